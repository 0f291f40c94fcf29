"""Which trips of a feed count: those of the wanted modes on one day."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from pesp._base.errors import refuse
from pesp._base.files import file_error
from pesp._base.words import listing
from pesp._exchange.calendars import DateRange
from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.calendar import running_services
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.frequencies import Frequency, read_frequencies
from pesp._exchange.source import Namer, Source
from pesp._sheets.problems import quoted

MODES: dict[str, Collection[int]] = {
    "rail": {2, *range(100, 118), 300},
    "metro": {1, 12, *range(400, 406), 500, 600},
    "tram": {0, 5, *range(900, 907)},
    "bus": {3, 11, *range(200, 210), *range(700, 717), 800},
    "ferry": {4, *range(1000, 1022), 1200},
    "cable": {6, 7, *range(1300, 1308), *range(1400, 1403)},
}
_BLANK = {"-", "--", "null", "none", "nan", "na", "n/a", "#n/a", "\\n"}
"""What databases and spreadsheets write for an empty cell."""


class FeedRoute(NamedTuple):
    """A row of routes.txt."""

    id: str
    mode: str
    short_name: str
    long_name: str
    colour: str
    agency: str


class FeedTrip(NamedTuple):
    """A row of trips.txt, with the line that it belongs to in the plan."""

    line: str
    route: FeedRoute
    number: str
    frequencies: list[Frequency]
    block: str = ""


class ChosenTrips(NamedTuple):
    """The trips to import, by id."""

    taken: dict[str, FeedTrip]
    listed: Collection[str]
    """The ids of all, of any mode and day."""


def chosen_trips(
    feed: Feed,
    source: Source,
    date: datetime.date | None,
    modes: Collection[str],
    valid: DateRange | None,
) -> ChosenTrips:
    """The trips of the wanted modes that run on the date, or else on a typical day."""
    routes = _routes(feed)
    listed: dict[str, tuple[str, str]] = {}
    services: dict[str, dict[str, str]] = defaultdict(dict)  # By trip and service, the block.
    required = ("route_id", "service_id", "trip_id")
    optional = ("trip_short_name", "block_id")
    for _, (route, service, id, number, block) in feed.rows("trips", required, optional):
        if number and number != id:
            line = routes[route].short_name if route in routes else ""
            feed.trip_names.setdefault(id, f"{line} {number}".strip())
        if id in listed:
            sentence = "A trip with several rows in trips.txt runs once, on the days of each"
            feed.assume(sentence, feed.trip(id))
        elif route not in routes:
            feed.drop("Trips whose route is not in routes.txt", feed.trip(id))
        listed.setdefault(id, (route, number))
        services[id].setdefault(service, "" if block.casefold() in _BLANK else block)
    used = {route for route, _ in listed.values()}
    if used.isdisjoint(routes):
        message = "the feed is empty: it has no trips on its routes"
        raise file_error(feed.file("trips"), message, "check their route_id")
    lines = _lines(_of_modes(feed, source, [r for r in routes.values() if r.id in used], modes))
    frequencies = read_frequencies(feed, listed)
    trips = {
        id: FeedTrip(lines[route], routes[route], number, frequencies.get(id, []))
        for id, (route, number) in listed.items()
        if route in lines
    }
    trains = Counter[str]()
    for id, trip in trips.items():
        for service in sorted(services[id]):
            trains[service] += sum(len(frequency.starts) for frequency in trip.frequencies) or 1
    running = running_services(feed, source, date, trains, valid)
    taken = {
        id: trip._replace(block=blocks[0])
        for id, trip in trips.items()
        if (blocks := [block for service, block in services[id].items() if service in running])
    }
    for trip in taken.values():
        colour = trip.route.colour.removeprefix("#").lower()
        if re.fullmatch("[0-9a-f]{6}", colour) and colour != "ffffff":
            source.line_keys.setdefault(trip.line, {"colour": f"#{colour}"})
    return ChosenTrips(taken, listed)


def _routes(feed: Feed) -> dict[str, FeedRoute]:
    optional = ("route_short_name", "route_long_name", "route_color", "agency_id")
    routes: dict[str, FeedRoute] = {}
    for _, (id, kind, *others) in feed.rows("routes", ("route_id", "route_type"), optional):
        mode = next((mode for mode, codes in MODES.items() if cells.whole(kind) in codes), "other")
        route = FeedRoute(id, mode, *others)
        if routes.setdefault(id, route) != route:
            feed.drop("Further rows of routes.txt with the same route_id", id)
    if not routes:
        raise file_error(feed.file("routes"), "the feed is empty: it has no routes", "name another")
    return routes


def _of_modes(
    feed: Feed, source: Source, routes: list[FeedRoute], modes: Collection[str]
) -> list[FeedRoute]:
    """The routes of the wanted modes: by default rail, or else metro, or else tram."""
    kinds = [route.mode for route in routes]
    if unknown := set(modes) - {*MODES, "all"}:
        refuse(f"there is no mode {quoted(min(unknown))}", f"use {listing([*MODES, 'all'])}")
    if not modes:
        modes = [mode for mode in ("rail", "metro", "tram") if mode in kinds][:1] or ["rail"]
        if modes != ["rail"]:
            source.assumed.append(
                f"The feed has no rail routes, so its {modes[0]} routes are taken."
            )
    others = Counter(kind for kind in kinds if kind not in modes and "all" not in modes)
    if others.total() == len(routes):
        fix = f"add --mode {listing(kind.replace('other', 'all') for kind in others)}"
        raise file_error(feed.path, f"the feed has no {listing(modes)} routes", fix)
    if others:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in others.items())
        source.dropped.append(f"Routes of other modes: {counts}. --mode adds them.")
    return [route for route in routes if route.mode not in others]


def _lines(routes: list[FeedRoute]) -> dict[str, str]:
    """The line of each route. Routes of one mode and name are one line."""
    namer, named, lines = Namer(), dict[tuple[str, str], str](), {}
    for route in routes:
        key = route.mode, route.short_name or route.long_name or route.id
        if key not in named:
            readable = route.id if re.search(r"[^\W\d_]", route.id) else route.long_name
            named[key] = namer(route.short_name or readable or route.id)
        lines[route.id] = named[key]
    return lines
