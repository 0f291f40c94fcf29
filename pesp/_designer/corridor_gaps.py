"""The longest time without a departure where several lines offer the same ride."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pesp._designer.bunching import offered_rides
from pesp._designer.departures import departure_events
from pesp._instance.model import Ints
from pesp._plan.model import CallKey, Plan
from pesp._plan.traffic import traffic_periods


class Corridor(NamedTuple):
    """A ride from one stop to the next, and the lines that offer it in the same hours."""

    route: tuple[str, ...]
    lines: tuple[str, ...]


class Departures:
    """Sets of departures, in each of which a passenger would take whichever comes first."""

    def __init__(self, plan: Plan, sets: Iterable[Iterable[CallKey]]) -> None:
        of_call = departure_events(plan)
        events = [[event for call in calls for event in of_call[call]] for calls in sets]
        self._period = plan.period
        self._events = np.array([event for some in events for event in some], dtype=np.int64)
        sizes = np.array([len(some) for some in events], dtype=np.int64)
        self._firsts = sizes.cumsum() - sizes
        self._lasts = sizes.cumsum() - 1
        self.set = np.repeat(np.arange(len(sizes)), sizes)
        """Of each gap."""

    def gaps(self, times: Ints) -> tuple[Ints, Ints, Ints]:
        """Each departure of each set, the next one, and the seconds between them."""
        clock = times % self._period
        ahead = self._events[np.lexsort((clock[self._events], self.set))]
        behind = np.roll(ahead, -1)
        behind[self._lasts] = ahead[self._firsts]
        seconds = clock[behind] - clock[ahead]
        seconds[self._lasts] += self._period
        return ahead, behind, seconds

    def longest(self, times: Ints) -> Ints:
        """For each set, in seconds."""
        found = np.zeros(len(self._firsts), dtype=np.int64)
        np.maximum.at(found, self.set, self.gaps(times)[2])
        return found


def longest_gaps(plan: Plan, times: Ints) -> dict[Corridor, int]:
    """In seconds, on each corridor that several lines share."""
    rides = [ride for ride in offered_rides(plan) if _is_shared(ride.calls)]
    longest = Departures(plan, (ride.calls for ride in rides)).longest(times)
    return {
        Corridor(ride.route, tuple(dict.fromkeys(call.line for call in ride.calls))): seconds
        for ride, seconds in zip(rides, longest.tolist(), strict=True)
    }


def shared_departures(plan: Plan) -> Departures:
    """The corridors, and every other set of departures that one could take for a corridor.

    Each is taken in each traffic period, outside the peaks, and regardless of the hours.
    """
    periods = traffic_periods(plan)
    hours = {frozenset(id for id, line in plan.lines.items() if k in line.traffic) for k in periods}
    all_day = frozenset(id for id, line in plan.lines.items() if not line.service)
    hours |= {frozenset(plan.lines), all_day, frozenset.intersection(*hours)}
    offered: dict[Hashable, list[CallKey]] = defaultdict(list)
    for offer, call in _offers(plan):
        offered[offer].append(call)
    sets = {
        tuple([call for call in calls if call.line in lines])
        for calls in {tuple(calls) for calls in offered.values() if len(calls) > 1}
        for lines in hours
    }
    sets |= {ride.calls for ride in offered_rides(plan)}
    return Departures(plan, sorted(filter(_is_shared, sets)))


def _offers(plan: Plan) -> Iterator[tuple[Hashable, CallKey]]:
    for course in plan.courses():
        route = course.route
        for start, call in enumerate(course.calls[:-1]):
            key = CallKey(course.line, course.direction, start)
            yield ("onto a section", route[start : start + 2]), key
            if not call.stop:
                continue
            stops = [k for k in range(start + 1, len(route)) if course.calls[k].stop]
            yield ("from a stop onto a section", route[start : start + 2]), key
            for end in stops[:1]:
                yield ("to the next stop", route[start], route[end]), key
                yield ("by one route to the next stop", route[start : end + 1]), key
            for station in dict.fromkeys(route[end] for end in stops):
                yield ("to any later stop", route[start], station), key


def _is_shared(calls: Iterable[CallKey]) -> bool:
    return len({call.line for call in calls}) > 1
