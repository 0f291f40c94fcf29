"""The course of a search by annealing: build a population, breed it, and refine its best member.

The spacing that members must keep shrinks to nothing as the time runs out, so the population
explores for as long as it can and converges at the end, whatever the limit.
"""

import math
import random
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import repeat

import numpy as np

from pesp._solver.anneal.breeder import Breeder
from pesp._solver.anneal.population import Member, Population
from pesp._solver.anneal.shares import ExactShare, OperatorShares
from pesp._solver.anneal.tasks import (
    Breed,
    Construct,
    Polish,
    Refine,
    SearchNeighbourhood,
    Task,
    TaskResult,
)
from pesp._solver.anneal.workers import Workers
from pesp._solver.search import Search

_CONSTRUCTING, _POLISHING, _FINISHING, _LEADING = 0.15, 0.02, 0.03, 0.08
"""Shares of the time."""
_LEADERS = 4
_ELITE_SHARE = 0.2
"""If the search began with a timetable, this share of the children is of the best member."""
_SPACING = 0.25
_SIZE_FACTOR, _TIGHT_SIZE_FACTOR = 0.22, 0.04
"""The population holds this times the square root of the sweeps that there is time for."""
_LEAST_FOR_CONSTRUCTING = 600
"""Sweeps. With time for fewer, a tight problem makes do with the timetables that it has."""
_LARGEST = 600
_MEMORY = 2e8
"""The most bytes that the members may take."""
_CONCURRENT_TASKS = 8
"""Under a work limit so many tasks are out at once, so the number of workers does not matter."""


class Evolution:
    """Evolves a population of annealed timetables, by handing tasks to the workers."""

    def __init__(self, search: Search, breeder: Breeder, workers: Workers) -> None:
        self.search = search
        self.breeder = breeder
        self.workers = workers
        self.model = model = breeder.model
        self.population = self._empty_population(_CONCURRENT_TASKS)
        self.difficulty = np.zeros(model.lines)
        """For each line, how hard it has been to mend."""
        self._rng = random.Random(search.seed)
        self._sweep_work = float(model.block_work.sum()) + 1e-5
        self._work = 0.0007
        self._elapsed = 0.001
        self._operators = OperatorShares(breeder.tight)
        self._exact = ExactShare(breeder.tight)
        self._offered = math.inf
        self._leaders = self._empty_population(_LEADERS)
        """They take the best from the population, and give nothing back until the end."""
        self._leading = self._evolving = 0.0
        self._runs = 0
        self._elite_share = _ELITE_SHARE if search.starting_point() is not None else 0.0
        self._polishing = self._breeding_time = 0.0
        self._polished: Member | None = None

    def find_feasible(self, until: float) -> None:
        """Anneal ever more slowly, until a timetable comes of it."""
        self._run_tasks(until, self._slower_annealings(until))

    def _slower_annealings(self, until: float) -> Iterator[Task]:
        """Constructions whose sweeps double with each round, until one is feasible."""
        search = self.search
        concurrency = self._concurrency()
        number = 0
        while search.best is None:
            room = (until - search.now()) * self._speed() / concurrency / self._sweep_work / 4
            yield Construct(1, int(max(8, min(8 << min(number // concurrency, 20), room))))
            number += 1

    def run(self, until: float) -> None:
        """Search from scratch. The best times so far join the first run, and lead later ones."""
        search = self.search
        if not self.population.members and search.starting_point() is None:
            self._run_tasks(search.limit, iter([Construct(1, 8)] * self._concurrency()))
        if search.over():
            return
        until = min(until, search.limit)
        self._initial_population(until)
        began = search.now()
        end = until - _FINISHING * (until - began)
        breeding = (self._breeding_task(began, end) for _ in repeat(None))
        self._run_tasks(end, self._with_leaders(breeding))
        self.population.spacing = 0
        for member in self._leaders.members:
            self.population.admit(member)
        self._run_tasks(until, (self._finishing_task(until) for _ in repeat(None)))

    def _initial_population(self, until: float) -> None:
        """Size the population for the time that is left, and fill it by annealing."""
        search, first = self.search, self.population.members
        sweeps = max(0.0, until - search.now()) * self._speed() / self._sweep_work
        room = _MEMORY / (4 * (self.model.problem.variables + len(self.model.bonds.i)))
        wanted = math.sqrt(sweeps) * (_TIGHT_SIZE_FACTOR if self.breeder.tight else _SIZE_FACTOR)
        size = int(max(4, min(wanted, _LARGEST, room)))
        self.population = self._empty_population(size)
        self._leaders = self._empty_population(_LEADERS)
        if (start := search.starting_point()) is not None:
            self._leaders.admit(member := self.breeder.adopt(start))
            if not self._runs:
                self.population.admit(member)
        each = max(8, int(_CONSTRUCTING * sweeps / size))
        count = min(math.ceil(self._task_length() / (each * self._sweep_work)), size // 4)
        tasks: list[Task] = [Construct(count, each)] * math.ceil(size / count)
        if self.breeder.tight and sweeps < _LEAST_FOR_CONSTRUCTING:
            tasks = []
        self._run_tasks(search.clock.share(3 * _CONSTRUCTING, until), self._with_leaders(tasks))
        for member in first if not self._runs else ():
            self.population.admit(member)
        if not self.population.members:
            self.population = self._leaders.copy()
        self._runs += 1

    def _with_leaders(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """The tasks, with the leaders' share among them."""
        for task in tasks:
            donors = tuple(self.population.members)
            while self._leading < _LEADING * self._evolving and len(donors) > _LEADERS:
                self._leading += (length := self._task_length())
                yield Breed(self._leaders.copy(), self._operators.odds(), length, 0.0, donors)
            yield task

    def _breeding_task(self, began: float, end: float) -> Task:
        """The next task of the main phase: polishing, an exact neighbourhood, or breeding."""
        population, search = self.population, self.search
        progress = (search.now() - began) / (end - began)
        population.spacing = _SPACING * max(0.0, 1 - progress)
        left = max(0.0, end - search.now()) / (_CONCURRENT_TASKS if search.clock.by_work else 1)
        spare = progress > 0.3 and self._polishing < _POLISHING * self._breeding_time
        if spare and (task := self._polish_task()):
            return task
        if lines := self._exact.claim(progress):
            return SearchNeighbourhood(population.best(), lines, min(0.4, left))
        return Breed(
            population.copy(),
            self._operators.odds(),
            min(self._task_length(), left),
            self._elite_share,
        )

    def _finishing_task(self, until: float) -> Task:
        """The next task of the last phase, which works on the best member alone."""
        sweeps = (
            (until - self.search.now()) * self._speed() / self._concurrency() / self._sweep_work
        )
        return self._polish_task() or Refine(
            self.population.best(), int(np.clip(sweeps / 4, 3, 300))
        )

    def _polish_task(self) -> Task | None:
        """A task that polishes the best member, unless that is infeasible or polished."""
        best = self.population.best()
        if best.breaches or best is self._polished:
            return None
        self._polished = best
        return Polish(best)

    def _run_tasks(self, until: float, tasks: Iterator[Task]) -> None:
        """Keep the workers busy until the time or the tasks run out."""
        search, by_work = self.search, self.search.clock.by_work
        queued = 0 if by_work else 1
        pending: dict[Future[TaskResult], Task] = {}
        try:
            while not search.over():
                while len(pending) < self._concurrency() + queued and not search.over(until):
                    if (task := next(tasks, None)) is None:
                        break
                    pending[self.workers.submit(task, self._rng.getrandbits(62), by_work)] = task
                if not pending:
                    return
                awaited = [next(iter(pending))] if by_work else list(pending)
                for future in wait(awaited, 0.02, FIRST_COMPLETED).done:
                    self._collect(pending.pop(future), future.result())
                search.report()
        finally:
            for future in pending:
                future.cancel()

    def _collect(self, task: Task, result: TaskResult) -> None:
        """Take a result into the population, the search, and the statistics that share out time."""
        population = self.population
        before = population.best_rank()
        leading = isinstance(task, Breed) and bool(task.donors)
        for member in result.members:
            self._leaders.admit(member)
            if not leading:
                population.admit(member)
            if not member.breaches and member.cost < self._offered:
                self._offered = member.cost
                self.search.offer(self.model.complete(member.values), member.routed)
        improved = population.best_rank() < before
        if improved and self.search.best is None:
            self.search.attempt = self.model.complete(population.best().values)
        self.search.clock.work += result.work
        if leading:
            return
        self._evolving += result.elapsed
        if isinstance(task, Construct):
            self.difficulty += result.difficulty
            self._work += result.work
            self._elapsed += result.elapsed
        elif isinstance(task, Polish):
            self._polishing += result.elapsed
            if result.members[0] is population.best():
                self._polished = population.best()
        elif isinstance(task, Breed | SearchNeighbourhood):
            self._breeding_time += result.elapsed
            self._exact.record(isinstance(task, SearchNeighbourhood), result, improved)
            self._operators.record(result, result.work / self._speed() / self.search.limit)

    def _concurrency(self) -> int:
        """How many tasks run at once."""
        return _CONCURRENT_TASKS if self.search.clock.by_work else self.workers.size

    def _task_length(self) -> float:
        """How long a task should take, on its clock."""
        return 0.005 if self.search.clock.by_work else self.workers.shortest

    def _speed(self) -> float:
        """The work that the workers do for each unit on the search's clock."""
        return 1.0 if self.search.clock.by_work else self.workers.size * self._work / self._elapsed

    def _empty_population(self, size: int) -> Population:
        model = self.model
        return Population(size, model.bonds, model.problem.period, self.breeder.heat)
