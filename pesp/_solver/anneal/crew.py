"""The workers that carry out errands."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Protocol

from pesp._solver.anneal.breeder import Breeder
from pesp._solver.anneal.errands import Errand, Harvest, carry_out


class Crew(Protocol):
    @property
    def size(self) -> int:
        """How many errands it can work on at once."""

    @property
    def shortest(self) -> float:
        """The seconds that an errand should take at least, to be worth sending."""

    def submit(self, errand: Errand, seed: int, by_work: bool) -> Future[Harvest]: ...


class Threads:
    """The cores of this machine. The kernels release the interpreter's lock."""

    shortest = 0.02

    def __init__(self, pool: Executor, size: int, new_breeder: Callable[[], Breeder]) -> None:
        self.size = size
        self._pool, self._new_breeder = pool, new_breeder
        self._local = threading.local()

    def submit(self, errand: Errand, seed: int, by_work: bool) -> Future[Harvest]:
        return self._pool.submit(self._run, errand, seed, by_work)

    def _run(self, errand: Errand, seed: int, by_work: bool) -> Harvest:
        if not hasattr(self._local, "breeder"):
            self._local.breeder = self._new_breeder()
        return carry_out(self._local.breeder, errand, seed, by_work)
