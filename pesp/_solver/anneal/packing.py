"""Blocks and factors, packed into the records that the kernels read."""

from math import lcm

import numpy as np

from pesp._instance.model import Ints
from pesp._solver.anneal.blocks import Block
from pesp._solver.anneal.pieces import Pieces
from pesp._solver.kernels import records
from pesp._solver.kernels.records import INVERSE_BITS, Table
from pesp._solver.reduction import FoldedProblem


def pack_factors(problem: FoldedProblem, first_piece: int) -> tuple[Table, Table]:
    """The rows and the track limits, and their parts."""
    c = problem.c % problem.modulus + 2 * problem.period
    moduli = problem.modulus, 2**INVERSE_BITS // problem.modulus + 1
    columns = problem.i, problem.a, problem.j, problem.b, c, *moduli
    terms = np.stack(columns).T.tolist() if problem.rows or problem.capacities else []
    factors: list[tuple[int, ...]] = []
    parts: list[tuple[int, ...]] = []

    def close(count: int, limit: int, cycle: int) -> None:
        factors.append((len(parts) - count, len(parts), limit, cycle, first_piece + len(factors)))

    for row in problem.rows:
        for term, factor in zip(row.terms, row.factors, strict=True):
            parts.append((*terms[term], factor, 0, 0, 0, 0, 1, 0))
        close(len(row.terms), row.limit, 0)
    for tracks, holds in problem.capacities:
        for hold in holds:
            start = hold.variable, hold.sign, hold.offset % hold.every + problem.period
            every = hold.every, 2**INVERSE_BITS // hold.every + 1
            parts.append((*terms[hold.term], 0, *start, hold.least, *every))
        close(len(holds), tracks, lcm(*(hold.every for hold in holds)))
    return np.array(factors, dtype=records.FACTOR), np.array(parts, dtype=records.PART)


class _Index:
    """The entries of an array, grouped by their variable."""

    def __init__(self, variable: Ints, variables: int) -> None:
        self._order = np.argsort(variable, kind="stable")
        self._count = np.bincount(variable, minlength=variables)
        self._start = np.cumsum(self._count) - self._count

    def of(self, variables: Ints) -> Ints:
        count = self._count[variables]
        firsts = np.repeat(self._start[variables] - (np.cumsum(count) - count), count)
        return self._order[firsts + np.arange(len(firsts))]


class Packer:
    """Lays out blocks as the nodes, links and watches that the kernels read."""

    def __init__(self, pieces: Pieces, links: Table, factors: Table, parts: Table, variables: int):
        self._pieces = pieces
        self._source = links
        self._links_of = _Index(links["own"], variables)
        factor = np.repeat(np.arange(len(factors)), factors["part_end"] - factors["part"])
        self._touched = np.concatenate([parts["i"], parts["j"], parts["variable"]])
        self._touching = np.tile(factor, 3)
        self._factors_of = _Index(self._touched, variables)
        self._place = np.full(variables, -1)
        self._parts: dict[str, list[Table]] = {"links": [], "nodes": [], "watches": []}
        self._sizes = dict.fromkeys(self._parts, 0)

    def pack(self, blocks: list[Block]) -> tuple[Table, Table, Table, Table]:
        """The links, nodes, blocks and watches."""
        packed = np.array([self._block(block) for block in blocks], dtype=records.BLOCK)
        links, nodes, watches = (
            np.concatenate([np.empty(0, kind), *self._parts[name]], dtype=kind)
            for name, kind in zip(
                self._parts, (records.LINK, records.NODE, records.WATCH), strict=True
            )
        )
        return links, nodes, packed, watches

    def _append(self, name: str, entries: Table) -> int:
        self._parts[name].append(entries)
        self._sizes[name] += len(entries)
        return self._sizes[name] - len(entries)

    def _block(self, block: Block) -> tuple[int, ...]:
        """Append one block's entries, and return its record of where they lie."""
        variables = np.array(block.variables)
        parents = np.array(block.parents)
        self._place[variables] = np.arange(len(variables))
        links = self._source.take(self._links_of.of(variables))
        own, other = self._place[links["own"]], self._place[links["other"]]
        outer, inside = other < 0, (other >= 0) & (other < own)
        seen = inside & (links["sign"] < 0) & (block.rigid | (other == parents[own]))
        loose = inside & ~seen
        seen &= not block.rigid
        edge = seen & (links["piece"] != np.array(block.windows)[own])

        nodes = self._nodes(block)
        edges = links[edge]
        shift = edges["base"] % self._table_length + nodes["low"][own[edge]]
        edges["base"] += (
            nodes["low"][own[edge]] - shift // self._pieces.period * self._pieces.period
        )
        for name, chosen, entries in (("outer", outer, links[outer]), ("edge", edge, edges)):
            count = np.bincount(own[chosen], minlength=len(nodes))
            nodes[name + "_end"] = self._append("links", entries) + np.cumsum(count)
            nodes[name] = nodes[name + "_end"] - count
        node = self._append("nodes", nodes)
        first_loose = self._append("links", links[loose])
        loose_end = self._append("links", links[seen])
        watch = self._append("watches", self._watches(variables, block.parents))
        self._place[variables] = -1
        sizes = self._sizes
        return (
            node,
            sizes["nodes"],
            first_loose,
            loose_end,
            sizes["links"],
            watch,
            sizes["watches"],
            block.rigid,
        )

    @property
    def _table_length(self) -> int:
        return 3 * self._pieces.period + 2 * records.LANES

    def _nodes(self, block: Block) -> Table:
        """A block's variables, each with the window to its parent."""
        nodes = np.zeros(len(block.variables), dtype=records.NODE)
        nodes["variable"], nodes["parent"] = block.variables, block.parents
        if not block.rigid:
            p = self._pieces
            window = np.array(block.windows[1:], dtype=np.int64)
            sign = np.where(p.j[window] == nodes["variable"][1:], p.b[window], p.a[window])
            nodes["low"][1:] = (
                np.where(sign > 0, -p.c[window], p.c[window] - p.span[window]) % p.period
            )
            nodes["span"][1:] = p.span[window]
        return nodes

    def _watches(self, variables: Ints, parents: list[int]) -> Table:
        """Each factor is priced on the deepest edge that it covers, or else at its deepest node."""
        entries = self._factors_of.of(variables)
        nodes: dict[int, set[int]] = {}
        places = self._place[self._touched[entries]]
        for factor, node in zip(self._touching[entries].tolist(), places.tolist(), strict=True):
            nodes.setdefault(factor, set()).add(node)
        watches = []
        for factor, touched in nodes.items():
            edge, node = max((parents[node] in touched, node) for node in touched)
            watches.append((factor, node, edge))
        return np.array(watches, dtype=records.WATCH)
