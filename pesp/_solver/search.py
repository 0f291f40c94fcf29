"""What the methods of one search share: the clock, the best values so far, and the bound."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from pesp._network.instance import Ints
from pesp._solver.clock import Clock
from pesp._solver.reduction import Problem
from pesp._solver.result import Progress

_REPORT_EVERY = 0.2


class OutOfTime(Exception):
    """Ends a search in the middle of a step that would outlast it."""


class Search:
    """Times are readings of its clock."""

    def __init__(
        self, clock: Clock, limit: float, seed: int, workers: int,
        progress: Callable[[Progress], None] | None,
    ) -> None:  # fmt: skip
        self.limit = limit
        self.seed = seed
        self.workers = workers
        self.best: Ints | None = None
        self.cost = math.inf
        self.bound = -math.inf
        """Infinite once the problem is proven infeasible."""
        self.pool = ThreadPoolExecutor(workers)
        self.clock = clock
        self._progress = progress
        self._reported = -math.inf
        self._lock = threading.Lock()

    def now(self) -> float:
        return self.clock.now()

    def left(self) -> float:
        return self.limit - self.now()

    def after(self, share: float) -> float:
        """The time at which a share of what is left will have passed."""
        return self.now() + share * self.left()

    def settled(self) -> bool:
        """Whether the best values are proven optimal, or it is proven that there are none."""
        if self.best is None:
            return self.bound == math.inf
        return self.bound >= self.cost - 1e-12 * max(1.0, abs(self.cost))

    def over(self, until: float = math.inf) -> bool:
        return self.settled() or self.now() >= min(until, self.limit)

    def check_time(self) -> None:
        self.report()
        if self.over():
            raise OutOfTime

    def offer(self, problem: Problem, values: Ints) -> None:
        """Keep feasible values if they are the best so far."""
        cost = problem.cost(values)
        with self._lock:
            if cost < self.cost:
                self.best, self.cost = values, cost

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def report(self) -> None:
        if self._progress and (now := self.clock.seconds()) >= self._reported + _REPORT_EVERY:
            self._reported = now
            cost, bound = (x if math.isfinite(x) else None for x in (self.cost, self.bound))
            self._progress(Progress(now, cost, bound))
