"""The stations that a fast train passes, and its times there."""

from collections.abc import Callable
from itertools import pairwise

from pesp._exchange.calls import SourceCall, with_missing_times
from pesp._exchange.gtfs.hops import Ends, Hops, Route
from pesp._exchange.gtfs.stop_times import Distances
from pesp._exchange.gtfs.ways import Ways


class PassedStations:
    """Adds the stations that a trip passes, and estimates its times there."""

    def __init__(self, hops: Hops, complete: bool) -> None:
        """In a feed that is `complete`, a trip passes no station that it does not list."""
        self._hops = hops
        self._ways = None if complete else Ways(hops)
        self._passed: dict[Route, dict[int, list[SourceCall]]] = {}

    def whole(self, calls: list[SourceCall]) -> list[SourceCall]:
        """The calls, with an untimed one for each station that is passed between them."""
        if self._ways is None:
            return calls
        route = tuple([call[0] for call in calls])
        if route not in self._passed:
            self._passed[route] = {
                position: [(station, None, None, False) for station in passed]
                for position, ends in enumerate(pairwise(route), 1)
                if (passed := self._ways.between(*ends)[1:-1])
            }
        found = list(calls)
        for position, untimed in reversed(self._passed[route].items()):
            found[position:position] = untimed
        return found

    def timed(self, calls: list[SourceCall], own: Distances) -> list[SourceCall]:
        """With the missing times shared out between the given ones."""
        return with_missing_times(calls, lambda runs: self._lengths(runs, own))

    def _lengths(self, runs: list[Ends], own: Distances) -> list[float]:
        """In the best measure that all the runs have, since units cannot be mixed."""
        hops = [self._hops.between(*ends) for ends in runs]
        measures: tuple[Callable[[], list[float | None]], ...] = (
            lambda: [own.get(ends) for ends in runs],
            lambda: [hop.distance for hop in hops],
            lambda: [hop.usual for hop in hops],
            lambda: [hop.km for hop in hops],
        )
        for measure in measures:
            if all(found := [length or 0 for length in measure()]):
                return found
        return [1] * len(runs)
