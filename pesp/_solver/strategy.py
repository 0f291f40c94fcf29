"""Which method runs when."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from pesp._solver.kernel_cache import Kernels
from pesp._solver.reduction import Problem
from pesp._solver.result import Method
from pesp._solver.search import Search

if TYPE_CHECKING:
    from pesp._solver.anneal.evolution import Evolution
    from pesp._solver.cpsat import Exact

_SMALL = 1500
"""Up to this many terms, CP-SAT has a fair chance of a proof."""
_LONGEST_PERIOD = 14_400
"""The annealing's tables grow with the period; beyond this many steps CP-SAT works alone."""


class Strategy:
    def __init__(self, search: Search, problem: Problem) -> None:
        self.search, self.problem = search, problem
        self.kernels = Kernels()

    @cached_property
    def exact(self) -> "Exact":
        from pesp._solver.cpsat import Exact

        return Exact(self.search, self.problem)

    @cached_property
    def satisfier(self) -> "Exact":
        from pesp._solver.cpsat import Exact

        return Exact(self.search, self.problem, optimise=False)

    @cached_property
    def annealer(self) -> "Evolution":
        from pesp._solver.anneal.breeder import Breeder
        from pesp._solver.anneal.crew import Threads
        from pesp._solver.anneal.evolution import Evolution
        from pesp._solver.anneal.landscape import Landscape

        search, new_breeder = self.search, partial(Breeder, Landscape(self.problem))
        return Evolution(search, new_breeder(), Threads(search.pool, search.workers, new_breeder))

    def run(self, method: Method) -> None:
        search, problem = self.search, self.problem
        if method == "cpsat" or problem.variables == 1 or problem.period > _LONGEST_PERIOD:
            self.exact.run(search.limit)
            return
        small = method == "auto" and problem.live().sum() <= _SMALL
        if small:
            exact = self.exact
            exact.run(min(search.now() + 1, search.after(0.3)))
        self._await_kernels(small)
        if method == "auto":
            if small:
                self._anneal(0.1)
                self._prove(0.4)
            elif search.best is None:
                self._anneal(0.05)
            if search.best is None and not search.over():
                self.satisfier.run(search.after(0.5))
        self._anneal(1.0)

    def _await_kernels(self, small: bool) -> None:
        """Let CP-SAT search for as long as the kernels are being compiled."""
        search, ready = self.search, self.kernels.ready
        if search.over() or ready():
            return
        self.kernels.prepare()
        if search.best is None and not small:
            self.satisfier.run(search.limit, ready)
        if not (search.over() or ready()):
            self.exact.run(search.limit, ready)

    def _anneal(self, share: float) -> None:
        if not self.search.over():
            annealer = self.annealer
            annealer.run(self.search.after(share))

    def _prove(self, share: float) -> None:
        if not self.search.over():
            self.exact.run(self.search.after(share))
