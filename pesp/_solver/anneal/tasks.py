"""The pieces of work that a search hands to its workers, here or on other machines.

A task's result depends on its own fields alone, so one that is lost can be run again.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pesp._instance.model import Floats
from pesp._solver.anneal.breeder import Breeder
from pesp._solver.anneal.operators import OPERATORS
from pesp._solver.anneal.population import Member, Population
from pesp._solver.clock import Clock

_DONATED = 0.8


@dataclass
class TaskResult:
    """What a task sends back: new members, and what it cost to get them."""

    members: list[Member] = field(default_factory=list)
    work: float = 0.0
    elapsed: float = 0.0
    """On the task's clock."""
    gains: Floats = field(default_factory=lambda: np.zeros(len(OPERATORS)))
    operator_work: Floats = field(default_factory=lambda: np.zeros(len(OPERATORS)))
    tries: Floats = field(default_factory=lambda: np.zeros(len(OPERATORS)))
    """For each operator: how much it improved the population, its work, and its children."""
    difficulty: Floats | float = 0.0
    exhausted: bool = False
    """Whether an exact search went through its whole neighbourhood."""


class Task(Protocol):
    """A unit of work, which writes what it finds into a result."""

    def run(self, breeder: Breeder, result: TaskResult) -> None: ...


def run_task(breeder: Breeder, task: Task, seed: int, clock: Clock) -> TaskResult:
    """Run a task from its seed, and measure it on its own clock."""
    result = TaskResult()
    breeder.begin(seed, clock)
    task.run(breeder, result)
    result.work = clock.work
    result.elapsed = clock.now()
    return result


@dataclass(frozen=True)
class Construct:
    """Anneal new timetables."""

    count: int
    sweeps: int

    def run(self, breeder: Breeder, result: TaskResult) -> None:
        result.members = [breeder.construct(self.sweeps) for _ in range(self.count)]
        if result.members[-1].breaches:
            result.difficulty = breeder.difficulty()


@dataclass(frozen=True)
class Breed:
    """Let a copy of the population evolve for a while."""

    population: Population
    odds: list[float]
    length: float
    elite_share: float
    """The chance that the best member is the first parent."""
    donors: tuple[Member, ...] = ()
    """If there are any, most second parents are among them."""

    def run(self, breeder: Breeder, result: TaskResult) -> None:
        population = self.population.copy()
        clock = breeder.clock
        rng = breeder.rng
        while not clock.work or clock.before(self.length):
            (kind,) = rng.choices(range(len(OPERATORS)), self.odds)
            before = clock.work
            members = population.members
            parent, other = rng.sample(members if len(members) > 1 else members * 2, 2)
            parent = population.best() if rng.random() < self.elite_share else parent
            other = rng.choice(self.donors) if self.donors and rng.random() < _DONATED else other
            breeder.hopeless = population.worst_rank()
            child = breeder.child(OPERATORS[kind], parent, other)
            result.operator_work[kind] += clock.work - before
            result.tries[kind] += 1
            if gain := population.admit(child):
                result.members.append(child)
                result.gains[kind] += min(gain / breeder.heat, 1.0)
        kept = set(map(id, population.members))
        result.members = [member for member in result.members if id(member) in kept]


@dataclass(frozen=True)
class Refine:
    """Cool a member slowly from where its lightest lines melt."""

    member: Member
    sweeps: int

    def run(self, breeder: Breeder, result: TaskResult) -> None:
        result.members = [breeder.refine(self.member, self.sweeps)]


@dataclass(frozen=True)
class Polish:
    """Find a member's best times among those that keep the order of all events."""

    member: Member

    def run(self, breeder: Breeder, result: TaskResult) -> None:
        from pesp._solver.polish import polish

        values = breeder.model.complete(self.member.values)
        values = polish(breeder.problem_of(self.member), values, breeder.clock)
        result.members = [breeder.adopt(values)]


@dataclass(frozen=True)
class SearchNeighbourhood:
    """Let CP-SAT search a few neighbouring lines of a member."""

    member: Member
    lines: int
    length: float

    def run(self, breeder: Breeder, result: TaskResult) -> None:
        from pesp._solver.neighbourhood import resolve

        model = breeder.model
        region = breeder.region(self.member, self.member, self.lines)
        free = model.line_variables(region.nonzero()[0])
        values, result.exhausted = resolve(
            breeder.problem_of(self.member),
            model.complete(self.member.values),
            free,
            self.length,
            breeder.clock,
            breeder.rng.getrandbits(31),
        )
        result.members = [] if values is None else [breeder.adopt(values)]
