"""An instance together with what its events and constraints mean in the plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pesp._base.errors import Place
from pesp._instance.model import Floats, Instance
from pesp._plan.model import CallKey, Plan, Side


class Event(NamedTuple):
    """An arrival or departure of one train of a course; the others follow `every` apart."""

    call: CallKey
    side: Side


class Alignment(NamedTuple):
    """Settles which train stands for a course: the one for which two events are so related."""

    one: Event
    other: Event
    sign: int
    total: int
    """In seconds: the one's time, and the other's times `sign`."""
    modulus: int


class TrackChoice(NamedTuple):
    """The track of the train that makes a call `offset` steps after an event."""

    call: CallKey
    event: int
    offset: int
    choice: int | None
    """The event whose time is the track's place among the `names`. None for the first."""
    names: tuple[str, ...]


class Matching(NamedTuple):
    """Waits of vehicles that may form any of some departures, once in each `cycle`."""

    waits: tuple[int, ...]
    departures: tuple[tuple[int, int], ...]
    """Events, each with the steps after which it recurs."""
    cycle: int


@dataclass(frozen=True, slots=True)
class RuleSource:
    """The rule of the plan that made a constraint."""

    kind: str
    """Such as "run", "connection" or the kind of a separation."""
    place: Place
    stations: tuple[str, ...]
    calls: tuple[CallKey, ...]


@dataclass(frozen=True, eq=False)
class Network:
    plan: Plan
    instance: Instance
    """Its period is the plan's in steps, or a multiple if a run or dwell window is wider."""
    events: tuple[Event | None, ...]
    """None for the origin and other events that no train has."""
    activity_rules: tuple[RuleSource, ...]
    mirror_rules: tuple[RuleSource, ...]
    row_rules: tuple[RuleSource, ...]
    track_limit_rules: tuple[RuleSource, ...]
    impossible: tuple[RuleSource, ...]
    """The rules that cannot hold whatever the times."""
    alignments: tuple[Alignment, ...]
    """They form a forest over the courses."""
    meetings: tuple[int, ...]
    """The events that stand for meetings at hubs."""
    shifts: Mapping[tuple[int, int], int]
    """By an event and a number of steps, the event that is always so much later."""
    matchings: tuple[Matching, ...]
    costs_exactly: bool
    """If not, times that are not the best may cost more than their timetable does."""
    track_choices: tuple[TrackChoice, ...]
    complete: bool
    """If not, it leaves out some unusual timetables, so its proofs do not hold for the plan."""

    def turn_reserves(self) -> Floats:
        """For each activity, the steps of a turnaround's minimum that a late vehicle makes up."""
        reserves = np.zeros(len(self.activity_rules))
        for activity, rule in enumerate(self.activity_rules):
            if rule.kind == "turnaround" and (turn := self.plan.course(rule.calls[0]).turn):
                reserves[activity] = turn.reserve / self.plan.step
        return reserves
