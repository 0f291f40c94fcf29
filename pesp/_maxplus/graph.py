"""The cycle time of a timed event graph that is given as a list of arcs."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from pesp._errors import InputError, Place, Problem
from pesp._maxplus.howard import DeadlockError, Graph, critical_circuit, integers
from pesp._maxplus.results import GraphStability

Arc = tuple[str, str, int | Fraction, int]
"""From, to, time and tokens."""

_NODES_SHOWN = 30


def graph_stability(arcs: Iterable[Arc], *, file: str = "") -> GraphStability:
    """The largest ratio of time to tokens over all circuits, and a circuit that has it.

    Raises InputError, naming `file`, for negative tokens and for a deadlock: a circuit that
    takes time and holds no token.
    """
    arcs = list(arcs)
    _refuse_negative_tokens(arcs, file)
    scale = lcm(*{time.denominator for _, _, time, _ in arcs})
    try:
        circuit = critical_circuit(_arrays(arcs, scale))
    except DeadlockError as deadlock:
        raise InputError(_deadlock(_from_first(arcs, deadlock.arcs), file)) from None
    if circuit is None:
        return GraphStability(None, ())
    nodes = tuple(tail for tail, *_ in _from_first(arcs, circuit.arcs))
    return GraphStability(circuit.ratio / scale, nodes)


def _arrays(arcs: Sequence[Arc], scale: int) -> Graph:
    number: dict[str, int] = {}
    tail = np.array([number.setdefault(arc[0], len(number)) for arc in arcs], dtype=np.intp)
    head = np.array([number.setdefault(arc[1], len(number)) for arc in arcs], dtype=np.intp)
    time = integers([int(arc[2] * scale) for arc in arcs])
    return Graph(len(number), tail, head, time, integers([arc[3] for arc in arcs]))


def _from_first(arcs: Sequence[Arc], circuit: list[int]) -> list[Arc]:
    """A circuit's arcs, starting with the one that is listed first."""
    first = circuit.index(min(circuit))
    return [arcs[arc] for arc in circuit[first:] + circuit[:first]]


def _refuse_negative_tokens(arcs: Sequence[Arc], file: str) -> None:
    for tail, head, _, tokens in arcs:
        if tokens < 0:
            message = f"The arc {tail} -> {head} has {tokens} tokens."
            raise InputError(Problem(Place(file), message, "Give it 0 tokens or more."))


def _deadlock(circuit: Sequence[Arc], file: str) -> Problem:
    nodes = [tail for tail, *_ in circuit]
    if len(nodes) > _NODES_SHOWN:
        nodes[_NODES_SHOWN:] = [f"({len(nodes) - _NODES_SHOWN} more)"]
    return Problem(
        Place(file),
        f"Deadlock: the circuit {' -> '.join([*nodes, nodes[0]])} takes time and holds no token, "
        "so each of its events waits for itself.",
        "Put a token on one of these arcs, or remove one.",
    )
