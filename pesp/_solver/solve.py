"""From an instance to a verified solution."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pesp._base.errors import VerificationError, refuse
from pesp._instance.model import Instance
from pesp._instance.verify import breaches, objective
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.result import Method, Progress, Solution
from pesp._solver.run import Outcome, run
from pesp._solver.search import reaches
from pesp._solver.time_limit import TimeLimit
from pesp._solver.warm_start import WarmStart

_MENDING = 0.3
"""The share of the time that a broken start may take, unless the result has to stay close."""


def solve(
    instance: Instance,
    *,
    time_limit: float | TimeLimit | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "auto",
    start: Mapping[Any, int] | None = None,
    stay_close: bool = False,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Find the times of least cost, or the best that the limit allows.

    On Ctrl-C the best times so far are returned.

    Args:
        instance: The events and activities.
        time_limit: Seconds for the whole call. Without either limit it takes at most 30, and ends
            sooner once more time is unlikely to pay.
        work_limit: In place of `time_limit`, for a reproducible result. A unit is about a core-
            second.
        seed: The seed of the random choices.
        workers: Threads to search with; by default one for each core.
        method: "cpsat", "anneal", or "auto" for both together.
        start: Times to improve on, by event.
        stay_close: Change `start` only as far as it must change.
        cluster: The address of a Dask scheduler whose workers are to help.
        progress: Is given a `Progress` a few times a second.
    """
    limit = TimeLimit.of(time_limit, work_limit)
    options = Options(seed=seed, workers=workers, method=method, cluster=cluster, progress=progress)
    limit.expect({"verifying": verifying_time(instance)})
    outcome = search(instance, options, limit, limit.search_ends(), start, stay_close)
    return verified(instance, outcome, limit)


def verifying_time(instance: Instance) -> float:
    """The seconds that verifying a result is expected to take."""
    demand = instance.demand
    routing = len(np.unique(demand.origin)) * len(demand.lower) if demand else 0
    return 3e-8 * routing + 5e-5 * len(instance.track_limits)


def search(
    instance: Instance,
    options: Options,
    clock: Clock,
    until: float,
    start: Mapping[int, int] | None = None,
    stay_close: bool = False,
    guesses: Mapping[int, int] | None = None,
) -> Outcome:
    """Search an instance, after repairing the start if there is one."""
    if start is None:
        if stay_close:
            refuse("there is no start to stay close to", "give a timetable to start from")
        return run(instance, options, clock, until)
    given = WarmStart(instance, start, options, clock, guesses)
    if stay_close:
        return given.closest(until)
    mended = given.mended(clock.share(_MENDING, until))
    if mended.interrupted or mended.bound == math.inf:
        return mended
    return run(instance, options, clock, until, mended.times)


def verified(instance: Instance, outcome: Outcome, clock: Clock) -> Solution:
    """Check an outcome against the instance's definition, and give it its status."""
    times, bound, interrupted = outcome.times, outcome.bound, outcome.interrupted
    if times is None:
        if bound == math.inf:
            return Solution("infeasible", None, None, None, clock.seconds(), interrupted)
        return Solution("unknown", None, bound, None, clock.seconds(), interrupted)
    cost = objective(instance, times)
    if broken := breaches(instance, times):
        raise VerificationError(f"the search's result breaks {', '.join(broken[:5])}")
    if bound > cost + 1e-6 * max(1.0, abs(cost)):
        raise VerificationError(f"the bound {bound} lies above the result {cost}")
    optimal = reaches(bound, cost)
    return Solution(
        "optimal" if optimal else "feasible",
        cost,
        cost if optimal else bound,
        dict(zip(instance.event_ids.tolist(), times.tolist(), strict=True)),
        clock.seconds(),
        interrupted,
        clock.ended_early and not optimal,
    )
