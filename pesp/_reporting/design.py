"""How a search ended."""

import math
from collections.abc import Iterator

from rich.console import RenderableType

from pesp._base.time_text import minutes
from pesp._designer.result import Design
from pesp._designer.review import Assessment
from pesp._instance.model import Instance
from pesp._plan.model import Plan
from pesp._reporting.comparison import against_the_start, no_worse_words
from pesp._reporting.tables import counted, facts, figure
from pesp._reporting.verdict import punctuality_words, verdict
from pesp._solver.result import Solution
from pesp._stability.results import Stability
from pesp._timetable.figures import costs
from pesp._timetable.pattern import Pattern, match
from pesp._timetable.vehicles import fleet_size, vehicles

_STATUS = {
    "optimal": "optimal: it is proven that no timetable is better",
    "feasible": "feasible: a better timetable may exist",
    "infeasible": "infeasible: it is proven that no timetable keeps every rule",
    "unknown": "unknown: neither a timetable nor a proof was found; raise --time-limit",
}


def summary(plan: Plan, result: Design) -> list[RenderableType]:
    """A design's status, its costs, and what it gave up."""
    pairs = [_size(plan), *_outcome(result, "passenger-minutes")]
    if result.timetable is not None:
        parts = costs(plan, match(plan, result.timetable))
        shares = [(parts.on_board, "on board"), (parts.transfers, "in changes")]
        if result.journeys:
            shares = [(result.journeys.extra, "in journeys"), *(s for s in shares if s[0])]
        if parts.waiting:
            shares.append((parts.waiting, "waiting for the first train"))
        shares.append((parts.vehicles, "for vehicles"))
        pairs.insert(3, ("", ", ".join(f"{figure(value)} {what}" for value, what in shares)))
        pairs.append(_vehicles(result.fleet or 0, sum(result.vehicles.values())))
        pairs += _under_delays(
            plan, result.stability, result.punctuality, result.punctuality_target
        )
        pairs.append(
            ("Checked", f"{counted(len(result.timetable.trains), 'train')}, no rule broken")
        )
    if robust := result.robustness:
        more = robust.travel_time_after / (robust.travel_time_before or 1) - 1
        knock_on = f"{robust.knock_on_before:.2f} to {robust.knock_on_after:.2f} min"
        pairs.append(("Robust", f"mean knock-on delay from {knock_on}; travel time {more:+.1%}"))
    if back := result.fallback:
        fit = f"{back.fitted} of {counted(back.wanted, 'single train')} fit"
        pairs.append(("Not cyclic", f"{', '.join(back.lines)}: {fit}" if back.lines else "no line"))
        pairs.append(
            ("Clock face", f"{back.clock_face:.0%} of the day's {len(back.day.trains):,} trains")
        )
    if result.relaxed:
        pairs.append(("Given up", f"{counted(len(result.relaxed), 'rule')} of the plan"))
    if result.changed is not None:
        pairs.append(("Changed", ", ".join(result.changed) or "no line"))
    if result.no_worse is None or result.timetable is None:
        return [facts(plan.name, [*pairs, _time(result)])]
    pairs.append(("No worse", no_worse_words(result.no_worse)))
    return [facts(plan.name, [*pairs, _time(result)]), *against_the_start(result.no_worse)]


def saved_summary(plan: Plan, pattern: Pattern, found: Assessment) -> RenderableType:
    """The same for a valid timetable that was read from a file."""
    fleet = _vehicles(fleet_size(plan, pattern), sum(vehicles(plan, pattern).values()))
    delays = _under_delays(plan, found.stability, found.punctuality, plan.punctuality.target)
    return facts(plan.name, [_size(plan), fleet, *delays])


def _under_delays(
    plan: Plan, stability: Stability | None, on_time: float | None, target: float | None
) -> Iterator[tuple[str, str]]:
    if on_time is not None:
        yield "Punctuality", punctuality_words(plan, on_time, target)
    if stability:
        yield "Stability", verdict(stability.stable, stability.margin)


def _size(plan: Plan) -> tuple[str, str]:
    size = f"{counted(len(plan.lines), 'line')}, {counted(len(plan.stations), 'station')}"
    return "Plan", f"{size}, period {minutes(plan.period)} min"


def _vehicles(fleet: int, of_all_lines: int) -> tuple[str, str]:
    return "Vehicles", f"{fleet} in the busiest hours" if fleet < of_all_lines else str(fleet)


def solution_summary(instance: Instance, solution: Solution) -> list[RenderableType]:
    size = f"{instance.events:,} events, {instance.activities:,} activities"
    pairs = [("Instance", f"{size}, period {instance.period}")]
    unit = "total travel time" if instance.demand else "weighted slack"
    return [facts("Result", [*pairs, *_outcome(solution, unit), _time(solution)])]


def _outcome(result: Design | Solution, unit: str) -> Iterator[tuple[str, str]]:
    if isinstance(result, Design) and result.time_needed:
        yield "Status", f"unknown: the plan needs --time-limit {result.time_needed:g} or more"
        return
    yield "Status", _STATUS[result.status]
    if result.objective is None:
        return
    yield "Objective", f"{figure(result.objective)} {unit}"
    if result.status == "feasible" and result.bound is not None:
        gap = (result.objective - result.bound) / (abs(result.objective) or 1)
        yield "Bound", f"{figure(math.floor(result.bound + 1e-6))}, a gap of {gap:.2%}"


def _time(result: Design | Solution) -> tuple[str, str]:
    ending = ", interrupted" if result.interrupted else ""
    if result.ended_early:
        ending = "; ended early, as more time is unlikely to pay. A --time-limit is used in full"
    return "Search", f"{result.seconds:.1f} s{ending}"
