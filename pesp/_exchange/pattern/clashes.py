"""Keeping out of the pattern the clashes that no trains of the day have."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from pesp._exchange.pattern.hours import overlap, under_way
from pesp._exchange.pattern.likeness import Shape, Way, Working
from pesp._exchange.pattern.search import FoundLine
from pesp._exchange.pattern.series import Series, Standard, followers, in_slots

_CLOSE = 120
_MOST_MODELS = 6
_MARGINAL_TRAINS = 3
_MARGINAL_SHARE = 0.005
"""A line with no more trains in each direction, or no more of the day, is not worth a clash."""


class _Passage(NamedTuple):
    """A model on a section. A time that is estimated is None."""

    series: Series
    enters: int | None
    leaves: int | None


def without_clashes(
    lines: Sequence[FoundLine], day: Sequence[Working], standard: Standard
) -> list[FoundLine]:
    """The lines, with models and hours that avoid clashes. The larger line has its way."""
    track, kept = _Track(day), set[FoundLine]()
    for line in sorted(lines, key=lambda line: -len(line.workings())):
        rivals: set[FoundLine] = set()
        for direction, series in enumerate(line.directions):
            found = track.clashes(line, series)
            for other in _other_models(series, standard) if found else ():
                if found and (fewer := track.clashes(line, other)).total() < found.total():
                    line.directions[direction], found = other, fewer
            track.add(line, line.directions[direction])
            rivals.update(found)
        rivals.discard(line)
        line.clashes = bool(rivals) and not _give_way(line, rivals)
        if not (line.clashes and _is_marginal(line, len(day))):
            kept.add(line)
            if line.clashes:
                line.in_place_of = [r for r in lines if r in rivals and _take_turns(line, r, track)]
            track.hours[line] = under_way(line)
        else:
            track.hours[line] = []
    return [line for line in lines if line in kept]


def _is_marginal(line: FoundLine, trains: int) -> bool:
    sizes = [len(series.members) for series in line.directions]
    return max(sizes) <= _MARGINAL_TRAINS or sum(sizes) <= _MARGINAL_SHARE * trains


def _take_turns(line: FoundLine, rival: FoundLine, track: "_Track") -> bool:
    """Whether the trains that would clash hardly ever both run, and are no portions of one."""
    both, same_paths = 0, []
    for series, other in product(line.directions, rival.directions):
        theirs, together = dict(_passages(other)), set[int]()
        for way, own in _passages(series):
            if way in theirs and _crowds(own, theirs[way], way):
                same_paths.append(_same_path(own, theirs[way]))
                together.update(_slots_near(own, theirs[way]))
            elif way[::-1] in theirs and track.invents_meeting(own, theirs[way[::-1]], way):
                same_paths.append(False)
                together.update(_slots_near(own, theirs[way[::-1]]))
        both += len(together)
    divide = max(line.every, rival.every) % min(line.every, rival.every) == 0
    return (
        bool(same_paths) and not (divide and all(same_paths)) and 3 * both <= len(line.workings())
    )


def _same_path(one: _Passage, other: _Passage) -> bool:
    often = math.gcd(one.series.every, other.series.every)
    ends = zip((one.enters, one.leaves), (other.enters, other.leaves), strict=True)
    return not any((a - b) % often for a, b in ends if a is not None and b is not None)


def _slots_near(one: _Passage, other: _Passage) -> Iterator[int]:
    """The slots with a train, in which the other series has a train that the pattern puts close."""
    own, theirs = _slot_times(one), [*sorted(_slot_times(other).values()), math.inf]
    close = max(_CLOSE, one.leaves - one.enters if one.enters and one.leaves else 0)
    for slot, time in own.items():
        if theirs[bisect_left(theirs, time - close)] <= time + close:
            yield slot


def _slot_times(passage: _Passage) -> dict[int, int]:
    series, time = passage.series, passage.enters or passage.leaves or 0
    first = series.model.start // series.every
    return {slot: time + (slot - first) * series.every for slot in series.members}


def _other_models(series: Series, standard: Standard) -> Iterator[Series]:
    """The series with another of its trains as the model, if nearly all the rest follow that."""
    workings, every = series.workings(), series.every
    kinds: dict[tuple[Shape, int], list[Working]] = defaultdict(list)
    for working in workings:
        if working.shape.route == series.model.shape.route:
            kinds[working.shape, working.start % every].append(working)
    kinds.pop((series.model.shape, series.model.start % every), None)
    for model, *_ in sorted(kinds.values(), key=len, reverse=True)[:_MOST_MODELS]:
        members = in_slots(model, every, followers(model.shape, workings), standard.slack)
        if len(members) >= 0.85 * len(workings):
            yield Series(model, every, members, series.score)


def _give_way(line: FoundLine, rivals: Iterable[FoundLine]) -> bool:
    """Shorten the line's hours to those without its rivals, if that leaves a third of it."""
    busy = [span for rival in rivals for span in under_way(rival)]
    resting = {
        (direction, slot)
        for direction, series in enumerate(line.directions)
        for slot in series.members
        if overlap(under_way(line, [slot]), busy)
    }
    lost = Counter(direction for direction, _ in resting)
    sizes = [len(series.members) for series in line.directions]
    if any(3 * (size - lost[direction]) < size for direction, size in enumerate(sizes)):
        return False
    line.resting = resting
    return True


class _Track:
    """The models that are on each section, and what the day's trains do there."""

    def __init__(self, day: Sequence[Working]) -> None:
        self.hours: dict[FoundLine, list[tuple[int, int]]] = {}
        self._passages: dict[Way, list[tuple[FoundLine, _Passage]]] = defaultdict(list)
        self._starts: dict[Shape, list[int]] = defaultdict(list)
        for working in day:
            self._starts[working.shape].append(working.start)
        self._shapes: dict[Way, list[Shape]] = defaultdict(list)
        for shape in self._starts:
            for way in shape.legs:
                self._shapes[way].append(shape)
        self._met: dict[frozenset[str], bool] = {}

    def add(self, line: FoundLine, series: Series) -> None:
        for way, passage in _passages(series):
            self._passages[way].append((line, passage))

    def clashes(self, line: FoundLine, series: Series) -> Counter[FoundLine]:
        """By line, on how many sections the series would do what no real trains do."""
        found, hours = Counter[FoundLine](), under_way(line)
        for way, own in _passages(series):
            beside = [rival for rival, other in self._passages[way] if _crowds(own, other, way)]
            opposing = self._passages[way[::-1]]
            beside += [rival for rival, other in opposing if self.invents_meeting(own, other, way)]
            found.update(beside)
        apart = [r for r in found if r is not line and not overlap(hours, self.hours[r])]
        for rival in apart:
            del found[rival]
        return found

    def invents_meeting(self, one: _Passage, other: _Passage, way: Way) -> bool:
        return _meet(one, other) and not self._trains_meet(way)

    def _trains_meet(self, way: Way) -> bool:
        if frozenset(way) not in self._met:
            opposing = sorted(self._times(way[::-1]))
            cleared = list(accumulate((leaves for _, leaves in opposing), max))
            self._met[frozenset(way)] = any(
                (before := bisect_left(opposing, (leaves,))) and cleared[before - 1] > enters
                for enters, leaves in self._times(way)
            )
        return self._met[frozenset(way)]

    def _times(self, way: Way) -> Iterator[tuple[int, int]]:
        for shape in self._shapes[way]:
            enters, leaves = shape.legs[way]
            if enters is not None and leaves is not None:
                yield from ((start + enters, start + leaves) for start in self._starts[shape])


def _passages(series: Series) -> Iterator[tuple[Way, _Passage]]:
    for way in series.model.shape.legs:
        yield way, _Passage(series, *_on(series.model, way))


def _on(working: Working, way: Way) -> tuple[int | None, int | None]:
    enters, leaves = working.shape.legs.get(way, (None, None))
    return (
        None if enters is None else working.start + enters,
        None if leaves is None else working.start + leaves,
    )


def _meet(one: _Passage, other: _Passage) -> bool:
    """Whether repeats of two opposing models are on the section at once."""
    if one.enters is None or one.leaves is None or other.enters is None or other.leaves is None:
        return False
    often = math.gcd(one.series.every, other.series.every)
    both = one.leaves - one.enters + other.leaves - other.enters
    return ((other.leaves - one.enters) % often or often) < both


def _crowds(one: _Passage, other: _Passage, way: Way) -> bool:
    """Whether repeats of two models overtake or follow closely, as none of their trains do."""
    often = math.gcd(one.series.every, other.series.every)
    for end, (own, theirs) in enumerate(zip(one[1:], other[1:], strict=True)):
        if isinstance(own, int) and isinstance(theirs, int):
            gap = min((own - theirs) % often, (theirs - own) % often)
            if gap < _CLOSE and not _as_close(one.series, other.series, way, end, gap):
                return True
    if one.enters is None or one.leaves is None or other.enters is None or other.leaves is None:
        return False
    behind = (other.enters - one.enters) % often
    at_the_end = behind + (other.leaves - other.enters) - (one.leaves - one.enters)
    overtakes = behind > 0 and not 0 <= at_the_end <= often
    return overtakes and not _overtake(one.series, other.series, way)


def _as_close(one: Series, other: Series, way: Way, end: int, gap: int) -> bool:
    def times(series: Series) -> Iterator[int]:
        found = (_on(member.working, way)[end] for member in series.members.values())
        return (time for time in found if time is not None)

    theirs = [*sorted(times(other)), math.inf]
    return any(theirs[bisect_left(theirs, time - gap)] <= time + gap for time in times(one))


def _overtake(one: Series, other: Series, way: Way) -> bool:
    def times(series: Series) -> list[tuple[int, int]]:
        found = (_on(working, way) for working in series.workings())
        return [(a, b) for a, b in found if a is not None and b is not None]

    theirs = times(other)
    return any((a - c) * (b - d) < 0 for a, b in times(one) for c, d in theirs)
