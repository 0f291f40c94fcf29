"""The course of a search by annealing: found a population, let it breed, finish its best member.

The spacing that members must keep shrinks to nothing as the time runs out, so the population
explores for as long as it can and converges at the end, whatever the limit.
"""

import math
import random
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from pesp._solver.anneal.breeder import MOVES, Breeder
from pesp._solver.anneal.crew import Crew
from pesp._solver.anneal.errands import Breed, Errand, Found, Harvest, Polish, Refine, Resolve
from pesp._solver.anneal.population import Member, Population
from pesp._solver.search import Search

_FOUNDING = 0.15
"""The share of the time that goes into the first members."""
_FINISHING = 0.03
_POLISHING = 0.02
_SPACING = 0.3
_CROWD = 0.2
"""The population holds this times the square root of the sweeps that there is time for."""
_LARGEST = 600
_MEMORY = 2e8
"""The most bytes that the members may take."""
_UNDER_WAY = 8
"""Under a work limit so many errands are out at once, so the number of workers does not matter."""


class Evolution:
    def __init__(self, search: Search, breeder: Breeder, crew: Crew) -> None:
        self.search, self.breeder, self.crew = search, breeder, crew
        self.landscape = landscape = breeder.landscape
        self.population = self._population(1)
        self._dice = random.Random(search.seed)
        self._sweep = float(landscape.efforts.sum()) + 1e-5
        self._work = self._elapsed = 1e-9
        self._gains, self._efforts = np.ones(len(MOVES)), np.full(len(MOVES), 1e-3)
        self._exact = _ExactShare(landscape.tight())
        self._offered = math.inf
        self._polishing = self._breeding_time = 0.0
        self._polished: Member | None = None

    def run(self, until: float) -> None:
        """Search from scratch, and from the best times so far."""
        search = self.search
        self.population = self._population(_UNDER_WAY)
        self._repeat(until, _counted(self._hands(), lambda: Found(1, 8)))
        self._found(until)
        began = search.now()
        end = until - _FINISHING * (until - began)
        self._repeat(end, lambda: self._breeding((search.now() - began) / (end - began), end))
        self.population.spacing = 0
        self._repeat(until, lambda: self._finishing(until))

    def _found(self, until: float) -> None:
        search, first = self.search, self.population.members
        sweeps = max(0.0, until - search.now()) * self._speed() / self._sweep
        room = _MEMORY / (4 * (self.landscape.problem.variables + len(self.landscape.bonds.i)))
        size = int(max(4, min(_CROWD * math.sqrt(sweeps), _LARGEST, room)))
        self.population = self._population(size)
        if search.best is not None:
            self.population.admit(self.breeder.adopt(search.best))
        each = max(8, int(_FOUNDING * sweeps / size))
        count = min(math.ceil(self.crew.shortest / (each * self._sweep)), size // 4)
        founders = _counted(math.ceil(size / count), lambda: Found(count, each))
        self._repeat(search.now() + 3 * _FOUNDING * (until - search.now()), founders)
        for member in first:
            self.population.admit(member)

    def _breeding(self, progress: float, end: float) -> Errand:
        population, search = self.population, self.search
        population.spacing = _SPACING * max(0.0, 1 - progress)
        left = max(0.0, end - search.now()) / (_UNDER_WAY if search.clock.by_work else 1)
        spare = progress > 0.3 and self._polishing < _POLISHING * self._breeding_time
        if spare and (errand := self._polish()):
            return errand
        if self._exact.due(progress):
            return Resolve(population.best(), self._exact.lines(), min(0.4, left))
        rates = self._gains / self._efforts
        shares = 0.1 + rates / rates.sum()
        odds = shares / [move.sweeps() for move in MOVES]
        length = self.crew.shortest / (4 if search.clock.by_work else 1)
        return Breed(population.copy(), odds.tolist(), min(length, left))

    def _finishing(self, until: float) -> Errand:
        sweeps = (until - self.search.now()) * self._speed() / self._hands() / self._sweep
        return self._polish() or Refine(self.population.best(), int(np.clip(sweeps / 4, 3, 300)))

    def _polish(self) -> Errand | None:
        best = self.population.best()
        if best.breaches or best is self._polished:
            return None
        self._polished = best
        return Polish(best)

    def _repeat(self, until: float, errands: Callable[[], Errand | None]) -> None:
        """Keep the crew busy until the time or the errands run out."""
        search, by_work = self.search, self.search.clock.by_work
        out: dict[Future[Harvest], Errand] = {}
        try:
            while not search.over():
                while len(out) < self._hands() + (not by_work) and not search.over(until):
                    if (errand := errands()) is None:
                        break
                    out[self.crew.submit(errand, self._dice.getrandbits(62), by_work)] = errand
                if not out:
                    return
                awaited = [next(iter(out))] if by_work else list(out)
                for task in wait(awaited, 0.02, FIRST_COMPLETED).done:
                    self._take(out.pop(task), task.result())
                search.report()
        finally:
            for task in out:
                task.cancel()

    def _take(self, errand: Errand, harvest: Harvest) -> None:
        population = self.population
        before = population.rank(population.best()) if population.members else math.inf
        for member in harvest.members:
            population.admit(member)
            if not member.breaches and member.cost < self._offered:
                self._offered = member.cost
                self.search.offer(self.landscape.problem, self.landscape.complete(member.values))
        improved = population.rank(population.best()) < before
        self.search.clock.work += harvest.work
        if isinstance(errand, Found):
            self._work += harvest.work
            self._elapsed += harvest.elapsed
        elif isinstance(errand, Polish):
            self._polishing += harvest.elapsed
            if harvest.members[0] is population.best():
                self._polished = population.best()
        elif isinstance(errand, Breed | Resolve):
            self._breeding_time += harvest.elapsed
            self._exact.note(errand, harvest, improved)
            fading = math.exp(-20 * harvest.elapsed / self.search.limit / self.crew.size)
            self._gains = fading * self._gains + harvest.gains + 1e-6
            self._efforts = fading * self._efforts + harvest.efforts + 1e-9

    def _hands(self) -> int:
        return _UNDER_WAY if self.search.clock.by_work else self.crew.size

    def _speed(self) -> float:
        """The work that the crew does for each unit on the search's clock."""
        return 1.0 if self.search.clock.by_work else self.crew.size * self._work / self._elapsed

    def _population(self, size: int) -> Population:
        landscape = self.landscape
        return Population(size, landscape.bonds, landscape.problem.period, self.breeder.heat)


class _ExactShare:
    """How much of the time CP-SAT gets for neighbourhoods, and how large these are."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        self._lines = 3.0
        self._out = False
        self._time = np.full(2, 1e-9)
        self._successes = np.ones(2)
        """Of breeding, and of CP-SAT."""

    def due(self, progress: float) -> bool:
        rates = self._successes / (self._time + 1)
        share = np.clip(rates[1] / rates.sum(), 0.03, 0.5) * min(1.0, 2 * progress)
        if not self._wanted or self._out or self._time[1] >= share * self._time.sum():
            return False
        self._out = True
        return True

    def lines(self) -> int:
        return round(self._lines)

    def note(self, errand: Errand, harvest: Harvest, improved: bool) -> None:
        exact = isinstance(errand, Resolve)
        self._time[int(exact)] += harvest.elapsed
        self._successes[int(exact)] += improved
        if exact:
            self._out = False
            self._lines = float(np.clip(self._lines * (1.2 if harvest.exhausted else 0.8), 2, 200))


def _counted(count: int, errand: Callable[[], Errand]) -> Callable[[], Errand | None]:
    errands = (errand() for _ in range(count))
    return lambda: next(errands, None)
