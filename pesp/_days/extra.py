"""An extra train as it is asked for: its route and least times, and what each minute costs."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pesp._base.errors import InputError, Problem, refuse
from pesp._base.words import listing, show, tidy
from pesp._days.runs import FAR, Run, Shifts, times_of, with_times
from pesp._dynamics.model import RollingStock
from pesp._plan.derived import path_along, planned_times
from pesp._plan.model import Plan
from pesp._plan.naming import called, in_quotes, station_id
from pesp._separations.movement import Movement
from pesp._separations.separations import Separations
from pesp._timetable.model import Timetable, Train, Visit

_LATEST = 72 * 60
_JOURNEY = 100
"""Among equally good paths the shortest journey wins, and then waiting over running slowly."""


@dataclass(frozen=True)
class Request:
    """Times are minutes."""

    arrive_by: float | None
    depart_after: float | None
    late_cost: float | None
    delay_cost: float | None
    fixed_runs: bool
    headway: float | None
    scale = 10**7

    def __post_init__(self) -> None:
        if self.arrive_by is None and self.depart_after is None:
            refuse(
                "the extra train has no time", "say by when it arrives, or after when it departs"
            )
        if self.late_cost is not None and self.arrive_by is None:
            refuse("a train without a deadline cannot be late", "say by when it is to arrive")
        for name, value in vars(self).items():
            if value is not None and not 0 <= value <= _LATEST:
                refuse(f"{name} cannot be {value}", f"give 0 to {_LATEST:,}")

    def least_beyond(self, run: Run, horizon: int) -> float:
        """No path costs less that leaves or arrives more than `horizon` off its wish."""
        rate = 1 if self.late_cost is None else min(1, self.late_cost)
        return (run.wished[-1] - run.wished[0] + rate * horizon) / 60

    def cost(self, run: Run, shifts: Shifts, step: int) -> float:
        """The minutes from its departure to the deadline, or from the earliest to its arrival."""
        times = run.times(shifts, step)
        if self.arrive_by is None:
            return times[-1] / 60 - (self.depart_after or 0)
        late = max(0.0, times[-1] / 60 - self.arrive_by)
        return self.arrive_by - times[0] / 60 + (1 + (self.late_cost or 0)) * late


def extra_train(
    plan: Plan,
    day: Timetable,
    route: Sequence[str],
    run: Sequence[float] | RollingStock | str,
    name: str,
    stops: Collection[str],
    dwell: float,
) -> Train:
    """At its least times, from 0:00."""
    ids, stopping = [station_id(plan, s) for s in route], {station_id(plan, s) for s in stops}
    if not (name := tidy(name)) or any(train.name == name for train in day.trains):
        refuse(f"the extra train cannot be called {show(name)}", "give it a name that no train has")
    for ends in pairwise(ids):
        if frozenset(ends) not in plan.sections:
            one, other = (in_quotes(plan, id) for id in ends)
            refuse(f"no section joins {one} and {other}", "name every station passed")
    if isinstance(run, RollingStock | str):
        run = _derived(plan, run, ids, stopping) if len(ids) > 1 else ()
    if len(ids) < 2 or len(run) != len(ids) - 1:
        message = f"there are {len(run)} running times for {len(ids)} stations"
        refuse(message, "name two stations or more, and give one running time for each section")
    if not all(0 < minutes <= 1440 for minutes in run) or not 0 <= dwell <= 1440:
        refuse(
            "a running time or the dwell is out of range",
            "give up to 1,440 minutes, and no run of 0",
        )
    if off := stopping - set(ids):
        stop = in_quotes(plan, min(off))
        refuse(f"the stop {stop} is not on the route", "add it there, or leave it out")
    now, visits = 0, [Visit(ids[0], None, 0, True)]
    for station, minutes in zip(ids[1:], run, strict=True):
        arrival = now + round(60 * minutes)
        now = arrival + round(60 * dwell) * (station in stopping)
        last = len(visits) == len(run)
        visits.append(Visit(station, arrival, None if last else now, last or station in stopping))
    return Train(name, None, tuple(visits))


def _derived(
    plan: Plan, train: RollingStock | str, route: list[str], stops: Collection[str]
) -> list[float]:
    """Minutes, with supplements and rounded as for a line."""
    from pesp._dynamics.supplements import Stalls, rounded

    stock = plan.trains.get(train) if isinstance(train, str) else train
    if stock is None:
        fix = listing([*map(show, plan.trains), "a rolling-stock file (.yaml)"])
        refuse(f"the plan has no train {show(train)}", f"give {fix}")
    sections = [plan.section(*ends) for ends in pairwise(route)]
    if bare := [s for s in sections if not s.km]:
        fix = "give the section its `km`, or the train its running times"
        raise InputError(
            Problem(s.place, f"{show([called(plan, id) for id in s.between])} has no length", fix)
            for s in bare
        )
    path = path_along(plan.sections, route, [id in stops for id in route])
    names = [in_quotes(plan, id) for id in route]
    try:
        times = planned_times(stock, path, names, [s.supplement for s in sections])
    except Stalls as stall:
        refuse(*stall.args)
    return [seconds / 60 for seconds in rounded([time for time, _ in times], plan.step)]


def extra_run(plan: Plan, train: Train, request: Request, horizon: int) -> Run:
    """It wishes for the path that it would take alone, and may go `horizon` from that."""
    least, step, scale = times_of(train), plan.step, request.scale
    after, band = round(60 * (request.depart_after or 0)), horizon // plan.step
    linear = [(-1) ** (k + 1) for k in range(len(least))]
    linear[0], linear[-1] = -1 - _JOURNEY, 1 + _JOURNEY
    absolute = [0] * len(least)
    if request.arrive_by is None:
        start, low, high = after, 0, band
        linear[-1] += scale
    else:
        start = round(60 * request.arrive_by) - least[-1]
        low, high = max(-band, math.ceil((after - start) / step)), 0
        linear[0] -= scale
        if request.late_cost is not None:
            absolute[-1], high = round(scale * (1 + request.late_cost) / 2), max(low, 0) + band
            linear[-1] += absolute[-1]
    wished, count = [start + time for time in least], len(least)
    most = [0 if request.fixed_runs and k % 2 == 0 else FAR for k in range(count - 1)]
    movement, own = Movement.of_train(plan, train), round(60 * (request.headway or 0))
    usual = [max(claim.behind) for claim in Separations(plan).claims(movement)]
    if own > max(usual, default=0):
        movement = movement._replace(headway=own)
    return Run(
        with_times(train, wished),
        movement,
        tuple(wished),
        (low,) * count,
        (high,) * count,
        (0,) * (count - 1),
        tuple(most),
        tuple(absolute),
        tuple(linear),
        optional=False,
    )
