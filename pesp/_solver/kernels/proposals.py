"""New times for a block, with everything else held: the exact best for each time of its root."""

from typing import Any

import numpy as np

from pesp._compiling.jit import inner
from pesp._solver.kernels.factors import count_full_steps, price_holds, price_row
from pesp._solver.kernels.lanes import (
    add,
    add_scaled,
    least,
    load,
    load_few,
    lowest,
    spread,
    spread_few,
    store,
)
from pesp._solver.kernels.records import FEW, LANES, NOISE, Arrays, Scratch, Table

FAR = np.float32(1e30)
_SHORT_SPAN = 24
"""Longer edges are passed one straight stretch at a time, in logarithmic work."""


@inner
def random_bits(state: Table) -> int:
    """31 bits from a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(state[0] >> np.uint64(33)))


@inner
def row_of(x: Arrays, node: int) -> int:
    """Where a node's costs start. Rows are written twice over, so that slices need not wrap."""
    return node * (2 * x.width + LANES)


@inner
def gather(x: Arrays, scales: Table, values: Table, node: Any, costs: Table, at: int) -> None:
    """The cost of each time of a node towards the variables outside its block."""
    for chunk in range(0, x.width, LANES):
        total = spread(0.0)
        for k in range(np.uint64(node.outer), np.uint64(node.outer_end)):
            link = x.links[k]
            start = link.base + link.sign * values[np.uint32(link.other)] + chunk
            total = add_scaled(total, scales[np.uint32(link.piece)], load(x.tables, start))
        store(costs, at + chunk, total)


@inner
def _gather_edge(x: Arrays, scales: Table, node: Any, edges: Table, at: int) -> None:
    if node.span < FEW:
        few = spread_few(0.0)
        for k in range(np.uint64(node.edge), np.uint64(node.edge_end)):
            link = x.links[k]
            few = add_scaled(few, scales[np.uint32(link.piece)], load_few(x.tables, link.base))
        store(edges, at, few)
        return
    for chunk in range(0, node.span + 1, LANES):
        total = spread(0.0)
        for k in range(np.uint64(node.edge), np.uint64(node.edge_end)):
            link = x.links[k]
            scale = scales[np.uint32(link.piece)]
            total = add_scaled(total, scale, load(x.tables, link.base + chunk))
        store(edges, at + chunk, total)


@inner
def _repeat_row(x: Arrays, costs: Table, at: int) -> None:
    for chunk in range(x.width - LANES, -1, -LANES):
        store(costs, at + x.period + chunk, load(costs, at + chunk))


@inner
def _pass_up(
    x: Arrays, s: Scratch, node: Any, own: int, parent: int, edge: int, price: int
) -> None:
    """Add to each time of the parent the least that this node and its subtree then cost."""
    wrap = min(node.span + 1, x.period - node.low)
    for chunk in range(0, x.width, LANES):
        best = spread(FAR)
        start = own + node.low + chunk
        if price < 0:
            for d in range(np.uint64(wrap)):
                best = least(
                    add(load(s.costs, start + np.int64(d)), spread(s.edges[np.uint64(edge) + d])),
                    best,
                )
            for e in range(wrap, node.span + 1):
                cost = add(load(s.costs, start + e - x.period), spread(s.edges[edge + e]))
                best = least(cost, best)
        else:
            for e in range(node.span + 1):
                cost = load(s.costs, start + e - (x.period if e >= wrap else 0))
                extra = add(load(s.prices, price + e * x.width + chunk), spread(s.edges[edge + e]))
                best = least(add(cost, extra), best)
        store(s.costs, parent + chunk, add(load(s.costs, parent + chunk), best))


@inner
def _pass_up_long(
    x: Arrays, s: Scratch, node: Any, own: int, parent: int, edge: int, spare: int
) -> None:
    """The same for an edge whose cost is straight in stretches, by doubling a sliding window."""
    best, window = spare, spare + 2 * x.width + LANES
    for chunk in range(0, x.width, LANES):
        store(s.costs, best + chunk, spread(FAR))
    first = 0
    while first <= node.span:
        slope = s.edges[edge + min(first + 1, node.span)] - s.edges[edge + first]
        length = 1
        while first + length <= node.span:
            cost = s.edges[edge + first + length]
            if abs(cost - s.edges[edge + first + length - 1] - slope) > 1e-6 * abs(cost):
                break
            length += 1
        slope = (s.edges[edge + first + length - 1] - s.edges[edge + first]) / max(length - 1, 1)
        source, covered = own, 1
        while covered < length:
            reach = min(covered, length - covered)
            for chunk in range(0, x.width, LANES):
                later = add(load(s.costs, source + chunk + reach), spread(slope * reach))
                store(s.costs, window + chunk, least(later, load(s.costs, source + chunk)))
            _repeat_row(x, s.costs, window)
            source, covered = window, covered + reach
        start = source + (node.low + first) % x.period
        for chunk in range(0, x.width, LANES):
            here = add(load(s.costs, start + chunk), spread(s.edges[edge + first]))
            store(s.costs, best + chunk, least(here, load(s.costs, best + chunk)))
        first += length
    for chunk in range(0, x.width, LANES):
        total = add(load(s.costs, parent + chunk), load(s.costs, best + chunk))
        store(s.costs, parent + chunk, total)


@inner
def _price_factors(x: Arrays, s: Scratch, scales: Table, values: Table, block: Any) -> None:
    """Let a proposal see the factors that are on alert, as far as there is room for them."""
    used = 0
    for w in range(block.watch, block.watch_end):
        watch = x.watches[w]
        if s.alert[w] == 0 and s.factor_costs[watch.factor] == 0:
            continue
        factor, node = x.factors[watch.factor], x.nodes[block.node + watch.node]
        own = other = node.variable
        out, at, rows = s.costs, row_of(x, watch.node), 1
        if watch.edge:
            other, rows = x.nodes[block.node + node.parent].variable, node.span + 1
            if s.priced[watch.node] < 0:
                if used + rows * x.width > len(s.prices):
                    continue
                s.priced[watch.node] = used
                for k in range(used, used + rows * x.width, LANES):
                    store(s.prices, k, spread(0.0))
                used += rows * x.width
            out, at = s.prices, s.priced[watch.node]
        before = values[own], values[other]
        scale = scales[factor.piece]
        if factor.cycle:
            count_full_steps(factor, x.parts, values, own, other, s.load)
        for d in range(rows):
            values[own] = (node.low + d) % x.period
            values[other] = 0
            row = at + d * x.width
            if factor.cycle:
                price_holds(factor, x.parts, values, own, other, scale, x.period, s.load, out, row)
            else:
                price_row(factor, x.parts, values, own, other, scale, x.period, s.load, out, row)
        values[own], values[other] = before


@inner
def draw(x: Arrays, s: Scratch, at: int, temperature: float) -> int:
    """A time from the Boltzmann distribution of a row of costs."""
    noise = random_bits(s.random) % NOISE
    best, choice = FAR, 0
    for chunk in range(0, x.period, LANES):
        costs = add_scaled(load(s.costs, at + chunk), -temperature, load(x.noise, noise + chunk))
        cost, lane = lowest(costs, x.period - chunk)
        if cost < best:
            best, choice = cost, chunk + lane
    return choice


@inner
def _follow(
    x: Arrays, s: Scratch, node: Any, own: int, edge: int, price: int, time: int, temperature: float
) -> int:
    """The time of a node, given its parent's."""
    first = time + node.low
    first -= x.period if first >= x.period else 0
    noise = random_bits(s.random) % NOISE
    if price >= 0:
        for d in range(node.span + 1):
            s.edges[edge + d] += s.prices[price + d * x.width + time]
    if node.span < FEW:
        few = add(load_few(s.costs, own + first), load_few(s.edges, edge))
        few = add_scaled(few, -temperature, load_few(x.noise, noise))
        choice = first + lowest(few, node.span + 1)[1]
        return choice - x.period * (choice >= x.period)
    best, choice = FAR, first
    for chunk in range(0, node.span + 1, LANES):
        costs = add(load(s.costs, own + first + chunk), load(s.edges, edge + chunk))
        costs = add_scaled(costs, -temperature, load(x.noise, noise + chunk))
        cost, lane = lowest(costs, node.span + 1 - chunk)
        if cost < best:
            best, choice = cost, first + chunk + lane
    return choice - x.period if choice >= x.period else choice


@inner
def propose_tree(
    x: Arrays, s: Scratch, scales: Table, values: Table, block: Any, root_heat: float, heat: float
) -> None:
    """One (min, +) pass from the leaves, a draw at the root, and the walk back down."""
    count = block.node_end - block.node
    for k in range(count):
        node = x.nodes[block.node + k]
        gather(x, scales, values, node, s.costs, row_of(x, k))
        _gather_edge(x, scales, node, s.edges, k * x.width)
        s.priced[k] = -1
    _price_factors(x, s, scales, values, block)
    for k in range(count - 1, 0, -1):
        node = x.nodes[block.node + k]
        own, parent = row_of(x, k), row_of(x, node.parent)
        _repeat_row(x, s.costs, own)
        if node.span > _SHORT_SPAN and x.width > 2 * LANES and s.priced[k] < 0:
            _pass_up_long(x, s, node, own, parent, k * x.width, row_of(x, count))
        else:
            _pass_up(x, s, node, own, parent, k * x.width, s.priced[k])
    values[x.nodes[block.node].variable] = draw(x, s, 0, root_heat)
    for k in range(1, count):
        node = x.nodes[block.node + k]
        time = values[x.nodes[block.node + node.parent].variable]
        values[node.variable] = _follow(
            x, s, node, row_of(x, k), k * x.width, s.priced[k], time, heat
        )


@inner
def price_shifts(x: Arrays, s: Scratch, scales: Table, values: Table, block: Any) -> None:
    """What each common shift of a rigid block costs towards the variables outside it."""
    first, last = x.nodes[block.node].outer, x.nodes[block.node_end - 1].outer_end
    for chunk in range(0, x.width, LANES):
        total = spread(0.0)
        for k in range(np.uint64(first), np.uint64(last)):
            link = x.links[k]
            start = link.base + link.sign * values[np.uint32(link.other)] + chunk
            start += values[np.uint32(link.own)]
            total = add_scaled(total, scales[np.uint32(link.piece)], load(x.tables, start))
        store(s.costs, chunk, total)
