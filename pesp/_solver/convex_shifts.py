"""Whole shifts of variables whose costs are convex in their differences or sums, by minimum cuts.

In one move each variable stays, or takes a step in its direction. For differences the best such
move is a minimum cut. A sum's cost is overestimated where a cut cannot express it, which keeps
every move a gain but may miss one, so those problems get more moves, in random directions.
"""

from typing import NamedTuple

import numpy as np
from ortools.graph.python import max_flow

from pesp._instance.model import Floats, Ints
from pesp._solver.clock import Clock

_TOTAL = 2.0**36
"""The costs are scaled to whole numbers with about this sum."""
_FORBIDDEN = 2**38
_MOVES, _MOVES_WITH_SUMS = 6, 24


class Links(NamedTuple):
    """Each changes by ``a * shift[i] + b * shift[j]``. Variable 0 has the factor 0."""

    i: Ints
    a: Ints
    j: Ints
    b: Ints

    def changes(self, shifts: Ints) -> Ints:
        return self.a * shifts[self.i] + self.b * shifts[self.j]

    def only(self, kept: Ints) -> "Links":
        return Links(*(column[kept] for column in self))


def cheapest_shifts(
    links: Links, costs: Floats, group: Ints, dice: np.random.Generator, clock: Clock
) -> Ints:
    """`costs` has a row for each link, whose middle column, for no change, is zero.

    An infinite cost forbids a change, and so does the end of the row. The variables of one `group`
    move in the same direction.
    """
    reach, finite = costs.shape[1] // 2, np.isfinite(costs)
    scale = _TOTAL / (np.abs(costs[finite]).sum() or 1.0)
    table = np.where(finite, np.rint(costs * scale), _FORBIDDEN).astype(np.int64)
    table = np.pad(table, ((0, 0), (1, 1)), constant_values=_FORBIDDEN)
    rows, shifts = np.arange(len(table)), np.zeros(len(group), dtype=np.int64)
    sums = bool((links.a * links.b > 0).any())

    def cost(changes: Ints) -> Ints:
        return table[rows, np.clip(changes + reach + 1, 0, 2 * reach + 2)]

    failures = 0
    for number in range(_MOVES_WITH_SUMS if sums else _MOVES):
        direction = np.full(len(group), (-1) ** number)
        if sums and number % 4 >= 2:
            direction = dice.choice([-1, 1], len(group))[group]
        now = links.changes(shifts)
        first, second = links.a * direction[links.i], links.b * direction[links.j]
        more = [cost(now + step) - cost(now) for step in (first, second, first + second)]
        moving = _best_set(links, more, len(group), dice)
        clock.work += 5e-7 * len(rows) + 2e-4
        shifts[moving] += direction[moving]
        failures = 0 if len(moving) else failures + 1
        if failures >= (6 if sums else 2):
            break
    return shifts


def _best_set(links: Links, more: list[Ints], variables: int, dice: np.random.Generator) -> Ints:
    """The variables to move. A link costs `more` if its first does, its second, or both."""
    first, second, both = more
    least, most = both - second, first
    either = np.where(dice.random(len(both)) < 0.5, least, most)
    on_first = np.where(least <= most, np.clip(0, least, most), either)
    on_second = both - on_first
    alone = np.zeros(variables, dtype=np.int64)
    np.add.at(alone, links.i, on_first)
    np.add.at(alone, links.j, on_second)
    gaining, losing = np.flatnonzero(alone < 0), np.flatnonzero(alone > 0)
    if not len(gaining):
        return gaining
    source, sink = variables, variables + 1
    starts = np.concatenate([links.i, links.j, np.full(len(gaining), source), losing])
    ends = np.concatenate([links.j, links.i, gaining, np.full(len(losing), sink)])
    limits = np.concatenate([first - on_first, second - on_second, -alone[gaining], alone[losing]])
    used = limits > 0
    flow = max_flow.SimpleMaxFlow()
    flow.add_arc_with_capacity(source, sink, 0)
    flow.add_arcs_with_capacity(starts[used], ends[used], limits[used])
    flow.solve(source, sink)
    side = np.array(flow.get_source_side_min_cut(), dtype=np.int64)
    return side[side < variables]
