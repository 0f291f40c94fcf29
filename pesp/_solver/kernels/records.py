"""The plain arrays that the kernels read. A pair `x`, `x_end` is a slice of the array named."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LANES = 64
"""Rows of costs are handled in vectors of this many times, and padded to a whole number."""

FEW = 16
"""The lanes of a short vector."""

NOISE = 1 << 12
"""How many places a slice of the noise can start at."""

SIGNATURE = 512
"""How many marks are compared to tell how different two timetables are."""

Table = NDArray[Any]


def _record(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int32) for name in names], align=True)


LINK = _record("own", "other", "sign", "base", "piece")
"""A piece of cost, seen from one of its variables.

It costs ``scales[piece] * tables[base + sign * values[other] + values[own]]``, so the costs of all
the times of `own` are one contiguous slice.
"""

NODE = _record("variable", "parent", "low", "span", "outer", "outer_end", "edge", "edge_end")
"""A variable in a block. It lies `low` to `low + span` after its parent, a node of that block.

`outer` links lead out of the block. `edge` links price the distance to the parent.
"""

BLOCK = _record(
    "node", "node_end", "loose", "loose_end", "inside_end", "watch", "watch_end", "rigid"
)
"""Variables that move together: as a tree, or all by the same amount if `rigid`.

`loose` links lie inside the block and a proposal does not see them. The other links inside it
follow them, up to `inside_end`.
"""

WATCH = _record("factor", "node", "edge")
"""A factor that a block touches, and the node at which a proposal can price it: by that node's
time alone, or if `edge`, together with its parent's."""

FACTOR = _record("part", "part_end", "limit", "cycle", "piece")
"""A row, or with a `cycle` a station's tracks over that many steps."""

PART = _record(
    *("i", "a", "j", "b", "c", "modulus", "modulus_inverse", "factor"),
    *("variable", "sign", "offset", "least", "every", "every_inverse"),
)
"""A term of a row with its `factor`, or the term of a hold with the rest of that hold.

`c` and `offset` are so large that no sum is negative. A product with an inverse, shifted by
`INVERSE_BITS`, takes the place of a division, which would take most of a sweep's time.
"""
INVERSE_BITS = 30


class Arrays(NamedTuple):
    """The annealing model, as the kernels read it."""

    period: int
    width: int
    """The period, padded."""
    hard: int
    """Pieces from this one on are constraints, and their scales are penalties."""
    lines: int
    """The first blocks are the lines, which share no variable."""
    singles: int
    """Up to this one, a block lies within one line."""
    line_of: Table
    """For each variable; `lines` for one that no block moves."""
    tables: Table
    links: Table
    pieces: Table
    """One link for each piece that has a table."""
    nodes: Table
    blocks: Table
    watches: Table
    factors: Table
    parts: Table
    noise: Table
    """Gumbel draws: taking the least of costs minus these samples the Boltzmann distribution."""


class Bonds(NamedTuple):
    """Which lines hold each other, and how firmly.

    A pair of lines has a mark: the value of its firmest piece, which tells how the two lie to each
    other. The first `SIGNATURE` pairs are a sample that favours the firm ones.
    """

    first: Table
    """Where each line's entries start in `neighbour` and `pair`."""
    neighbour: Table
    pair: Table
    firmness: Table
    i: Table
    sign: Table
    j: Table
    modulus: Table
    """The mark is ``(values[j] + sign * values[i]) % modulus``."""
    shift_step: int
    """Shifting lines together by a multiple of this keeps the cost between them."""


class Scratch(NamedTuple):
    """One thread's working memory."""

    costs: Table
    edges: Table
    prices: Table
    priced: Table
    saved: Table
    moved: Table
    """For each variable, whether the move that is being tested has changed it."""
    load: Table
    factor_costs: Table
    trial_costs: Table
    alert: Table
    random: Table
    suspect: Table
    """For each line, whether it may be in a breach."""
    pull: Table
    scores: Table


TERM = _record("i", "a", "j", "b", "c", "modulus")
ARC = _record("tail", "term", "short_term", "least", "change", "common", "closed")
"""`common` is the interval that the lines at both its ends share, as in `Routes.every`.

Unless `closed` is 0, it is the arc's length whenever that has any slack.
"""
PAIR = np.dtype([("origin", np.int32), ("destination", np.int32), ("customers", np.float64)])


class Routes(NamedTuple):
    """The passengers' network, as the routing kernel reads it."""

    boards: Table
    """For each node, the origin whose journeys can start with it, or -1."""
    every: Table
    """The interval of its line, as a set of prime powers."""
    into: Table
    """Where its `arcs` start."""
    arcs: Table
    ending: Table
    """Where each stop's nodes start in `ends`."""
    ends: Table
    pairs: Table
    """Grouped by their batch of origins."""
    terms: Table


class RouteScratch(NamedTuple):
    """One thread's working memory for routing."""

    distance: Table
    last_arc: Table
    end: Table
    changed: Table
    length: Table
    slack: Table
    path: Table
    after: Table


DEPARTURE = _record("variable", "sign", "offset", "row", "column")


class Origins(NamedTuple):
    """The departures that passengers wait for. Their `Routes` lead backwards, and end at these."""

    weight: float
    period: int
    departures: Table
    """One for each of the routes' `ends`."""
    gaps: Table
    """The term from one departure to another, at the first's `row` plus the second's `column`."""
    moment: Table
    order: Table
    taken: Table
    """The last three are one thread's working memory."""


SLACK = np.dtype(
    [
        *((name, np.float32) for name in ("position", "span", "mobility", "anchor")),
        *((name, np.int32) for name in ("offset", "modulus")),
        ("key", np.uint64),
    ],
    align=True,
)
"""A variable of the linear program. Its value is `position`, clipped to between 0 and `span`.

That lies `mobility` times its reduced cost below the `anchor`, which is its value a pass before.
"""
FLIP_ARC = _record("tail", "head", "term", "sign")
"""The time at its head less that at its tail is `sign` times a slack less its `offset`."""
CUT = np.dtype(
    [
        *((name, np.float64) for name in ("least", "multiplier", "norm")),
        ("key", np.uint64),
        *((name, np.int32) for name in ("entry", "entry_end", "idle")),
    ],
    align=True,
)
"""Its entries add up to at least `least`. It has had no multiplier for `idle` passes."""
ENTRY = np.dtype([("term", np.int32), ("factor", np.float32)], align=True)
TREE_NODE = np.dtype(
    [("distance", np.float32), *((name, np.int32) for name in ("stamp", "parent", "depth"))],
    align=True,
)
CYCLE_STEP = _record("term", "sign", "flipped")


class FlipGraph(NamedTuple):
    """The slacks, and the graph whose cycles bound them."""

    terms: Table
    arcs: Table
    leaving: Table
    """Where each node's `arcs` start."""


class Cuts(NamedTuple):
    """The inequalities of the linear program."""

    used: Table
    """How many `cuts` there are, how many `entries`, and how many of the first cuts must stay."""
    cuts: Table
    entries: Table
    known: Table
    """A hash table of their keys."""


class CutScratch(NamedTuple):
    """The working memory for finding cycles."""

    nodes: Table
    heap: Table
    keys: Table
    settled: Table
    cycle: Table
    stamp: Table
    random: Table


def pack(kind: np.dtype[np.void], *columns: Table) -> Table:
    packed = np.empty(len(columns[0]), dtype=kind)
    for name, column in zip(kind.names or (), columns, strict=True):
        packed[name] = column
    return packed


def aligned(size: int) -> Table:
    """Zeros that start at a cache line."""
    memory = np.zeros(size + 16, dtype=np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size]
