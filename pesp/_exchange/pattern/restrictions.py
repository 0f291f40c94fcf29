"""A found line's stops that are only to set down or to pick up."""

from collections import Counter
from collections.abc import Iterator

from pesp._exchange.pattern.search import FoundLine
from pesp._exchange.pattern.series import Series
from pesp._exchange.restrictions import Restrictions
from pesp._exchange.source import Source


def line_restrictions(line: FoundLine, source: Source) -> Restrictions:
    """Those on which its directions agree, or that are at a stop of only one of them."""
    out, *others = line.directions
    if not others:
        return _usual(out, source)
    both = _stops(out) & _stops(others[0])
    own, mirrored = _usual(out, source), _usual(others[0], source).way_back()
    agreed = (
        tuple(sorted(at for at in {*one, *other} if at not in both or (at in one and at in other)))
        for one, other in zip(own[:2], mirrored[:2], strict=True)
    )
    return Restrictions(*agreed)


def of_direction(line: FoundLine, direction: int, source: Source) -> Restrictions:
    """What the line's restrictions mean for the trains of one direction."""
    own, stops = line_restrictions(line, source), _stops(line.directions[direction])
    return _at(own.way_back() if direction else own, stops)


def split_where_they_differ(line: FoundLine, source: Source) -> Iterator[FoundLine]:
    """The line, or else a one-way line for each direction, so that no restriction is lost."""
    ways = list(enumerate(line.directions))
    if all(of_direction(line, way, source) == _usual(series, source) for way, series in ways):
        yield line
        return
    for direction, series in ways:
        resting = {(0, slot) for way, slot in line.resting if way == direction}
        yield FoundLine([series], resting, line.clashes)


def _usual(series: Series, source: Source) -> Restrictions:
    """Those that most of its trains have, at stops of its model."""
    if not source.restrictions:
        return Restrictions()
    own = (source.restrictions.get(w.train.name, Restrictions()) for w in series.workings())
    return _at(Counter(own).most_common(1)[0][0], _stops(series))


def _stops(series: Series) -> set[str]:
    return {point.station for point in series.model.shape.points[1:-1] if point.stops}


def _at(restrictions: Restrictions, stops: set[str]) -> Restrictions:
    return Restrictions(*(tuple(at for at in kind if at in stops) for kind in restrictions[:2]))
