"""Blocks as shallow trees, and batches of blocks that can move at once."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesp._instance.model import Ints
from pesp._solver.anneal.blocks import Block
from pesp._solver.anneal.pieces import Pieces


class Node(NamedTuple):
    """A variable in a tree. It lies from `low` to `low + span` steps after its parent."""

    depth: int
    rank: int
    """Its place among the children of its parent."""
    variable: int
    parent: int
    low: int
    span: int


def centred_tree(block: Block, pieces: Pieces) -> list[Node]:
    """A block's nodes, parents first, rooted where the tree is least deep."""
    ties: dict[int, dict[int, int]] = defaultdict(dict)
    for variable, place, window in zip(block.variables, block.parents, block.windows, strict=True):
        if place >= 0:
            ties[variable][block.variables[place]] = ties[block.variables[place]][variable] = window

    def grown_from(root: int) -> list[Node]:
        nodes = [Node(0, 0, root, -1, 0, 0)]
        for node in nodes:
            children = [child for child in ties[node.variable] if child != node.parent]
            for rank, child in enumerate(children):
                window = ties[node.variable][child]
                c, span = int(pieces.c[window]), int(pieces.span[window])
                slope = pieces.b[window] if pieces.j[window] == child else pieces.a[window]
                low = -c if slope > 0 else c - span
                nodes.append(Node(node.depth + 1, rank, child, node.variable, low, span))
        return nodes

    from_an_end = grown_from(block.variables[-1])
    parent_of = {node.variable: node.parent for node in from_an_end}
    centre = from_an_end[-1].variable
    for _ in range(from_an_end[-1].depth // 2):
        centre = parent_of[centre]
    return grown_from(centre)


class Incidence:
    """The pieces at each variable."""

    def __init__(self, pieces: Pieces, variables: int) -> None:
        self._pieces = pieces
        self._differences = pieces.differences()
        ends = np.append(pieces.i, pieces.j)
        order = np.argsort(ends, kind="stable")
        self._at = np.split(order % len(pieces), np.cumsum(np.bincount(ends, minlength=variables)))

    def pieces_of(self, variables: list[int]) -> Ints:
        return np.unique(np.concatenate([self._at[variable] for variable in variables]))

    def is_exact(self, block: Block) -> bool:
        """Whether a pass over the block's tree prices every piece within the block."""
        own = self.pieces_of(block.variables)
        parent_of = {
            variable: block.variables[place] if place >= 0 else -1
            for variable, place in zip(block.variables, block.parents, strict=True)
        }
        rows = np.stack([self._pieces.i[own], self._pieces.j[own], self._differences[own]])
        return all(
            plain and (parent_of[i] == j or parent_of[j] == i)
            for i, j, plain in rows.T.tolist()
            if i in parent_of and j in parent_of
        )

    def batches(self, blocks: list[Block]) -> list[list[Block]]:
        """Colour the blocks greedily, so that no piece touches two of one batch."""
        batches: list[list[Block]] = []
        taken = np.zeros((len(self._pieces), 0), dtype=np.bool_)
        for block in sorted(blocks, key=lambda block: -len(block.variables)):
            own = self.pieces_of(block.variables)
            free = np.flatnonzero(~taken[own].any(axis=0))
            colour = int(free[0]) if len(free) else len(batches)
            if colour == len(batches):
                batches.append([])
                taken = np.pad(taken, ((0, 0), (0, 1)))
            batches[colour].append(block)
            taken[own, colour] = True
        return batches
