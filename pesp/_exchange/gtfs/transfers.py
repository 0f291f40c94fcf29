"""The time to change trains at each station, and the rules that a plan does not get."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.stops import Stops
from pesp._exchange.gtfs.trips import FeedTrip
from pesp._sheets.problems import BadValue, quoted

_LEAST_TIME, _IN_SEAT, _SAME_VEHICLE = 2, 4, 5
_LONGEST = 3600
_UNREAD_TYPES = {
    0: "Recommended transfers",
    1: "Timed transfers, at which a train waits for another",
    3: "Bans on transfers",
}
_SCOPE = (
    "from_stop_id",
    "to_stop_id",
    "from_route_id",
    "to_route_id",
    "from_trip_id",
    "to_trip_id",
)


class Transfers(NamedTuple):
    """What transfers.txt says of the day's trains."""

    times: dict[str, int]
    """By station, the longest that a change needs."""
    links: list[tuple[str, str]]
    """Each trip whose vehicle goes on as another, and that one."""


def read_transfers(
    feed: Feed, stops: Stops, served: Collection[str], trips: Mapping[str, FeedTrip]
) -> Transfers:
    """The times to change, and the trips that one vehicle runs. The rest is named in notes."""
    links = []
    known_stops = {"", *(id for stop in served for id in stops.lineage(stop))}
    known_routes = {"", *(trip.route.id for trip in trips.values())}
    for_all: dict[str, list[int]] = defaultdict(list)
    for_routes: dict[str, list[int]] = defaultdict(list)
    rows = feed.optional_rows("transfers", ("transfer_type",), ("min_transfer_time", *_SCOPE))
    for line, (code, time, one, other, *scope) in rows:
        routes, linked = set(scope[:2]), [id for id in scope[2:] if id]
        if not ({one, other} <= known_stops and routes <= known_routes) or any(
            id not in trips for id in linked
        ):
            feed.drop("Transfers that concern none of the day's trains", f"line {line}")
            continue
        kind, seconds = cells.whole(code or "0"), cells.whole(time)
        at, to = stops.station_of.get(one, one), stops.station_of.get(other, other)
        named = " to ".join(map(feed.trip, linked))
        if kind is not None and kind in _UNREAD_TYPES:
            feed.drop(_UNREAD_TYPES[kind], named or stops.name(at) or f"line {line}")
        elif kind in (_IN_SEAT, _SAME_VEHICLE) and len(linked) < 2:
            feed.skip("transfers", line, BadValue("it needs two trips", "give them"))
        elif kind in (_IN_SEAT, _SAME_VEHICLE):
            links.append((linked[0], linked[1]))
            if kind == _IN_SEAT:
                feed.drop("That passengers stay seated when a train goes on as another", named)
        elif kind != _LEAST_TIME:
            feed.skip("transfers", line, BadValue(f"transfer_type is {quoted(code)}", "use 0 to 5"))
        elif seconds is None or not (at and to):
            bad = BadValue("it needs two stops and whole seconds", "give them")
            feed.skip("transfers", line, bad)
        elif at != to:
            feed.drop("Walks between stations", f"{stops.name(at)} to {stops.name(to)}")
        elif linked:
            feed.drop("Transfer times for single trips", stops.name(at))
        else:
            (for_routes if any(routes) else for_all)[at].append(seconds)
    return Transfers(_longest(feed, stops, for_all, for_routes), links)


def _longest(
    feed: Feed, stops: Stops, for_all: dict[str, list[int]], for_routes: dict[str, list[int]]
) -> dict[str, int]:
    """Rules for some routes count only where there is none for all."""
    for at in for_routes:
        if at in for_all:
            what = "Transfer times for single routes, where there is one for all"
            feed.drop(what, stops.name(at))
        else:
            feed.assume("A transfer time for some routes holds for all", stops.name(at))
    longest = {}
    for at, times in (for_routes | for_all).items():
        if len(set(times)) > 1:
            feed.assume("Of a station's transfer times, the longest holds", stops.name(at))
        if max(times) > _LONGEST:
            feed.assume("A transfer time is at most an hour", stops.name(at))
        longest[at] = min(max(times), _LONGEST)
    return longest
