"""Whether the trains meet at hubs, and leave time to change."""

from collections.abc import Iterator

from pesp._base.time_text import clock
from pesp._plan.hubs import hub_calls, is_a_change
from pesp._plan.model import CallKey, Hub, Plan, Station
from pesp._plan.naming import called
from pesp._plan.portions import Portions
from pesp._timetable.pattern import CourseKey, Pattern
from pesp._timetable.service_rules import course_name
from pesp._timetable.violation import Violation, duration, violation

_Stop = tuple[int | None, int | None, str]
"""The arrival and the departure that count at a call, and the train's name."""


def hub_violations(plan: Plan, pattern: Pattern, complete: set[CourseKey]) -> Iterator[Violation]:
    """A call that misses the meetings is reported for that alone."""
    if not any(station.hub for station in plan.stations.values()):
        return
    portions = Portions(plan)
    for at, calls in hub_calls(plan).items():
        station = plan.stations[at]
        assert station.hub is not None
        meeting = {}
        for call in calls:
            if call[:2] in complete:
                stops = _stops(plan, pattern, call)
                absence = _absence(plan, at, station.hub, call, stops)
                if absence:
                    yield absence
                else:
                    meeting[call] = stops
        yield from _short_changes(plan, portions, station, station.hub, meeting)


def _stops(plan: Plan, pattern: Pattern, call: CallKey) -> list[_Stop]:
    first, last = call.position == 0, call.position == len(plan.course(call).legs)
    visits = ((train.visits[call.position], train.name) for train in pattern.trains[call[:2]])
    return [(None if first else v.arrival, None if last else v.departure, n) for v, n in visits]


def _absence(plan: Plan, at: str, hub: Hub, call: CallKey, stops: list[_Stop]) -> Violation | None:
    misses = []
    for arrives, leaves, name in stops:
        time = (leaves if arrives is None else arrives) or 0
        for minute in hub.minutes:
            before = time - (time - minute) % plan.period
            for moment in (before, before + plan.period):
                off = 0
                if arrives is not None:
                    off = max(off, arrives - moment, moment - hub.window - arrives)
                if leaves is not None:
                    off = max(off, moment - leaves, leaves - moment - hub.window)
                if not off:
                    return None
                misses.append((off, time % plan.period, minute, name))
    if not misses:
        return None
    off, time, minute, name = min(misses)
    message = (
        f"Line {course_name(plan, plan.course(call))} has no train "
        f"at a meeting of the hub {called(plan, at)}: "
        f"{name}, there at {clock(time)}, misses the one at {clock(minute)} by {duration(off)}."
    )
    return violation("hub", (at,), time, off, (name,), message, hub.place)


def _short_changes(
    plan: Plan, portions: Portions, station: Station, hub: Hub, meeting: dict[CallKey, list[_Stop]]
) -> Iterator[Violation]:
    least, period = station.transfer, plan.period
    for minute in hub.minutes:
        arrivals, departures = [], []
        for call, stops in meeting.items():
            for arrives, leaves, name in stops:
                if arrives is not None and (before := (minute - arrives) % period) < least:
                    arrivals.append((before, call, name))
                if leaves is not None and (after := (leaves - minute) % period) < least:
                    departures.append((after, call, name))
        for before, one, feeder in arrivals:
            for after, other, onward in departures:
                short = least - before - after
                if short > 0 and is_a_change(plan, portions, one, other):
                    time = (minute - before) % period
                    message = (
                        f"{feeder} reaches the hub {called(plan, station.id)} at {clock(time)} "
                        f"and {onward} leaves {duration(before + after)} later, "
                        f"{duration(short)} short of the time to change."
                    )
                    names = (feeder, onward)
                    yield violation("hub", (station.id,), time, short, names, message, hub.place)
