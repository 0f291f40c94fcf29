"""Random days on which several timetables are tried, each train with the same primary delays.

The model is that of `random_days`. Delays are whole seconds, and the days are drawn only once.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp._maxplus.howard import Indices, Integers
from pesp._plan.model import Punctuality
from pesp._shortest import Floats, ranks
from pesp._stability.event_graph import EventGraph
from pesp._stability.random_days import Disturbance, primary_chances
from pesp._stability.trips import Trip

Seconds = NDArray[np.int16]

LONGEST = 16_000
"""Seconds at which a delay is cut off, so that two add up within 16 bits."""
_FACES = 2**16
_CELLS_AT_ONCE = 12_000_000


class _Batch(NamedTuple):
    """Arcs that can be followed at once: no two have the same head, or the same tail."""

    arcs: Indices
    tail: Indices
    head: Indices
    tokens: int
    on_board: bool


def periods_of_a_day(graph: EventGraph) -> int:
    return math.ceil(Disturbance().hours * 3600 / graph.period)


def days_within(graph: EventGraph, cells: float, least: int, most: int) -> int:
    """As many days as have about so many events together."""
    return int(np.clip(cells // (len(graph.time) * periods_of_a_day(graph)), least, most))


def primary_delays(graph: EventGraph, wanted: Punctuality, days: int, seed: int) -> list[Seconds]:
    """In blocks of days, each by event, period and day. Every course has dice of its own."""
    periods, blocks = periods_of_a_day(graph), []
    faces = np.rint(primary_chances(graph, wanted.chance) * _FACES).astype(np.int32)
    count = math.ceil(days / days_within(graph, _CELLS_AT_ONCE, 16, days))
    for number in range(count):
        block = np.zeros((len(graph.time), periods, math.ceil(days / count)), dtype=np.int16)
        for course, trips in _courses(graph):
            own = slice(trips[0].first, trips[-1].events.stop)
            dice = np.random.default_rng([seed % 2**63, number, zlib.crc32(ascii(course).encode())])
            thrown = dice.integers(0, _FACES, block[own].shape, dtype=np.uint16)
            hit = np.flatnonzero(thrown < faces[own, None, None])
            share = (thrown.ravel()[hit] + 0.5) / faces[own][hit // thrown[0].size]
            block[own].ravel()[hit] = np.minimum(np.rint(-wanted.mean * np.log(share)), LONGEST)
        blocks.append(block)
    return blocks


class Replay:
    """Runs a timetable's trains through given days, with its own slack or with another."""

    def __init__(self, graph: EventGraph, like: EventGraph) -> None:
        """Each train gets the delays of the one that leaves nearest to it in the graph `like`."""
        self.graph = graph
        self.rows, self.laps = _counterparts(graph, like)
        """For each event, the one whose delays it gets, and how many periods later."""
        self._periods, self._depth = periods_of_a_day(graph), int(graph.tokens.max(initial=0))
        self._arrivals = np.flatnonzero(graph.at_stop & ~graph.departs)
        self._starts = np.array([trip.first for trip in graph.trips])
        self._batches = list(_batches(graph))

    def on_time(
        self, days: Sequence[Seconds], limits: Sequence[int], slack: Integers | None = None
    ) -> Floats:
        """For each limit and each day, the share of arrivals at stops that are less late."""
        room, counts = self._room(slack), []
        for block in days:
            count = np.zeros((len(limits), block.shape[2]))
            for delay in self._run(block, room):
                late = delay[self._arrivals]
                count += [(late < min(x, LONGEST)).sum(axis=0, dtype=np.int32) for x in limits]
            counts.append(count)
        shares: Floats = np.hstack(counts) / (self._periods * len(self._arrivals))
        return shares

    def worth_of_slack(self, block: Seconds, slack: Integers, harm: NDArray[np.float32]) -> Floats:
        """For each arc, by how much a second more of slack lowers the mean loss of an arrival.

        `harm` is what a second more adds to an arrival's loss, by its delay. It is handed back
        from each late event along the arc that made it late.
        """
        room, worth = self._room(slack), np.zeros(len(slack))
        delays = list(self._run(block, room))
        blame = [np.zeros(delays[0].shape, dtype=np.float32) for _ in range(self._depth + 1)]
        on_time = np.zeros_like(delays[0])
        for period in reversed(range(self._periods)):
            delay, primary = delays[period], self._primary(block, period)
            blame[0][self._arrivals] += harm[delay[self._arrivals]]
            needed = np.maximum(delay, 1)
            for arcs, tail, head, tokens, on_board in reversed(self._batches):
                offer = (delays[period - tokens] if tokens <= period else on_time)[tail]
                offer -= room[arcs]
                if on_board:
                    offer += primary[head]
                due = blame[0][head]
                handed = due * (offer >= needed[head])
                blame[0][head] = due - handed
                blame[tokens][tail] += handed
                worth[arcs] += handed.sum(axis=1)
            blame[0].fill(0)
            blame = [*blame[1:], blame[0]]
        return worth / (self._periods * len(self._arrivals) * block.shape[2])

    def _room(self, slack: Integers | None) -> Seconds:
        seconds = self.graph.slack if slack is None else slack
        return np.minimum(seconds, LONGEST).astype(np.int16)[:, None]

    def _primary(self, block: Seconds, period: int) -> Seconds:
        return block[self.rows, (period - self.laps) % self._periods]

    def _run(self, block: Seconds, room: Seconds) -> Iterator[Seconds]:
        """The delays of each period in turn, by event and day."""
        past = [np.zeros((len(self.rows), block.shape[2]), dtype=np.int16)] * (self._depth + 1)
        rooms = [room[batch.arcs] for batch in self._batches]
        for period in range(self._periods):
            primary = self._primary(block, period)
            delay = np.zeros_like(primary)
            delay[self._starts] = primary[self._starts]
            past = [delay, *past[:-1]]
            for (_, tail, head, tokens, on_board), slack in zip(self._batches, rooms, strict=True):
                offer = past[tokens].take(tail, axis=0)
                offer -= slack
                if on_board:
                    offer += primary.take(head, axis=0)
                    np.minimum(offer, LONGEST, out=offer)
                delay[head] = np.maximum(offer, delay.take(head, axis=0), out=offer)
            yield delay


def _courses(graph: EventGraph) -> Iterator[tuple[tuple[str, int], list[Trip]]]:
    for course, trips in groupby(graph.trips, lambda t: (t.course.line, t.course.direction)):
        yield course, list(trips)


def _counterparts(graph: EventGraph, like: EventGraph) -> tuple[Indices, Indices]:
    period, rows, later = graph.period, np.arange(len(graph.time)), np.zeros_like(graph.time)
    leaves = {course: trips[0].times[0] for course, trips in _courses(like)}
    for course, trips in _courses(graph):
        starts = np.array([trip.times[0] for trip in trips])
        away = (starts - leaves.get(course, starts[0]) + period // 2) % period - period // 2
        first = int(np.abs(away).argmin())
        laps = leaves.get(course, starts[0]) + away[first] - starts[first]
        for number, trip in enumerate(trips):
            rows[trip.events] = trips[number - first].events
            later[trip.events] = laps + (period if number < first else 0)
    return rows, (graph.time + later) // period


def _batches(graph: EventGraph) -> Iterator[_Batch]:
    level, events = graph.levels(), len(graph.time)
    keys = [np.where(graph.tokens, 0, level[graph.head] + 1), graph.tokens, graph.on_board]
    group = np.unique(np.stack(keys), axis=1, return_inverse=True)[1].ravel()
    for ends in (graph.head, graph.tail):
        turn = ranks(group * events + ends)
        group = np.unique(group * len(turn) + turn, return_inverse=True)[1]
    order = np.argsort(group, kind="stable")
    for arcs in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        tokens, on_board = int(graph.tokens[arcs[0]]), bool(graph.on_board[arcs[0]])
        yield _Batch(arcs, graph.tail[arcs], graph.head[arcs], tokens, on_board)
