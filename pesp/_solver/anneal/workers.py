"""The workers that carry out tasks."""

import threading
from concurrent.futures import Future
from typing import Protocol

from pesp._solver.anneal.model import AnnealingModel
from pesp._solver.anneal.rerouting import new_breeder
from pesp._solver.anneal.tasks import Task, TaskResult, run_task
from pesp._solver.clock import Clock
from pesp._solver.search import Search


class Workers(Protocol):
    """Whatever runs tasks in parallel: this machine's threads, or a cluster."""

    @property
    def size(self) -> int:
        """How many tasks it can work on at once."""

    @property
    def shortest(self) -> float:
        """The seconds that a task should take at least, to be worth sending."""

    def submit(self, task: Task, seed: int, by_work: bool) -> Future[TaskResult]: ...


class TaskRunner:
    """An annealing model, with a breeder for each thread that comes to work on it."""

    def __init__(self, model: AnnealingModel, halt: threading.Event | None = None) -> None:
        self._model = model
        self._halt = halt
        self._local = threading.local()

    def __reduce__(self) -> tuple[type, tuple[AnnealingModel]]:
        return TaskRunner, (self._model,)

    def run_task(self, task: Task, seed: int, by_work: bool) -> TaskResult:
        """Run a task with the calling thread's own breeder."""
        if not hasattr(self._local, "breeder"):
            self._local.breeder = new_breeder(self._model)
        return run_task(self._local.breeder, task, seed, Clock(by_work, self._halt))


class ThreadWorkers:
    """The cores of this machine. The kernels release the interpreter's lock."""

    shortest = 0.03

    def __init__(self, search: Search, model: AnnealingModel) -> None:
        self.size = search.options.threads
        self._pool = search.pool
        self._runner = TaskRunner(model, search.halt)

    def submit(self, task: Task, seed: int, by_work: bool) -> Future[TaskResult]:
        return self._pool.submit(self._runner.run_task, task, seed, by_work)
