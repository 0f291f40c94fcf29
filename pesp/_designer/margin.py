"""Designing for a stability margin, by ruling out each circuit that has too little slack.

The margin depends on the order of the trains and on the vehicles, and not on small shifts. So
each tight circuit becomes a row: its activities together have to last longer.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice, takewhile

import numpy as np

from pesp._designer.graph_events import network_events, recurrences
from pesp._instance.model import Instance, Ints, Row
from pesp._instance.verify import objective
from pesp._network.network import Network
from pesp._network.times import to_timetable
from pesp._solver.clock import Clock
from pesp._solver.run import Outcome
from pesp._stability.event_graph import KINDS, EventGraph, event_graph
from pesp._stability.stability import circuits, slack_graph
from pesp._timetable.pattern import match

_AT_ONCE = 25
_OWN = ("run", "dwell", "turnaround")


class MarginSearch:
    def __init__(self, network: Network, seconds: float) -> None:
        self._network, self._margin, self._instance = network, seconds, network.instance
        self._own: dict[tuple[str | int, ...], int] = {}
        """By kind and ends. A later activity with the same ones only keeps the buffer."""
        for activity, rule in enumerate(network.activity_rules):
            if rule.kind in _OWN:
                ends = int(self._instance.tail[activity]), int(self._instance.head[activity])
                self._own.setdefault((rule.kind, *ends), activity)
        self._exact = True
        """Whether every timetable with the margin keeps all the rows."""
        self.cut = False

    def run(
        self, search: Callable[[Instance, float, Ints | None], Outcome], clock: Clock, until: float
    ) -> Outcome:
        best, last, bound, share = None, None, -math.inf, 0.15
        while True:
            outcome = search(self._instance, clock.share(share, until), last)
            bound = max(bound, outcome.bound) if self._exact else bound
            times, kept = outcome.times, False
            if times is not None and (kept := not self._rule_out(times)):
                found = [times] if best is None else [best, times]
                best = min(found, key=lambda one: objective(self._instance, one))
            proven = times is not None and outcome.bound >= objective(self._instance, times) - 1e-6
            hopeless, late = outcome.bound == math.inf, until - clock.now() < 0.05
            if (kept and (proven or share == 1)) or hopeless or late or outcome.interrupted:
                return outcome._replace(times=best, bound=bound)
            last = best if best is not None else last if times is None else times
            share = min(1.0, 3 * share) if kept or times is None else 0.15

    def _rule_out(self, times: Ints) -> bool:
        """Add a row for some of the tightest circuits, and say whether there were any."""
        network = self._network
        graph = event_graph(network.plan, match(network.plan, to_timetable(network, times)))
        every = circuits(graph, slack_graph(graph))
        tight = list(islice(takewhile(lambda c: -c.ratio < self._margin - 1e-9, every), _AT_ONCE))
        event = network_events(network, times, graph)
        for circuit in tight:
            self._add_row(graph, event, circuit.arcs)
        self.cut |= bool(tight)
        return bool(tight)

    def _add_row(self, graph: EventGraph, event: Ints, arcs: list[int]) -> None:
        """`event` has the network's event for each of the graph's."""
        plan, instance = self._network.plan, self._instance
        every, activities = recurrences(plan, graph), []
        for arc in arcs:
            ends = np.array([graph.tail[arc], graph.head[arc]])
            kind = KINDS[graph.kind[arc]]
            if (own := self._own.get((kind, *event[ends].tolist()))) is not None:
                activities.append(own)
                continue
            self._exact &= kind not in _OWN  # Other times may pair the trains differently.
            least = graph.minimum[[arc]] + graph.reserve[arc]
            lower, modulus = -(-least // plan.step), np.gcd(*every[ends])
            alone = event[ends[0]] == event[ends[1]]
            lower = np.maximum(lower, 1) if alone and graph.planned[arc] else lower
            activities.append(instance.activities)
            tail, head = event[ends, None]
            instance = instance.extended(tail, head, lower, lower + modulus - 1, modulus)
        self._exact &= _in_every_timetable(graph, arcs, every * plan.step)
        needed = (graph.minimum[arcs].sum() + self._margin * len(arcs)) / plan.step
        row = Row(tuple(activities), (-1,) * len(arcs), -math.ceil(needed - 1e-9))
        self._instance = replace(instance, rows=(*instance.rows, row))


def _in_every_timetable(graph: EventGraph, arcs: list[int], every: Ints) -> bool:
    """Whether all times that make a circuit's activities as short have as tight a circuit."""
    kinds = {KINDS[kind] for kind in graph.kind[arcs].tolist()}
    coupled = graph.tail[graph.kind == KINDS.index("coupling")]
    if np.isin(graph.tail[arcs], coupled).any() or kinds & {"hub", "tracks"}:
        return False
    once_a_period = (every[graph.tail[arcs]] == graph.period).all()
    ordered = graph.minimum[arcs][~graph.on_board[arcs]].all()
    return bool(once_a_period and ordered) or kinds <= set(_OWN)
