"""Lines that serve the same stops, and leave close together instead of taking turns."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pesp._plan.model import CallKey, Plan
from pesp._plan.portions import Portions
from pesp._timetable.gaps import gaps
from pesp._timetable.pattern import Pattern
from pesp._timetable.times import departure

_UNEVEN = 1.2
"""The mean wait over the least possible. Two trains an hour pass it at 16 and 44 minutes."""
_NOTICED = 60
"""The least that the mean wait has to rise by, in seconds."""
_LONG_RIDE = 8 * 60
"""Lines that share a single ride from stop to stop form a corridor only if it takes this long."""


class Ride(NamedTuple):
    """From one stop to the next, by the calls of all lines that offer it in the same hours."""

    route: tuple[str, ...]
    calls: tuple[CallKey, ...]


class Bunch(NamedTuple):
    """The least even departures on a corridor."""

    lines: tuple[str, ...]
    route: tuple[str, ...]
    times: list[int]
    extra_wait: float
    """For a passenger who comes at random, in seconds."""
    rides: int


def bunches(plan: Plan, pattern: Pattern) -> list[Bunch]:
    """The worst first. Trains that are together on purpose are left out."""
    corridors: dict[tuple[str, ...], list[Ride]] = defaultdict(list)
    for ride in offered_rides(plan):
        corridors[tuple(dict.fromkeys(call.line for call in ride.calls))].append(ride)
    found = []
    for lines, rides in corridors.items():
        if len(lines) > 1 and _is_a_corridor(plan, rides) and not _on_purpose(plan, lines, rides):
            uneven = filter(None, (_bunch(plan, pattern, lines, r, len(rides)) for r in rides))
            if worst := max(uneven, key=lambda bunch: bunch.extra_wait, default=None):
                found.append(worst)
    return sorted(found, key=lambda bunch: -bunch.extra_wait * bunch.rides * len(bunch.times))


def offered_rides(plan: Plan) -> Iterator[Ride]:
    """One portion stands for a coupled train."""
    portions = Portions(plan)
    offered: dict[tuple[tuple[str, ...], int], list[CallKey]] = defaultdict(list)
    for course in plan.courses():
        stops = [position for position, call in enumerate(course.calls) if call.stop]
        for start, end in pairwise(stops):
            key = CallKey(course.line, course.direction, start)
            leaders = (portions.leaving(key.further(leg))[0].line for leg in range(end - start))
            if course.calls[start].boards and course.calls[end].alights and course.line in leaders:
                for period in plan.lines[course.line].traffic:
                    offered[course.route[start : end + 1], period].append(key)
    yield from dict.fromkeys(Ride(route, tuple(calls)) for (route, _), calls in offered.items())


def _is_a_corridor(plan: Plan, rides: list[Ride]) -> bool:
    if len({frozenset(ride.route) for ride in rides}) > 1:
        return True
    route, (call, *_) = rides[0]
    legs = plan.course(call).legs[call.position : call.position + len(route) - 1]
    return sum(leg.run.low for leg in legs) >= _LONG_RIDE


def _on_purpose(plan: Plan, lines: tuple[str, ...], rides: list[Ride]) -> bool:
    """Whether the plan has them meet at a hub or connect, or itself limits their gaps."""
    stops = {ride.route[end] for ride in rides for end in (0, -1)}
    return (
        any(plan.stations[stop].hub for stop in stops)
        or any(s.tolerance is not None and set(s.lines) == set(lines) for s in plan.spacings)
        or any(
            c.required and c.at in stops and {c.feeder.line, c.onward.line} == set(lines)
            for c in plan.connections
        )
    )


def _bunch(
    plan: Plan, pattern: Pattern, lines: tuple[str, ...], ride: Ride, rides: int
) -> Bunch | None:
    times = sorted(
        {
            departure(train, call.position) % plan.period
            for call in ride.calls
            for train in pattern.trains[call[:2]]
        }
    )
    wait = sum(gap**2 for gap in gaps(times, plan.period)) / (2 * plan.period)
    even = _least_wait(plan, lines, len(times))
    if wait < _UNEVEN * even or wait - even < _NOTICED:
        return None
    return Bunch(lines, ride.route, times, wait - even, rides)


def _least_wait(plan: Plan, lines: tuple[str, ...], trains: int) -> float:
    """The most frequent line keeps its interval, so the others can only divide its gaps."""
    every = min(plan.lines[id].every for id in lines)
    slots = plan.period // every
    each, fuller = divmod(max(trains, slots), slots)
    return every**2 * (fuller / (each + 1) + (slots - fuller) / each) / (2 * plan.period)
