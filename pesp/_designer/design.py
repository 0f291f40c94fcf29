"""From a plan to a verified timetable: build, solve, check, analyse."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pesp._designer.result import Design
from pesp._errors import InputError, Place, Problem, VerificationError
from pesp._maxplus.stability import verified_stability
from pesp._network.builder import build
from pesp._network.network import Network
from pesp._network.times import to_times, to_timetable
from pesp._plan.model import Plan
from pesp._solver.result import Method, Progress, Solution
from pesp._solver.solve import TIME_LIMIT, solve
from pesp._timetable.check import check
from pesp._timetable.figures import costs, vehicles
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match

_SECONDS_A_VISIT = 8e-5
"""Kept back from the time limit for checking and analysing the result."""


def design(
    plan: Plan,
    *,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "auto",
    start: Timetable | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Design:
    """Find the best timetable for a plan, or the best that `time_limit` seconds allow.

    `start` is a timetable to improve on. On Ctrl-C the best timetable so far is returned.
    """
    began = time.monotonic()
    require_lines(plan)
    network = build(plan)
    times = None if start is None else _start_times(network, start)
    visits = sum(len(c.calls) * plan.period // plan.lines[c.line].every for c in plan.courses())
    left = time_limit - (time.monotonic() - began) - visits * _SECONDS_A_VISIT
    solution = solve(
        network.instance,
        time_limit=max(left, min(time_limit, 0.01)),
        seed=seed,
        workers=workers,
        method=method,
        start=times,
        progress=progress,
    )
    return replace(_verified(network, solution), seconds=time.monotonic() - began)


def require_lines(plan: Plan) -> None:
    if not plan.lines:
        message = "the plan has no lines, so there is no timetable to design"
        raise InputError(Problem(Place(plan.file), message, "add a [[lines]] table"))


def _start_times(network: Network, start: Timetable) -> dict[int, int]:
    trains = match(network.plan, start).trains
    times = to_times(network, {course: found[0] for course, found in trains.items() if found})
    return {int(network.instance.event_ids[event]): value for event, value in times.items()}


def _verified(network: Network, solution: Solution) -> Design:
    plan = network.plan
    result = Design(status=solution.status, bound=solution.bound, interrupted=solution.interrupted)
    if solution.times is None or solution.objective is None:
        return result
    timetable = to_timetable(network, np.array(list(solution.times.values())))
    if violations := check(plan, timetable):
        raise VerificationError(f"the timetable found breaks its plan: {violations[0].message}")
    pattern = match(plan, timetable)
    objective = costs(plan, pattern).total
    if not math.isclose(objective, solution.objective, rel_tol=1e-9, abs_tol=1e-6):
        raise VerificationError(f"the timetable costs {objective}, not {solution.objective}")
    return replace(
        result,
        objective=objective,
        bound=objective if solution.status == "optimal" else solution.bound,
        timetable=timetable,
        vehicles=vehicles(plan, pattern),
        stability=verified_stability(plan, pattern),
    )
