"""A network under construction: what the builder's rules write to."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesp._instance.demand import Demand
from pesp._instance.model import Curve, Instance, Mirror, Row, Stay, TrackLimit
from pesp._network.network import Alignment, Event, Matching, Network, RuleSource, TrackChoice
from pesp._plan.model import CallKey, Course, Plan, Side, Window
from pesp._plan.portions import Portions

ORIGIN = 0
"""The event at the start of the period."""


class Activity(NamedTuple):
    number: int
    tail: int
    head: int
    lower: int
    upper: int


class Assembly:
    def __init__(self, plan: Plan, period: int) -> None:
        self.plan = plan
        self.period = period
        self.constant = 0.0
        self.demand: Demand | None = None
        self.runs: dict[CallKey, Activity] = {}
        """By the call that they start from."""
        self.stays: dict[CallKey, Activity] = {}
        """The dwells."""
        self.turnarounds: dict[CallKey, list[tuple[Activity, int]]] = defaultdict(list)
        """By the call at which vehicles arrive, their waits, each with how often it recurs."""
        self.portions = Portions(plan)
        self.curves: list[Curve] = []
        self.alignments: list[Alignment] = []
        self.meetings: list[int] = []
        self.matchings: list[Matching] = []
        self.costs_exactly = self.complete = True
        self.track_choices: list[TrackChoice] = []
        self._moments: dict[int, Activity] = {}
        self._shifted: dict[tuple[int, int], int] = {}
        self.mirrors: list[tuple[Mirror, RuleSource]] = []
        self.track_limits: list[tuple[TrackLimit, RuleSource]] = []
        self._rows: list[tuple[Row, RuleSource]] = []
        self._events: list[Event | None] = [None]
        self._numbers: dict[tuple[CallKey, Side], int] = {}
        self._activities: list[tuple[int, int, int, int, int]] = []
        self._weights: list[float] = []
        self._impossible: list[RuleSource] = []
        self._rules: list[RuleSource] = []

    def up(self, seconds: int) -> int:
        """A minimum, in steps."""
        return -(-seconds // self.plan.step)

    def spaced(self, seconds: int) -> int:
        """A minimum between two trains, with the buffer, in steps."""
        return self.up(seconds + self.plan.buffer)

    def released(self, clearance: int) -> int:
        """The steps for which a station track stays held: no train arrives as another leaves."""
        return max(1, self.spaced(clearance))

    def buffer_steps(self, least: int, reserve: int) -> int:
        """What the buffer adds to a minimum. A reserve within the minimum counts towards it."""
        return max(0, self.spaced(least - reserve) - self.up(least))

    def keep_buffer(
        self, wait: Activity, least: int, modulus: int, rule: RuleSource, reserve: int = 0
    ) -> None:
        """A wait still ends at the first chance after its minimum, which must not come too soon."""
        if self.plan.buffer and wait.tail != wait.head:
            spare = self.buffer_steps(least, reserve)
            self.activity(wait.tail, wait.head, wait.lower + spare, wait.upper, modulus, rule)

    def down(self, seconds: int) -> int:
        """A maximum, in steps."""
        return seconds // self.plan.step

    def steps(self, window: Window, modulus: int) -> tuple[int, int]:
        """A window's bounds, for a wait that ends at the first chance in each `modulus`."""
        lower = self.up(window.low)
        upper = lower + modulus - 1
        return lower, upper if window.high is None else min(upper, self.down(window.high))

    def every(self, call: CallKey) -> int:
        """The steps after which the call's events recur."""
        line = self.plan.lines[call.line]
        return (self.plan.period if line.tolerance else line.every) // self.plan.step

    def trains(self, call: CallKey) -> list[CallKey]:
        """The same call of each train that is planned by itself."""
        line = self.plan.lines[call.line]
        if not line.tolerance:
            return [call]
        return [call._replace(train=train) for train in range(self.plan.period // line.every)]

    def calls(self, course: Course, position: int) -> list[CallKey]:
        return self.trains(CallKey(course.line, course.direction, position % len(course.calls)))

    def event(self, call: CallKey, side: Side) -> int:
        if (call, side) not in self._numbers:
            self._numbers[call, side] = len(self._events)
            self._events.append(Event(call, side))
        return self._numbers[call, side]

    def spare_event(self) -> int:
        """A new event that belongs to no train."""
        self._events.append(None)
        return len(self._events) - 1

    def shifted(self, event: int, steps: int, rule: RuleSource) -> int:
        """An event that is always so many steps after another."""
        if steps and (event, steps) not in self._shifted:
            self._shifted[event, steps] = later = self.spare_event()
            self.activity(event, later, steps, steps, self.period, rule)
        return self._shifted[event, steps] if steps else event

    def free_number(self, least: int, most: int, rule: RuleSource) -> Activity:
        """An activity whose duration the search can choose for use in rows, within a period."""
        most = min(most, least + self.period - 1)
        return self.activity(ORIGIN, self.spare_event(), least, most, self.period, rule)

    def span(self, event: int, steps: int, every: int, rule: RuleSource) -> Stay:
        """A stay of a fixed length, for a limit on how many such overlap."""
        return Stay(self.activity(event, event, 0, 0, self.period, rule).number, steps, every)

    def moment(self, event: int, rule: RuleSource) -> Activity:
        """An activity that takes no time."""
        if event not in self._moments:
            self._moments[event] = self.activity(event, event, 0, 0, self.period, rule)
        return self._moments[event]

    def charge(self, activity: Activity, weight: float) -> None:
        """Let each step of an activity cost more, from the first."""
        self._weights[activity.number] += weight
        self.constant += weight * activity.lower

    def activity(
        self,
        tail: int,
        head: int,
        lower: int,
        upper: int,
        modulus: int,
        rule: RuleSource,
        weight: float = 0.0,
    ) -> Activity:
        if upper < lower:
            return self.impossible(rule)
        self._activities.append((tail, head, lower, upper, modulus))
        self._weights.append(weight)
        self._rules.append(rule)
        return Activity(len(self._rules) - 1, tail, head, lower, upper)

    def impossible(self, rule: RuleSource) -> Activity:
        """Record that a rule can never hold, as an event that must come after itself."""
        self._impossible.append(rule)
        return self.activity(ORIGIN, ORIGIN, 1, 1, self.period, rule)

    def row(self, terms: list[tuple[int, Activity]], limit: int, rule: RuleSource) -> None:
        """Limit a weighted sum of durations, unless their windows already do."""
        most = sum(factor * (a.upper if factor > 0 else a.lower) for factor, a in terms)
        if most > limit:
            row = Row(tuple(a.number for _, a in terms), tuple(f for f, _ in terms), limit)
            self._rows.append((row, rule))

    def finish(self) -> Network:
        columns = np.array(self._activities, dtype=np.int64).reshape(-1, 5).T.copy()
        tail, head, lower, upper, modulus = columns
        instance = Instance(
            period=self.period,
            event_ids=np.arange(1, len(self._events) + 1),
            activity_ids=np.arange(1, len(tail) + 1),
            tail=tail,
            head=head,
            lower=lower,
            upper=upper,
            weight=np.array(self._weights, dtype=np.float64),
            modulus=modulus,
            origin=ORIGIN,
            mirrors=tuple(mirror for mirror, _ in self.mirrors),
            rows=tuple(row for row, _ in self._rows),
            track_limits=tuple(limit for limit, _ in self.track_limits),
            constant=self.constant,
            on_board=np.array([r.kind in ("run", "dwell") for r in self._rules], dtype=np.bool_),
            demand=self.demand,
            curves=tuple(self.curves),
        )
        return Network(
            plan=self.plan,
            instance=instance,
            events=tuple(self._events),
            activity_rules=tuple(self._rules),
            mirror_rules=tuple(rule for _, rule in self.mirrors),
            row_rules=tuple(rule for _, rule in self._rows),
            track_limit_rules=tuple(rule for _, rule in self.track_limits),
            impossible=tuple(self._impossible),
            alignments=tuple(self.alignments),
            meetings=tuple(self.meetings),
            shifts=dict(self._shifted),
            matchings=tuple(self.matchings),
            costs_exactly=self.costs_exactly,
            track_choices=tuple(self.track_choices),
            complete=self.complete,
        )
