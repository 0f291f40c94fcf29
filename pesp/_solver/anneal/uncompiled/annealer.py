"""Single runs of annealing, each as long as the time allows, without any compiled code."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pesp._instance.model import Ints
from pesp._solver.anneal.blocks import Block
from pesp._solver.anneal.model import AnnealingModel
from pesp._solver.anneal.uncompiled.moves import Move, RigidMove, TreeMove
from pesp._solver.anneal.uncompiled.trees import Incidence
from pesp._solver.coarse import coarsen
from pesp._solver.polish import polish
from pesp._solver.reduction import FoldedProblem, Mask
from pesp._solver.search import Search

_LONGEST_PERIOD = 480
"""A pass over a tree takes time in proportion to the square of the period."""
_HEATS = 1.5, 0.1
_PENALTIES = 0.5, 3.0
"""The first and the last of a run, in units of the melting temperature."""
_PENALTY_STEP, _PENALTY_DECAY = 0.6, 0.05
_GROUP_SHARE = 0.2
"""The share of the sweeps that also shift groups of lines."""
_MENDING_SWEEPS = 60
_FIRST_RUN, _GROWTH = 0.2, 5
"""The seconds of the first run, and how many times longer each is than the one before."""
_FAILURES = 2
"""After so many runs without any timetable, the rest of the time is better spent on CP-SAT."""


class _Stopped(Exception):
    """The search is over, or the kernels are ready."""


def anneal_uncompiled(search: Search, until: float, stop: Callable[[], bool]) -> bool:
    """Anneal in ever longer runs until a reading of the clock, or until `stop` says so.

    Returns False if it leaves the time to others: for a problem with rows, track limits or too
    long a period, and for one in which it finds nothing soon.
    """
    problem = search.problem
    coarse = coarsen(problem)
    annealed = coarse.problem if coarse else problem
    if problem.rows or problem.capacities or annealed.period > _LONGEST_PERIOD:
        return False

    def check() -> None:
        search.report()
        if search.over() or stop():
            raise _Stopped

    def offer(values: Ints) -> None:
        search.offer(values)
        if search.best is values:
            search.stopgap = values

    with suppress(_Stopped):
        annealer = UncompiledAnnealer(annealed, search.seed, check)
        length, closing, failures = _FIRST_RUN, 0.0, 0
        while (left := min(until, search.limit) - search.now() - 1.5 * closing) > 0:
            end = search.now() + (left if left < 2.5 * length else length)
            values = annealer.cool(search.now, end)
            if annealer.mend(values):
                values = annealer.model.complete(values)
                values = coarse.refined(values) if coarse else values
                offer(values)
                check()
                offer(polish(problem, values, search.clock))
            elif search.best is None and (failures := failures + 1) == _FAILURES:
                return False
            closing = max(closing, search.now() - end)
            length *= _GROWTH
    return True


class UncompiledAnnealer:
    """Cools and mends the values of a problem without rows and track limits.

    `check` is called between moves, and may end them by raising.
    """

    def __init__(self, problem: FoldedProblem, seed: int, check: Callable[[], None]) -> None:
        self.model = model = AnnealingModel(problem)
        self._check = check
        self._rng = np.random.default_rng(seed)
        self._heat = model.heat()
        self._scales = model.scales.copy()
        self._penalties = self._scales[model.pieces.hard :]
        self._incidence = Incidence(model.pieces, problem.variables)
        singles, groups = model.blocks[: model.arrays.singles], model.blocks[model.arrays.singles :]
        trees = [block for block in singles if not block.rigid and self._incidence.is_exact(block)]
        self._line_moves = self._moves(TreeMove, trees)
        self._line_moves += self._moves(RigidMove, [block for block in singles if block.rigid])
        self._group_moves = self._moves(RigidMove, groups)

    def _moves(self, kind: type[Move], blocks: list[Block]) -> list[Move]:
        moves = []
        for batch in self._incidence.batches(blocks):
            self._check()
            moves.append(kind(self.model.pieces, batch, self.model.problem.variables))
        return moves

    def cool(self, now: Callable[[], float], end: float) -> Ints:
        """Values annealed from nothing, at the pace that has them cold when `now` reads `end`."""
        values = np.zeros(self.model.problem.variables, dtype=np.int64)
        began = now()
        self._penalties[:] = _PENALTIES[0] * self._heat
        self._sweep(self._line_moves, values, 4 * _HEATS[0])
        while (reading := now()) < end:
            progress = (reading - began) / (end - began)
            heat = _between(*_HEATS, progress)
            self._learn(self._broken(values), _between(*_PENALTIES, progress))
            if self._rng.random() < _GROUP_SHARE:
                self._sweep(self._group_moves, values, heat)
            self._sweep(self._line_moves, values, heat)
        return values

    def mend(self, values: Ints) -> bool:
        """Raise the penalties of breaches until lines give way. Returns whether none is left."""
        pieces = self.model.pieces
        moves = self._group_moves + self._line_moves
        for _ in range(_MENDING_SWEEPS):
            if not (broken := self._broken(values)).any():
                break
            self._penalties[broken] *= 1 + _PENALTY_STEP
            involved = np.zeros(len(values), dtype=np.bool_)
            involved[pieces.i[pieces.hard :][broken]] = True
            involved[pieces.j[pieces.hard :][broken]] = True
            self._sweep([move for move in moves if involved[move.variables].any()], values, 0.02)
        if self._broken(values).any():
            return False
        self._penalties[:] = 1e4 * self._heat
        greedy = values.copy()
        self._sweep(moves, greedy, 0.0)
        if not self._broken(greedy).any():
            values[:] = greedy
        return True

    def _learn(self, broken: Mask, usual: float) -> None:
        """Make broken constraints dearer, and let all drift back to the usual penalty."""
        self._penalties += _PENALTY_DECAY * (usual * self._heat - self._penalties)
        self._penalties[broken] += _PENALTY_STEP * usual * self._heat

    def _sweep(self, moves: list[Move], values: Ints, heat: float) -> None:
        for move in moves:
            move.apply(values, self._scales, heat * self._heat, self._rng)
            self._check()

    def _broken(self, values: Ints) -> Mask:
        """For each constraint among the pieces, whether the values break it."""
        pieces = self.model.pieces
        slack = pieces.a * values[pieces.i] + pieces.b * values[pieces.j] + pieces.c
        broken: Mask = slack % pieces.modulus > pieces.span
        return broken[pieces.hard :]


def _between(first: float, last: float, progress: float) -> float:
    """A geometric course from one number to another."""
    return first * math.pow(last / first, progress)
