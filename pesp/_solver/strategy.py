"""Which method runs when."""

import math
import time
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pesp._compiling.cache import Kernels
from pesp._solver.coarse import Coarse, coarsen
from pesp._solver.routed import Routing
from pesp._solver.search import Search

if TYPE_CHECKING:
    from pesp._solver.anneal.evolution import Evolution
    from pesp._solver.cpsat import ExactSearch

_SMALL = 1500
"""Up to this many terms, CP-SAT has a fair chance of a proof."""
_LONGEST_PERIOD = 14_400
"""The annealing's tables grow with the period; beyond this many steps CP-SAT works alone."""


class Strategy:
    """The order in which CP-SAT and the annealing work on one search."""

    def __init__(self, search: Search, routing: Routing | None, bounding: bool = True) -> None:
        self._bounding = bounding
        self.search = search
        self.routing = routing
        self.kernels = Kernels("pesp._solver.warm_up")
        self._resources = ExitStack()

    @cached_property
    def exact(self) -> "ExactSearch":
        """CP-SAT with the objective."""
        from pesp._solver.cpsat import ExactSearch

        return ExactSearch(self.search, optimise=self.search.problem.has_costs())

    @cached_property
    def satisfier(self) -> "ExactSearch":
        """CP-SAT for feasibility alone."""
        from pesp._solver.cpsat import ExactSearch

        return ExactSearch(self.search, optimise=False)

    @cached_property
    def annealer(self) -> "Evolution":
        """The population search, on this machine's threads and on any cluster."""
        from pesp._solver.anneal.evolution import Evolution
        from pesp._solver.anneal.model import AnnealingModel
        from pesp._solver.anneal.rerouting import RoutedModel, new_breeder
        from pesp._solver.anneal.workers import ThreadWorkers, Workers

        search, routing = self.search, self.routing
        model = RoutedModel(search.problem, routing) if routing else AnnealingModel(search.problem)
        workers: Workers = ThreadWorkers(search, model)
        if search.options.cluster is not None:
            from pesp._solver.anneal.cluster import Cluster

            workers = self._resources.enter_context(Cluster(search.options.cluster, model, workers))
        return Evolution(search, new_breeder(model), workers, self._bounding)

    def run(self) -> None:
        """Run the chosen methods until the search is settled or its time is up."""
        search, problem, method = self.search, self.search.problem, self.search.options.method
        if method == "cpsat" or problem.variables == 1 or problem.period > _LONGEST_PERIOD:
            self._run_cpsat_alone()
            return
        small = method == "auto" and problem.live().sum() <= _SMALL
        with self._resources:
            if small and (problem.has_costs() or not self.routing):
                exact = self.exact
                exact.run(min(search.now() + 1, search.after(0.3)))
            if small and self.routing and len(self.routing.term) <= _SMALL:
                self._pull_apart(min(search.now() + 1, search.after(0.2)))
            self._await_kernels(small)
            self._anneal_coarsely()
            if method == "auto":
                self._alternate_with_cpsat(small and not self.routing)
            self._anneal(1.0)

    def _run_cpsat_alone(self) -> None:
        """Its own model gives the bound. It does not see the wait for the first train."""
        search = self.search
        if self.routing and self.routing.gaps:
            self.exact.run(search.after(0.3))
            if search.best is None and not search.over():
                self.satisfier.run(search.limit)
            self._pull_apart(search.limit)
        self.exact.run(search.limit)

    def _pull_apart(self, until: float) -> None:
        if self.routing and self.routing.gaps:
            from pesp._solver.guidance import pull_apart

            pull_apart(self.search, self.routing, until)

    def _anneal_coarsely(self) -> None:
        """A sweep takes time in proportion to the period, so a long one is first cut down.

        A tight plan with demand also gets its first timetable here, without the routing.
        """
        search = self.search
        coarse = None if search.over() else coarsen(search.problem)
        if coarse is None and self.routing and search.best is None and search.problem.capacities:
            coarse = Coarse(search.problem, 1, np.zeros(search.problem.variables, np.int64), 0)
        if coarse is None or search.over():
            return
        with search.part(coarse.problem, coarse.refined, search.after(0.6)) as part:
            strategy = Strategy(part, None, bounding=False)
            with strategy._resources:
                strategy.annealer.find_feasible(part.after(0.4))
                if part.best is not None and not self.routing:
                    strategy._anneal(1.0)

    def _alternate_with_cpsat(self, provable: bool) -> None:
        """Give CP-SAT its turns: for a proof if `provable`, and while nothing is feasible."""
        search = self.search
        if provable:
            self._anneal(0.1)
            if not search.over():
                self.exact.run(search.after(0.4))
        for share in (0.1, 0.2):
            if search.best is None and not search.over():
                annealer = self.annealer
                annealer.find_feasible(search.after(share))
            if search.best is None and not search.over():
                from pesp._solver.refutation import refute

                refute(search, self.annealer, search.after(share))
        if search.best is None and not search.over():
            self.satisfier.run(search.after(0.5))

    def _await_kernels(self, small: bool) -> None:
        """Anneal in numpy, or let CP-SAT search, for as long as the kernels are being compiled."""
        search, ready = self.search, self.kernels.ready
        if search.over() or ready():
            return
        self.kernels.prepare()
        search.report_compiling(True)
        if not (search.clock.by_work or self._stand_in(small)):
            if search.best is None and not (small or search.over()):
                self.satisfier.run(search.limit, ready)
            if not (search.over() or ready()):
                self.exact.run(search.limit, ready)
        while not (search.over() or ready()):
            self.kernels.prepare()
            search.report()
            time.sleep(0.05)
        search.report_compiling(search.over() and not search.settled())

    def _stand_in(self, small: bool) -> bool:
        """Anneal without the kernels. Returns whether that leaves nothing for CP-SAT to do."""
        from pesp._solver.anneal.uncompiled.annealer import anneal_uncompiled

        search = self.search
        if self.routing or self.kernels.in_a_thread():
            return False
        until = min(search.now() + 2, search.after(0.3)) if small else math.inf
        return anneal_uncompiled(search, until, self.kernels.ready) and not small

    def _anneal(self, share: float) -> None:
        if not self.search.over():
            annealer = self.annealer
            annealer.run(self.search.after(share))
