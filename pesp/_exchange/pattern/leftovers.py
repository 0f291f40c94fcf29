"""Trains that no line has taken, and the empty slots that they can fill."""

from collections import defaultdict
from collections.abc import Sequence

from pesp._exchange.pattern.likeness import Working
from pesp._exchange.pattern.names import label_of
from pesp._exchange.pattern.search import FoundLine
from pesp._exchange.pattern.series import (
    LOOSE_SHARE,
    LOOSE_TOLERANCE,
    SHARE,
    TOLERANCE,
    Series,
    Standard,
    followers,
    in_slots,
)

_WHOLE = 0.75
"""The weight of a train that makes all the model's stops on time, and perhaps goes further."""
_FURTHEST = 15 * 60
"""From a slot, for a train that may be the one which is missing there."""
_MUCH_LARGER = 4
_FEW = 4
"""So many trains in a direction may repeat by chance."""


def by_label(workings: Sequence[Working]) -> dict[str | None, list[Working]]:
    found = defaultdict(list)
    for working in workings:
        found[working.train.line].append(working)
    return found


def left_over(day: Sequence[Working], lines: Sequence[FoundLine]) -> list[Working]:
    taken = {working for line in lines for working in line.workings()}
    return [working for working in day if working not in taken]


def fill_slots(lines: Sequence[FoundLine], free: Sequence[Working], standard: Standard) -> None:
    """Give empty slots to trains that follow the model, whatever the source calls them."""
    by_middle_stop: dict[str, list[Working]] = defaultdict(list)
    for working in free:
        middle = list(working.shape.stops)[len(working.shape.stops) // 2]
        by_middle_stop[middle[0]].append(working)
    taken: set[Working] = set()
    for series in (series for line in lines for series in line.directions):
        stations = dict.fromkeys(series.model.shape.route)
        near = [
            working for at in stations for working in by_middle_stop[at] if working not in taken
        ]
        taken.update(_fill(series, near, standard, SHARE, TOLERANCE).values())


def take_in_strays(lines: Sequence[FoundLine], free: list[Working], standard: Standard) -> None:
    """Trains join their own line on easier terms.

    Its hours grow by a gap that they fill, and by those next to them that do all its model does.
    """
    strays = by_label(free)
    for line in lines:
        own = strays[label_of(line)]
        for direction, series in enumerate(line.directions):
            running = set(line.slots(direction))
            joined = _fill(series, own, standard, LOOSE_SHARE, LOOSE_TOLERANCE)
            whole = sorted(slot for slot in joined if series.members[slot].weight >= _WHOLE)
            for slot in whole + whole[::-1]:
                if slot - 1 in running or slot + 1 in running:
                    running.add(slot)
            for slot, working in joined.items():
                own.remove(working)
                if not (slot in running or (slot - 1 in running and slot + 1 in running)):
                    line.resting.add((direction, slot))


def _fill(
    series: Series, free: Sequence[Working], standard: Standard, share: float, tolerance: int
) -> dict[int, Working]:
    """Put trains in the empty slots in and next to its hours, and return them by slot."""
    among = followers(series.model.shape, free, share)
    found = in_slots(series.model, series.every, among, standard.slack, tolerance)
    reach = max(1, 3600 // series.every) if series.every < 3600 else 24
    new = {
        slot: member
        for slot, member in found.items()
        if slot not in series.members
        and any(slot + step in series.members for step in range(-reach, reach + 1))
    }
    series.members |= new
    return {slot: member.working for slot, member in new.items()}


def without_lines_of_strays(lines: Sequence[FoundLine]) -> list[FoundLine]:
    """Leave out a small line that mostly has trains which a larger one misses in its hours."""
    larger: dict[str | None, list[Series]] = defaultdict(list)
    for line in lines:
        larger[label_of(line)] += [s for s in line.directions if len(s.members) > _FEW]

    def is_of_strays(line: FoundLine) -> bool:
        size = max(len(series.members) for series in line.directions)
        own, missed = line.workings(), set[Working]()
        for series in larger[label_of(line)]:
            if size > _FEW and len(series.members) < _MUCH_LARGER * size:
                continue
            gaps = set(range(min(series.members), max(series.members) + 2)) - series.members.keys()
            for working, like in followers(series.model.shape, own, LOOSE_SHARE):
                behind = working.start + like.usual - series.model.start % series.every
                slot = round(behind / series.every)
                if slot in gaps and abs(behind - slot * series.every) <= _FURTHEST:
                    missed.add(working)
        return 2 * len(missed) > len(own)

    return [line for line in lines if not is_of_strays(line)]
