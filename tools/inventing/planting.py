"""A symmetric hourly timetable, laid down line by line. A plan written around it is feasible."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from inventing.country import Country

HEADWAY, CROSSING, TRANSFER, HUB_WINDOW = 2, 1, 4, 12
_MEETINGS = 30
"""Hubs meet at every multiple of this."""


@dataclass
class Service:
    """A line. The way back is the mirror image of the way out about minute 0."""

    name: str
    route: list[str]
    stops: set[str]
    every: int
    fastest: list[int]
    passengers: int
    times: list[int] = field(default_factory=list)
    """Of the way out: a departure, an arrival, a departure and so on."""

    def directions(self) -> Iterator[tuple[list[str], list[int]]]:
        yield self.route, self.times
        yield self.route[::-1], [-time for time in reversed(self.times)]


class Planter:
    def __init__(self, country: Country, dice: random.Random) -> None:
        self._country, self._dice = country, dice
        self._runs: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)

    def plant(self, service: Service) -> bool:
        """Give a line the quickest times that the lines before it leave free, if there are any."""
        first = service.route[0]
        starts = self._dice.sample(range(60), 60)
        paths = {time: [time] for time in starts if self._may_leave(first, time)}
        for position, (here, there) in enumerate(pairwise(service.route)):
            if position:
                paths = _quickest(
                    p for path in paths.values() for p in self._dwell(service, here, path)
                )
            runs = range(service.fastest[position], service.fastest[position] + 3)
            paths = _quickest(
                [*path, path[-1] + run]
                for path in paths.values()
                for run in runs
                if self._free(here, there, path[-1], run, service.every)
                and self._may_leave(there, -path[-1] - run)
            )
        if not paths:
            return False
        service.times = min(paths.values(), key=lambda path: path[-1] - path[0])
        for route, times in service.directions():
            for section, start, end in zip(pairwise(route), times[::2], times[1::2], strict=True):
                self._runs[section] += [
                    (start + k, end - start) for k in range(0, 60, service.every)
                ]
        return True

    def _may_leave(self, station: str, time: int) -> bool:
        """An arrival is allowed if its mirror image is allowed as a departure."""
        return station not in self._country.hubs or TRANSFER / 2 <= time % _MEETINGS <= HUB_WINDOW

    def _dwell(self, service: Service, station: str, path: list[int]) -> Iterator[list[int]]:
        if station in self._country.hubs:
            yield from (
                [*path, path[-1] + dwell]
                for dwell in range(TRANSFER, 2 * HUB_WINDOW + 1)
                if self._may_leave(station, path[-1] + dwell)
            )
        else:
            dwells = range(1, 6) if station in service.stops else [0]
            yield from ([*path, path[-1] + dwell] for dwell in dwells)

    def _free(self, here: str, there: str, start: int, run: int, every: int) -> bool:
        for other, other_run in self._runs[here, there]:
            gap = (other - start) % every
            if not all(HEADWAY <= g <= every - HEADWAY for g in (gap, gap + other_run - run)):
                return False
        if self._country.tracks[frozenset((here, there))] == 2:
            return True
        opposing = [*self._runs[there, here], (-start - run, run)]
        return all(
            run + CROSSING <= (other - start) % every <= every - other_run - CROSSING
            for other, other_run in opposing
        )


def _quickest(paths: Iterator[list[int]]) -> dict[int, list[int]]:
    """For each minute, the quickest of the paths that end at it."""
    best: dict[int, list[int]] = {}
    for path in paths:
        known = best.setdefault(path[-1] % 60, path)
        if path[-1] - path[0] < known[-1] - known[0]:
            best[path[-1] % 60] = path
    return best
