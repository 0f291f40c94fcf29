"""Which variables move together: lines as trees, parts of lines, and groups of lines."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesp._base.union_find import UnionFind
from pesp._instance.model import Floats, Ints
from pesp._solver.anneal.pieces import Pieces

_LARGEST_TREE = 400
"""Costs add up in single precision, and a tree's rows should stay in the cache."""
_GROUP_ROUNDS = 3


class Block(NamedTuple):
    """Variables with their parents first; for each, its parent's place and the window to it."""

    variables: list[int]
    parents: list[int]
    windows: list[int]
    """Pieces; -1 at the root, and everywhere in a rigid block."""
    rigid: bool = False


def choose_blocks(
    pieces: Pieces, variables: list[int], stiffness: Floats
) -> tuple[list[Block], list[Block], list[Block]]:
    """The lines, which share no variable; other blocks within a line; and groups of lines."""
    ties = _forest(pieces, variables)
    lines = []
    seen = set[int]()
    for variable in sorted(variables, key=lambda variable: len(ties[variable])):
        if variable not in seen:
            lines.append(_grow(variable, ties, None))
            seen.update(lines[-1].variables)
    line_of = np.full(max(variables, default=0) + 1, -1)
    for number, line in enumerate(lines):
        line_of[line.variables] = number
    clashes = _clashes(pieces, line_of, ties)
    parts = []
    for line in lines:
        if any(variable in clashes for variable in line.variables):
            parts += [*_parts(line, ties, clashes), _rigid(line.variables)]
    groups = [
        _rigid([variable for line in group for variable in lines[line].variables])
        for group in _groups(pieces, line_of, len(lines), stiffness)
    ]
    return lines, parts, groups


def _rigid(variables: list[int]) -> Block:
    return Block(variables, [-1] * len(variables), [-1] * len(variables), True)


def _forest(pieces: Pieces, variables: list[int]) -> dict[int, dict[int, int]]:
    """The neighbours of each variable along runs and dwells, or else along narrow windows."""
    usable = pieces.differences() & (pieces.modulus == pieces.period)
    usable[: pieces.hard] = False
    known = usable & (pieces.on_board > 0)
    windows = np.flatnonzero(known if known.any() else usable & (2 * pieces.span < pieces.period))
    windows = windows[np.argsort(pieces.span[windows], kind="stable")]
    ties: dict[int, dict[int, int]] = {variable: {} for variable in variables}
    trees = UnionFind[int]()
    for piece, i, j in np.stack([windows, pieces.i[windows], pieces.j[windows]]).T.tolist():
        one, other = trees[i], trees[j]
        if one != other and trees.size(one) + trees.size(other) <= _LARGEST_TREE:
            trees.union(one, other)
            ties[i][j] = ties[j][i] = piece
    return ties


def _grow(root: int, ties: dict[int, dict[int, int]], clashes: dict[int, set[int]] | None) -> Block:
    """The tree around a root, as far as it takes in no two variables that clash."""
    block = Block([root], [-1], [-1])
    places = {root: 0}
    for variable in block.variables:
        for neighbour, piece in ties[variable].items():
            if neighbour in places or (clashes and places.keys() & clashes.get(neighbour, ())):
                continue
            places[neighbour] = len(places)
            block.variables.append(neighbour)
            block.parents.append(places[variable])
            block.windows.append(piece)
    return block


def _clashes(pieces: Pieces, line_of: Ints, ties: dict[int, dict[int, int]]) -> dict[int, set[int]]:
    """The pairs of variables in one line with a piece between them that its tree cannot price."""
    clashes: dict[int, set[int]] = defaultdict(set)
    inside = (pieces.a != 0) & (line_of[pieces.i] == line_of[pieces.j])
    for i, j, plain in np.stack([pieces.i, pieces.j, pieces.differences()])[:, inside].T.tolist():
        if not (plain and j in ties[i]):
            clashes[i].add(j)
            clashes[j].add(i)
    return dict(clashes)


def _parts(
    line: Block, ties: dict[int, dict[int, int]], clashes: dict[int, set[int]]
) -> list[Block]:
    """Subtrees without a clash that cover a line. Their moves are exact, though shorter."""
    parts = []
    covered = set[int]()
    for variable in line.variables:
        if variable not in covered:
            parts.append(_grow(variable, ties, clashes))
            covered.update(parts[-1].variables)
    return parts


def _groups(pieces: Pieces, line_of: Ints, lines: int, stiffness: Floats) -> list[list[int]]:
    """Pair off the lines that hold each other most firmly, then the pairs, and so on."""
    between = np.flatnonzero(pieces.differences() & (line_of[pieces.i] != line_of[pieces.j]))
    one, other = line_of[pieces.i[between]], line_of[pieces.j[between]]
    group_of = np.arange(lines)
    groups = []
    for _ in range(_GROUP_ROUNDS):
        low = np.minimum(group_of[one], group_of[other])
        high = np.maximum(group_of[one], group_of[other])
        pairs, pair = np.unique((low * lines + high)[low != high], return_inverse=True)
        bond = np.bincount(pair, stiffness[between][low != high], len(pairs))
        low, high = np.divmod(pairs, lines)
        total = np.bincount(low, bond, lines) + np.bincount(high, bond, lines)
        share = bond / np.maximum(np.sqrt(total[low] * total[high]), 1e-30)
        paired = set[int]()
        for k in np.argsort(-share, kind="stable")[: 4 * lines].tolist():
            if low[k] not in paired and high[k] not in paired:
                paired.update((low[k], high[k]))
                group_of[group_of == high[k]] = low[k]
                groups.append(np.flatnonzero(group_of == low[k]).tolist())
    return groups
