"""What the methods of one search share: the clock, the best values so far, and the bound."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pesp._instance.model import Ints
from pesp._solver.clock import Clock
from pesp._solver.context import SearchContext
from pesp._solver.options import Options
from pesp._solver.reduction import FoldedProblem, Mask


class Search(SearchContext):
    """The incumbent and the lower bound of one problem, which every method may improve."""

    def __init__(
        self,
        problem: FoldedProblem,
        options: Options,
        clock: Clock,
        limit: float,
        routed: Callable[[Ints], float] = lambda _: 0.0,
    ) -> None:
        """`routed` gives what the passengers' journeys add to the problem's own cost."""
        super().__init__(options, clock, limit)
        self.problem = problem
        self.best: Ints | None = None
        self.stopgap: Ints | None = None
        """The best values of the uncompiled annealing."""
        self.attempt: Ints | None = None
        """While there are no feasible values, the least broken ones."""
        self.suspects: Mask | None = None
        """Variables that are proven to have no feasible values by themselves."""
        self.limit_once_found = limit
        """The search ends sooner with feasible values than without, since they must be verified."""
        self._routed = routed
        self._lock = threading.Lock()

    def starting_point(self) -> Ints | None:
        """The best values, unless they are a stopgap, on which a population would settle early."""
        return None if self.best is self.stopgap else self.best

    def settled(self) -> bool:
        """Whether the best values are proven optimal, or it is proven that there are none."""
        return self.bound == math.inf if self.best is None else reaches(self.bound, self.cost)

    def over(self, until: float = math.inf) -> bool:
        return self.settled() or super().over(until)

    def offer(self, values: Ints, routed: float | None = None) -> None:
        """Keep feasible values if they are the best so far."""
        cost = self.problem.cost(values)
        if cost < self.cost:
            cost += self._routed(values) if routed is None else routed
        with self._lock:
            if self.best is None:
                self._reported = -math.inf
                self.limit = min(self.limit, self.limit_once_found)
            if cost < self.cost:
                self.best = values
                self.cost = cost

    def prove(self, bound: float) -> None:
        """Raise the lower bound. An infinite one says that the problem is infeasible."""
        with self._lock:
            self.bound = max(self.bound, bound)

    @contextmanager
    def part(
        self, problem: FoldedProblem, lift: Callable[[Ints], Ints], until: float
    ) -> Iterator["Search"]:
        """A search of a restriction of the problem. Its values count here, but not its bounds."""
        part = _RestrictedSearch(problem, self.options, self.clock, until)
        part.whole = self
        part.lift = lift
        part.prove(problem.least_cost())
        try:
            yield part
        finally:
            part.close()

    @contextmanager
    def auxiliary(self, problem: FoldedProblem, until: float) -> Iterator["Search"]:
        """A search of another problem, of which the user sees nothing."""
        other = Search(problem, self.options, self.clock, until)
        other.report = self.report  # type: ignore[method-assign]
        other.prove(math.inf if problem.contradictory() else problem.least_cost())
        try:
            yield other
        finally:
            other.close()


class _RestrictedSearch(Search):
    """A search whose solutions are lifted to the whole problem and offered there too."""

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
