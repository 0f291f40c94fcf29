"""What keeps a search from bringing trains closer together, or leaving longer gaps."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pesp._designer.close_pairs import CLOSE
from pesp._designer.no_worse.judge import NEAR, Judge
from pesp._instance.model import Instance, Ints
from pesp._network.network import Network

_SAFE_CHANGE = 3
"""Mean primary delays of spare time, beyond which a change may be shortened."""


class Rooms(NamedTuple):
    """Pairs of events, and by how much the time from the one to the other may shrink."""

    tail: Ints
    head: Ints
    room: Ints

    @staticmethod
    def of(rows: list[tuple[int, int, int]]) -> "Rooms":
        return Rooms(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)


def between_trains(judge: Judge, times: Ints, period: int) -> Rooms:
    """In seconds. Trains keep their order, and those that are a minute or two apart stay so."""
    clock, rows = (times % period).tolist(), []
    for events in judge.ways.ends():
        order = sorted(events, key=clock.__getitem__)
        twice = [(event, clock[event] + lap) for lap in (0, period) for event in order]
        for place, ahead in enumerate(order):
            kept = -1
            for behind, time in twice[place + 1 : place + len(order)]:
                gap = time - clock[ahead]
                least = NEAR if gap >= NEAR else CLOSE if gap >= CLOSE else 0
                if least > kept:
                    rows.append((ahead, behind, gap - least))
                if (kept := least) == NEAR:
                    break
    return Rooms.of(rows)


def within_gaps(judge: Judge, times: Ints) -> Rooms:
    """In seconds. No departure on a corridor follows the last by more than its longest gap."""
    ahead, behind, seconds = judge.departures.gaps(times)
    return Rooms(behind, ahead, judge.longest_gaps[judge.departures.set] - seconds)


def spare_time_of_changes(network: Network, times: Ints) -> tuple[Ints, Ints]:
    """The activities of the changes that nobody waits for, and the slack that each is to keep.

    Cutting it would count as less travel time, while passengers miss their trains.
    """
    plan, instance = network.plan, network.instance
    kinds = np.array([rule.kind for rule in network.activity_rules])
    open_ended = instance.upper - instance.lower == instance.modulus - 1
    own = np.flatnonzero(np.isin(kinds, ("connection", "hub")) & open_ended & (instance.weight > 0))
    enough = math.ceil(_SAFE_CHANGE * plan.punctuality.mean / plan.step)
    return own, np.minimum(instance.slack(times)[own], enough)


def safeguarded(
    instance: Instance, network: Network, judge: Judge, times: Ints, events: Ints, every: Ints
) -> Instance:
    """With activities that let trains change their order, except on a corridor.

    `times` are the network's. For each of the start's events, `events` has the network's, and
    `every` the steps after which that recurs.
    """
    step, period = network.plan.step, network.plan.period // network.plan.step
    rows = set()
    for way in judge.ways.ends():
        recurs = dict(zip(events[way].tolist(), every[way].tolist(), strict=True))
        for one, other in combinations(recurs, 2):
            common = math.gcd(recurs[one], recurs[other])
            gap = int(times[other] - times[one]) % common
            apart = min(gap, common - gap) * step
            if apart >= CLOSE:
                least = math.ceil((NEAR if apart >= NEAR else CLOSE) / step)
                rows.add((one, other, least, common - least, common))
    ahead, behind, seconds = judge.departures.gaps(judge.start.times)
    longest = judge.longest_gaps[judge.departures.set] // step
    tail, head = events[ahead], events[behind]
    lower = (times[head] - times[tail] - seconds // step) % period
    chain = np.stack([tail, head, lower, lower + longest, np.full(len(tail), period)])
    rows |= set(map(tuple, chain[:, tail != head].T.tolist()))
    own, spare = spare_time_of_changes(network, times)
    ends = instance.tail[own], instance.head[own]
    changes = [*ends, instance.lower[own] + spare, instance.upper[own], instance.modulus[own]]
    rows |= set(map(tuple, np.stack(changes).T.tolist()))
    rows |= set(map(tuple, _about_the_same_turns(network, times).T.tolist()))
    return instance.extended(*np.array(sorted(rows), dtype=np.int64).reshape(-1, 5).T)


def _about_the_same_turns(network: Network, times: Ints) -> Ints:
    """Columns of activities under which a round of vehicles can hardly gain or lose an interval."""
    instance = network.instance
    turns = np.isin([rule.kind for rule in network.activity_rules], ("turnaround", "vehicles"))
    turns &= (instance.upper > instance.lower) & (instance.tail != instance.origin)
    lasts, play = instance.lower + instance.slack(times), instance.modulus // 6
    lower, upper = (
        np.maximum(lasts - play, instance.lower),
        np.minimum(lasts + play, instance.upper),
    )
    return np.stack([instance.tail, instance.head, lower, upper, instance.modulus])[:, turns]
