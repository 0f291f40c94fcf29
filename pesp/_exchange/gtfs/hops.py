"""What a day's trips show of the track: the hops from stop to stop, and the stations between."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from pesp._exchange.calls import SourceCall
from pesp._exchange.gtfs.stop_times import Distances

Route = tuple[str, ...]
Ends = tuple[str, str]

_REVERSAL = 4 * 60
"""A train that stands for less has not changed its direction."""
_ENDING_AT_A_TERMINUS = 0.1
_USUAL_KMH = 75
_STOP_SECONDS, _STOP_SECONDS_PER_KMH = 45, 0.6
"""What braking and starting cost, by the mean speed between two stops."""
_LEAST_SECONDS = 30


class LineTrip(NamedTuple):
    """A trip as the feed gives it."""

    line: str
    calls: list[SourceCall]


def ends_of(one: str, other: str) -> Ends:
    return (one, other) if one < other else (other, one)


@dataclass
class Hop:
    """Two stations that are in a row in some trip, in either direction."""

    ends: Ends
    km: float | None
    """As the crow flies."""
    distance: float | None = None
    """Along the track, in the feed's own unit."""
    lines: set[str] = field(default_factory=set)
    routes: list[Route] = field(default_factory=list)
    quick: float | None = None
    """Seconds of the quickest trips, without the tenth that may be mistakes."""
    usual: float | None = None

    @property
    def kmh(self) -> float | None:
        return 3600 * self.km / self.quick if self.km and self.quick else None

    @property
    def size(self) -> float:
        """A guess at the km of track: mostly the straight line, and more if it takes long."""
        by_time = (self.quick or 0) * _USUAL_KMH / 3600
        if self.km and by_time:
            return self.km * math.pow(by_time / self.km, 1 / 4)
        return self.km or by_time

    def stop_cost(self) -> float:
        """The seconds that a train saves if it stops at neither end."""
        cost = _STOP_SECONDS + _STOP_SECONDS_PER_KMH * (self.kmh or _USUAL_KMH)
        return min(cost, (self.quick or 0) / 2)


class Hops:
    """The hops of all trips. Nothing here depends on the order of the trips."""

    def __init__(
        self,
        trips: Iterable[LineTrip],
        km: Callable[[str, str], float | None],
        distances: Iterable[Distances],
    ) -> None:
        self.km = cache(lambda one, other: km(*ends_of(one, other)))
        self.by_ends: dict[Ends, Hop] = {}
        self.turns: dict[Ends, set[Route]] = defaultdict(set)
        """By a hop, each three stops in a row that include it."""
        self.termini: set[str] = set()
        """Where trains end, and those that go on stand long enough to reverse."""
        self._lines: dict[Route, set[str]] = defaultdict(set)
        self._places: dict[str, dict[Route, int]] = defaultdict(dict)
        self._top_kmh: dict[str, float] = defaultdict(float)
        timings: dict[Route, list[list[SourceCall]]] = defaultdict(list)
        for line, calls in trips:
            route = tuple([call[0] for call in calls])
            self._lines[route].add(line)
            timings[route].append(calls)
        for route in timings:
            self._add_route(route)
        self._measure_runs(timings)
        self._find_termini(timings)
        self._measure_distances(distances)

    def between(self, one: str, other: str) -> Hop:
        return self.by_ends[ends_of(one, other)]

    def top_kmh(self, hop: Hop) -> float:
        """The highest mean speed that the hop's lines show anywhere."""
        return max(self._top_kmh[line] for line in hop.lines)

    def slower_trips(self, hop: Hop) -> Iterator[tuple[Route, set[str]]]:
        """The stops of the trips that make more between the hop's ends, and their lines."""
        one, other = (self._places[station] for station in hop.ends)
        for route in one.keys() & other.keys():
            start, end = one[route], other[route]
            if abs(end - start) > 1:
                stops = route[start : end + 1] if start < end else route[end : start + 1][::-1]
                yield stops, self._lines[route]

    def _add_route(self, route: Route) -> None:
        for position, station in enumerate(route):
            self._places[station].setdefault(route, position)
        for one, other in pairwise(route):
            ends = ends_of(one, other)
            if ends not in self.by_ends:
                self.by_ends[ends] = Hop(ends, self.km(*ends))
            self.by_ends[ends].lines |= self._lines[route]
            self.by_ends[ends].routes.append(route)
        for turn in zip(route, route[1:], route[2:], strict=False):
            self.turns[ends_of(*turn[:2])].add(turn)
            self.turns[ends_of(*turn[1:])].add(turn)

    def _measure_runs(self, timings: dict[Route, list[list[SourceCall]]]) -> None:
        seconds: dict[Ends, list[int]] = defaultdict(list)
        for route, trips in timings.items():
            for k, ends in enumerate(pairwise(route)):
                seconds[ends_of(*ends)] += [
                    came - left
                    for calls in trips
                    if (left := calls[k][2]) is not None and (came := calls[k + 1][1]) is not None
                ]
        for ends, times in seconds.items():
            if times:
                times.sort()
                hop, middle = self.by_ends[ends], times[(len(times) - 1) // 2]
                hop.quick = max(times[len(times) // 10], _LEAST_SECONDS)
                hop.usual = max(fmean([t for t in times if t <= middle + 60]), _LEAST_SECONDS)
                for line in hop.lines:
                    self._top_kmh[line] = max(self._top_kmh[line], hop.kmh or 0)

    def _find_termini(self, timings: dict[Route, list[list[SourceCall]]]) -> None:
        ending = Counter[str]()
        for route, trips in timings.items():
            ending.update({route[0]: len(trips), route[-1]: len(trips)})
        dwells: dict[str, list[int]] = defaultdict(list)
        for route, trips in timings.items():
            for k, station in enumerate(route[1:-1], 1):
                if station in ending:
                    dwells[station] += [(calls[k][2] or 0) - (calls[k][1] or 0) for calls in trips]
        for station, times in dwells.items():
            often_ending = ending[station] >= _ENDING_AT_A_TERMINUS * len(times)
            if often_ending and sorted(times)[len(times) // 20] >= _REVERSAL:
                self.termini.add(station)

    def _measure_distances(self, distances: Iterable[Distances]) -> None:
        given: dict[Ends, set[float]] = defaultdict(set)
        for known in distances:
            for ends, distance in known.items():
                given[ends_of(*ends)].add(distance)
        for ends in given.keys() & self.by_ends.keys():
            self.by_ends[ends].distance = median(given[ends])
