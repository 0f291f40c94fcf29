"""The workers that carry out errands."""

import threading
from concurrent.futures import Future
from typing import Protocol

from pesp._solver.anneal.errands import Errand, Harvest, carry_out
from pesp._solver.anneal.landscape import Landscape
from pesp._solver.anneal.rerouting import new_breeder
from pesp._solver.clock import Clock
from pesp._solver.search import Search


class Crew(Protocol):
    @property
    def size(self) -> int:
        """How many errands it can work on at once."""

    @property
    def shortest(self) -> float:
        """The seconds that an errand should take at least, to be worth sending."""

    def submit(self, errand: Errand, seed: int, by_work: bool) -> Future[Harvest]: ...


class Workshop:
    """A landscape, with a breeder for each thread that comes to work on it."""

    def __init__(self, landscape: Landscape, halt: threading.Event | None = None) -> None:
        self._landscape, self._halt = landscape, halt
        self._local = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Landscape]]:
        return Workshop, (self._landscape,)

    def carry_out(self, errand: Errand, seed: int, by_work: bool) -> Harvest:
        if not hasattr(self._local, "breeder"):
            self._local.breeder = new_breeder(self._landscape)
        return carry_out(self._local.breeder, errand, seed, Clock(by_work, self._halt))


class Threads:
    """The cores of this machine. The kernels release the interpreter's lock."""

    shortest = 0.02

    def __init__(self, search: Search, landscape: Landscape) -> None:
        self.size = search.options.threads
        self._pool, self._workshop = search.pool, Workshop(landscape, search.halt)

    def submit(self, errand: Errand, seed: int, by_work: bool) -> Future[Harvest]:
        return self._pool.submit(self._workshop.carry_out, errand, seed, by_work)
