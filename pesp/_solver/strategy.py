"""Which method runs when."""

import math
import threading
import time
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pesp._compiling.cache import Kernels
from pesp._solver.bounding import Bounding
from pesp._solver.clock import WORTH_GOING_ON, Clock
from pesp._solver.coarse import Coarse, coarsen
from pesp._solver.routed import Routing
from pesp._solver.search import Search

if TYPE_CHECKING:
    from pesp._solver.anneal.evolution import Evolution
    from pesp._solver.cpsat import ExactSearch

_SMALL = 1500
"""Up to this many terms, CP-SAT has a fair chance of a proof."""
_TINY = 250
"""Up to this many, a proof is so likely that it is worth waiting for."""
_LONGEST_PERIOD = 14_400
"""The annealing's tables grow with the period; beyond this many steps CP-SAT works alone."""
_AT_ONCE = 0.2
"""Seconds in which CP-SAT settles the smallest plans."""
_FIRST_ROUND, _GROWTH = 0.5, 2.0
"""Without a limit, the seconds of the first round, and by what factor each next one is longer."""


class Strategy:
    """The order in which CP-SAT and the annealing work on one search."""

    def __init__(self, search: Search, routing: Routing | None, with_bound: bool = True) -> None:
        self.search = search
        self.routing = routing
        self.kernels = Kernels("pesp._solver.warm_up")
        self._resources = ExitStack()
        self._bounding, self._with_bound = Bounding(search), with_bound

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
        return Evolution(search, new_breeder(model), workers)

    def run(self) -> None:
        """Run the chosen methods until the search is settled or its time is up."""
        search, problem, method = self.search, self.search.problem, self.search.options.method
        if method == "cpsat" or problem.variables == 1 or problem.period > _LONGEST_PERIOD:
            self._run_cpsat_alone()
            return
        small = method == "auto" and problem.live().sum() <= _SMALL
        with self._resources:
            at_once = search.best is None or problem.live().sum() <= _TINY
            if small and at_once and (problem.has_costs() or not self.routing):
                self._try_cpsat_first()
            if small and self.routing and len(self.routing.term) <= _SMALL:
                self._pull_apart(min(search.now() + 1, search.after(0.2)))
            self._await_kernels(small)
            self._anneal_coarsely(0.1 if small else 0.6)
            provable = small and not self.routing
            if search.clock.open_ended:
                self._search_while_it_pays(provable)
            elif provable:
                self._anneal(search.after(0.1))
                self._prove(search.after(0.5))
            if method == "auto":
                self._find_any()
            self._anneal(search.limit)

    def _try_cpsat_first(self) -> None:
        """That settles most small plans. If it does not at once, the kernels load meanwhile."""
        search, exact = self.search, self.exact
        began, loading = search.now(), threading.Thread(target=self._load_kernels)

        def load_in_time() -> bool:
            if loading.ident is None and search.now() > began + _AT_ONCE and self.kernels.ready():
                loading.start()
            return False

        exact.run(min(began + 1, search.after(0.3)), load_in_time)
        if loading.ident is not None and not search.over():
            loading.join()

    def _load_kernels(self) -> None:
        from pesp._solver.anneal.model import AnnealingModel
        from pesp._solver.anneal.rerouting import new_breeder

        new_breeder(AnnealingModel(self.search.problem))
        self._bounding.relaxation.tighten(0.0, Clock(by_work=True))

    def _search_while_it_pays(self, provable: bool) -> None:
        """In rounds that start afresh and grow, until one gains next to nothing."""
        search, length = self.search, _FIRST_ROUND
        self._anneal(search.now() + length)
        while search.best is not None and not search.over(search.limit - 3 * length):
            before, length = search.cost, _GROWTH * length
            if provable:
                self._prove_while_annealing(length)
            else:
                self._anneal(search.now() + length)
            if before - search.cost <= WORTH_GOING_ON * abs(before) and not search.over():
                if provable and search.problem.live().sum() <= _TINY:
                    self._prove(search.after(0.3))
                search.end_early()
            elif not provable:
                return  # A large problem gains most from one long run.

    def _prove(self, until: float) -> None:
        if not self.search.over():
            self._prover().run(until)

    def _prove_while_annealing(self, length: float) -> None:
        search = self.search
        if search.options.threads == 1:
            self._prove(search.now() + length)
            self._anneal(search.now() + length)
            return
        prover, until = self._prover(), search.now() + length

        def anneal() -> bool:
            self.annealer.run(until)
            return True

        prover.run(until, anneal, workers=1)

    def _prover(self) -> "ExactSearch":
        """Branch and bound, on a model that has the cuts of the lower bound."""
        from pesp._solver.cpsat import ExactSearch

        search = self.search
        if not search.problem.has_costs() or search.best is None:
            return self.exact
        self._bounding.finish()
        return ExactSearch(search, cuts=self._bounding.relaxation.cuts())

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

    def _anneal_coarsely(self, share: float) -> None:
        """A sweep takes time in proportion to the period, so a long one is first cut down.

        A tight plan with demand also gets its first timetable here, without the routing.
        """
        search = self.search
        coarse = None if search.over() else coarsen(search.problem)
        if coarse is None and self.routing and search.best is None and search.problem.capacities:
            coarse = Coarse(search.problem, 1, np.zeros(search.problem.variables, np.int64), 0)
        if coarse is None or search.over():
            return
        with search.part(coarse.problem, coarse.refined, search.after(share)) as part:
            strategy = Strategy(part, None, with_bound=False)
            with strategy._resources:
                strategy.annealer.find_feasible(part.after(0.4))
                if part.best is not None and not self.routing:
                    if search.clock.open_ended:
                        strategy._search_while_it_pays(provable=False)
                    strategy._anneal(part.limit)

    def _find_any(self) -> None:
        """Take turns between the annealing and CP-SAT, while nothing is feasible."""
        search = self.search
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

    def _anneal(self, until: float) -> None:
        search = self.search
        if search.over():
            return
        annealer = self.annealer
        if self._with_bound:
            self._bounding.take_share(until)
        annealer.run(until)
