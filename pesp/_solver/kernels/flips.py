"""A linear program over flip inequalities: finding those that are broken, and coordinate ascent.

Put each slack of a cycle at one end of its window, the upper one if it is *flipped*. The times then
fail to close by some `gap`, modulo the period. So the slacks must leave those ends either by `gap`
forwards or by the rest of the period backwards, and the inequality says that they do at least a
mixture of both.
"""

from typing import Any

import numpy as np

from pesp._compiling.jit import inner, kernel
from pesp._solver.kernels.proposals import random_bits
from pesp._solver.kernels.records import Cuts, CutScratch, FlipGraph, Table

_IDLE_NORM = 0.15
"""How much a slack that rests at an end of its window counts in the length of a step."""
_HOP = 0.002
"""Of the period: the most that chance adds to the length of an arc, so that short cycles win."""


@inner
def _slack(term: Any) -> float:
    return min(max(term.position, 0.0), term.span)


@inner
def _project(g: FlipGraph, c: Cuts, number: int) -> None:
    """Change one multiplier so that its inequality just holds, or to zero."""
    cut = c.cuts[number]
    excess, norm = -cut.least, cut.norm
    for k in range(np.uint64(cut.entry), np.uint64(cut.entry_end)):
        term, factor = g.terms[np.uint32(c.entries[k].term)], c.entries[k].factor
        slack = _slack(term)
        excess += factor * slack
        norm += factor * factor * term.mobility * (slack == term.position)
    change = max(-excess / norm, -cut.multiplier)
    cut.multiplier += change
    cut.idle = cut.idle + 1 if cut.multiplier == 0 else 0
    if change != 0:
        for k in range(np.uint64(cut.entry), np.uint64(cut.entry_end)):
            term = g.terms[np.uint32(c.entries[k].term)]
            term.position += change * c.entries[k].factor * term.mobility


@kernel
def ascend(g: FlipGraph, c: Cuts, passes: int) -> None:
    """Passes over the multipliers, each followed by a proximal step of the slacks."""
    for _ in range(passes):
        for number in range(c.used[0]):
            _project(g, c, number)
        for term in g.terms:
            slack = _slack(term)
            term.position += slack - term.anchor
            term.anchor = slack


@inner
def _push(s: CutScratch, size: int, key: float, node: int) -> None:
    while size and s.keys[(size - 1) // 2] > key:
        s.keys[size], s.heap[size] = s.keys[(size - 1) // 2], s.heap[(size - 1) // 2]
        size = (size - 1) // 2
    s.keys[size], s.heap[size] = key, node


@inner
def _pop(s: CutScratch, size: int) -> int:
    """The nearest node of a binary heap, which is left with `size` entries."""
    nearest, key, node, at = s.heap[0], s.keys[size], s.heap[size], np.int64(0)
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and s.keys[child + 1] < s.keys[child]:
            child += 1
        if s.keys[child] >= key:
            break
        s.keys[at], s.heap[at], at = s.keys[child], s.heap[child], child
    s.keys[at], s.heap[at] = key, node
    return nearest


@inner
def _grow_tree(g: FlipGraph, s: CutScratch, root: int, reach: int) -> int:
    """Dijkstra's method, by how far each slack is from an end. Returns the nodes it settled."""
    s.stamp[0] += 2
    seen, done = s.stamp[0], s.stamp[0] + 1
    start = s.nodes[root]
    start.stamp, start.distance, start.parent, start.depth = seen, 0.0, -1, 0
    _push(s, 0, 0.0, root)
    size, settled = 1, 0
    while size and settled < reach:
        size -= 1
        number = _pop(s, size)
        node = s.nodes[number]
        if node.stamp == done:
            continue
        node.stamp, s.settled[settled] = done, number
        settled += 1
        for a in range(g.leaving[number], g.leaving[number + 1]):
            term, head = g.terms[g.arcs[a].term], s.nodes[g.arcs[a].head]
            if head.stamp == done:
                continue
            slack = _slack(term)
            distance = node.distance + min(slack, term.span - slack) / term.modulus
            distance += _HOP * (0.1 + random_bits(s.random) / 2.0**31)
            if distance < 0.5 and (head.stamp != seen or distance < head.distance):
                head.stamp, head.distance = seen, distance
                head.parent, head.depth = a, node.depth + 1
                _push(s, size, distance, g.arcs[a].head)
                size += 1
    return settled


@inner
def _close(g: FlipGraph, s: CutScratch, closing: int) -> int:
    """Write the cycle that an arc closes in the tree. Returns its length, or 0 if too long."""
    arc = g.arcs[closing]
    s.cycle[0].term, s.cycle[0].sign = arc.term, arc.sign
    tail, head, count = arc.tail, arc.head, 1
    while tail != head:
        if count == len(s.cycle):
            return 0
        up = s.nodes[head].depth >= s.nodes[tail].depth
        arc = g.arcs[s.nodes[head if up else tail].parent]
        s.cycle[count].term, s.cycle[count].sign = arc.term, -arc.sign if up else arc.sign
        head, tail = (arc.tail, tail) if up else (head, arc.tail)
        count += 1
    return count


@inner
def _share(forwards: float, backwards: float, gap: int, period: int) -> float:
    """How much of its inequality a cycle keeps: below 1, it breaks it."""
    return forwards / gap + backwards / (period - gap) if gap else 1.0


@inner
def _choose_flips(g: FlipGraph, s: CutScratch, count: int) -> tuple[float, int, int]:
    """Each to its nearer end, then any that helps. Returns the share kept, the gap, the period."""
    period, total = int(np.int64(g.terms[s.cycle[0].term].modulus)), 0
    forwards = backwards = 0.0
    for k in range(count):
        step, term = s.cycle[k], g.terms[s.cycle[k].term]
        slack, other = _slack(term), int(np.int64(term.modulus))
        while other != period and other:
            period, other = other, period % other
        step.flipped = 2 * slack > term.span
        total += step.sign * (term.offset - step.flipped * int(np.int64(term.span)))
        away = term.span - slack if step.flipped else slack
        forwards += away * ((step.sign > 0) != step.flipped)
        backwards += away * ((step.sign > 0) == step.flipped)
    gap = total % period
    share = _share(forwards, backwards, gap, period)
    for k in range(count if share < 1.5 else 0):
        step, term = s.cycle[k], g.terms[s.cycle[k].term]
        away = term.span - _slack(term) if step.flipped else _slack(term)
        way = 1 if (step.sign > 0) != step.flipped else -1
        ahead = forwards + (-away if way > 0 else term.span - away)
        behind = backwards + (term.span - away if way > 0 else -away)
        other_gap = (gap - way * int(np.int64(term.span))) % period
        other_share = _share(ahead, behind, other_gap, period)
        if other_share < share:
            share, gap, forwards, backwards = other_share, other_gap, ahead, behind
            step.flipped = 1 - step.flipped
    return share, gap, period


@inner
def _add_cut(g: FlipGraph, c: Cuts, s: CutScratch, count: int, gap: int, period: int) -> bool:
    """Unless it is known already."""
    cut, first = c.cuts[c.used[0]], c.used[1]
    cut.least, cut.norm, key = gap * (period - gap), 0.0, np.uint64(0)
    for k in range(count):
        step, term = s.cycle[k], g.terms[s.cycle[k].term]
        factor = period - gap if (step.sign > 0) != step.flipped else gap
        if step.flipped:
            cut.least -= factor * np.float64(term.span)
            factor = -factor
        c.entries[first + k].term, c.entries[first + k].factor = step.term, factor
        cut.norm += factor * factor * term.mobility
        key += term.key * np.uint64(factor + 2 * period)
    cut.norm *= max(_IDLE_NORM, min(1.0, 3 / count))
    slot = (key >> np.uint64(32)) % np.uint64(len(c.known))
    if c.known[slot] == key:
        return False
    c.known[slot] = cut.key = key
    cut.entry, cut.entry_end, cut.multiplier, cut.idle = first, first + count, 0.0, 0
    c.used[0], c.used[1] = c.used[0] + 1, first + count
    return True


@kernel
def separate(g: FlipGraph, c: Cuts, s: CutScratch, roots: int, reach: int, most_kept: float) -> int:
    """Add the inequalities around random nodes that keep too little. Returns the steps taken."""
    steps = 0
    for _ in range(roots):
        settled = _grow_tree(g, s, random_bits(s.random) % len(s.nodes), reach)
        for number in s.settled[:settled]:
            for a in range(g.leaving[number], g.leaving[number + 1]):
                steps += 2
                head = g.arcs[a].head
                if head > number or s.nodes[head].stamp != s.stamp[0] + 1:
                    continue
                if c.used[0] == len(c.cuts) or c.used[1] + len(s.cycle) > len(c.entries):
                    return steps
                count = _close(g, s, a)
                steps += count
                if count == 0 or (count == 2 and s.cycle[0].term == s.cycle[1].term):
                    continue  # It is too long, or an arc of the tree.
                kept, gap, period = _choose_flips(g, s, count)
                if kept < most_kept and _add_cut(g, c, s, count, gap, period):
                    _project(g, c, c.used[0] - 1)
    return steps


@kernel
def forget(c: Cuts, patience: int) -> None:
    """Drop the inequalities whose multipliers have been zero for so many passes."""
    count = entries = 0
    for number in range(c.used[0]):
        cut = c.cuts[number]
        if cut.idle >= patience and number >= c.used[2]:
            c.known[(cut.key >> np.uint64(32)) % np.uint64(len(c.known))] = 0
            continue
        length = cut.entry_end - cut.entry
        for k in range(length):
            c.entries[entries + k] = c.entries[cut.entry + k]
        cut.entry, cut.entry_end = entries, entries + length
        c.cuts[count] = cut
        count, entries = count + 1, entries + length
    c.used[0], c.used[1] = count, entries


@kernel
def certify(g: FlipGraph, c: Cuts, reduced: Table) -> float:
    """The bound that the multipliers prove, whatever they are. `reduced` starts as the weights."""
    total = 0.0
    for number in range(c.used[0]):
        cut = c.cuts[number]
        total += cut.multiplier * cut.least
        for k in range(cut.entry, cut.entry_end):
            reduced[c.entries[k].term] -= np.float64(cut.multiplier) * c.entries[k].factor
    for number in range(len(reduced)):
        total += min(reduced[number], 0.0) * g.terms[number].span
    return total
