"""Sharing out trains among the courses over one route, when only their times tell them apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from pesp._plan.model import Course, Plan
from pesp._timetable.model import Train
from pesp._timetable.times import arrival, departure, dwell_time, event_times, miss, outside

_MOST_TRIES = 2000
_WRONG_STOP = 600
"""A stop that differs counts like this many seconds outside a window."""


class _Family(NamedTuple):
    """Evenly spaced trains that could run a course. The better of two sorts first."""

    misfit: float
    missing: int
    off_fixed: int
    every: int
    course: int
    members: frozenset[int]


def share_out(
    plan: Plan, trains: Sequence[Train], courses: Sequence[Course], wanted: Sequence[int]
) -> list[int]:
    """For each train, the index of its course. `wanted` is how many each course still lacks."""
    misfits = [[_misfit(train, course) for train in trains] for course in courses]
    options = [
        sorted(_families(plan, trains, course, index, misfits[index]))
        for index, course in enumerate(courses)
        if wanted[index] == plan.period // plan.lines[course.line].every
    ]
    perfect = [
        [f for f in found if not (f.misfit or f.missing or f.off_fixed)] for found in options
    ]
    families = _cover(sorted(perfect, key=len), frozenset(), count()) or _greedy(options)
    chosen = {member: family.course for family in families for member in family.members}
    lacking = list(wanted)
    for index in chosen.values():
        lacking[index] -= 1
    for member in range(len(trains)):
        if member not in chosen:
            ranks = ((lacking[c] <= 0, misfits[c][member], c) for c in range(len(courses)))
            chosen[member] = min(ranks)[-1]
            lacking[chosen[member]] -= 1
    return [chosen[member] for member in range(len(trains))]


def _misfit(train: Train, course: Course) -> int:
    times = event_times(train)
    total = sum(
        abs(outside(times[2 * i + 1] - times[2 * i], leg.run)) for i, leg in enumerate(course.legs)
    )
    for i, call in enumerate(course.calls[1:-1], 1):
        total += abs(outside(dwell_time(train, i), call.dwell))
        total += _WRONG_STOP * (train.visits[i].stop not in (None, call.stop))
    return total


def _families(
    plan: Plan, trains: Sequence[Train], course: Course, index: int, misfits: list[int]
) -> Iterator[_Family]:
    every = plan.lines[course.line].every
    slots: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
    for member in sorted(range(len(trains)), key=misfits.__getitem__):
        times = event_times(trains[member])
        slot = times[0] // every
        slots[tuple(time - slot * every for time in times)].setdefault(slot, member)
    for found in slots.values():
        members = frozenset(found.values())
        misfit = sum(misfits[member] for member in members) / len(members)
        off_fixed = _off_fixed(plan, course, trains[min(members)], every)
        yield _Family(misfit, plan.period // every - len(members), off_fixed, every, index, members)


def _off_fixed(plan: Plan, course: Course, train: Train, every: int) -> int:
    return sum(
        miss((arrival if f.side == "arrival" else departure)(train, f.call.position), f.time, every)
        for f in plan.fixed
        if f.call[:2] == (course.line, course.direction)
    )


def _cover(
    options: list[list[_Family]], taken: frozenset[int], tries: Iterator[int]
) -> list[_Family] | None:
    """One family for each course, with no train in two, if a short search finds that."""
    if not options:
        return []
    for family in options[0]:
        if taken.isdisjoint(family.members) and next(tries) < _MOST_TRIES:
            rest = _cover(options[1:], taken | family.members, tries)
            if rest is not None:
                return [family, *rest]
    return None


def _greedy(options: list[list[_Family]]) -> list[_Family]:
    chosen: dict[int, _Family] = {}
    taken: set[int] = set()
    for family in sorted(family for found in options for family in found):
        if family.course not in chosen and taken.isdisjoint(family.members):
            chosen[family.course] = family
            taken |= family.members
    return list(chosen.values())
