"""A lower bound from a linear program over the slacks, with flip inequalities as its cuts.

The program is solved roughly, by a proximal method with coordinate ascent on the multipliers. Any
multipliers prove a bound, so no accuracy is needed for that to hold. Track limits are left out.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pesp._instance.model import Floats, Ints
from pesp._solver.clock import Clock
from pesp._solver.integer_weights import integer_weights
from pesp._solver.kernels import records
from pesp._solver.kernels.flips import ascend, certify, forget, separate
from pesp._solver.kernels.records import Cuts, CutScratch, FlipGraph, Table, pack
from pesp._solver.reduction import FoldedProblem, SlackRow

_MOBILITY = 0.75
"""In one pass, a slack that nothing holds falls by this share of its window."""
_LIGHTEST = 0.05
"""A slack moves as if its weight were at least this share of the mean."""
_REACH = 3000
"""The nodes that a search for cycles settles."""
_LONGEST = 200
_MOST_KEPT = 0.97
"""A cut is added if the slacks keep less than this share of it."""
_SEPARATING = 1.5
"""The work of finding cuts, as a multiple of that of the ascent."""
_PASSES, _PATIENCE = 5, 40
_CUTS_FOR_A_TERM, _ENTRIES_FOR_A_TERM = 20, 400
_TANGENTS = 12
_EXACT = 2**24
"""Whole numbers below this are exact in single precision."""
_WORK_OF_A_STEP, _WORK_OF_AN_ENTRY, _WORK_OF_A_CALL = 2e-8, 5e-9, 3e-5
_LEAST_GAIN = 3e-4
"""It has converged once doubling its passes adds no more than this share."""


class _Inequality(NamedTuple):
    """The sum of the factors times the variables is at least `least`."""

    variables: Ints
    factors: Floats
    least: float


class Relaxation:
    """It keeps its cuts, so it goes on from where it was."""

    def __init__(self, problem: FoldedProblem) -> None:
        self._problem = problem
        self._terms = np.flatnonzero(problem.live() & (problem.j != 0))
        self._number = np.full(len(problem.i), -1)
        self._number[self._terms] = np.arange(len(self._terms))
        self._constant = problem.fixed_cost()
        self._whole_weights = integer_weights(problem)
        self._curve_weights: list[float] = []
        lasting = [*self._rows(), *self._tangents()]
        self._weights = np.append(problem.weight[self._terms], self._curve_weights)
        self._graph = FlipGraph(self._slacks(), *_arcs(problem, self._terms))
        self._cuts = _new_cuts(lasting, self._graph.terms)
        self._scratch = _new_scratch(self._graph)
        self.bound = problem.least_cost()
        self.converged = not len(self._terms)
        self._rounds, self._earlier = 0, -math.inf
        self._steps_owed = 0.0

    def tighten(
        self, length: float, clock: Clock, prove: Callable[[float], None] = lambda _: None
    ) -> float:
        """Work until the clock reads `length`, and pass on each better bound."""
        while not self.converged:
            self._one_round(clock)
            self._rounds += 1
            goes_on = clock.before(length)
            if self._rounds % 4 == 0 or not goes_on:
                self.bound = max(self.bound, self._certified())
                prove(self.bound)
            if self._rounds >= 32 and self._rounds.bit_count() == 1:
                gain = self.bound - self._problem.least_cost()
                self.converged = gain - self._earlier <= _LEAST_GAIN * gain
                self._earlier = gain
            if not goes_on:
                break
        return self.bound

    def cuts(self) -> list[SlackRow]:
        """The flip inequalities that have lately had a part in the bound."""
        count, _, lasting = self._cuts.used
        cuts, found = self._cuts.cuts[lasting:count], []
        for cut in cuts[cuts["idle"] < 2 * _PASSES]:
            entries = self._cuts.entries[cut["entry"] : cut["entry_end"]]
            terms, factors = self._terms[entries["term"]], -entries["factor"].astype(np.int64)
            found.append(
                SlackRow(tuple(terms.tolist()), tuple(factors.tolist()), -int(cut["least"]))
            )
        return found

    def _one_round(self, clock: Clock) -> None:
        graph, cuts = self._graph, self._cuts
        ascent = _PASSES * _WORK_OF_AN_ENTRY * (int(cuts.used[1]) + len(graph.terms))
        self._steps_owed += _SEPARATING * ascent / _WORK_OF_A_STEP
        while self._steps_owed > 0 and not clock.halt.is_set():
            steps = separate(graph, cuts, self._scratch, 2, _REACH, _MOST_KEPT)
            self._steps_owed -= steps + _WORK_OF_A_CALL / _WORK_OF_A_STEP
        ascend(graph, cuts, _PASSES)
        forget(cuts, _PATIENCE)
        clock.work += (1 + _SEPARATING) * ascent + 3 * _WORK_OF_A_CALL

    def _certified(self) -> float:
        problem, cuts = self._problem, self._cuts.cuts[: self._cuts.used[0]]
        bound = certify(self._graph, self._cuts, self._weights.copy())
        bound -= 1e-11 * (float(cuts["multiplier"] @ np.abs(cuts["least"])) + abs(bound))
        if not math.isfinite(bound):
            return -math.inf
        bound += self._constant
        scale, _, rounding = self._whole_weights
        if rounding:
            return bound
        steps = (bound - problem.constant) * scale
        return math.ceil(steps - 1e-9 * abs(steps)) / scale + problem.constant

    def _rows(self) -> Iterator[_Inequality]:
        problem = self._problem
        for row in problem.rows:
            terms, factors = np.array(row.terms, dtype=np.int64), np.array(row.factors)
            free = self._number[terms] >= 0
            if free.any() and factors[free].any() and np.abs(factors).max() < _EXACT:
                limit = row.limit - int(factors[~free] @ problem.c[terms[~free]])
                yield _Inequality(self._number[terms[free]], -1.0 * factors[free], -limit)

    def _tangents(self) -> Iterator[_Inequality]:
        """A curve's cost is a further variable, from 0 to the period, which lies above these."""
        problem = self._problem
        for terms, weights, costs in (curve.only(self._number >= 0) for curve in problem.curves):
            for term, weight in zip(terms.tolist(), weights.tolist(), strict=True):
                own = weight * costs[: problem.span[term] + 1]
                self._constant += float(own.min())
                if not (unit := float(np.ptp(own)) / problem.period):
                    continue
                variables = np.array(
                    [len(self._terms) + len(self._curve_weights), self._number[term]]
                )
                self._curve_weights.append(unit)
                heights, slacks = (own - own.min()) / unit, np.arange(len(own))
                slopes = np.diff(heights).astype(np.float32).astype(np.float64)
                for slope in np.unique(slopes[:: -(-len(slopes) // _TANGENTS)]):
                    least = float((heights - slope * slacks).min())
                    yield _Inequality(variables, np.array([1.0, -slope]), least)

    def _slacks(self) -> Table:
        problem, terms, weights = self._problem, self._terms, self._weights
        slacks = np.zeros(len(weights), dtype=records.SLACK)
        slacks["span"] = problem.period
        own = slacks[: len(terms)]
        own["span"], own["offset"], own["modulus"] = (
            column[terms] for column in (problem.span, problem.c, problem.modulus)
        )
        usual = np.abs(weights[weights != 0]).mean() if weights.any() else 1.0
        inertia = np.abs(weights) + _LIGHTEST * usual
        slacks["mobility"] = _MOBILITY * np.maximum(slacks["span"], 1) / inertia
        slacks["position"] = -weights * slacks["mobility"]
        slacks["key"] = np.random.default_rng(0).integers(0, 2**62, len(slacks)) * 2 + 1
        return slacks


def _arcs(problem: FoldedProblem, terms: Ints) -> tuple[Table, Ints]:
    """Both ways along each term, by their tails, and where those of each node start.

    Symmetry makes sums of two times. So each variable has a second node for its negative, and a sum
    is a difference with that.
    """
    i, a, j, b = (column[terms] for column in (problem.i, problem.a, problem.j, problem.b))
    head = np.sign(b) * j
    tail = np.where(np.abs(b) == 2, -head, -a * i)
    has_sums = (head * tail < 0).any()
    tail, head = np.append(tail, -head), np.append(head, -tail)
    kept = has_sums | ((tail >= 0) & (head >= 0))
    term = np.tile(np.arange(len(terms)), 2)[kept]
    nodes, ends = np.unique(np.append(tail[kept], head[kept]), return_inverse=True)
    signs = np.repeat([1, -1], len(term))
    arcs = pack(records.FLIP_ARC, ends, np.roll(ends, len(term)), np.tile(term, 2), signs)
    arcs = arcs[np.argsort(ends, kind="stable")]
    return arcs, np.searchsorted(arcs["tail"], np.arange(len(nodes) + 1))


def _new_cuts(lasting: list[_Inequality], slacks: Table) -> Cuts:
    room = len(slacks) + 100
    lengths = np.array([len(one.variables) for one in lasting], dtype=np.int64)
    cuts = np.zeros(len(lasting) + _CUTS_FOR_A_TERM * room, dtype=records.CUT)
    entries = np.zeros(lengths.sum() + _ENTRIES_FOR_A_TERM * room, dtype=records.ENTRY)
    for number, (one, end) in enumerate(zip(lasting, np.cumsum(lengths), strict=True)):
        cut, own = cuts[number], entries[end - len(one.variables) : end]
        own["term"], own["factor"] = one.variables, one.factors
        cut["entry"], cut["entry_end"], cut["least"] = end - len(own), end, one.least
        cut["norm"] = one.factors**2 @ slacks["mobility"][one.variables]
    used = np.array([len(lasting), lengths.sum(), len(lasting)], dtype=np.int64)
    return Cuts(used, cuts, entries, np.zeros(len(cuts), dtype=np.uint64))


def _new_scratch(graph: FlipGraph) -> CutScratch:
    nodes, arcs = len(graph.leaving) - 1, len(graph.arcs)
    return CutScratch(
        nodes=np.zeros(nodes, dtype=records.TREE_NODE),
        heap=np.zeros(arcs + 1, dtype=np.int32),
        keys=np.zeros(arcs + 1, dtype=np.float32),
        settled=np.zeros(nodes, dtype=np.int32),
        cycle=np.zeros(_LONGEST, dtype=records.CYCLE_STEP),
        stamp=np.zeros(1, dtype=np.int64),
        random=np.ones(1, dtype=np.uint64),
    )
