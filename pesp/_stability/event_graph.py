"""The timed event graph of a periodic timetable: who waits for whom, and at least how long."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pesp._maxplus.howard import ArcList, Indices, Integers, strong_components
from pesp._plan.model import Plan, Side
from pesp._separations.separations import TRACK_KINDS
from pesp._shortest import Mask
from pesp._stability.track_order import track_order
from pesp._stability.train_waits import connections, hub_changes, journeys, turnarounds
from pesp._stability.trips import Arc, Trip, Trips
from pesp._timetable.broken import BrokenTimetableError
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import Pattern, match

KINDS = ("run", "dwell", "turnaround", "connection", "hub", "coupling", *TRACK_KINDS)
"""The rules that can make one event wait for another."""


@dataclass(frozen=True, eq=False)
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
    reserve: Integers
    """For each arc, the part of its slack that lies within the plan's own minimum."""

    wishes: Indices
    """Changes that nobody waits for, as rows of tails, heads, slack and tokens."""

    @cached_property
    def on_board(self) -> Mask:
        return np.isin(self.kind, [KINDS.index(kind) for kind in ("run", "dwell", "coupling")])

    @cached_property
    def changes(self) -> Mask:
        return np.isin(self.kind, [KINDS.index("connection"), KINDS.index("hub")])

    @cached_property
    def departs(self) -> Mask:
        """For each event. Every train has an even number of them."""
        return np.arange(len(self.time)) % 2 == 0

    @cached_property
    def at_stop(self) -> Mask:
        calls = (
            trip.course.calls[(k + 1) // 2] for trip in self.trips for k in range(len(trip.times))
        )
        return np.array([call.stop for call in calls], dtype=np.bool_)

    def leader(self, event: int) -> int:
        """The event that stands for this one, if that is of a portion which another leads."""
        arcs = np.flatnonzero((self.head == event) & (self.kind == KINDS.index("coupling")))
        return int(self.tail[arcs[0]]) if len(arcs) else event

    def describe(self, event: int) -> tuple[str, str, Side, float]:
        """Its train, its station, its side, and its time in minutes."""
        trip = self.trips[self.trip.item(event)]
        return trip.name, *trip.locate(event), trip.time(event) / 60

    def levels(self) -> Indices:
        """Numbers that rise along the arcs without a token, but for circuits that take no time."""
        inside = np.flatnonzero(self.tokens == 0)
        component, order = strong_components(self.weighted(self.minimum, self.tokens).only(inside))
        place = np.argsort(np.lexsort((np.arange(len(order)), -component)))
        arcs = inside[place[self.tail[inside]] < place[self.head[inside]]]
        level = [0] * len(place)
        for tail, head in np.stack([self.tail, self.head])[
            :, arcs[np.argsort(place[self.tail[arcs]])]
        ].T.tolist():
            level[head] = max(level[head], level[tail] + 1)
        return np.array(level)

    @cached_property
    def slack(self) -> Integers:
        slack: Integers = self.planned - self.minimum
        return slack

    def weighted(self, time: Integers, tokens: Integers) -> ArcList:
        return ArcList(len(self.time), self.tail, self.head, time, tokens)


def checked_graph(plan: Plan, timetable: Timetable) -> EventGraph:
    if violations := check(plan, timetable):
        raise BrokenTimetableError(violations)
    return event_graph(plan, match(plan, timetable))


def event_graph(plan: Plan, pattern: Pattern) -> EventGraph:
    """The graph of a timetable that has passed `check`."""
    trips = Trips(plan, pattern)
    turning = list(turnarounds(plan, pattern, trips))
    activities = [
        *journeys(plan, trips),
        *turning,
        *connections(plan, pattern, trips),
        *hub_changes(plan, pattern, trips),
        *track_order(plan, trips, turning),
    ]
    wished = list(connections(plan, pattern, trips, required=False))
    if trips.leader:
        activities = _as_one_train(activities, trips.leader)
    return _arrays(plan.period, tuple(trips), activities, wished)


def _as_one_train(arcs: Sequence[Arc], leader: Mapping[int, int]) -> list[Arc]:
    """Coupled portions wait together, so one has their arcs, and the others merely follow it."""
    merged: dict[tuple[int, int, int, str], Arc] = {}
    for arc in sorted(arcs, key=lambda arc: arc.minimum):
        if arc.tail in leader or arc.head in leader:
            tail, head = leader.get(arc.tail, arc.tail), leader.get(arc.head, arc.head)
            arc = arc._replace(tail=tail, head=head)
        merged[arc.tail, arc.head, arc.planned, arc.kind] = arc
    return [
        *merged.values(),
        *(Arc(lead, event, 0, 0, "coupling") for event, lead in leader.items()),
    ]


def _arrays(
    period: int, trips: tuple[Trip, ...], activities: Sequence[Arc], wished: Sequence[Arc]
) -> EventGraph:
    time = np.array([time for trip in trips for time in trip.times], dtype=np.int64)
    trip = np.array([index for index, trip in enumerate(trips) for _ in trip.times], dtype=np.int64)
    tail = np.array([arc.tail for arc in activities], dtype=np.int64)
    head = np.array([arc.head for arc in activities], dtype=np.int64)
    minimum = np.array([arc.minimum for arc in activities], dtype=np.int64)
    planned = np.array([arc.planned for arc in activities], dtype=np.int64)
    kind = np.array([KINDS.index(arc.kind) for arc in activities], dtype=np.int64)
    reserve = np.array([arc.reserve for arc in activities], dtype=np.int64)
    tokens = (time[tail] % period + planned) // period
    rows = [
        (w.tail, w.head, w.planned - w.minimum, (time[w.tail] % period + w.planned) // period)
        for w in wished
    ]
    wishes = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return EventGraph(
        period, trips, trip, time, tail, head, minimum, planned, tokens, kind, reserve, wishes
    )
