"""The largest cycle ratio of a graph, exactly, by Howard's policy iteration.

A policy gives each node one arc to follow, or none. Its best circuit sets a trial ratio, its
circuits are cut open, and a node's value is the sum of time - ratio x tokens along its path.
Nodes then switch to arcs that raise their value. A circuit that this closes beats the ratio;
when no node can switch, the values prove that no circuit does. One ratio serves the whole
graph, so it need not be strongly connected.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Integers = NDArray[Any]
"""int64, or Python's own integers where that would overflow."""

_NO_ARC = -1
_INT64_LIMIT = 2**63


class Graph(NamedTuple):
    """Nodes numbered from 0, and an entry in each array for each arc. Tokens are not negative."""

    nodes: int
    tail: Indices
    head: Indices
    time: Integers
    tokens: Integers


class Circuit(NamedTuple):
    arcs: list[int]
    ratio: Fraction


class DeadlockError(Exception):
    """The circuit `arcs` takes time and holds no token."""

    def __init__(self, arcs: list[int]) -> None:
        super().__init__(arcs)
        self.arcs = arcs


def integers(values: Sequence[int]) -> Integers:
    """An array that holds the values exactly, however large they are."""
    fits = max(map(abs, values), default=0) < _INT64_LIMIT
    return np.array(values, dtype=np.int64 if fits else object)


def critical_circuit(graph: Graph) -> Circuit | None:
    """A circuit with the largest ratio of time to tokens; None if no circuit holds a token."""
    if not len(graph.tail):
        return None
    below_all = Fraction(-graph.nodes * _largest(graph.time) - 1)
    best = Circuit([], below_all)
    gain = _gains(graph, best.ratio)
    policy = np.full(graph.nodes, _NO_ARC, dtype=np.intp)
    _switch(graph, policy, np.arange(len(graph.tail)), graph.time)
    while True:
        value, circling = _evaluate(graph, policy, gain)
        if len(circling):
            best = _cut_circuits(graph, policy, circling, best)
            gain = _gains(graph, best.ratio)
            continue
        offer = gain + value[graph.head]
        better = np.flatnonzero(offer > value[graph.tail])
        if not len(better):
            return best if best.arcs else None
        _switch(graph, policy, better, offer[better])


def _largest(values: Integers) -> int:
    return max(int(values.max()), -int(values.min()), 1)


def _gains(graph: Graph, ratio: Fraction) -> Integers:
    """Each arc's time - ratio x tokens, scaled to integers of a type that no path overflows."""
    above, below = ratio.as_integer_ratio()
    most = _largest(graph.time) * below + _largest(graph.tokens) * max(abs(above), 1)
    exact = np.int64 if 2 * graph.nodes * most < _INT64_LIMIT else object
    gain: Integers = graph.time.astype(exact) * below - graph.tokens.astype(exact) * above
    return gain


def _switch(graph: Graph, policy: Indices, arcs: Indices, offer: Integers) -> None:
    """Let each node that any of `arcs` leaves follow the one that offers most."""
    tail = graph.tail[arcs]
    most = np.full(graph.nodes, offer.min(), dtype=offer.dtype)
    np.maximum.at(most, tail, offer)
    chosen = offer == most[tail]
    policy[tail[chosen]] = arcs[chosen]


def _evaluate(graph: Graph, policy: Indices, gain: Integers) -> tuple[Integers, Indices]:
    """The gain on each node's path, and the nodes on circuits, which make those sums void.

    Each round doubles the length of the paths, until they have ended or are circling.
    """
    ends = np.flatnonzero(policy == _NO_ARC)
    value, reach = gain[policy], graph.head[policy]
    value[ends], reach[ends] = 0, ends
    for _ in range(graph.nodes.bit_length()):
        further = reach[reach]
        if np.array_equal(further, reach):
            break
        value += value[reach]
        reach = further
    reached = np.zeros(graph.nodes, dtype=bool)
    reached[reach] = True
    reached[ends] = False
    return value, np.flatnonzero(reached)


def _cut_circuits(graph: Graph, policy: Indices, circling: Indices, best: Circuit) -> Circuit:
    """Cut each circuit of the policy open, and return the best of them and `best`."""
    for arcs in _circuits(graph, policy, circling):
        time, tokens = sum(graph.time[arcs].tolist()), sum(graph.tokens[arcs].tolist())
        if time > 0 and not tokens:
            raise DeadlockError(arcs)
        if tokens and time * best.ratio.denominator > best.ratio.numerator * tokens:
            best = Circuit(arcs, Fraction(time, tokens))
        policy[graph.tail[arcs[0]]] = _NO_ARC
    return best


def _circuits(graph: Graph, policy: Indices, circling: Indices) -> Iterator[list[int]]:
    """The arcs of the policy's circuits through the given nodes, each circuit once."""
    seen: set[int] = set()
    for node in circling.tolist():
        arcs = []
        while node not in seen:
            seen.add(node)
            arcs.append(policy.item(node))
            node = graph.head.item(arcs[-1])
        if arcs:
            yield arcs
