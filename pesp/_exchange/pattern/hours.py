"""A line's service hours, from the slots in which its trains run.

Hours are whole intervals counted from 0:00, so they hold as many trains at whichever minute a
new design starts them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pesp._base.time_text import clock
from pesp._exchange.pattern.search import FoundLine
from pesp._exchange.source import Keys, heading
from pesp._plan.spelling import duration

_MOST_ENTRIES = 50
"""Of one direction. A line may have twice as many."""
_THINNEST = 4
_LATEST = 72 * 3600
_ROOM_AT_A_CALL = 180
_ROOM_AT_THE_END = 900


class _Span(NamedTuple):
    """The slots from the first to the last, in steps."""

    first: int
    last: int
    step: int


def service_keys(line: FoundLine) -> list[Keys]:
    """The line's `service`, with `towards` for the hours that only one direction has."""
    route, every = line.directions[0].model.shape.route, line.every
    out, back = heading(route, 0), heading(route[::-1], 1)
    slots = [line.slots(direction) for direction in range(len(line.directions))]
    spans = [_spans([slot for slot in own if slot * every < _LATEST]) for own in slots]
    found = []
    for span in sorted({span for own in spans for span in own}):
        keys: Keys = {
            "from": clock(span.first * every),
            "to": clock(min((span.last + 1) * every, _LATEST)),
        }
        if span.step > 1:
            keys["every"] = duration(span.step * every)
        if not all(span in own for own in spans):
            keys["towards"] = out if span in spans[0] else back
        found.append(keys)
    return found


def _spans(slots: Sequence[int]) -> list[_Span]:
    found: list[_Span] = []
    for slot in slots:
        if found and found[-1].last == slot - 1:
            found[-1] = found[-1]._replace(last=slot)
        else:
            found.append(_Span(slot, slot, 1))
    found = _bridged(_thinned(found))
    if len(found) > _MOST_ENTRIES:
        found[_MOST_ENTRIES - 1 :] = [_Span(found[_MOST_ENTRIES - 1].first, found[-1].last, 1)]
    return found


def _thinned(spans: list[_Span]) -> list[_Span]:
    """Single trains joined, where they are those that a longer `every` keeps."""
    found: list[_Span] = []
    for span in spans:
        if found and span.first == span.last:
            before, step = found[-1], span.first - found[-1].last
            fits = before.first == before.last or before.step == step
            if fits and step <= _THINNEST and span.first % step == 0:
                found[-1] = _Span(before.first, span.last, step)
                continue
        found.append(span)
    return found


def _bridged(spans: list[_Span]) -> list[_Span]:
    """A single missing train does not interrupt long hours."""
    found: list[_Span] = []
    for span in spans:
        before = found[-1] if found else None
        if (
            before
            and before.step == span.step == 1
            and span.first == before.last + 2
            and min(before.last - before.first, span.last - span.first) >= 3
        ):
            found[-1] = before._replace(last=span.last)
        else:
            found.append(span)
    return found


def under_way(line: FoundLine, slots: Sequence[int] = ()) -> list[tuple[int, int]]:
    """When a plan may count the line as under way: in its hours, or for the given slots."""
    shapes = [series.model.shape for series in line.directions]
    journey = max(shape.points[-1].arrival or 0 for shape in shapes)
    after = journey * 11 // 10 + _ROOM_AT_A_CALL * len(shapes[0].route) + _ROOM_AT_THE_END
    directions = [slots] if slots else map(line.slots, range(len(shapes)))
    spans = (span for own in directions for span in _spans(own))
    return [(s.first * line.every, (s.last + 2) * line.every + after) for s in spans]


def overlap(one: Sequence[tuple[int, int]], other: Sequence[tuple[int, int]]) -> bool:
    return any(a < d and c < b for a, b in one for c, d in other)
