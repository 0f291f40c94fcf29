"""Arcs along trains and vehicles, and for the changes that are held."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from pesp._plan.fleets import turnings
from pesp._plan.hubs import hub_calls, is_a_change
from pesp._plan.model import CallKey, Plan
from pesp._plan.portions import Portions
from pesp._stability.trips import Arc, Trip, Trips
from pesp._timetable.pattern import Pattern
from pesp._timetable.vehicles import turns_at
from pesp._timetable.waits import waits


class _Guest(NamedTuple):
    """An event at a hub's meeting, and how far it lies from the minute."""

    event: int
    away: int
    call: CallKey


def journeys(plan: Plan, trips: Iterable[Trip]) -> Iterator[Arc]:
    """Runs and dwells."""
    for trip in trips:
        legs, calls = trip.course.legs, trip.course.calls
        for index, (start, end) in enumerate(pairwise(trip.times)):
            event, leg = trip.first + index, index // 2
            if index % 2:
                least, reserve = calls[leg + 1].dwell.low, plan.reserve_in(calls[leg + 1])
                yield Arc(event, event + 1, least - reserve, end - start, "dwell", reserve)
            else:
                run = legs[leg]
                yield Arc(event, event + 1, run.when_late, end - start, "run", run.reserve)


def turnarounds(plan: Plan, pattern: Pattern, trips: Trips) -> Iterator[Arc]:
    for turning in turnings(plan):
        for course, turn in turns_at(plan, pattern, turning):
            assert course.turn is not None
            tail, head = trips.of(turn.feeder).events[-1], trips.of(turn.onward).events[0]
            rule = course.turn
            yield Arc(tail, head, rule.when_late, turn.wait, "turnaround", rule.reserve)


def connections(plan: Plan, pattern: Pattern, trips: Trips, required: bool = True) -> Iterator[Arc]:
    """Required connections are held; wishes are not."""
    for connection in plan.connections:
        if connection.required == required:
            for change in waits(plan, pattern, connection):
                tail = trips.of(change.feeder).arrival(connection.feeder.position)
                head = trips.of(change.onward).departure(connection.onward.position)
                yield Arc(tail, head, connection.time.low, change.wait, "connection")


def hub_changes(plan: Plan, pattern: Pattern, trips: Trips) -> Iterator[Arc]:
    """At a meeting, each departure waits for the arrivals of all other lines."""
    portions = Portions(plan)
    for at, calls in hub_calls(plan).items():
        station = plan.stations[at]
        assert station.hub is not None
        stops = [(call, trips.of(train)) for call in calls for train in pattern.trains[call[:2]]]
        for minute in station.hub.minutes:
            for feeder, onward in product(*_meet(stops, minute, station.hub.window, plan.period)):
                if is_a_change(plan, portions, feeder.call, onward.call):
                    wait = feeder.away + onward.away
                    yield Arc(feeder.event, onward.event, station.transfer, wait, "hub")


def _meet(
    stops: Iterable[tuple[CallKey, Trip]], minute: int, window: int, period: int
) -> tuple[list[_Guest], list[_Guest]]:
    """The arrivals and departures of the trains that keep a meeting's window on both sides."""
    arrivals, departures = [], []
    for call, trip in stops:
        first, last = trip.stay(call.position)
        arrives, leaves = call.position > 0, call.position < len(trip.course.legs)
        before = (minute - trip.time(first)) % period if arrives else 0
        after = (trip.time(last) - minute) % period if leaves else 0
        spans = before + after <= trip.time(last) - trip.time(first) or first == last
        if spans and max(before, after) <= window:
            if arrives:
                arrivals.append(_Guest(first, before, call))
            if leaves:
                departures.append(_Guest(last, after, call))
    return arrivals, departures
