"""The timed event graph of a periodic timetable: who waits for whom, and at least how long."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pesp._maxplus.howard import Graph, Indices, Integers
from pesp._maxplus.results import Kind
from pesp._maxplus.track_order import section_order, station_order
from pesp._maxplus.train_waits import connections, hub_changes, journeys, turnarounds
from pesp._maxplus.trips import Activity, Trip, Trips
from pesp._plan.model import Plan
from pesp._timetable.pattern import Pattern

KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, slots=True, eq=False)
class EventGraph:
    """Events and arcs as arrays, in seconds.

    In period k an event is due at time % period + k x period, and takes place no sooner than
    `minimum` after the tail of each of its arcs did in period k - tokens. No arc's minimum
    exceeds its planned time, so a circuit without a token takes no time: there is no deadlock.
    """

    period: int
    trips: tuple[Trip, ...]
    trip: Indices
    """For each event, an index into `trips`."""
    time: Integers
    """For each event, as the timetable has it: not reduced to the period."""
    tail: Indices
    head: Indices
    minimum: Integers
    planned: Integers
    tokens: Integers
    kind: Indices
    """For each arc, an index into KINDS."""

    @property
    def slack(self) -> Integers:
        slack: Integers = self.planned - self.minimum
        return slack

    def weighted(self, time: Integers, tokens: Integers) -> Graph:
        return Graph(len(self.time), self.tail, self.head, time, tokens)


def event_graph(plan: Plan, pattern: Pattern) -> EventGraph:
    """The graph of a timetable that has passed `check`."""
    trips = Trips(plan, pattern)
    turning = list(turnarounds(plan, pattern, trips))
    activities = [
        *journeys(trips),
        *turning,
        *connections(plan, pattern, trips),
        *hub_changes(plan, pattern, trips),
        *section_order(plan, trips),
        *station_order(plan, trips, turning),
    ]
    return _arrays(plan.period, tuple(trips), activities)


def _arrays(period: int, trips: tuple[Trip, ...], activities: Sequence[Activity]) -> EventGraph:
    time = np.array([time for trip in trips for time in trip.times], dtype=np.int64)
    trip = np.array([index for index, trip in enumerate(trips) for _ in trip.times], dtype=np.intp)
    tail = np.array([arc.tail for arc in activities], dtype=np.intp)
    head = np.array([arc.head for arc in activities], dtype=np.intp)
    minimum = np.array([arc.minimum for arc in activities], dtype=np.int64)
    planned = np.array([arc.planned for arc in activities], dtype=np.int64)
    kind = np.array([KINDS.index(arc.kind) for arc in activities], dtype=np.intp)
    tokens = (time[tail] % period + planned) // period
    return EventGraph(period, trips, trip, time, tail, head, minimum, planned, tokens, kind)
