"""When the lower bound is worked on: beside the search, or in turn with it."""

from concurrent.futures import Future, wait
from functools import cached_property
from typing import TYPE_CHECKING

from pesp._solver.clock import Clock
from pesp._solver.search import Search

if TYPE_CHECKING:
    from pesp._solver.relaxation import Relaxation

_SHARE, _LARGEST_SHARE = 0.03, 0.12
"""The lower bound's share of the time of up to three cores."""
_FOR_A_TERM = 1.2e-4
"""The seconds in which a bound rises steeply. A short search gives a larger share for them."""
_CUTTING = 0.15
"""Seconds that the bound of a small problem gets at least, for the cuts that a proof needs."""


class Bounding:
    """One search's work on its lower bound."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tightening: Future[float] | None = None

    @cached_property
    def relaxation(self) -> "Relaxation":
        """The linear program. Call `finish` before using it."""
        from pesp._solver.relaxation import Relaxation

        return Relaxation(self._search.problem)

    def take_share(self, until: float) -> None:
        """Tighten the bound: in another thread, unless the result must be reproducible."""
        search = self._search
        if not search.problem.has_costs():
            return
        cores = 1 if search.clock.by_work else min(search.options.threads, 3)
        left = min(until, search.limit) - search.now()
        steep = min(_FOR_A_TERM * int(search.problem.live().sum()), _LARGEST_SHARE * cores * left)
        length = max(_SHARE * cores * left, steep, min(_CUTTING, left / 3))
        self.finish()
        if search.clock.by_work:
            search.clock.work += self._tighten(length)
        else:
            self._tightening = search.pool.submit(self._tighten, length)

    def finish(self) -> None:
        """Wait for the other thread."""
        while self._tightening and wait([self._tightening], 0.02).not_done:
            self._search.check_time()
        if self._tightening:
            self._tightening.result()

    def _tighten(self, length: float) -> float:
        """Returns the work that it took."""
        search, relaxation = self._search, self.relaxation
        clock = Clock(search.clock.by_work, search.halt)
        relaxation.tighten(length, clock, search.prove)
        return clock.work
