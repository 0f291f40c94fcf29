"""From an instance to a verified solution."""

import math
import os
from collections.abc import Callable, Mapping
from typing import get_args

import numpy as np

from pesp._errors import InputError, Place, Problem, VerificationError
from pesp._network.instance import Instance
from pesp._network.verify import breaches, weighted_slack
from pesp._solver.clock import Clock
from pesp._solver.reduction import Folding, fold
from pesp._solver.result import Method, Progress, Solution
from pesp._solver.search import OutOfTime, Search
from pesp._solver.strategy import Strategy

TIME_LIMIT = 30.0
_MOST_WORKERS = 1024


def solve(
    instance: Instance,
    *,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "auto",
    start: Mapping[int, int] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Find the times of least weighted slack, or the best that `time_limit` seconds allow.

    `start` holds times to improve on, by event. On Ctrl-C the best times so far are returned.
    """
    _check_options(time_limit, workers, method)
    search = Search(Clock(by_work=False), time_limit, seed % 2**63, workers or _cores(), progress)
    folding = fold(instance)
    problem = folding.problem
    search.prove(math.inf if problem.contradictory() else problem.least_cost())
    interrupted = False
    try:
        if start is not None:
            _offer_start(search, instance, folding, start)
        if not search.over():
            Strategy(search, problem).run(method)
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        interrupted = True
    finally:
        search.pool.shutdown(wait=False, cancel_futures=True)
    return _solution(search, instance, folding, interrupted)


def _offer_start(
    search: Search, instance: Instance, folding: Folding, start: Mapping[int, int]
) -> None:
    names = instance.event_ids.tolist()
    times = np.array([start.get(name, 0) % instance.period for name in names], dtype=np.int64)
    values, _ = folding.values(times, np.array([name in start for name in names], dtype=np.bool_))
    if not breaches(instance, folding.times(values)):
        search.offer(folding.problem, values)


def _solution(search: Search, instance: Instance, folding: Folding, interrupted: bool) -> Solution:
    if search.best is None:
        if search.bound == math.inf:
            return Solution("infeasible", None, None, None, search.clock.seconds(), interrupted)
        return Solution("unknown", None, search.bound, None, search.clock.seconds(), interrupted)
    times = folding.times(search.best)
    objective = weighted_slack(instance, times)
    if broken := breaches(instance, times):
        raise VerificationError(f"the search's result breaks {', '.join(broken[:5])}")
    if search.bound > objective + 1e-6 * max(1.0, abs(objective)):
        raise VerificationError(f"the bound {search.bound} lies above the result {objective}")
    optimal = search.settled()
    return Solution(
        "optimal" if optimal else "feasible",
        objective,
        objective if optimal else search.bound,
        dict(zip(instance.event_ids.tolist(), times.tolist(), strict=True)),
        search.clock.seconds(),
        interrupted,
    )


def _check_options(time_limit: float, workers: int | None, method: str) -> None:
    def refuse(message: str, fix: str) -> None:
        raise InputError(Problem(Place(), message, fix))

    if not 0 < time_limit < math.inf:
        refuse(f"the time limit is {time_limit}", "give a positive number of seconds")
    if workers is not None and not 1 <= workers <= _MOST_WORKERS:
        refuse(f"there cannot be {workers} workers", f"give 1 to {_MOST_WORKERS}")
    if method not in get_args(Method):
        refuse(f"there is no method {method!r}", f"choose from {', '.join(get_args(Method))}")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
