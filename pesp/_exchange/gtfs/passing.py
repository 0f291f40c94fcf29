"""The stations that a fast train passes, as the slower ones show them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise

from pesp._exchange.calls import Call

Route = tuple[str, ...]

_DETOUR = 1.6
"""The way through the other stations may be this many times the straight line."""
_SLOWER = 3
"""Without coordinates, it may take this many times as long."""
_MOST_PASSED = 100


class Passing:
    def __init__(
        self, trips: Iterable[list[Call]], length: Callable[[str, str], float | None]
    ) -> None:
        self._km = length
        self._seconds: dict[frozenset[str], int] = {}
        self._places: dict[str, dict[Route, int]] = defaultdict(dict)
        self._between: dict[tuple[str, str], Route] = {}
        for route, calls in {tuple([c[0] for c in calls]): calls for calls in trips}.items():
            for position, station in enumerate(route):
                self._places[station].setdefault(route, position)
            for (one, _, left, _), (other, came, _, _) in pairwise(calls):
                if left is not None and came is not None:
                    ends = frozenset((one, other))
                    self._seconds[ends] = min(came - left, self._seconds.get(ends, came - left))

    def length(self, one: str, other: str) -> float | None:
        """In km, or without coordinates in the seconds of the fastest train."""
        return self._km(one, other) or self._seconds.get(frozenset((one, other)))

    def whole(self, calls: list[Call]) -> list[Call]:
        found, own = calls[:1], {call[0] for call in calls}
        for before, call in pairwise(calls):
            passed = self._passed(before[0], call[0])
            if passed and own.isdisjoint(passed):
                found += [(station, None, None, False) for station in passed]
            found.append(call)
        return found

    def _passed(self, one: str, other: str) -> Route:
        if (one, other) not in self._between:
            way, k = [one, other], 0
            while k < len(way) - 1 and len(way) < _MOST_PASSED:
                if more := self._slower(way[k], way[k + 1], set(way)):
                    way[k + 1 : k + 1] = more
                else:
                    k += 1
            self._between[one, other], self._between[other, one] = (
                tuple(way[1:-1]),
                tuple(way[-2:0:-1]),
            )
        return self._between[one, other]

    def _slower(self, one: str, other: str, taken: set[str]) -> Route:
        """The most stops that any trip makes between the two, on much the same way."""
        best: Route = ()
        for route, start in self._places[one].items():
            end = self._places[other].get(route, start)
            stops = route[start + 1 : end] if start < end else route[end + 1 : start][::-1]
            new = len(set(stops) - taken) == len(stops)
            if len(stops) > len(best) and new and self._direct((one, *stops, other)):
                best = stops
        return best

    def _direct(self, way: Route) -> bool:
        if (straight := self._km(way[0], way[-1])) is not None:
            return sum(self._km(*ends) or 0 for ends in pairwise(way)) <= _DETOUR * straight
        seconds = [self._seconds.get(frozenset(e), 0) for e in (*pairwise(way), (way[0], way[-1]))]
        return sum(seconds[:-1]) <= _SLOWER * seconds[-1]
