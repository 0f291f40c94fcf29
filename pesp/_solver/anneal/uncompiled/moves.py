"""The annealing's moves as array operations, each on a batch of blocks that do not touch."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pesp._instance.model import Ints
from pesp._solver.anneal.blocks import Block
from pesp._solver.anneal.pieces import Pieces
from pesp._solver.anneal.uncompiled.trees import centred_tree
from pesp._solver.kernels.records import Table
from pesp._solver.reduction import distinct


class _ShiftCosts:
    """What sets of variables cost for each shift, with everything else held.

    Each of the pieces `own` is priced for the set `owner`, and changes by `slope` with each step.
    """

    def __init__(self, pieces: Pieces, sets: int, own: Ints, owner: Ints, slope: Ints) -> None:
        order = np.argsort(owner, kind="stable")
        own, owner, slope = own[order], owner[order], slope[order]
        self._own = own
        self._terms = pieces.i[own], pieces.a[own], pieces.j[own], pieces.b[own], pieces.c[own]
        self._period = period = pieces.period
        self._sets = sets
        self._owners, self._firsts = np.unique(owner, return_index=True)
        kinds, self._kind = distinct(np.stack([pieces.shape[own], slope]))
        # An argument is slope * start + rest, so its row is a slice of the table for that rest.
        steps = np.arange(2 * period)
        tables = np.empty((kinds.shape[1] + 1, 2, 2 * period), dtype=np.float32)
        self._starts = np.empty((kinds.shape[1], period), dtype=np.int64)
        for kind, (shape, step) in enumerate(kinds.T.tolist()):
            tables[kind] = pieces.shapes[shape][(step * steps + [[0], [1]]) % period]
            rest = steps[:period] % abs(step)
            start = (steps[:period] - rest) // step % period
            self._starts[kind] = (2 * kind + rest) * 2 * period + start
        self._rows = sliding_window_view(tables.ravel(), period)

    def at(self, values: Ints, scales: Table) -> Table:
        """A row of costs for each set, from no shift to a period less one step."""
        i, a, j, b, c = self._terms
        arguments = (a * values[i] + b * values[j] + c) % self._period
        rows = self._rows[self._starts[self._kind, arguments]]
        rows *= scales[self._own, None]
        costs = np.zeros((self._sets, self._period), dtype=np.float32)
        if len(rows):
            costs[self._owners] = np.add.reduceat(rows, self._firsts)
        return costs


def _draw(costs: Table, heat: float, rng: np.random.Generator) -> Ints:
    """A place in each row, from the Boltzmann distribution."""
    chosen: Ints = (costs - heat * rng.gumbel(size=costs.shape)).argmin(axis=1)
    return chosen


class RigidMove:
    """Shifts each block of a batch as a whole."""

    def __init__(self, pieces: Pieces, blocks: list[Block], variables: int) -> None:
        self._period = pieces.period
        self.variables = np.concatenate([block.variables for block in blocks])
        self._block = np.repeat(range(len(blocks)), [len(block.variables) for block in blocks])
        block_of = np.full(variables, -1)
        block_of[self.variables] = self._block
        one, other = block_of[pieces.i], block_of[pieces.j]
        slope = pieces.a * (one >= 0) + pieces.b * (other >= 0)
        own = np.flatnonzero(slope)
        self._costs = _ShiftCosts(pieces, len(blocks), own, np.maximum(one, other)[own], slope[own])

    def apply(self, values: Ints, scales: Table, heat: float, rng: np.random.Generator) -> None:
        shifts = _draw(self._costs.at(values, scales), heat, rng)
        values[self.variables] = (values[self.variables] + shifts[self._block]) % self._period


class _Level(NamedTuple):
    """Nodes of one depth whose parents differ, with views of the arrays that a pass works in."""

    nodes: slice
    parents: Ints
    edges: Table
    """By node and slack, what the way to the parent costs."""
    below: Table
    """By node, slack and the parent's time, what the node's subtree costs."""
    rows: Ints


class TreeMove:
    """Draws the time of each root in a batch, and gives the other nodes their best times.

    A node's times are counted from where it would lie if the root were at 0 and nothing had slack.
    """

    def __init__(self, pieces: Pieces, blocks: list[Block], variables: int) -> None:
        self._period = period = pieces.period
        self._roots = len(blocks)
        nodes = sorted(node for block in blocks for node in centred_tree(block, pieces))
        _, _, self.variables, parent, low, span = np.array(nodes).T.copy()
        node_of = np.full(variables, -1)
        node_of[self.variables] = np.arange(len(nodes))
        parent = np.where(parent < 0, -1, node_of[parent])
        self._origins = np.zeros(len(nodes), dtype=np.int64)
        for node in range(self._roots, len(nodes)):
            self._origins[node] = self._origins[parent[node]] + low[node]

        one, other = node_of[pieces.i], node_of[pieces.j]
        later = np.maximum(one, other)
        slope = np.where(one > other, pieces.a, pieces.b)
        outer = np.flatnonzero((one >= 0) != (other >= 0))
        self._outer = _ShiftCosts(pieces, len(nodes), outer, later[outer], slope[outer])

        inner = np.flatnonzero((one >= 0) & (other >= 0))
        self._inner = inner = inner[np.argsort(later[inner], kind="stable")]
        child = later[inner]
        self._firsts = np.unique(child, return_index=True)[1]
        slacks = np.arange(span.max() + 1)
        arguments = slope[inner, None] * (low[child, None] + slacks) + pieces.c[inner, None]
        shapes = np.array([pieces.shapes[k] for k in pieces.shape[inner]]).reshape(-1, period)
        self._inner_costs = np.take_along_axis(shapes, arguments % period, 1).astype(np.float32)
        self._beyond = np.where(slacks > span[self._roots :, None], np.inf, 0).astype(np.float32)

        self._edges = np.zeros((len(nodes), len(slacks)), dtype=np.float32)
        self._subtrees = np.zeros((len(nodes), 2 * period), dtype=np.float32)
        """Each row twice over, so that any slack and time is a place in it."""
        windows = sliding_window_view(self._subtrees, period, axis=1)
        self._levels = []
        end = self._roots
        for _, members in groupby(nodes[self._roots :], lambda node: (node.depth, node.rank)):
            level = slice(end, end := end + len(list(members)))
            width = span[level].max() + 1
            edges, below = self._edges[level, :width], windows[level, :width]
            self._levels.append(_Level(level, parent[level], edges, below, np.arange(len(edges))))

    def apply(self, values: Ints, scales: Table, heat: float, rng: np.random.Generator) -> None:
        period, subtrees = self._period, self._subtrees
        first, second = subtrees[:, :period], subtrees[:, period:]
        values[self.variables] = self._origins
        first[:] = self._outer.at(values, scales)
        if self._levels:
            priced = self._inner_costs * scales[self._inner, None]
            self._edges[self._roots :] = np.add.reduceat(priced, self._firsts) + self._beyond
        for nodes, parents, edges, below, _ in reversed(self._levels):
            second[nodes] = first[nodes]
            first[parents] += np.minimum.reduce(below + edges[:, :, None], axis=1)
        times = np.empty(len(subtrees), dtype=np.int64)
        times[: self._roots] = _draw(first[: self._roots], heat, rng)
        for nodes, parents, edges, below, rows in self._levels:
            above = times[parents] % period
            times[nodes] = above + (below[rows, :, above] + edges).argmin(axis=1)
        values[self.variables] = (self._origins + times) % period


Move = RigidMove | TreeMove
