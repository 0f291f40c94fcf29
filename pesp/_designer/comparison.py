"""Two periodic timetables side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from pesp._base.records import Record, Tabular, record
from pesp._designer.close_pairs import Ways
from pesp._designer.corridor_gaps import Corridor, longest_gaps
from pesp._designer.departures import pattern_times
from pesp._plan.hubs import hub_wishes
from pesp._plan.model import Connection, Plan
from pesp._plan.naming import heading
from pesp._stability.event_graph import EventGraph, event_graph
from pesp._stability.same_days import Replay, days_within, primary_delays
from pesp._stability.stability import verified_stability
from pesp._timetable.broken import BrokenTimetableError
from pesp._timetable.check import check, is_whole
from pesp._timetable.figures import costs, travel_time
from pesp._timetable.journeys import journeys
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import Pattern, match
from pesp._timetable.times import event_times
from pesp._timetable.vehicles import fleet_size, vehicles
from pesp._timetable.waits import waits

_COMPARED_EVENTS = 30_000_000
"""Of all simulated days together. A difference is then good to about a twentieth of a point."""
_MOST_DAYS = 4096


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    """What a timetable is compared by, for one period and in minutes.

    One that breaks a rule has no stability.
    """

    objective: float
    travel_time: float
    on_board: float
    mean_wait: float | None
    vehicles: int
    vehicles_by_line: Mapping[str, int]
    cycle_time: float | None
    margin: float | None
    stable: bool | None
    violations: int
    punctuality: float | None = None
    """The simulated share of arrivals on time, under the same delays for both timetables."""
    close_pairs: int = 0
    """Of trains that are under a minute apart at either end of a section."""
    longest_gap: float | None = None
    """Between departures on any corridor that several lines share."""


@dataclass(frozen=True, slots=True)
class Move:
    """How a direction of a line differs between two timetables.

    None stands for a timetable that does not have it.
    """

    line: str
    origin: str
    towards: str
    shift: float | None
    """Of its first departure."""
    journey_before: float | None
    journey_after: float | None
    """Both are means over its trains."""


@dataclass(frozen=True, slots=True)
class ChangedWait:
    """A change of trains whose mean wait, in minutes, differs between two timetables."""

    at: str
    feeder: str
    onward: str
    passengers: float
    before: float
    after: float


@dataclass(frozen=True, slots=True)
class ChangedGap:
    """A shared ride from one stop to the next whose longest gap, in minutes, differs."""

    origin: str
    towards: str
    lines: tuple[str, ...]
    before: float
    after: float


@dataclass(frozen=True, slots=True)
class Comparison(Tabular):
    """Two periodic timetables side by side: the figures of each, and what differs."""

    before: Figures
    after: Figures
    moved: tuple[Move, ...]
    connections: tuple[ChangedWait, ...]
    """Those whose wait differs, the one that matters most first."""
    gaps: tuple[ChangedGap, ...] = ()
    """The corridors whose longest gap differs, the one where it grew most first."""

    def records(self) -> list[Record]:
        """One for each figure, with its value `before` and `after`."""
        before, after = record(self.before), record(self.after)
        return [
            {"figure": name, "before": value, "after": after[name]}
            for name, value in before.items()
            if not isinstance(value, Mapping)
        ]


def compare(
    plan: Plan, before: Timetable, after: Timetable, *, after_plan: Plan | None = None
) -> Comparison:
    """Set two periodic timetables side by side: their figures, and what moved.

    Args:
        plan: The plan whose rules apply.
        before: The first timetable.
        after: The second timetable.
        after_plan: The plan of the second, if it has one of its own.

    Raises:
        BrokenTimetableError: If either lacks trains, or has them unevenly spaced.
    """
    first, second = _side(plan, before), _side(after_plan or plan, after)
    shares = _punctualities(first, second)
    figures = _figures(first, shares[0]), _figures(second, shares[1])
    old, new = (first.plan, first.pattern), (second.plan, second.pattern)
    were, are = _waits(*old), _waits(*new)
    changed = [
        ChangedWait(*key, are[key][0], were[key][1], are[key][1]) for key in were if key in are
    ]
    changed.sort(key=lambda wait: -wait.passengers * abs(wait.after - wait.before))
    differing = tuple(wait for wait in changed if wait.before != wait.after)
    return Comparison(*figures, tuple(_moves(old, new)), differing, _changed_gaps(first, second))


class _Side(NamedTuple):
    plan: Plan
    pattern: Pattern
    violations: int
    graph: EventGraph | None
    """None if it breaks a rule."""
    gaps: dict[Corridor, int]


def _side(plan: Plan, timetable: Timetable) -> _Side:
    broken = check(plan, timetable)
    if broken and not is_whole(plan, timetable):
        raise BrokenTimetableError(broken)
    pattern = match(plan, timetable)
    graph = None if broken else event_graph(plan, pattern)
    gaps = longest_gaps(plan, pattern_times(plan, pattern))
    return _Side(plan, pattern, len(broken), graph, gaps)


def _punctualities(*sides: _Side) -> list[float | None]:
    """Each under the delays that its plan states. Courses that both have get the same draws."""
    shares: list[float | None] = []
    like = next((side.graph for side in sides if side.graph), None)
    days, drawn_for = [], None
    for plan, _, _, graph, _ in sides:
        if graph is None or like is None or not (graph.at_stop & ~graph.departs).any():
            shares.append(None)
            continue
        if plan is not drawn_for:
            days, drawn_for = (
                primary_delays(graph, plan.punctuality, days_to_compare(like), 0),
                plan,
            )
        shares.append(float(Replay(graph, like).on_time(days, [plan.punctuality.within]).mean()))
    return shares


def days_to_compare(graph: EventGraph) -> int:
    return days_within(graph, _COMPARED_EVENTS, _MOST_DAYS)


def _changed_gaps(before: _Side, after: _Side) -> tuple[ChangedGap, ...]:
    changed = (
        ChangedGap(corridor.route[0], corridor.route[-1], corridor.lines, was / 60, now / 60)
        for corridor, was in before.gaps.items()
        if (now := after.gaps.get(corridor, was)) != was
    )
    return tuple(sorted(changed, key=lambda gap: gap.before - gap.after))


def _figures(side: _Side, on_time: float | None) -> Figures:
    plan, pattern, violations, graph, gaps = side
    stability = verified_stability(plan, pattern, graph) if graph else None
    pairs = [(c.passengers, w.wait) for c in _changes(plan) for w in waits(plan, pattern, c)]
    changing = sum(passengers for passengers, _ in pairs)
    times = [event_times(train) for trains in pattern.trains.values() for train in trains]
    return Figures(
        objective=costs(plan, pattern).total
        + (journeys(plan, pattern).extra if plan.demand else 0),
        travel_time=travel_time(plan, pattern),
        on_board=sum(own[-1] - own[0] for own in times) / 60,
        mean_wait=sum(n * wait for n, wait in pairs) / changing / 60 if changing else None,
        vehicles=fleet_size(plan, pattern),
        vehicles_by_line=vehicles(plan, pattern),
        cycle_time=stability.cycle_time if stability else None,
        margin=stability.margin if stability else None,
        stable=stability.stable if stability else None,
        violations=violations,
        punctuality=on_time,
        close_pairs=Ways(plan).close_pairs(pattern_times(plan, pattern)).trains,
        longest_gap=max(gaps.values()) / 60 if gaps else None,
    )


def _changes(plan: Plan) -> Iterator[Connection]:
    return chain(plan.connections, hub_wishes(plan))


def _waits(plan: Plan, pattern: Pattern) -> dict[tuple[str, str, str], tuple[float, float]]:
    """The passengers and the mean wait of each change."""
    found = {}
    for change in _changes(plan):
        own = [pair.wait / 60 for pair in waits(plan, pattern, change)]
        key = change.at, heading(plan, change.feeder), heading(plan, change.onward)
        if own:
            found[key] = change.passengers, sum(own) / len(own)
    return found


class _Service(NamedTuple):
    """A direction of a line: the times of each of its trains, and its interval."""

    trains: list[list[int]]
    every: int

    @property
    def journey(self) -> float:
        return sum(times[-1] - times[0] for times in self.trains) / len(self.trains) / 60


def _moves(*sides: tuple[Plan, Pattern]) -> Iterator[Move]:
    old, new = (
        {
            (c.line, c.route[0], c.heading): _Service(
                [event_times(train) for train in pattern.trains[c.line, c.direction]],
                plan.lines[c.line].every,
            )
            for c in plan.courses()
        }
        for plan, pattern in sides
    )
    for key in old | new:
        before, after, shift = old.get(key), new.get(key), None
        if before and after:
            if before.every == after.every and _repeated(before) == _repeated(after):
                continue
            every = min(before.every, after.every)
            later = after.trains[0][0] - before.trains[0][0]
            shift = ((later + every // 2) % every - every // 2) / 60
        yield Move(
            *key, shift, before.journey if before else None, after.journey if after else None
        )


def _repeated(service: _Service) -> list[list[int]]:
    """The trains that the others repeat, so that plans of different periods compare."""
    first, every = service.trains[0], service.every
    copies = [[time + k * every for time in first] for k in range(len(service.trains))]
    return [first] if service.trains == copies else service.trains
