"""A feed's trains of one day, and the pattern in them."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from pesp._clock import clock
from pesp._exchange.calls import Call, goes_back, km_between, lengths, merged, visits_of
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.passing import Passing
from pesp._exchange.gtfs.trips import Trip, chosen_trips
from pesp._exchange.pattern import find_pattern
from pesp._exchange.source import Keys, Namer, Source, only_used, route_of, some
from pesp._files import file_error
from pesp._formats.problems import BadValue, quoted
from pesp._formats.table import number
from pesp._formats.times_of_day import DAY, time_of_day
from pesp._plan.keys import MAX_TRAIN_CALLS
from pesp._plan.spelling import duration
from pesp._timetable.model import Train
from pesp._timetable.times import departure, shifted
from pesp._toml.words import listing

COMPLETE = "with every station passed"
"""The `feed_version` of a feed of our own, to which no passed station may be added."""
_SAME_PLACE_KM = 0.3
_UNREAD = ("shapes", "fare_attributes", "fare_rules", "pathways", "translations")


def read_gtfs(path: str, date: datetime.date | None, modes: Collection[str]) -> Source:
    feed = Feed(path)
    source = Source("GTFS", Path(path).absolute().stem, feed.files())
    _agency(feed, source)
    trips, station_of = chosen_trips(feed, source, date, modes), _stations(feed, source)
    source.day = sorted(_trains(feed, source, trips, station_of), key=lambda t: departure(t, 0))
    if not source.day:
        message = "the feed is empty: no trip of that day has two stops with times"
        raise file_error(feed.file("stop_times"), message, "check its trip_id and its times")
    _transfers(feed, source, station_of)
    routes = dict.fromkeys(map(route_of, source.day))
    source.stations = only_used(source.stations, {id for route in routes for id in route})
    unread = [f"{name}.txt" for name in _UNREAD if feed.has(name)]
    source.dropped.append(f"{listing(['Other days', 'platforms', 'blocks', *unread], 'and')}.")
    find_pattern(source)
    return source


def _agency(feed: Feed, source: Source) -> None:
    columns = ("agency_url", "agency_timezone")
    rows = [row.cells for row in feed.rows("agency", ("agency_name",), columns, needed=False)]
    if rows:
        given = zip(("name", "url", "timezone"), rows[0], strict=True)
        source.top["agency"] = {key: value[:1000] for key, value in given if value}
        source.name = rows[0][0] if len(rows) == 1 and rows[0][0] else source.name


def _stations(feed: Feed, source: Source) -> dict[str, str]:
    """The station of each stop: its parent, or a stop of the same name next to it."""
    optional = ("stop_name", "stop_lat", "stop_lon", "parent_station")
    rows = {row.cells[0]: row for row in feed.rows("stops", ("stop_id",), optional)}
    parents = {id: up for id, row in rows.items() if (up := row.cells[4]) and up in rows}
    namer, station_of, alike, joined = Namer(), {}, defaultdict[str, list[str]](list), []
    for id, (line, (_, name, lat, lon, _)) in rows.items():
        if id in parents:
            continue
        try:
            keys = ({"name": name[:1000]} if name else {}) | _position(lat, lon)
        except BadValue as bad:
            raise feed.error("stops", line, bad.message, bad.fix) from None
        apart = ((km_between(keys, source.stations[other]), other) for other in alike[name][-20:])
        if name and (
            near := [other for km, other in apart if km is not None and km < _SAME_PLACE_KM]
        ):
            station_of[id] = near[0]
            joined.append(name)
        else:
            station_of[id] = namer(id)
            source.stations[station_of[id]] = keys
            alike[name].append(station_of[id])
    if joined:
        source.assumed.append(
            f"Stops with one name, within 300 m, are one station: {some(joined)}."
        )
    for _ in range(2):  # A boarding area's parent is a platform.
        station_of |= {id: station_of[up] for id, up in parents.items() if up in station_of}
    return station_of


def _position(lat: str, lon: str) -> Keys:
    if not (lat and lon):
        return {}
    north, east = (float(number(text.replace(",", "."))) for text in (lat, lon))
    if abs(north) > 90 or abs(east) > 180:
        raise BadValue(f"{lat}, {lon} is no position", "write degrees of latitude and longitude")
    return {"lat": round(north, 6), "lon": round(east, 6)}


def _calls(feed: Feed, trips: dict[str, Trip], station_of: dict[str, str]) -> dict[str, list[Call]]:
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    found: dict[str, list[tuple[int, Call]]] = defaultdict(list)
    for line, cells in feed.rows("stop_times", required, ("pickup_type", "drop_off_type")):
        trip, stop, place, came, left, on, off = cells
        if trip not in trips:
            continue
        try:
            if stop not in station_of:
                raise BadValue(f"there is no stop {quoted(stop)}", "add it to stops.txt")
            order = int(place) if place.isdecimal() and len(place) < 19 else int(number(place))
            times = time_of_day(came) if came else None, time_of_day(left) if left else None
        except BadValue as bad:
            raise feed.error("stop_times", line, bad.message, bad.fix) from None
        found[trip].append((order, (station_of[stop], *times, not on[:1] == off[:1] == "1")))
    ordered = ((id, sorted(found.pop(id), key=lambda pair: pair[0])) for id in list(found))
    return {id: _over_midnight(merged(call for _, call in calls)) for id, calls in ordered}


def _over_midnight(calls: list[Call]) -> list[Call]:
    """A spreadsheet turns 24:10 into 0:10."""
    start = calls[0][1] or 0 if calls else 0

    def later(time: int | None) -> int | None:
        return time + DAY if time is not None and time < start - DAY // 2 else time

    if not goes_back(calls):
        return calls
    return [(at, later(came), later(left), stop) for at, came, left, stop in calls]


def _trains(
    feed: Feed, source: Source, trips: dict[str, Trip], stations: dict[str, str]
) -> Iterator[Train]:
    calls = _calls(feed, trips, stations)
    if bad := [id for id in trips if len(calls.get(id, ())) < 2 or goes_back(calls[id])]:
        source.dropped.append(
            f"Trips with under two timed stops, or times that go back: {some(bad)}."
        )
    for id in bad:
        calls.pop(id, None)
    versions = feed.rows("feed_info", ("feed_publisher_name",), ("feed_version",), needed=False)
    complete = any(row.cells[1] == COMPLETE for row in versions)
    passing, starts = Passing(calls.values(), lengths(source.stations)), _frequencies(feed, calls)
    numbers = Counter(trips[id].number for id in calls)
    namer, estimated = Namer(), 0
    for id in list(calls):
        whole = calls.pop(id) if complete else passing.whole(calls.pop(id))
        estimated += sum(call[1] is None for call in whole)
        name = trips[id].number if trips[id].number and numbers[trips[id].number] == 1 else id
        visits = visits_of(whole, passing.length)
        if id not in starts:
            yield Train(namer(name), trips[id].line, visits)
        for start in starts.get(id, ()):
            train = Train(
                namer(f"{name}-{clock(start).replace(':', '').zfill(4)}"), trips[id].line, visits
            )
            yield shifted(train, start - departure(train, 0))
    if estimated:
        source.assumed.append(
            f"{estimated:,} times are shared out by distance: those that the feed leaves empty, "
            "and those at passed stations, which come from the slower trains."
        )


def _frequencies(feed: Feed, calls: dict[str, list[Call]]) -> dict[str, list[int]]:
    columns, total = ("trip_id", "start_time", "end_time", "headway_secs"), 0
    starts: dict[str, list[int]] = defaultdict(list)
    for line, (trip, first, last, every) in feed.rows("frequencies", columns, needed=False):
        try:
            if (apart := int(number(every))) <= 0:
                raise BadValue(f"headway_secs is {every}", "write the seconds between two trains")
            times = range(time_of_day(first), time_of_day(last), apart)
            if (total := total + len(times) * len(calls.get(trip, ()))) > MAX_TRAIN_CALLS:
                raise BadValue(f"this makes over {MAX_TRAIN_CALLS:,} calls", "check headway_secs")
        except BadValue as bad:
            raise feed.error("frequencies", line, bad.message, bad.fix) from None
        starts[trip] += times if trip in calls else ()
    return starts


def _transfers(feed: Feed, source: Source, station_of: dict[str, str]) -> None:
    """The longest time that a change within a station needs."""
    optional = ("from_stop_id", "to_stop_id", "min_transfer_time")
    longest: dict[str, int] = {}
    for _, (kind, one, other, seconds) in feed.rows(
        "transfers", ("transfer_type",), optional, False
    ):
        at = station_of.get(one)
        if at and at == station_of.get(other) and kind == "2" and seconds.isdecimal():
            longest[at] = max(longest.get(at, 0), min(int(seconds[:9]), 3600))
    for at, time in longest.items():
        source.stations[at]["transfer"] = duration(time)
