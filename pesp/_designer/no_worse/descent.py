"""Moving slack from where it costs travel time to where it absorbs delay, with the orders held.

Each step simulates fresh days, which tell what slack is worth on each arc. It then finds the
shifts that are cheapest under a price on lateness, and the least price that keeps the punctuality.
A step stays if other days confirm that it pays at that price.
"""

import math
from typing import NamedTuple

import numpy as np

from pesp._designer.no_worse.judge import Judge
from pesp._designer.no_worse.leeway import Leeway
from pesp._instance.model import Floats, Ints
from pesp._instance.verify import find_breaches, objective
from pesp._network.network import Network
from pesp._solver.clock import Clock
from pesp._solver.convex_shifts import cheapest_shifts
from pesp._stability.same_days import LONGEST, Replay, days_within, primary_delays

_FITTED_EVENTS, _TRIED_EVENTS = 6e6, 13e6
"""Of the days from which a step is worked out, and of those on which it is tried."""
_WORK_OF_AN_EVENT = 1e-8
_REACH = 3
"""Strides by which the time between two events may change in a step."""
_PRICES, _LEAP = 4, 1.5
"""So many prices of lateness are tried in a step, at first by this factor apart."""
_PRICE_RANGE = 16
"""Lateness never costs less than the first price over this, so slack that is free is taken."""
_FRICTIONS = 0.03, 3.0
"""The least and the most, as a share of what time on board usually costs."""
_DOUBT = 0.006
"""The share of lateness by which the judge may disagree. Steps aim at this much room."""
_RARELY = 1e-3
_MOVED = 0.05
"""The share of events that is expected to move across the period's end."""


class Point(NamedTuple):
    shifts: Ints
    cost: float
    on_board: int
    """Seconds more than in the start, of all trains together."""
    shortfall: Floats
    """As in a verdict, but on the descent's own days."""


class OwnDays:
    """The days on which steps are tried. They are neither fitted to nor the judge's."""

    def __init__(self, network: Network, judge: Judge, dice: np.random.Generator) -> None:
        graph = judge.start.graph
        self.count = days_within(graph, _TRIED_EVENTS, 1024)
        seed = int(dice.integers(1, 2**62))
        self.delays = primary_delays(graph, network.plan.punctuality, self.count, seed)
        self.of_the_start = judge.replay.on_time(self.delays, judge.limits)


class Descent:
    def __init__(
        self,
        network: Network,
        judge: Judge,
        leeway: Leeway,
        replay: Replay,
        days: OwnDays,
        dice: np.random.Generator,
        clock: Clock,
    ) -> None:
        self._network, self._judge, self.leeway, self._replay = network, judge, leeway, replay
        self._days, self._dice, self._clock = days, dice, clock
        plan, graph = network.plan, replay.graph
        self._late = np.maximum(1 - judge.on_time.mean(axis=1), _RARELY)
        """Lateness is counted as a share of the start's, for each limit."""
        self._emphasis = np.full(len(judge.limits), 1 / len(judge.limits))
        self.correction = np.zeros(len(judge.limits))
        """What the judge has found lacking, beyond the descent's own estimate."""
        journeys = sum(trip.times[-1] - trip.times[0] for trip in graph.trips)
        self._on_board = journeys - judge.start.on_board
        minutes = judge.start.on_board / 60
        self._usual = (judge.start.travel_time / minutes or 1.0) * plan.step / 60
        """The cost of a step more on board of one train."""
        self._price = 0.05 * self._usual * judge.start.on_board / plan.step
        """Of as much lateness again as the start has."""
        self._prices = self._price / _PRICE_RANGE, self._price * _PRICE_RANGE**2
        self._price_on_board, self._friction = 0.0, 0.3
        self._worth: Floats | None = None
        self.point = self._tried(np.zeros(len(leeway.lines), dtype=np.int64))
        self.points = [self.point]

    def lack(self, point: Point) -> float:
        """The lateness that it has too much, as a share of the start's. Negative if it has room."""
        return float(((point.shortfall + self.correction) / self._late).max()) + _DOUBT

    def step(self) -> bool:
        """Whether it found anything to try."""
        self._learn_worth()
        shifts, before = self._proposal(), self.point
        if not shifts.any() or not self._keeps_the_rules(before.shifts + shifts):
            self._friction = max(self._friction / 2, _FRICTIONS[0])
            return False
        after = self._tried(before.shifts + shifts)
        self.points.append(after)
        pays = self._merit(after) < self._merit(before)
        self._friction = float(np.clip(self._friction * (0.75 if pays else 1.6), *_FRICTIONS))
        if pays:
            self.point = after
        self._adapt()
        return True

    def _merit(self, point: Point) -> float:
        on_board = self._price_on_board * point.on_board / self._network.plan.step
        return point.cost + on_board + self._price * self.lack(point)

    def _adapt(self) -> None:
        """Give more weight to the limit of punctuality that binds, and to journeys if they grew."""
        lacks = (self.point.shortfall + self.correction) / self._late
        self._emphasis[lacks.argmax()] += 0.15
        self._emphasis /= self._emphasis.sum()
        if self.point.on_board > 0:
            self._price_on_board = 1.5 * self._price_on_board + 0.2 * self._usual
        else:
            self._price_on_board *= 0.9

    def _slack(self, shifts: Ints) -> Ints:
        changes = self.leeway.links.changes(shifts)[self.leeway.of_arcs]
        return self._replay.graph.slack + changes * self._network.plan.step

    def _tried(self, shifts: Ints) -> Point:
        leeway, judge, days = self.leeway, self._judge, self._days
        on_time = self._replay.on_time(days.delays, judge.limits, self._slack(shifts))
        self._clock.work += _WORK_OF_AN_EVENT * sum(block.size for block in days.delays)
        longer = int(leeway.on_board @ leeway.links.changes(shifts)) * self._network.plan.step
        return Point(
            shifts,
            objective(self._network.instance, leeway.times(shifts)),
            self._on_board + longer,
            judge.shortfall(days.of_the_start, on_time, _MOVED),
        )

    def _keeps_the_rules(self, shifts: Ints) -> bool:
        """The leeway misses some rules of unusual plans. What breaks one is held from then on."""
        broken = list(find_breaches(self._network.instance, self.leeway.times(shifts)))
        for breach in broken:
            self.leeway.hold(breach.events, self.point.shifts)
        return not broken

    def _learn_worth(self) -> None:
        """Go half way to what new days show, which evens out their chance."""
        graph, wanted = self._replay.graph, self._network.plan.punctuality
        days, seed = days_within(graph, _FITTED_EVENTS, 512), self._dice.integers(1, 2**62)
        block = primary_delays(graph, wanted, days, int(seed))[0]
        harm = _harm(self._judge.limits, self._emphasis / self._late).astype(np.float32)
        of_arcs = self._replay.worth_of_slack(block, self._slack(self.point.shifts), harm)
        self._clock.work += 5 * _WORK_OF_AN_EVENT * block.size
        worth = np.bincount(self.leeway.of_arcs, of_arcs, len(self.leeway.least)).astype(np.float64)
        self._worth = worth if self._worth is None else (self._worth + worth) / 2

    def _proposal(self) -> Ints:
        """Further shifts, at about the least price at which they promise enough punctuality."""
        plan, leeway, dice = self._network.plan, self.leeway, self._dice
        assert self._worth is not None
        stride = max(1, int(dice.choice([15, 30, 30, 60])) // plan.step)
        changes = stride * np.arange(-_REACH, _REACH + 1)
        scale = max(plan.punctuality.mean, stride * plan.step / 2) * dice.uniform(1, 2.5)
        lateness = np.outer(self._worth, scale * np.expm1(-changes * plan.step / scale))
        costs = leeway.costs(self.point.shifts, changes)
        costs += np.outer(self._price_on_board * leeway.on_board, changes)
        friction = self._friction * self._usual * dice.exponential(size=len(leeway.lines))
        costs += np.outer(friction[leeway.links.j] * leeway.on_board, np.abs(changes))
        used = np.flatnonzero(leeway.links.b)
        links, costs, lateness = leeway.links.only(used), costs[used], lateness[used]

        allowed, too_low, enough = -self.lack(self.point), 0.0, math.inf
        price, best = self._price, self.point.shifts
        for _ in range(_PRICES):
            shifts = cheapest_shifts(
                links, costs + price * lateness, leeway.lines, dice, self._clock
            )
            columns = np.clip(links.changes(shifts) + _REACH, 0, 2 * _REACH)
            if lateness[np.arange(len(used)), columns].sum() <= allowed:
                enough, best, self._price = price, shifts, price
            else:
                too_low = price
                if enough == math.inf:
                    best, self._price = shifts, price
            if too_low and enough < math.inf:
                price = math.sqrt(too_low * enough)
            else:
                price *= _LEAP if too_low else 1 / _LEAP
            if not self._prices[0] <= price <= self._prices[1]:
                break
        return stride * best


def _harm(limits: list[int], weights: Floats) -> Floats:
    """For each delay, how likely a second more takes an arrival past a limit, blurred a little."""
    delays, harm = np.arange(LONGEST + 1), np.zeros(LONGEST + 1)
    for limit, weight in zip(limits, weights, strict=True):
        width = max(limit / 5, 1)
        bell = np.exp(-(((delays - limit) / width) ** 2) / 2)
        harm += weight * bell / (width * math.sqrt(2 * math.pi))
    harm[harm < 1e-9] = 0
    return harm
