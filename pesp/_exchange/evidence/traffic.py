"""Who is on each section when, by the published times and the estimates between them."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.calls import is_estimated, with_times
from pesp._exchange.source import route_of
from pesp._timetable.model import Train
from pesp._timetable.times import event_times

Ends = frozenset[str]
"""A section, by its two stations."""


class Runner(NamedTuple):
    """A train of the day, or one that stands for a direction of a line."""

    train: Train
    every: int = 0
    """0 if it runs once."""
    traffic: frozenset[int] = frozenset({0})


@dataclass(eq=False, slots=True)
class Hop:
    """From one published time to the next. Trains with the same times there are one hop."""

    route: tuple[str, ...]
    times: list[int]
    """One for each station. Those between the ends are estimates, and may be moved."""
    estimates: tuple[int, ...]
    every: int
    traffic: frozenset[int]
    settled: bool = False

    def shift_onto(self, other: "Hop") -> int | None:
        """By how much its times are later, if each of its trains is one of the other's."""
        shift = self.times[0] - other.times[0]
        if not other.every:
            return None if shift else 0
        return None if shift % other.every or self.every % other.every else shift


class Passage(NamedTuple):
    """One train on one section."""

    enters: int
    leaves: int
    opposing: bool


class Traffic:
    """All the runners repeat, or none does."""

    def __init__(self, runners: Iterable[Runner], room: int) -> None:
        """No time will be moved further than `room` from its estimate."""
        self.hops: list[Hop] = []
        self._runners, self._room = list(runners), room
        self._alike: dict[tuple[object, ...], list[Hop]] = defaultdict(list)
        self._parts: dict[int, list[tuple[int, Hop, int]]] = defaultdict(list)
        """By runner, each estimated hop with its first position and its shift."""
        by_interval = sorted(enumerate(self._runners), key=lambda pair: pair[1].every)
        for number, runner in by_interval:
            self._add(number, runner)
        self._on: dict[Ends, list[tuple[int, Hop, int]]] = defaultdict(list)
        self._longest: dict[Ends, int] = defaultdict(int)
        for hop in self.hops:
            for leg, way in enumerate(pairwise(hop.route)):
                ends, (enters, leaves) = frozenset(way), hop.times[leg : leg + 2]
                self._on[ends].append((enters, hop, leg))
                self._longest[ends] = max(self._longest[ends], leaves - enters)
        for legs in self._on.values():
            legs.sort(key=_entry)

    def _add(self, number: int, runner: Runner) -> None:
        visits, route = runner.train.visits, route_of(runner.train)
        times = event_times(runner.train)
        published = [k for k, visit in enumerate(visits) if not is_estimated(visit)]
        for first, last in pairwise(published):
            own = [*times[2 * first : 2 * last : 2], times[2 * last - 1]]
            hop = Hop(route[first : last + 1], own, tuple(own), runner.every, runner.traffic)
            if found := self.twin_of(hop):
                found[0].traffic |= hop.traffic
            else:
                self._alike[_key(hop, bool(hop.every))].append(hop)
                self.hops.append(hop)
            if last > first + 1:
                self._parts[number].append((first, *(found or (hop, 0))))

    def twin_of(self, hop: Hop) -> tuple[Hop, int] | None:
        """One of ours that includes the trains of this hop, and the shift from it."""
        repeats = bool(self._runners and self._runners[0].every)
        for own in self._alike.get(_key(hop, repeats), ()):
            if (shift := hop.shift_onto(own)) is not None:
                return own, shift
        return None

    def trains(self) -> list[Train]:
        """The runners' trains, with the hops' times as they are now."""
        trains = [runner.train for runner in self._runners]
        for number, parts in self._parts.items():
            times = event_times(trains[number])
            for first, hop, shift in parts:
                for position, time in enumerate(hop.times[1:-1], first + 1):
                    times[2 * position - 1] = times[2 * position] = time + shift
            trains[number] = with_times(trains[number], times)
        return trains

    def near(self, hop: Hop, leg: int, start: int, end: int) -> Iterator[Passage]:
        """The other trains that are on the section of that leg between two times."""
        ends = frozenset(hop.route[leg : leg + 2])
        legs = self._on[ends]
        if not hop.every:
            earliest = start - self._longest[ends] - self._room
            first = bisect_left(legs, earliest, key=_entry)
            legs = legs[first : bisect_left(legs, end + self._room + 1, key=_entry)]
        for _, other, its_leg in legs:
            if other is hop or hop.traffic.isdisjoint(other.traffic):
                continue
            enters, leaves = other.times[its_leg], other.times[its_leg + 1]
            opposing = other.route[its_leg] != hop.route[leg]
            if often := math.gcd(hop.every, other.every):
                first = -((leaves - start) // often) * often
                for shift in range(first, end - enters + 1, often):
                    yield Passage(enters + shift, leaves + shift, opposing)
            elif leaves >= start and enters <= end:
                yield Passage(enters, leaves, opposing)

    def without_meetings(self, sections: Iterable[Ends], *, published: bool) -> set[Ends]:
        """Those on which no opposing trains meet; with `published`, by such times alone."""
        return {ends for ends in sections if not self._has_meeting(ends, published)}

    def _has_meeting(self, ends: Ends, published: bool) -> bool:
        legs = [
            (hop.times[leg], hop.times[leg + 1], hop.route[leg], hop)
            for _, hop, leg in self._on.get(ends, ())
            if not published or len(hop.route) == 2
        ]
        if legs and legs[0][-1].every:
            return any(_meet(one, other) for k, one in enumerate(legs) for other in legs[:k])
        held_until = dict.fromkeys(ends, -math.inf)
        for enters, leaves, origin, _ in sorted(legs, key=lambda leg: leg[:2]):
            if any(enters < until for at, until in held_until.items() if at != origin):
                return True
            held_until[origin] = max(held_until[origin], leaves)
        return False


def _meet(one: tuple[int, int, str, Hop], other: tuple[int, int, str, Hop]) -> bool:
    (enters, leaves, origin, hop), (its_entry, its_exit, its_origin, its_hop) = one, other
    if origin == its_origin or hop.traffic.isdisjoint(its_hop.traffic):
        return False
    often = math.gcd(hop.every, its_hop.every)
    later = (its_entry - enters) % often
    return later < leaves - enters or later + its_exit - its_entry > often


def _key(hop: Hop, repeats: bool) -> tuple[object, ...]:
    return hop.route, hop.times[-1] - hop.times[0], None if repeats else hop.times[0]


def _entry(leg: tuple[int, Hop, int]) -> int:
    return leg[0]
