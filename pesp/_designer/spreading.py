"""Among timetables of equal cost, one with more slack between trains and more even intervals.

Whole directions, lines and groups of lines are moved round the clock, one at a time, each to the
least crowded minute at which it breaks no rule and costs no more.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from pesp._instance.model import Floats, Ints
from pesp._instance.verify import find_breaches, objective
from pesp._network.network import Network
from pesp._separations.separations import SECTION_KINDS, TRACK_KINDS
from pesp._solver.clock import Clock
from pesp._solver.reduction import fold

_Block = NDArray[np.int8]
"""In which direction each event moves: a mirror image moves the other way."""

_FELT = 120
"""Seconds of slack, over which the harm of running close falls to about a third."""
_EVENNESS = 4.0
"""Two trains that leave together are then as uneven as a gap without slack is close."""
_PASSES, _TRIES = 12, 4
_MOST_SHIFTS = 120


class Spreading:
    def __init__(self, network: Network, clock: Clock, allowed: Callable[[Ints], bool]) -> None:
        self._network, self._clock, self._allowed = network, clock, allowed
        instance = network.instance
        self._kinds = np.array([rule.kind for rule in network.activity_rules])
        self._apart = np.isin(self._kinds, SECTION_KINDS)
        self._follows = self._kinds == "headway"
        self._waits = self._apart | (self._kinds == "turnaround")
        self._reserves = network.turn_reserves()
        self._span = instance.upper - instance.lower
        self._shifts = np.arange(0, instance.period, max(1, instance.period // _MOST_SHIFTS))

    def spread(self, times: Ints, until: float) -> Ints:
        if not self._waits.any() or not self._clock.before(until):
            return times
        blocks, cost = self._blocks(), objective(self._network.instance, times)
        for _ in range(_PASSES):
            before = times
            for block in blocks:
                if not self._clock.before(until):
                    return times
                times = self._moved(times, block, cost)
            if times is before:
                break
        return times

    def _blocks(self) -> list[_Block]:
        network, folding = self._network, fold(self._network.instance)
        members: dict[Hashable, list[int]] = defaultdict(list)
        for number, (event, group) in enumerate(zip(network.events, self._groups(), strict=True)):
            members["group", group].append(number)
            if event:
                members["line", event.call.line].append(number)
                members["course", event.call[:2]].append(number)
        blocks = {}
        for events in members.values():
            moves = np.zeros(folding.problem.variables, dtype=np.int8)
            moves[folding.variable[events[::-1]]] = folding.sign[events[::-1]]
            if not moves[0]:
                blocks[moves.tobytes()] = (folding.sign * moves[folding.variable]).astype(np.int8)
        return list(blocks.values())

    def _groups(self) -> list[int]:
        """For each event, one that stands for all that the service ties it to."""
        instance = self._network.instance
        leader = list(range(instance.events))

        def root(event: int) -> int:
            while leader[event] != event:
                leader[event] = leader[leader[event]]
                event = leader[event]
            return event

        ties = ~np.isin(self._kinds, TRACK_KINDS) & (instance.tail != instance.origin)
        ends = instance.tail[ties].tolist(), instance.head[ties].tolist()
        for tail, head in zip(*ends, strict=True):
            leader[root(head)] = root(tail)
        return [root(event) for event in range(instance.events)]

    def _moved(self, times: Ints, block: _Block, cost: float) -> Ints:
        """The same times, if the block has no better place."""
        instance = self._network.instance
        for shift in self._better_shifts(times, block):
            self._clock.work += 1e-7 * instance.activities + 5e-5 * len(instance.track_limits)
            self._clock.work += 1e-3 if instance.demand else 0.0
            moved = (times + shift * block.astype(np.int64)) % instance.period
            free = objective(instance, moved) <= cost + 1e-12 * abs(cost)
            if free and not any(find_breaches(instance, moved)) and self._allowed(moved):
                return moved
        return times

    def _better_shifts(self, times: Ints, block: _Block) -> Iterator[int]:
        """The best few, as far as the activities' windows and costs can tell."""
        instance = self._network.instance
        rate = block[instance.head].astype(np.int64) - block[instance.tail]
        own = np.flatnonzero(rate)
        self._clock.work += 5e-8 * (len(own) * len(self._shifts) + instance.activities) + 1e-4
        slack = instance.slack(times)[own, None] + rate[own, None] * self._shifts
        slack %= instance.modulus[own, None]
        costs = instance.weight[own] @ slack
        for curve in instance.curves:
            activities, weights, table = curve.only(rate != 0)
            costs += weights @ table[slack[np.searchsorted(own, activities)]]
        fits = (slack <= self._span[own, None]).all(axis=0) & (costs <= costs[0] + 1e-6)
        fits[0] = True
        crowding = self._crowding(own, slack[:, fits]).round(9)
        best = np.argsort(crowding, kind="stable")[:_TRIES]
        yield from self._shifts[fits][best[crowding[best] < crowding[0] - 1e-6]].tolist()

    def _crowding(self, own: Ints, slack: Ints) -> Floats:
        """Of some activities, for each column of their slacks.

        Trains are even if each two are as near as they can be to half an interval apart.
        """
        instance, felt = self._network.instance, _FELT / self._network.plan.step
        modulus = instance.modulus[own, None]
        behind = self._waits[own, None] * np.exp(-(slack + self._reserves[own, None]) / felt)
        ahead = self._apart[own, None] * np.exp((slack - self._span[own, None]) / felt)
        off_centre = (instance.lower[own, None] + slack) / modulus - 0.5
        uneven = self._follows[own, None] * _EVENNESS * off_centre**2
        crowding: Floats = (instance.period / modulus * (behind + ahead + uneven)).sum(axis=0)
        return crowding
