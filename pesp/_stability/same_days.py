"""Random days on which several timetables are tried, each train with the same primary delays.

The model is that of `random_days`. Delays are whole seconds, and the days are drawn only once.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pesp._maxplus.howard import Indices, Integers
from pesp._plan.model import Punctuality
from pesp._shortest import Floats
from pesp._stability.event_graph import EventGraph
from pesp._stability.random_days import Disturbance, primary_chances
from pesp._stability.trips import Trip

Seconds = NDArray[np.int16]

LONGEST = 16_000
"""Seconds at which a delay or a slack is cut off, so that two add up within 16 bits."""
_LONGEST_CHAIN = 50
"""Of arcs that take no time. Any that seems longer is taken for a circuit."""
_FACES = 2**16
_DAYS_AT_ONCE = 32
"""They fill the processor's vector registers, so the days come in multiples of this."""
_CELLS_AT_ONCE = 7_000_000


def periods_of_a_day(graph: EventGraph) -> int:
    return math.ceil(Disturbance().hours * 3600 / graph.period)


def days_within(graph: EventGraph, cells: float, most: int) -> int:
    """About as many days as have so many events together, in whole blocks."""
    blocks = round(cells / (len(graph.time) * periods_of_a_day(graph) * _DAYS_AT_ONCE))
    return _DAYS_AT_ONCE * max(1, min(blocks, most // _DAYS_AT_ONCE))


def primary_delays(graph: EventGraph, wanted: Punctuality, days: int, seed: int) -> list[Seconds]:
    """In blocks of days, each by event, period and day. Every course has dice of its own."""
    periods, blocks = periods_of_a_day(graph), []
    faces = np.rint(primary_chances(graph, wanted.chance) * _FACES).astype(np.int32)
    widest = days_within(graph, _CELLS_AT_ONCE, days)
    width = next(width for width in range(widest, 0, -_DAYS_AT_ONCE) if days % width == 0)
    for number in range(days // width):
        block = np.zeros((len(graph.time), periods, width), dtype=np.int16)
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
        self._arrivals = np.flatnonzero(graph.at_stop & ~graph.departs)
        starts = np.diff(graph.trip, prepend=-1)
        self._draws = np.stack([self.rows, self.laps, starts], axis=1)
        self._order = _in_order(graph)
        self._depth = int(graph.tokens.max(initial=0))

    def on_time(
        self, days: Sequence[Seconds], limits: Sequence[int], slack: Integers | None = None
    ) -> Floats:
        """For each limit and each day, the share of arrivals at stops that are less late."""
        from pesp._stability.replay_kernels import pass_on

        arcs, delay, shares = self._arcs(slack), self._no_delay(days[0]), []
        for block in days:
            pass_on(arcs, self._draws, block, delay)
            late = delay[self._depth :].take(self._arrivals, axis=1).reshape(-1, block.shape[2])
            counts = [(late < min(x, LONGEST)).sum(axis=0, dtype=np.int32) for x in limits]
            shares.append(np.array(counts) / len(late))
        return np.hstack(shares)

    def worth_of_slack(self, block: Seconds, slack: Integers, harm: NDArray[np.float32]) -> Floats:
        """For each arc, by how much a second more of slack lowers the mean loss of an arrival.

        `harm` is what a second more adds to an arrival's loss, by its delay.
        """
        from pesp._stability.replay_kernels import hand_back, pass_on

        arcs, delay = self._arcs(slack), self._no_delay(block)
        pass_on(arcs, self._draws, block, delay)
        blame, worth = np.zeros(delay.shape, dtype=np.float32), np.zeros(len(arcs))
        blame[:, self._arrivals] = harm.take(delay.take(self._arrivals, axis=1))
        hand_back(arcs, self._draws, block, delay, blame, worth)
        worth[self._order] = worth / (len(self._arrivals) * block[0].size)
        return worth

    def _arcs(self, slack: Integers | None) -> Indices:
        graph = self.graph
        room = np.minimum(graph.slack if slack is None else slack, LONGEST)
        columns = [graph.tail, graph.head, graph.tokens, room, graph.on_board]
        return np.stack(columns, axis=1)[self._order]

    def _no_delay(self, block: Seconds) -> Seconds:
        events, periods, days = block.shape
        return np.zeros((self._depth + periods, events, days), dtype=np.int16)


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


def _in_order(graph: EventGraph) -> Indices:
    """The arcs, each after those that lead to its tail within a period.

    The times tell that, but for arcs that take none. The graph's levels would need its kernels.
    """
    instant = np.flatnonzero(graph.planned == 0)
    tail, head, depth = graph.tail[instant], graph.head[instant], np.zeros_like(graph.time)
    for _ in range(_LONGEST_CHAIN):
        if (depth[head] > depth[tail]).all():
            return np.lexsort((depth[graph.head], graph.time[graph.head] % graph.period))
        np.maximum.at(depth, head, depth[tail] + 1)
    return np.argsort(graph.levels()[graph.head], kind="stable")
