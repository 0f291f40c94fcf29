"""Whether a timetable is no worse than the start, from the plan and the times alone."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pesp._designer.close_pairs import CLOSE, Ways
from pesp._designer.comparison import days_to_compare
from pesp._designer.corridor_gaps import longest_gaps, shared_departures
from pesp._designer.departures import pattern_times
from pesp._designer.result import KeyFigures
from pesp._instance.model import Floats, Ints
from pesp._plan.model import Plan
from pesp._stability.event_graph import EventGraph, event_graph
from pesp._stability.same_days import Replay, Seconds, primary_delays
from pesp._timetable.figures import costs, travel_time
from pesp._timetable.journeys import journeys
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.times import arrival, departure
from pesp._timetable.vehicles import fleet_size

NEAR = 2 * CLOSE
"""Pairs of trains that are less far apart may change, but not grow in number."""
_SURE, _FAIRLY_SURE = 2.5, 0.5
"""Standard errors by which punctuality has to be better: the plan's own, and by other limits."""
_DAYS_OF_SIMULATE = 1000
_ROUNDING = 1e-6


class Candidate:
    """A timetable that keeps the rules, with what it is judged by."""

    def __init__(self, plan: Plan, timetable: Timetable) -> None:
        self._plan, self.timetable = plan, timetable
        self._pattern = pattern = match(plan, timetable)
        self.times = pattern_times(plan, pattern)
        self.travel_time = travel_time(plan, pattern)
        routed = journeys(plan, pattern).extra if plan.demand else 0.0
        parts = costs(plan, pattern)
        self.objective = parts.total + routed
        self.is_quickest = self.objective - parts.vehicles < _ROUNDING
        """Whether every run, stop and change is at its minimum."""
        self.vehicles = fleet_size(plan, pattern)
        trains = (train for some in pattern.trains.values() for train in some)
        self.on_board = sum(arrival(train, -1) - departure(train, 0) for train in trains)

    @cached_property
    def graph(self) -> EventGraph:
        return event_graph(self._plan, self._pattern)

    def beats(self, other: "Candidate") -> bool:
        """In travel time, or with as much of that in its whole cost."""
        if abs(self.travel_time - other.travel_time) > _ROUNDING:
            return self.travel_time < other.travel_time
        return self.objective < other.objective - _ROUNDING


class Verdict(NamedTuple):
    shortfall: Floats
    """For each limit of punctuality, the share of arrivals that it lacks to be surely no worse."""
    punctuality: float | None

    @property
    def passed(self) -> bool:
        return bool((self.shortfall <= 0).all())


class Judge:
    """Its days are those of `compare`, which no search fits a timetable to."""

    def __init__(self, plan: Plan, start: Timetable) -> None:
        self._plan, self.start = plan, Candidate(plan, start)
        self.ways, self.departures = Ways(plan), shared_departures(plan)
        self.longest_gaps = self.departures.longest(self.start.times)
        self._close = self.ways.close_pairs(self.start.times)
        self._near = self.ways.close_pairs(self.start.times, NEAR)
        self.limits = list(dict.fromkeys([plan.punctuality.within, 180, 300]))
        """The delays below which an arrival is on time, in seconds."""
        graph = self.start.graph
        self.replay = Replay(graph, graph)
        self.days = days_to_compare(graph)
        self._days: list[Seconds] = []
        self.on_time = np.ones((len(self.limits), self.days))
        """Of the start, for each limit and day."""
        if (graph.at_stop & ~graph.departs).any():
            self._days = primary_delays(graph, plan.punctuality, self.days, 0)
            self.on_time = self.replay.on_time(self._days, self.limits)

    @property
    def of_the_start(self) -> Verdict:
        share = float(self.on_time[0].mean()) if self._days else None
        return Verdict(np.zeros(len(self.limits)), share)

    def costs_no_more(self, found: Candidate) -> bool:
        start = self.start
        return (
            found.travel_time <= start.travel_time + _ROUNDING
            and found.objective <= start.objective + _ROUNDING
            and found.on_board <= start.on_board
        )

    def keeps_the_service(self, found: Candidate) -> bool:
        """No more vehicles, no new close pair, and no longer gap."""
        close = self.ways.close_pairs(found.times)
        near = self.ways.close_pairs(found.times, NEAR)
        return (
            found.vehicles <= self.start.vehicles
            and close.by_calls <= self._close.by_calls
            and near.trains <= self._near.trains
            and near.by_calls.total() <= self._near.by_calls.total()
            and bool((self.departures.longest(found.times) <= self.longest_gaps).all())
        )

    def under_delays(self, found: Candidate) -> Verdict:
        if not self._days:
            return self.of_the_start
        replay, own = Replay(found.graph, self.start.graph), self.replay
        on_time = replay.on_time(self._days, self.limits)
        moved = float(((replay.rows != own.rows) | (replay.laps != own.laps)).mean())
        return Verdict(self.shortfall(self.on_time, on_time, moved), float(on_time[0].mean()))

    def shortfall(self, before: Floats, after: Floats, moved: float) -> Floats:
        """The margin covers the chance in the judge's days, and that in any run of `simulate`.

        That gives other draws to the share of the events that have `moved` across the period's end.
        """
        paired = (after - before).var(axis=1)
        unpaired = min(1.0, 2 * moved) * (before.var(axis=1) + after.var(axis=1))
        error = np.sqrt(paired / self.days + (paired + unpaired) / _DAYS_OF_SIMULATE)
        sure = np.where(np.arange(len(error)) == 0, _SURE, _FAIRLY_SURE)
        lacking: Floats = sure * error - (after - before).mean(axis=1)
        return lacking

    def figures(self, found: Candidate, verdict: Verdict) -> KeyFigures:
        times: Ints = found.times
        gaps = longest_gaps(self._plan, times).values()
        return KeyFigures(
            travel_time=found.travel_time,
            on_board=found.on_board / 60,
            vehicles=found.vehicles,
            punctuality=verdict.punctuality,
            close_pairs=self.ways.close_pairs(times).trains,
            longest_gap=max(gaps) / 60 if gaps else None,
        )
