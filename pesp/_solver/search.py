"""What the methods of one search share: the clock, the best values so far, and the bound."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from pesp._network.instance import Ints
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.reduction import Mask, Problem
from pesp._solver.result import Progress

_REPORT_EVERY = 0.2


class OutOfTime(Exception):
    """Ends a search in the middle of a step that would outlast it."""


class Search:
    """Times are readings of its clock."""

    def __init__(
        self, problem: Problem, options: Options, clock: Clock, limit: float,
        routed: Callable[[Ints], float] = lambda _: 0.0,
    ) -> None:  # fmt: skip
        """`routed` gives what the passengers' journeys add to the problem's own cost."""
        self.problem, self.options, self.clock, self.limit = problem, options, clock, limit
        self.seed = options.seed % 2**63
        self.best: Ints | None = None
        self.cost = math.inf
        self.bound = -math.inf
        """Infinite once the problem is proven infeasible."""
        self.attempt: Ints | None = None
        """While there are no feasible values, the least broken ones."""
        self.suspects: Mask | None = None
        """Variables that are proven to have no feasible values by themselves."""
        self.pool = ThreadPoolExecutor(options.threads)
        self.halt = threading.Event()
        self._routed = routed
        self._reported = -math.inf
        self._lock = threading.Lock()

    def now(self) -> float:
        return self.clock.now()

    def after(self, share: float) -> float:
        return self.clock.share(share, self.limit)

    def settled(self) -> bool:
        """Whether the best values are proven optimal, or it is proven that there are none."""
        return self.bound == math.inf if self.best is None else reaches(self.bound, self.cost)

    def over(self, until: float = math.inf) -> bool:
        return self.settled() or self.now() >= min(until, self.limit)

    def check_time(self) -> None:
        self.report()
        if self.over():
            raise OutOfTime

    def offer(self, values: Ints, routed: float | None = None) -> None:
        """Keep feasible values if they are the best so far."""
        cost = self.problem.cost(values)
        if cost < self.cost:
            cost += self._routed(values) if routed is None else routed
        with self._lock:
            if self.best is None:
                self._reported = -math.inf
            if cost < self.cost:
                self.best, self.cost = values, cost

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def report(self) -> None:
        progress = self.options.progress
        if progress and (now := self.clock.seconds()) >= self._reported + _REPORT_EVERY:
            self._reported = now
            cost, bound = (x if math.isfinite(x) else None for x in (self.cost, self.bound))
            progress(Progress(now, cost, bound))

    @contextmanager
    def part(
        self, problem: Problem, lift: Callable[[Ints], Ints], until: float
    ) -> Iterator["Search"]:
        """A search of a restriction of the problem. Its values count here, but not its bounds."""
        part = _Part(problem, self.options, self.clock, until)
        part.whole, part.lift = self, lift
        part.prove(problem.least_cost())
        try:
            yield part
        finally:
            part.close()

    @contextmanager
    def aside(self, problem: Problem, until: float) -> Iterator["Search"]:
        """A search of another problem, of which the user sees nothing."""
        other = Search(problem, self.options, self.clock, until)
        other.report = self.report  # type: ignore[method-assign]
        other.prove(math.inf if problem.contradictory() else problem.least_cost())
        try:
            yield other
        finally:
            other.close()

    def close(self) -> None:
        self.halt.set()
        self.pool.shutdown(wait=False, cancel_futures=True)


class _Part(Search):
    whole: Search
    lift: Callable[[Ints], Ints]

    def offer(self, values: Ints, routed: float | None = None) -> None:
        super().offer(values)
        self.whole.offer(self.lift(values))

    def over(self, until: float = math.inf) -> bool:
        return super().over(until) or self.whole.over()

    def report(self) -> None:
        self.whole.report()


def reaches(bound: float, cost: float) -> bool:
    """Whether a bound proves a cost optimal, but for rounding."""
    return bound >= cost - 1e-12 * max(1.0, abs(cost))
