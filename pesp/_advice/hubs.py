"""Hubs that are left to the tool: their minutes, and the journeys between neighbouring ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from pesp._plan.model import Course, Hub, Plan
from pesp._timetable.hub_rules import hub_violations
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match


@dataclass(frozen=True, slots=True)
class HubLink:
    """Two neighbouring hubs or candidates, and their fastest line. Times are minutes."""

    stations: tuple[str, str]
    line: str
    possible: float
    needed: float
    """The most that fits between their meetings, with the time to change."""


def with_candidates(plan: Plan) -> Plan:
    """Every candidate at which a line stops is a hub, at a minute that the search chooses."""
    served = {call.station for course in plan.courses() for call in course.calls if call.stop}
    stations = {
        id: replace(station, hub=station.candidate)
        if station.candidate and id in served
        else station
        for id, station in plan.stations.items()
    }
    return replace(plan, stations=stations)


def with_minutes(plan: Plan, timetable: Timetable) -> Plan:
    """Each such hub gets the roundest minute at which the timetable's trains meet there."""
    pattern, stations = match(plan, timetable), dict(plan.stations)
    plain = {id: replace(station, hub=None) for id, station in plan.stations.items()}
    for id, station in plan.stations.items():
        if station.hub and station.hub.free:
            trials = (replace(station, hub=hub) for hub in _choices(plan, station.hub))
            stations[id] = next(
                trial
                for trial in trials
                if not any(
                    hub_violations(
                        replace(plan, stations=plain | {id: trial}), pattern, set(pattern.trains)
                    )
                )
            )
    return replace(plan, stations=stations)


def _choices(plan: Plan, hub: Hub) -> Iterator[Hub]:
    shifts = range(0, plan.period // len(hub.minutes), plan.step)
    for shift in sorted(shifts, key=lambda s: [s % grid > 0 for grid in (60, 300, 900, 1800)]):
        yield replace(hub, minutes=tuple(minute + shift for minute in hub.minutes), free=False)


def hub_links(plan: Plan) -> tuple[HubLink, ...]:
    found: dict[frozenset[str], HubLink] = {}
    for course in (course for line in plan.lines.values() for course in line.stopping_patterns):
        stations = [plan.stations[call.station] if call.stop else None for call in course.calls]
        stops = [
            k
            for k, station in enumerate(stations)
            if station and (station.hub or station.candidate)
        ]
        for first, last in pairwise(stops):
            link = _link(plan, course, first, last)
            known = found.setdefault(frozenset(link.stations), link)
            found[frozenset(link.stations)] = min(known, link, key=lambda one: one.possible)
    return tuple(found.values())


def _link(plan: Plan, course: Course, first: int, last: int) -> HubLink:
    """Without two minutes to go by, the need is the nearest multiple of half the interval."""
    one, other = (plan.stations[course.calls[k].station] for k in (first, last))
    windows = [leg.run for leg in course.legs[first:last]]
    windows += [call.dwell for call in course.calls[first + 1 : last]]
    possible = sum(-(-window.low // plan.step) * plan.step for window in windows)
    every, change = plan.lines[course.line].every, (one.transfer + other.transfer) / 2
    if one.hub and other.hub:
        gaps = (b - a - possible for a in one.hub.minutes for b in other.hub.minutes)
        between = possible + min(gap % every for gap in gaps)
        needed = max(between - change, possible)
    else:
        needed = max(1, round((possible + change) / (every / 2))) * every / 2 - change
    return HubLink((one.id, other.id), course.line, possible / 60, needed / 60)
