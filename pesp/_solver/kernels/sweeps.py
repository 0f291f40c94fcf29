"""The annealing itself: propose a move of each block in turn, and test what it could not see."""

from typing import Any

import numpy as np

from pesp._compiling.jit import inner, kernel
from pesp._solver.kernels.factors import factor_breach, has_moved
from pesp._solver.kernels.mending import link_value, mark_lines, next_violated
from pesp._solver.kernels.proposals import FAR, draw, price_shifts, propose_tree, random_bits
from pesp._solver.kernels.records import Arrays, Scratch, Table

_ALERT = 8
"""For how many of a block's moves a factor is priced after a proposal ran into it."""
_TRIES = 3
_TIES = 1e-3
"""Mending is just warm enough to break ties at random, or it could go round in a circle."""


@inner
def _links_cost(x: Arrays, scales: Table, values: Table, first: int, last: int) -> float:
    total = 0.0
    for k in range(first, last):
        total += np.float64(scales[x.links[k].piece]) * link_value(x, x.links[k], values)
    return total


@inner
def _seen_cost(x: Arrays, scales: Table, values: Table, block: Any) -> float:
    """The cost of the links that a proposal takes into account."""
    first, last = x.nodes[block.node].outer, x.nodes[block.node_end - 1].outer_end
    outer = _links_cost(x, scales, values, first, last)
    return outer + _links_cost(x, scales, values, block.loose_end, block.inside_end)


@inner
def _exchange(x: Arrays, s: Scratch, values: Table, block: Any) -> None:
    """Swap a block's values with the saved ones."""
    for k in range(block.node_end - block.node):
        variable = x.nodes[block.node + k].variable
        values[variable], s.saved[k] = s.saved[k], values[variable]


@inner
def _factors_change(
    x: Arrays, s: Scratch, scales: Table, values: Table, block: Any
) -> tuple[float, bool]:
    """By how much a move raises the cost of the factors, and whether one came as a surprise."""
    change, surprised = 0.0, False
    for w in range(block.watch, block.watch_end):
        f = x.watches[w].factor
        factor = x.factors[f]
        cost = s.factor_costs[f]
        if has_moved(factor, x.parts, s.moved):
            cost = scales[factor.piece] * factor_breach(factor, x.parts, values, s.load, x.period)
        s.trial_costs[f] = cost
        change += cost - s.factor_costs[f]
        if cost > 0 and s.factor_costs[f] == 0:
            surprised |= s.alert[w] == 0
            s.alert[w] = _ALERT
    return change, surprised


@inner
def _move(
    x: Arrays, s: Scratch, scales: Table, values: Table, block: Any, heat: float, walk: float
) -> None:
    """Propose new times for a block, with a Metropolis test of what the proposal left out."""
    count = block.node_end - block.node
    for k in range(count):
        s.saved[k] = values[x.nodes[block.node + k].variable]
    loose = _links_cost(x, scales, values, block.loose, block.loose_end)
    for w in range(block.watch, block.watch_end):
        s.alert[w] = max(0, s.alert[w] - 1)
    if block.rigid:
        price_shifts(x, s, scales, values, block)
    for _ in range(_TRIES):
        if block.rigid:
            shift = draw(x, s, 0, heat)
            if shift == 0:
                return
            s.costs[shift] = FAR
            for k in range(count):
                time = s.saved[k] + shift
                values[x.nodes[block.node + k].variable] = time - x.period * (time >= x.period)
        else:
            propose_tree(x, s, scales, values, block, heat, heat * walk)
        if block.loose == block.loose_end and block.watch == block.watch_end:
            return
        moved = False
        for k in range(count):
            variable = x.nodes[block.node + k].variable
            s.moved[variable] = s.saved[k] != values[variable]
            moved |= s.moved[variable]
        if not moved:
            return
        change, surprised = _factors_change(x, s, scales, values, block)
        for k in range(count):
            s.moved[x.nodes[block.node + k].variable] = False
        change += _links_cost(x, scales, values, block.loose, block.loose_end) - loose
        allowed = -heat * np.log((random_bits(s.random) + 1.0) / 2.0**31)
        if change > allowed:
            change += _seen_cost(x, scales, values, block)
            _exchange(x, s, values, block)
            change -= _seen_cost(x, scales, values, block)
            _exchange(x, s, values, block)
        if change <= allowed:
            for w in range(block.watch, block.watch_end):
                s.factor_costs[x.watches[w].factor] = s.trial_costs[x.watches[w].factor]
            return
        for k in range(count):
            values[x.nodes[block.node + k].variable] = s.saved[k]
        if not (surprised or block.rigid):
            return


@kernel
def sweep(
    x: Arrays,
    s: Scratch,
    scales: Table,
    values: Table,
    order: Table,
    heats: Table,
    walk: float,
    seed: int,
    mends: int,
    step: float,
) -> int:
    """Move each block of `order` once at each of the temperatures, and then mend breaches.

    Below a block's root, times are drawn at `walk` times the temperature. Mending moves up to
    `mends` blocks that are in a breach, at the last temperature, and raises the breach's penalty
    in `scales` by `step` each time. Returns how many such moves it made.
    """
    s.random[0] = seed
    for f in range(len(x.factors)):
        factor = x.factors[f]
        breach = factor_breach(factor, x.parts, values, s.load, x.period)
        s.factor_costs[f] = scales[factor.piece] * breach
    for w in range(len(s.alert)):
        s.alert[w] = 0
    for line in range(x.lines):
        s.suspect[line] = True
    planned, b = len(heats) * len(order), 0
    for move in range(planned + mends):  # One loop, so that the move is compiled only once.
        if move < planned:
            b, heat = order[move % len(order)], heats[move // len(order)]
        else:
            b = next_violated(x, s, scales, values, b, step)
            heat = max(heats[len(heats) - 1], _TIES * step)
            if b < 0:
                return move - planned
        _move(x, s, scales, values, x.blocks[b], heat, walk)
    return mends


@kernel
def measure(
    x: Arrays, s: Scratch, scales: Table, values: Table, violated: Table
) -> tuple[float, float]:
    """The cost of some values, and their breaches, each counted as 1 or more by its depth.

    `violated` is set for the lines that are in a breach.
    """
    cost = breaches = 0.0
    for line in range(len(violated)):
        violated[line] = False
    for link in x.pieces:
        value = np.float64(link_value(x, link, values))
        if link.piece < x.hard:
            cost += scales[link.piece] * value
        elif value > 0:
            breaches += value
            violated[x.line_of[link.own]] = violated[x.line_of[link.other]] = True
    for factor in x.factors:
        breach = factor_breach(factor, x.parts, values, s.load, x.period)
        if breach > 0:
            breaches += breach
            mark_lines(x, factor, violated)
    return cost, breaches
