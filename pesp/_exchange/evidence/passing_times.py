"""Moving estimated passing times to where they need the least track.

An estimate proves nothing. If a fast train can pass between its published times without coming too
close to another, and without meeting one between two stations, then that is what it is taken to do.
"""

from collections.abc import Container, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pesp._exchange.evidence.traffic import Ends, Hop, Passage, Traffic
from pesp._instance.model import Ints
from pesp._shortest import Floats

_MOVES = 8
"""How many units a time may move each way."""
_SHORTEST_UNIT = 30
_QUICKEST, _SLOWEST = 0.75, 1.4
"""What a run may take, as a share of its estimate and give or take a unit."""
_SIDE_BY_SIDE, _MEETING = 100.0, 30.0
_CLOSE, _TIGHT_CROSSING = 10.0, 2.0
"""For each minute that is lacking."""
_DISTORTION = 4.0
"""For the square of the minutes by which a run leaves its estimate, over the minutes of that."""
_ROUNDS = 2


class TrackRules(NamedTuple):
    """What the trains should keep, in seconds."""

    headways: Mapping[Ends, int]
    single: Container[Ends]
    crossing: int


def room_to_move(step: int) -> int:
    return _MOVES * _unit(step)


def fit_passing_times(traffic: Traffic, rules: TrackRules, step: int) -> None:
    """One hop at a time takes the best times that the others leave it."""
    moving = [hop for hop in traffic.hops if len(hop.route) > 2 and not hop.settled]
    unit, fitted_among = _unit(step), dict[Hop, list[list[Passage]]]()
    for _ in range(_ROUNDS):
        moving = [hop for hop in moving if _wants_moving(traffic, hop, rules)]
        for hop in moving:
            others = list(_within_reach(traffic, hop, rules, unit))
            if fitted_among.get(hop) != others:
                hop.times, fitted_among[hop] = _best_times(hop, others, rules, unit), others


def _unit(step: int) -> int:
    return -(-_SHORTEST_UNIT // step) * step


def _wants_moving(traffic: Traffic, hop: Hop, rules: TrackRules) -> bool:
    if tuple(hop.times) != hop.estimates:
        return True
    for leg, (enters, leaves) in enumerate(pairwise(hop.times)):
        ends = frozenset(hop.route[leg : leg + 2])
        headway, single = rules.headways[ends], ends in rules.single
        margin = max(headway, rules.crossing)
        for other in traffic.near(hop, leg, enters - margin, leaves + margin):
            first, second = enters - other.enters, leaves - other.leaves
            if other.opposing:
                if single and max(enters - other.leaves, other.enters - leaves) < rules.crossing:
                    return True
            elif first * second < 0 or min(abs(first), abs(second)) < headway:
                return True
    return False


def _within_reach(
    traffic: Traffic, hop: Hop, rules: TrackRules, unit: int
) -> Iterator[list[Passage]]:
    """For each leg, the trains that it could be in the way of, wherever it is moved."""
    for leg, (enters, leaves) in enumerate(pairwise(hop.estimates)):
        ends = frozenset(hop.route[leg : leg + 2])
        margin = max(rules.headways[ends], rules.crossing) + _MOVES * unit
        near = traffic.near(hop, leg, enters - margin, leaves + margin)
        yield [other for other in near if not other.opposing or ends in rules.single]


def _best_times(hop: Hop, others: list[list[Passage]], rules: TrackRules, unit: int) -> list[int]:
    """A shortest path through the times that each station may be passed at."""
    moves = unit * np.array(sorted(range(-_MOVES, _MOVES + 1), key=abs))
    first, *between, last = hop.estimates
    choices = [np.array([first]), *(time + moves for time in between), np.array([last])]
    total, came_from = np.zeros(1), []
    for leg, (entries, exits) in enumerate(pairwise(choices)):
        enters, leaves = entries[:, None], exits[None, :]
        cost = _distortion(leaves - enters, hop.estimates[leg + 1] - hop.estimates[leg], unit)
        headway = rules.headways[frozenset(hop.route[leg : leg + 2])]
        for other in others[leg]:
            if other.opposing:
                cost += _opposing(enters, leaves, other, rules.crossing)
            else:
                cost += _following(enters, leaves, other, headway)
        cost += total[:, None]
        came_from.append(cost.argmin(axis=0))
        total = cost.min(axis=0)
    times, choice = [last], 0
    for entries, best in zip(choices[-2::-1], came_from[::-1], strict=True):
        choice = best[choice]
        times.append(int(entries[choice]))
    return times[::-1]


def _distortion(runs: Ints, estimate: int, unit: int) -> Floats:
    quickest = max(min(_QUICKEST * estimate, estimate - unit), min(estimate, 1))
    slowest = max(_SLOWEST * estimate, estimate + unit)
    cost = _DISTORTION * (runs - estimate) ** 2 / (60 * max(estimate, 60))
    return np.where((runs < quickest) | (runs > slowest), np.inf, cost)


def _following(enters: Ints, leaves: Ints, other: Passage, headway: int) -> Floats:
    """Trains that are under a minute apart are as good as side by side."""
    first, second = enters - other.enters, leaves - other.leaves
    lacking = np.maximum(headway - abs(first), 0) + np.maximum(headway - abs(second), 0)
    beside = (first * second < 0) | (np.minimum(abs(first), abs(second)) < min(headway, 60))
    return np.where(beside, _SIDE_BY_SIDE, lacking * (_CLOSE / 60))


def _opposing(enters: Ints, leaves: Ints, other: Passage, crossing: int) -> Floats:
    gap = np.maximum(enters - other.leaves, other.enters - leaves)
    return np.where(gap < 0, _MEETING, np.maximum(crossing - gap, 0) * (_TIGHT_CROSSING / 60))
