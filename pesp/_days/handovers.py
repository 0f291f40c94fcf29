"""The trains that give way where one line hands over to another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations

from pesp._days.service_hours import Start
from pesp._plan.model import Plan
from pesp._timetable.check import check
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.times import arrival, departure, shifted

_AFTERMATH = 1800
"""For how long after its arrival a train is taken to be in the way of others, at most."""


def giving_way(plan: Plan, starts: Mapping[str, Start]) -> list[str]:
    """The trains to leave out: of two lines in a conflict, that of the one which is named later."""
    pairs = {pair for handover in plan.handovers for pair in combinations(handover.lines, 2)}
    nearby = {name: _running(name, starts[name]) for name in _at_the_changes(plan, pairs, starts)}
    left_out: list[str] = []
    while nearby:
        before = len(left_out)
        for broken in check(plan, Timetable(tuple(nearby.values())), day=True):
            if all(name in nearby for name in broken.trains):
                lines = {nearby[name].line: name for name in broken.trains}
                later = [lines[other] for one, other in sorted(pairs) if {one, other} <= set(lines)]
                left_out += [nearby.pop(name).name for name in later[:1]]
        if len(left_out) == before:
            break
    return left_out


def _at_the_changes(
    plan: Plan, pairs: set[tuple[str, str]], starts: Mapping[str, Start]
) -> Iterator[str]:
    """Those that can be at a station of both lines of a pair, in the hours in which both run."""
    hours: dict[str, set[int]] = defaultdict(set)
    for start in starts.values() if pairs else ():
        hours[start.course.line].update(_hours(start))
    for one, other in sorted(pairs):
        shared_hours = hours[one] & hours[other]
        routes = (set(plan.lines[id].courses[0].route) for id in (one, other))
        stations = set.intersection(*routes)
        for name, start in starts.items():
            if not (
                shared_hours.isdisjoint(_hours(start)) or stations.isdisjoint(start.course.route)
            ):
                yield name


def _hours(start: Start) -> range:
    ends = start.time + arrival(start.train, -1) - departure(start.train, 0)
    return range(start.time // 3600, (ends + _AFTERMATH) // 3600 + 1)


def _running(name: str, start: Start) -> Train:
    """Without its tracks: a pattern may give two such lines one, which the day can change."""
    later = start.time - departure(start.train, 0)
    visits = tuple(Visit(v.station, v.arrival, v.departure, v.stop) for v in start.train.visits)
    return shifted(Train(name, start.course.line, visits), later)
