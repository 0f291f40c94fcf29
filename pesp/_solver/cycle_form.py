"""A spanning forest along which times are not wrapped, so that its terms need no offset."""

import heapq
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pesp._base.union_find import UnionFind
from pesp._instance.model import Ints
from pesp._solver.reduction import FoldedProblem, Mask


class Branch(NamedTuple):
    """A variable, and the term that ties it to its parent; -1 for both at a root."""

    variable: int
    parent: int
    term: int


@dataclass(frozen=True)
class Forest:
    """A spanning forest of the terms, which fixes the cycle basis of the model."""

    branches: list[Branch]
    """Parents come first."""
    repeat: list[int]
    """For each variable, a shift of its whole line that changes nothing."""
    pinned: dict[int, int]
    """For each variable that nothing anchors, the root that is held at zero for it."""


def spanning_forest(problem: FoldedProblem, used: Mask) -> Forest:
    """The narrowest forest of the used terms.

    A term that repeats within the period can be in it only if the line that it leads to may be
    shifted by that much. Lines are the trees of the narrow terms.
    """
    i, j, span, modulus = (
        x.tolist() for x in (problem.i, problem.j, problem.span, problem.modulus)
    )
    joins = used & problem.differences()
    narrow = joins & (problem.modulus == problem.period) & (2 * problem.span < problem.period)
    line = components(problem, narrow)
    repeats = _repeats(problem, used & ~(joins & (line[problem.i] == line[problem.j])), line)
    around: list[list[tuple[float, int, int, int]]] = [[] for _ in range(problem.variables)]
    for term in np.flatnonzero(joins).tolist():
        rank = (
            span[term] + (0 if narrow[term] else problem.period) - 0.5 * bool(problem.weight[term])
        )
        for here, there in ((i[term], j[term]), (j[term], i[term])):
            if narrow[term] or modulus[term] % repeats[there] == 0:
                around[here].append((rank, term, there, here))

    branches: list[Branch] = []
    reached = [False] * problem.variables
    for root in sorted(range(1, problem.variables), key=lambda variable: -repeats[variable]):
        heap = [(0.0, -1, root, -1)]
        while heap:
            _, term, variable, parent = heapq.heappop(heap)
            if not reached[variable]:
                reached[variable] = True
                branches.append(Branch(variable, parent, term))
                for edge in around[variable]:
                    if not reached[edge[2]]:
                        heapq.heappush(heap, edge)
    return Forest(branches, repeats, _pinned(problem, used, branches))


def unwrapped(problem: FoldedProblem, forest: Forest, values: Ints) -> Ints:
    """Values as good as the given ones, in the form that the forest asks for."""
    slack = problem.slack(values)
    result = np.zeros_like(values)
    for variable, parent, term in forest.branches:
        if term < 0:
            shifted = values[variable] - values[forest.pinned.get(variable, 0)]
            result[variable] = shifted % forest.repeat[variable]
        else:
            sign = problem.b[term] if problem.j[term] == variable else problem.a[term]
            result[variable] = result[parent] + sign * (slack[term] - problem.c[term])
    return result


def components(problem: FoldedProblem, terms: Mask, groups: list[list[int]] | None = None) -> Ints:
    """Label the variables by the component that the terms and groups join them into."""
    sets = UnionFind[int]()
    sets.join(zip(problem.i[terms].tolist(), problem.j[terms].tolist(), strict=True))
    for group in groups or []:
        sets.join(pairwise(group))
    return np.array([sets[variable] for variable in range(problem.variables)], dtype=np.int64)


def _repeats(problem: FoldedProblem, sensitive: Mask, line: Ints) -> list[int]:
    """For each variable, the least shift of its line that no sensitive term or hold notices."""
    repeat = np.ones(problem.variables, dtype=np.int64)
    for end in (problem.i, problem.j):
        np.lcm.at(repeat, line[end[sensitive]], problem.modulus[sensitive])
    for capacity in problem.capacities:
        for hold in capacity.holds:
            repeat[line[hold.variable]] = np.lcm(repeat[line[hold.variable]], hold.every)
    return [int(x) for x in repeat[line]]


def _pinned(problem: FoldedProblem, used: Mask, branches: list[Branch]) -> dict[int, int]:
    """Choose a root to hold at zero in each component that can shift freely."""
    groups = [[hold.variable for hold in capacity.holds] for capacity in problem.capacities]
    groups += [[0, hold.variable] for c in problem.capacities for hold in c.holds if hold.sign != 1]
    groups.append([0, *problem.j[used & ~problem.differences()].tolist()])
    part = components(problem, used, groups).tolist()
    first: dict[int, int] = {}
    return {
        branch.variable: first.setdefault(part[branch.variable], branch.variable)
        for branch in branches
        if part[branch.variable] != part[0]
    }
