"""An instance in which too little slack costs something: on runs, in stops, turns and gaps.

Delays are taken to be exponential. A slack s then passes on ``mean * exp(-s / mean)`` of a late
train's delay. That is weighted by how often the train is late, and by the number of arrivals at
which the delay turns up, both as simulated days have shown.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pesp._designer.graph_events import recurrences
from pesp._designer.trials import Trial
from pesp._instance.model import Curve, Floats, Instance, Ints
from pesp._network.network import Event, Network
from pesp._separations.separations import SECTION_KINDS
from pesp._stability.event_graph import KINDS

_KNOTS = np.array([0, 0.5, 1, 2, 3, 5])
"""Where the curves bend, in mean delays. Slack beyond the last is worth nothing."""
_PARTS, _FINEST = 32, 1 / 256
"""Costs are whole parts of a step and weights are round, so that CP-SAT takes them as convex."""
_MOST_WORTH = 40
"""On a circuit without slack a delay comes round all day, which would drown every other price."""
_AS_IN_THE_TRIAL = [KINDS.index(kind) for kind in ("connection", "hub", "tracks")]
"""Waits that the network has no activity of their own for."""


class _Priced(NamedTuple):
    """Activities, each with the weight of the delay that it passes on."""

    activities: Ints
    weights: Floats


class SlackPrices:
    def __init__(self, network: Network, trial: Trial, mean_delay: float) -> None:
        self._network, self._trial = network, trial
        self._mean = max(2 * mean_delay / network.plan.step, 0.5)
        """In steps. Delays add up along a trip, so they are longer than one primary delay."""
        self._kinds = np.array([rule.kind for rule in network.activity_rules])
        self._late, self._worth = self._by_event(trial)

    def learn(self, trial: Trial) -> None:
        """Go half way to what another timetable shows, which keeps the prices from swinging."""
        late, worth = self._by_event(trial)
        self._late, self._worth = (self._late + late) / 2, (self._worth + worth) / 2
        self._trial = trial

    def instance(self, price: float) -> Instance:
        """The network's own, with a price for each minute by which an arrival is late."""
        plan = self._network.plan
        instance, waits = self._with_waits()
        behind, ahead = self._separations()
        parts = self._on_board(), self._turns(), waits, behind
        forward = _Priced(
            np.concatenate([part.activities for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )
        scale = price * plan.step / 60
        curves = (
            *self._curves(instance, forward, scale, from_the_end=False),
            *self._curves(instance, ahead, scale, from_the_end=True),
        )
        return replace(instance, curves=(*instance.curves, *curves))

    def _by_event(self, trial: Trial) -> tuple[Floats, Floats]:
        events, found = len(self._network.events), trial.response
        trains = np.maximum(np.bincount(trial.events, minlength=events), 1)
        late = np.bincount(trial.events, found.late, events) / trains
        worth = np.bincount(trial.events, np.minimum(found.worth, _MOST_WORTH), events) / trains
        return late, worth

    def _on_board(self) -> _Priced:
        """A run's supplement and reserve are slack that it has already."""
        network, instance = self._network, self._network.instance
        plan = network.plan
        own = np.flatnonzero(np.isin(self._kinds, ("run", "dwell")))
        own = own[instance.upper[own] > instance.lower[own]]
        weights = []
        for activity in own.tolist():
            rule, head = network.activity_rules[activity], instance.head[activity]
            call = rule.calls[0]
            course, line = plan.course(call), plan.lines[call.line]
            stay = course.calls[call.position]
            least = stay.dwell.low - plan.reserve_in(stay)
            least = course.legs[call.position].when_late if rule.kind == "run" else least
            spare = instance.lower[activity] - least / plan.step
            trains = 1 if line.tolerance else plan.period // line.every
            late = max(self._late[instance.tail[activity]], self._late[head])
            weights.append(trains * late * self._worth[head] * np.exp(-spare / self._mean))
        return _Priced(own, np.array(weights))

    def _turns(self) -> _Priced:
        """The first activity from an arrival is its vehicle's wait, and others keep the buffer."""
        network, instance = self._network, self._network.instance
        numbers = {event: number for number, event in enumerate(network.events)}
        open_ended = instance.upper > instance.lower
        waits: dict[int, int] = {}
        for activity in np.flatnonzero((self._kinds == "turnaround") & open_ended).tolist():
            waits.setdefault(int(instance.tail[activity]), activity)
        own = np.array(list(waits.values()), dtype=np.int64)
        weights = [
            self._late[numbers[Event(last, "arrival")]]
            * self._worth[numbers[Event(first, "departure")]]
            for last, first in (network.activity_rules[activity].calls for activity in own)
        ]
        left = np.exp(-network.turn_reserves()[own] / self._mean)
        return _Priced(own, self._repeats(instance.modulus[own]) * left * np.array(weights))

    def _separations(self) -> tuple[_Priced, _Priced]:
        """Each keeps one train behind the other at its lower bound, and ahead at its upper."""
        instance = self._network.instance
        own = np.flatnonzero(np.isin(self._kinds, SECTION_KINDS) & (instance.tail != instance.head))
        tail, head = instance.tail[own], instance.head[own]
        buffer = self._network.plan.buffer / self._network.plan.step
        factor = self._repeats(instance.modulus[own]) * np.exp(-buffer / self._mean)
        return (
            _Priced(own, factor * self._late[tail] * self._worth[head]),
            _Priced(own, factor * self._late[head] * self._worth[tail]),
        )

    def _with_waits(self) -> tuple[Instance, _Priced]:
        plan, instance, trial = self._network.plan, self._network.instance, self._trial
        graph, every = trial.graph, recurrences(plan, trial.graph)
        close = graph.slack < _KNOTS[-1] * self._mean * plan.step
        arcs = np.flatnonzero(np.isin(graph.kind, _AS_IN_THE_TRIAL) & close)
        tail, head = trial.events[graph.tail[arcs]], trial.events[graph.head[arcs]]
        lower = -(-graph.minimum[arcs] // plan.step)
        modulus = np.gcd(every[graph.tail[arcs]], every[graph.head[arcs]])
        added = instance.activities + np.arange(len(arcs))
        extended = instance.extended(tail, head, lower, lower + modulus - 1, modulus)
        return extended, _Priced(added, self._late[tail] * self._worth[head])

    def _repeats(self, modulus: Ints) -> Floats:
        plan = self._network.plan
        return np.maximum(plan.period / plan.step / modulus, 1.0)

    def _curves(
        self, instance: Instance, priced: _Priced, scale: float, from_the_end: bool
    ) -> Iterator[Curve]:
        """One for each modulus and, if slack counts from the upper bound, for each span."""
        weights = np.rint(scale * priced.weights / _PARTS / _FINEST) * _FINEST
        activities, weights = priced.activities[weights > 0], weights[weights > 0]
        moduli = instance.modulus[activities]
        spans = (instance.upper - instance.lower)[activities] if from_the_end else 0 * moduli
        for modulus, span in sorted(set(zip(moduli.tolist(), spans.tolist(), strict=True))):
            slack = span - np.arange(modulus) if from_the_end else np.arange(modulus)
            some = (moduli == modulus) & (spans == span)
            yield Curve(activities[some], weights[some], self._passed_on(slack))

    def _passed_on(self, slack: Ints) -> Floats:
        """In parts of a step. Below no slack at all it goes on rising, so as to stay convex."""
        knots = np.unique(np.ceil(_KNOTS * self._mean))
        lengths = np.diff(knots)
        slopes = np.rint(-_PARTS * self._mean * np.diff(np.exp(-knots / self._mean)) / lengths)
        delay = np.append((slopes * lengths)[::-1].cumsum()[::-1], 0)
        return np.interp(slack, knots, delay) + _PARTS * np.maximum(-slack, 0)
