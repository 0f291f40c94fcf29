"""The ways to make a new timetable: anneal one afresh, cross two, or melt a part of one."""

import math
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pesp._instance.model import Floats
from pesp._solver.anneal.model import AnnealingModel, new_scratch
from pesp._solver.anneal.operators import COOLING, FIRM_PENALTY, Operator, cooling
from pesp._solver.anneal.population import Member
from pesp._solver.clock import Clock
from pesp._solver.kernels.breeding import graft, grow_region, mark
from pesp._solver.kernels.records import Table
from pesp._solver.kernels.sweeps import measure, sweep
from pesp._solver.reduction import FoldedProblem

_WALK = 0.05
"""The temperature within a line, as a share of that at which the line as a whole is placed."""
_PENALTY_DECAY = 0.02
"""Penalties that only grew would soon be too large for a raise to tell."""
_PENALTY_STEP = 0.6
_LARGEST_REGION = 400
_CALL = 1e-5
"""The work of calling a kernel."""
_CONSTRUCTION_HEATS = 1.8, 0.18
_TEMPERING_HEATS = 0.4, 0.02
"""The first and the last temperature of a new timetable, in a loose problem and a tight one."""
_SLIGHT_PENALTIES = 0.06, 0.4
"""The penalties that go with the latter."""
_CONSTRUCTION_MENDS = 300
_URGENT_BATCHES, _PLAIN_BATCHES = 40, 10
"""The two parts of a round of `_insist`."""
_FADING = 0.8
_OWN_PENALTY = 300.0
"""How many times dearer it is in urgent mending to break a constraint on a single time."""
_PROHIBITIVE_PENALTY = 6e3
"""A penalty for which nothing is broken that holds."""


class Breeder:
    """Constructs, recombines and evaluates timetables, in one thread's working memory.

    What it does depends on `begin` alone.
    """

    def __init__(self, model: AnnealingModel) -> None:
        self.model = model
        self.arrays = arrays = model.arrays
        self.heat = model.heat()
        self.tight = model.tight()
        self.scratch = new_scratch(arrays)
        self.scales = model.scales.copy()
        self.rng = random.Random(0)
        self.clock = Clock(by_work=True)
        self.hopeless = math.inf
        """A member that costs this much will not get into the population, and needs no marks."""
        self._penalty = 0.0
        self._learned = np.zeros(len(self.scales) - arrays.hard)
        self.blocks = np.arange(len(arrays.blocks))
        self._singles = self.blocks[: arrays.singles]
        self._work_up_to = np.append(0, np.cumsum(model.block_work)).tolist()
        self._block_line = arrays.line_of[arrays.nodes["variable"][arrays.blocks["node"]]]
        self._region = np.zeros(arrays.lines + 1, dtype=np.bool_)
        self._batch = max(arrays.singles, 50)
        """So many moves mend between two decays of the penalties."""
        self._mend_work = 2 * float(model.block_work[: arrays.singles].mean())
        self._evaluation_work = 4e-9 * (
            len(arrays.pieces) + 10 * len(arrays.parts) + len(model.bonds.i)
        )
        bonds = model.bonds
        held = np.bincount(bonds.neighbour, bonds.firmness[bonds.pair], arrays.lines)
        self._appeal = (1 / np.sqrt(held + 1e-9)).astype(np.float32)

    def begin(self, seed: int, clock: Clock) -> None:
        """Take on the seed and the clock of a new task."""
        self.rng.seed(seed)
        self.clock, self.hopeless = clock, math.inf

    def construct(self, sweeps: int) -> Member:
        """A timetable annealed from nothing."""
        values = np.zeros(self.model.problem.variables, dtype=np.int32)
        singles = self.arrays.singles
        mends = max(sweeps, _CONSTRUCTION_MENDS) * singles
        if not self.tight:
            self.set_penalties(FIRM_PENALTY)
            self.sweep(
                values, self.blocks, np.append(6.0, np.geomspace(*_CONSTRUCTION_HEATS, sweeps))
            )
            return self.settle(values, COOLING, self.blocks, mends)
        with self._stand_ins_following():
            self.temper(values, self.blocks[:singles], sweeps)
            self.mend(values, self.blocks, COOLING[-1:], sweeps * singles)
        self._insist(values, math.ceil(mends / self._batch))
        self._conclude(values, self.blocks)
        return self.evaluate(values)

    @contextmanager
    def _stand_ins_following(self) -> Iterator[None]:
        self.arrays = self.model.following
        try:
            yield
        finally:
            self.arrays = self.model.arrays

    def _insist(self, values: Table, batches: int) -> None:
        """Mend in rounds while the costs fade, so that they stop pulling lines into breaches.

        A line's move is the best of all its times, so it need not pass through a breach of its own
        fixed times and hubs. Ruling those out keeps breaches from spreading over a large plan.
        Each round ends without that rule, and with lines that give way to their stand-ins.
        """
        hard, pieces = self.arrays.hard, self.model.pieces
        costs, penalties = self.scales[:hard].copy(), self.scales[hard:]
        firmness = np.zeros_like(penalties)
        firmness[np.flatnonzero(pieces.a[hard:] == 0)] = _OWN_PENALTY * self._penalty
        for batch in range(batches):
            turn = batch % (_URGENT_BATCHES + _PLAIN_BATCHES)
            self.scales[:hard] = costs * _FADING ** min(batch, _URGENT_BATCHES)
            if batch and not turn:
                penalties[:] = self._penalty
            penalties += _PENALTY_DECAY * (self._penalty - penalties)
            if turn < _URGENT_BATCHES:
                penalties += firmness
                with self._stand_ins_following():
                    mended = self._mend_one_batch(values)
                penalties -= firmness
            else:
                mended = self._mend_one_batch(values)
            if not mended or self.clock.halt.is_set():
                break
        self.scales[:hard] = costs

    def _mend_one_batch(self, values: Table) -> int:
        return self.sweep(values, self.blocks[:0], COOLING[-1:], self._batch)

    def temper(self, values: Table, blocks: Table, sweeps: int) -> None:
        """Cool with slight penalties, and mend after each sweep.

        Each constraint learns the penalty that it needs, so lines can still pass through the
        others. Firm penalties would freeze a tight plan long before its costs come to matter.
        """
        self.set_penalties(_SLIGHT_PENALTIES[0])
        penalties = self.scales[self.arrays.hard :]
        stages = zip(
            np.geomspace(*_SLIGHT_PENALTIES, sweeps),
            np.geomspace(*_TEMPERING_HEATS, sweeps),
            strict=True,
        )
        for penalty, heat in stages:
            self._penalty = penalty * self.heat
            penalties += min(_PENALTY_DECAY, 2 / sweeps) * (self._penalty - penalties)
            self.sweep(values, blocks, np.array([heat]), len(blocks))

    def adopt(self, values: Table) -> Member:
        """A timetable from elsewhere, as it is."""
        return self.evaluate(values.astype(np.int32))

    def refine(self, parent: Member, sweeps: int) -> Member:
        """Cool a copy of a member again, from a low temperature."""
        self.set_penalties(FIRM_PENALTY)
        heats = cooling(0.2 * self.rng.random() ** 2 + 0.01, 0.005, sweeps)
        return self.settle(parent.values.copy(), heats, self.blocks, sweeps * self.arrays.singles)

    def child(self, operator: Operator, parent: Member, other: Member) -> Member:
        """Apply an operator: crossover with `other`, or mutation of a region of the parent."""
        arrays = self.arrays
        values = parent.values.copy()
        size = min(round(self.rng.uniform(*operator.shares) * arrays.lines), _LARGEST_REGION)
        size = max(size, self.rng.randint(1, 3))
        region = self.region(parent, other if operator.crosses else parent, size)
        self.set_penalties(operator.penalty)
        if operator.crosses:
            step = self.model.bonds.shift_step
            graft(arrays, self.scratch, self.scales, values, other.values, region, step)
        if operator.local:
            blocks = region[self._block_line].nonzero()[0]
            self.mend(values, blocks, operator.heats, 30 * size + 30)
            region[arrays.line_of[values != parent.values]] = True
            blocks = region[self._block_line].nonzero()[0]
            self.set_penalties(_PROHIBITIVE_PENALTY)
            self.sweep(values, blocks, np.zeros(2))
            return self.evaluate(values)
        blocks = self.blocks if operator.groups else self._singles
        return self.settle(values, operator.heats, blocks, 4 * arrays.singles)

    def difficulty(self) -> Floats:
        """For each line, how dear the last mending had to make its constraints."""
        arrays = self.arrays
        pieces = self.arrays.pieces[self.arrays.hard :]
        learned = np.maximum(self._learned, 0) ** 2
        sizes = arrays.factors["part_end"] - arrays.factors["part"]
        shared = np.repeat(learned[len(pieces) :] / np.sqrt(sizes), sizes)
        variables = np.concatenate(
            [pieces["own"], pieces["other"], arrays.parts["j"], arrays.parts["variable"]]
        )
        weights = np.concatenate([learned[: len(pieces)]] * 2 + [shared / 2] * 2)
        return np.bincount(arrays.line_of[variables], weights, arrays.lines + 1)[:-1].astype(
            np.float64
        )

    def problem_of(self, member: Member) -> FoldedProblem:
        """The problem as it stands around a member."""
        return self.model.problem

    def region(self, parent: Member, other: Member, size: int) -> Table:
        """Some lines that hang together, around a breach if the parent has one."""
        line = self.rng.randrange(self.arrays.lines)
        if parent.breaches and len(violated := parent.violated[:-1].nonzero()[0]):
            line = int(violated[line % len(violated)])
        grow_region(
            self.model.bonds,
            self.scratch,
            parent.marks,
            other.marks,
            self.arrays.period // 30,
            self._appeal,
            line,
            size,
            self.rng.getrandbits(62),
            self._region,
        )
        return self._region

    def settle(self, values: Table, heats: Floats, blocks: Table, mends: int) -> Member:
        """Cool the values down, mend what is broken, and see what they cost."""
        if self.mend(values, blocks, heats, mends):
            self._conclude(values, blocks)
        return self.evaluate(values)

    def _conclude(self, values: Table, blocks: Table) -> None:
        """Note what the mending has learned, and lower the costs without breaking anything."""
        self._learned[:] = self.scales[self.arrays.hard :] / self._penalty - 1
        self.set_penalties(_PROHIBITIVE_PENALTY)
        self.sweep(values, blocks, np.zeros(1))

    def mend(self, values: Table, blocks: Table, heats: Floats, most: int) -> int:
        """Sweep, and then make up to `most` moves against breaches. Returns how many it made."""
        penalties = self.scales[self.arrays.hard :]
        batch = min(most, self._batch)
        total = mended = self.sweep(values, blocks, heats, batch)
        while mended == batch and total < most and not self.clock.halt.is_set():
            penalties += _PENALTY_DECAY * (self._penalty - penalties)
            total += (mended := self.sweep(values, blocks[:0], heats[-1:], batch))
        return total

    def sweep(self, values: Table, blocks: Table, heats: Floats, mends: int = 0) -> int:
        """Move each block once at each temperature, and return the number of mending moves made."""
        mended = sweep(
            self.arrays,
            self.scratch,
            self.scales,
            values,
            blocks,
            heats * self.heat,
            _WALK,
            self.rng.getrandbits(62),
            mends,
            _PENALTY_STEP * self._penalty,
        )
        whole = blocks is self.blocks or blocks is self._singles
        work = self._work_up_to[len(blocks)] if whole else self.model.block_work[blocks].sum()
        self.clock.work += _CALL + len(heats) * float(work) + mended * self._mend_work
        return mended

    def evaluate(self, values: Table) -> Member:
        """The member that the values make, with its cost, breaches and signature."""
        bonds = self.model.bonds
        violated = np.empty(self.arrays.lines + 1, dtype=np.bool_)
        cost, breaches = measure(self.arrays, self.scratch, self.scales, values, violated)
        marks = np.empty(len(bonds.i) if cost < self.hopeless else 0, dtype=np.int32)
        if len(marks):
            mark(bonds, values, marks)
        self.clock.work += 4 * _CALL + self._evaluation_work
        return Member(values, cost, breaches, marks, violated)

    def set_penalties(self, times_heat: float) -> None:
        """Give every constraint one penalty, as a multiple of the melting temperature."""
        self.scales[self.arrays.hard :] = self._penalty = times_heat * self.heat
