"""The ways to make a new timetable: anneal one afresh, cross two, or melt a part of one."""

import random
from typing import NamedTuple

import numpy as np

from pesp._network.instance import Floats
from pesp._solver.anneal.landscape import Landscape, new_scratch
from pesp._solver.anneal.population import Member
from pesp._solver.anneal.records import Table
from pesp._solver.clock import Clock
from pesp._solver.kernels.breeding import graft, grow_region, mark
from pesp._solver.kernels.sweeps import measure, sweep

_WALK = 0.05
"""The temperature within a line, as a share of that at which the line as a whole is placed."""
_PENALTY = 5.0
_RAISE = 2.5
_FORGET = 0.1
"""Penalties that only grew would soon be too large for a raise to tell."""
_LARGEST_REGION = 400
_CALL = 1e-5
"""The work of calling a kernel."""


def _cooling(hot: float, cold: float, sweeps: int) -> Floats:
    return np.append(np.geomspace(hot, cold, sweeps - 1), 0.0)


class Move(NamedTuple):
    """Temperatures and penalties are multiples of the one at which lines melt."""

    crosses: bool
    """Whether the region takes the times of a second parent."""
    shares: tuple[float, float]
    """The least and the most that the region holds of all lines."""
    inside: Floats
    """The temperatures of the sweeps over the region."""
    overall: Floats
    """Those of the sweeps over everything, which follow."""
    groups: bool = False

    def sweeps(self) -> float:
        """About how much work it is."""
        return len(self.inside) * sum(self.shares) / 2 + len(self.overall) * (1 + self.groups / 2)


_NONE = np.zeros(0)
MOVES = (
    Move(True, (0.05, 0.5), _NONE, _cooling(0.02, 0.004, 5)),
    Move(True, (0.05, 0.5), _NONE, _cooling(0.04, 0.004, 10), groups=True),
    Move(False, (0.02, 0.15), _cooling(0.5, 0.02, 16), _cooling(0.01, 0.004, 3)),
)


class Breeder:
    """One thread's working memory and random numbers. What it does depends on `begin` alone."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape = landscape
        self.x = x = landscape.arrays
        self.heat = landscape.heat()
        self.scratch = new_scratch(x)
        self.scales = landscape.scales.copy()
        self.random = random.Random(0)
        self.clock = Clock(by_work=True)
        self._blocks = np.arange(len(x.blocks))
        self._block_line = x.line_of[x.nodes["variable"][x.blocks["node"]]]
        self._region = np.zeros(x.lines + 1, dtype=np.bool_)
        self._mend_effort = 2 * float(landscape.efforts[: x.singles].mean())
        self._measure_effort = 2e-9 * (len(x.pieces) + 10 * len(x.parts) + len(landscape.bonds.i))
        bonds = landscape.bonds
        held = np.bincount(bonds.neighbour, bonds.firmness[bonds.pair], x.lines)
        self._appeal = (1 / np.sqrt(held + 1e-9)).astype(np.float32)

    def begin(self, seed: int, clock: Clock) -> None:
        self.random.seed(seed)
        self.clock = clock

    def found(self, sweeps: int) -> Member:
        """A timetable annealed from nothing."""
        values = np.zeros(self.landscape.problem.variables, dtype=np.int32)
        self._reset_penalties()
        self.sweep(values, self._blocks, np.append(1.0, np.geomspace(0.3, 0.02, sweeps)))
        return self.settle(values, MOVES[1].overall, self._blocks, sweeps * self.x.singles)

    def adopt(self, values: Table) -> Member:
        """A timetable from elsewhere, as it is."""
        return self.judge(values.astype(np.int32))

    def refine(self, parent: Member, sweeps: int) -> Member:
        self._reset_penalties()
        heats = _cooling(0.03 * self.random.random() ** 2 + 0.002, 0.001, sweeps)
        return self.settle(parent.values.copy(), heats, self._blocks, sweeps * self.x.singles)

    def child(self, move: Move, parent: Member, other: Member) -> Member:
        x, values = self.x, parent.values.copy()
        size = min(round(self.random.uniform(*move.shares) * x.lines), _LARGEST_REGION)
        size = max(size, self.random.randint(1, 3))
        region = self.region(parent, other if move.crosses else parent, size)
        self._reset_penalties()
        if move.crosses:
            step = self.landscape.bonds.shift_step
            graft(x, self.scratch, self.scales, values, other.values, region, step)
        if len(move.inside):
            self.sweep(values, region[self._block_line].nonzero()[0], move.inside)
        blocks = self._blocks if move.groups else self._blocks[: x.singles]
        return self.settle(values, move.overall, blocks, x.singles)

    def region(self, parent: Member, other: Member, size: int) -> Table:
        """Some lines that hang together, around a breach if the parent has one."""
        line = self.random.randrange(self.x.lines)
        if parent.breaches and len(troubled := parent.troubled[:-1].nonzero()[0]):
            line = int(troubled[line % len(troubled)])
        grow_region(
            self.landscape.bonds, self.scratch, parent.marks, other.marks, self.x.period // 30,
            self._appeal, line, size, self.random.getrandbits(62), self._region,
        )  # fmt: skip
        return self._region

    def settle(self, values: Table, heats: Floats, blocks: Table, mends: int) -> Member:
        """Cool the values down, mend what is broken, and see what they cost."""
        penalties, batch = self.scales[self.x.hard :], min(mends, max(self.x.singles, 50))
        total = mended = self.sweep(values, blocks, heats, batch)
        while mended == batch and total < mends:
            penalties += _FORGET * (_PENALTY * self.heat - penalties)
            total += (mended := self.sweep(values, blocks[:0], heats[-1:], batch))
        if total and mended < batch:
            penalties[:] = 1e3 * self.heat
            self.sweep(values, blocks, np.zeros(1))
        return self.judge(values)

    def sweep(self, values: Table, blocks: Table, heats: Floats, mends: int = 0) -> int:
        mended = sweep(
            self.x, self.scratch, self.scales, values, blocks, heats * self.heat, _WALK,
            self.random.getrandbits(62), mends, _RAISE * self.heat,
        )  # fmt: skip
        work = len(heats) * float(self.landscape.efforts[blocks].sum())
        self.clock.work += _CALL + work + mended * self._mend_effort
        return mended

    def judge(self, values: Table) -> Member:
        bonds = self.landscape.bonds
        troubled = np.empty(self.x.lines + 1, dtype=np.bool_)
        marks = np.empty(len(bonds.i), dtype=np.int32)
        cost, breaches = measure(self.x, self.scratch, self.scales, values, troubled)
        mark(bonds, values, marks)
        self.clock.work += 4 * _CALL + self._measure_effort
        return Member(values, cost, breaches, marks, troubled)

    def _reset_penalties(self) -> None:
        self.scales[self.x.hard :] = _PENALTY * self.heat
