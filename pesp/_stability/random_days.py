"""Days with random primary delays, many at once: a row for each event, a column for each day."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp._base.errors import refuse
from pesp._base.usual import Usual
from pesp._maxplus.howard import Indices
from pesp._shortest import Floats, ranks
from pesp._stability.event_graph import KINDS, EventGraph

Delays = NDArray[np.float32]

USUAL_CHANCE, USUAL_MEAN = Usual(0.1), Usual(1)
"""Of a primary delay; the mean is in minutes."""

_CELLS = 1_000_000
_RUN = 600
"""A run of this many seconds is as likely to be disturbed as a stop."""


@dataclass(frozen=True, slots=True)
class Disturbance:
    chance: float = 0.1
    mean: float = 60.0
    hours: float = 19.0
    longest_wait: float = math.inf

    def __post_init__(self) -> None:
        ranges = (
            ("hours", self.hours, 0.1, 168),
            ("chance", self.chance, 0, 1),
            ("mean", self.mean / 60, 0, 1440),
        )
        for name, value, least, most in ranges:
            if not least <= value <= most:
                refuse(f"{name} cannot be {value:g}", f"give {least} to {most:,}")


class Period(NamedTuple):
    """Seconds late."""

    delay: Delays
    alone: Delays
    """If no train waited for another."""
    primary: Delays
    past: list[Delays]
    """`delay` of this period, of the one before, and so on."""

    def at_tails(self, tail: Indices, tokens: Indices) -> Delays:
        found = np.empty((len(tail), self.delay.shape[1]), dtype=np.float32)
        for back in np.unique(tokens).tolist():
            found[tokens == back] = self.past[back][tail[tokens == back]]
        return found


class _Batch(NamedTuple):
    """Arcs of one kind and with the same tokens, no two of which have the same head."""

    tail: Indices
    head: Indices
    slack: Delays
    tokens: int
    on_board: bool
    changes: bool


def primary_chances(graph: EventGraph, chance: float) -> Floats:
    """For each event, how likely a primary delay is in the stop or the run before it."""
    runs = graph.kind == KINDS.index("run")
    chances = np.where(graph.at_stop & graph.departs, chance, 0.0)
    chances[graph.head[runs]] = 1 - (1 - chance) ** (graph.minimum[runs] / _RUN)
    chances[graph.head[graph.kind == KINDS.index("coupling")]] = 0
    return chances


class RandomDays:
    def __init__(self, graph: EventGraph, disturbance: Disturbance, lookback: int = 0) -> None:
        self.graph, self.disturbance = graph, disturbance
        self.periods = math.ceil(disturbance.hours * 3600 / graph.period)
        self._depth = max(lookback, int(graph.tokens.max(initial=0))) + 1
        self._chance = primary_chances(graph, disturbance.chance)
        self._starts = np.array([trip.first for trip in graph.trips])
        self._batches = list(_batches(graph))

    def run(self, days: int, seed: int, alone: bool = True) -> Iterator[Iterator[Period]]:
        """Some days at a time, and for those each period in turn.

        Without `alone`, the delays of that name are not worked out, which is quicker.
        """
        dice, width = np.random.default_rng(seed % 2**63), max(16, _CELLS // len(self.graph.time))
        for first in range(0, days, width):
            yield self._periods(min(width, days - first), dice, alone)

    def _periods(self, days: int, dice: np.random.Generator, alone: bool) -> Iterator[Period]:
        shape = len(self.graph.time), days
        past = lone = [np.zeros(shape, dtype=np.float32)] * self._depth
        for _ in range(self.periods):
            primary = np.zeros(shape, dtype=np.float32)
            hit = dice.random(shape, dtype=np.float32) < self._chance[:, None]
            primary[hit] = dice.exponential(self.disturbance.mean, np.count_nonzero(hit))
            delay = np.zeros(shape, dtype=np.float32)
            delay[self._starts] = primary[self._starts]
            past, lone = [delay, *past[:-1]], [delay.copy(), *lone[:-1]]
            for batch in self._batches:
                offer = past[batch.tokens][batch.tail] - batch.slack
                if batch.on_board:
                    extra = primary[batch.head]
                    offer += extra
                    if alone:
                        own = lone[batch.tokens][batch.tail] - batch.slack + extra
                        lone[0][batch.head] = np.maximum(own, lone[0][batch.head])
                elif batch.changes:
                    offer[offer > self.disturbance.longest_wait] = 0
                delay[batch.head] = np.maximum(delay[batch.head], offer)
            yield Period(delay, lone[0], primary, past)


def _batches(graph: EventGraph) -> Iterator[_Batch]:
    level, sort = graph.levels(), graph.on_board + 2 * graph.changes
    keys = np.stack([np.where(graph.tokens, 0, level[graph.head] + 1), graph.tokens, sort])
    _, group = np.unique(keys, axis=1, return_inverse=True)
    group = group.ravel()
    turn = ranks(group * len(level) + graph.head)
    order = np.lexsort((turn, group))
    for arcs in np.split(order, np.flatnonzero(np.diff(group[order]) | np.diff(turn[order])) + 1):
        slack, one = graph.slack[arcs, None].astype(np.float32), arcs[0]
        yield _Batch(
            graph.tail[arcs],
            graph.head[arcs],
            slack,
            int(graph.tokens[one]),
            bool(graph.on_board[one]),
            bool(graph.changes[one]),
        )
