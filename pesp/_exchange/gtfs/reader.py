"""A feed's trains of one day, and the pattern in them."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from pesp._base.files import file_error
from pesp._base.time_text import clock
from pesp._exchange.calendars import DateRange
from pesp._exchange.calls import SourceCall, lengths, visits_with
from pesp._exchange.forms import add_forms
from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.hops import Hops, LineTrip
from pesp._exchange.gtfs.passing import PassedStations
from pesp._exchange.gtfs.stop_times import StopTimes, read_stop_times
from pesp._exchange.gtfs.stops import Stops
from pesp._exchange.gtfs.transfers import read_transfers
from pesp._exchange.gtfs.trips import FeedTrip, chosen_trips
from pesp._exchange.gtfs.vehicles import block_trains, linked_trains
from pesp._exchange.pattern.finder import find_pattern
from pesp._exchange.pattern.names import name_trains
from pesp._exchange.source import Namer, Source, only_used, route_of
from pesp._plan.keys import MAX_TRAIN_CALLS
from pesp._plan.spelling import duration
from pesp._sheets.problems import BadValue
from pesp._timetable.model import Train
from pesp._timetable.times import departure, event_times, shifted

COMPLETE = "with every station passed"
"""The `feed_version` of a feed of our own, whose trains and stations are taken as they are."""


class _FeedInfo(NamedTuple):
    """What feed_info.txt says: whether passed stations are listed, and the valid dates."""

    complete: bool
    valid: DateRange | None


def read_gtfs(
    path: str, date: datetime.date | None, modes: Collection[str], period: int | None = None
) -> Source:
    """The stations of a feed and its trains of one day, with the pattern found in them."""
    feed = Feed(path)
    source = Source("GTFS", Path(path).absolute().stem, feed.files())
    info = _info(feed)
    chosen, stops = chosen_trips(feed, source, date, modes, info.valid), Stops(feed)
    times = read_stop_times(feed, chosen, stops)
    if not times.calls:
        message = "the feed is empty: no trip of that day has two stops with times in order"
        fix = "check its trip_id, arrival_time and departure_time"
        raise file_error(feed.file("stop_times"), message, fix)
    trips = {id: chosen.taken[id] for id in times.calls}
    _check_size(feed, trips, times)
    _agency(feed, source, trips.values())
    if not info.complete:
        stops.forget_false_positions(_slowest(times.calls.values()))
    stops.add_notes(times.served)
    source.stations = stops.stations
    by_trip = dict(_trains(feed, source, trips, times, info.complete))
    trains = list(chain.from_iterable(by_trip.values()))
    doubles = {} if info.complete else _doubles(feed, trains, stops)
    kept = (train for train in trains if train.name not in doubles)
    source.day = sorted(kept, key=lambda train: departure(train, 0))
    transfers = read_transfers(feed, stops, times.served, trips)
    links = chain(
        linked_trains(feed, transfers.links, by_trip), block_trains(feed, trips, by_trip, doubles)
    )
    for link in add_forms(source, links, doubles):
        feed.drop(link.why, link.trains)
    for at, time in transfers.times.items():
        if at in source.stations:
            source.stations[at]["transfer"] = duration(time)
    routes = dict.fromkeys(map(route_of, source.day))
    source.stations = only_used(source.stations, {id for route in routes for id in route})
    feed.add_notes(source)
    if not info.complete:
        name_trains(source, numbers={trip.number for trip in trips.values()})
    find_pattern(source, period, across_lines=not info.complete, exact=info.complete)
    return source


def _info(feed: Feed) -> _FeedInfo:
    optional = ("feed_version", "feed_start_date", "feed_end_date")
    rows = feed.optional_rows("feed_info", ("feed_publisher_name",), optional)
    if not rows:
        return _FeedInfo(complete=False, valid=None)
    line, (_, version, start, end) = rows[0]
    valid = None
    try:
        first = cells.date(start) if start else datetime.date.min
        valid = DateRange.between(first, cells.date(end) if end else datetime.date.max)
    except BadValue as bad:
        feed.skip("feed_info", line, bad)
    return _FeedInfo(version == COMPLETE, valid)


def _agency(feed: Feed, source: Source, trips: Iterable[FeedTrip]) -> None:
    """The one that runs most of the trips."""
    optional = ("agency_url", "agency_timezone", "agency_id")
    rows = [row for _, row in feed.optional_rows("agency", ("agency_name",), optional)]
    agencies = {row[3]: row[:3] for row in reversed(rows)}
    counts = Counter(trip.route.agency for trip in trips)
    running = [agencies[id] for id, _ in counts.most_common() if id in agencies]
    if len(agencies) == 1:
        running = list(agencies.values())
    if not running:
        for name, _, _ in agencies.values():
            feed.drop("Agencies, since the routes name none of them", name)
        return
    name, _, zone = running[0]
    given = zip(("name", "url", "timezone"), running[0], strict=True)
    source.top["agency"] = {key: value[:1000] for key, value in given if value}
    if len(running) == 1 and name:
        source.name = name
    for other, _, other_zone in running[1:]:
        feed.drop(f"The names of agencies that run fewer trains than {name}", other)
        if other_zone != zone:
            sentence = f"A feed has one time zone, so times are taken to be in {zone} also for"
            feed.assume(sentence, f"{other} ({other_zone})")


def _check_size(feed: Feed, trips: Mapping[str, FeedTrip], times: StopTimes) -> None:
    total = 0
    for id, trip in trips.items():
        for frequency in trip.frequencies:
            total += len(frequency.starts) * len(times.calls[id])
            if total > MAX_TRAIN_CALLS:
                bad = BadValue(f"this makes over {MAX_TRAIN_CALLS:,} calls", "check headway_secs")
                feed.refuse("frequencies", frequency.line, bad)


def _slowest(trips: Iterable[list[SourceCall]]) -> dict[tuple[str, str], int]:
    """By two stations in a row, at most how long a trip takes between them."""
    found: dict[tuple[str, str], int] = {}
    for calls in trips:
        whole = (calls[-1][1] or 0) - (calls[0][2] or 0)
        for (one, _, left, _), (other, came, _, _) in pairwise(calls):
            time = whole if left is None or came is None else came - left
            ends = (one, other) if one < other else (other, one)
            if time > found.get(ends, -1):
                found[ends] = time
    return found


def _trains(
    feed: Feed, source: Source, trips: Mapping[str, FeedTrip], times: StopTimes, complete: bool
) -> Iterator[tuple[str, list[Train]]]:
    """Each trip's id and its train, or one for each start if it has frequencies."""
    given = (LineTrip(trip.line, times.calls[id]) for id, trip in trips.items())
    hops = Hops(given, lengths(source.stations), times.distances.values())
    passing = PassedStations(hops, complete)
    numbers = Counter(trip.number for trip in trips.values())
    namer, estimated = Namer(), 0
    for id, trip in trips.items():
        calls = passing.whole(times.calls.pop(id))
        estimated += sum(call[1] is None for call in calls)
        name = trip.number if trip.number and numbers[trip.number] == 1 else id
        visits = visits_with(calls, passing.timed(calls, times.distances.get(id, {})))
        trains = [] if trip.frequencies else [Train(namer(name), trip.line, visits)]
        for frequency in trip.frequencies:
            if not frequency.exact:
                sentence = "Trips with a headway but no exact_times keep it to the second"
                feed.assume(sentence, feed.trip(id))
            for start in frequency.starts:
                label = clock(start).replace(":", "").zfill(4)
                train = Train(namer(f"{name}-{label}"), trip.line, visits)
                trains.append(shifted(train, start - departure(train, 0)))
        if id in times.restrictions:
            source.restrictions |= {train.name: times.restrictions[id] for train in trains}
        yield id, trains
    if estimated:
        source.assumed.append(
            f"{estimated:,} times are estimates: those that the feed leaves empty, and those at "
            "the stations that a fast train passes, on the slower trains' way that fits its time."
        )


def _doubles(feed: Feed, trains: list[Train], stops: Stops) -> dict[str, Train]:
    """By name, the train that stands for one with its stations and times: the larger line's."""
    sizes = Counter(train.line for train in trains)
    ranks = {line: rank for rank, (line, _) in enumerate(sizes.most_common())}
    leaving: dict[tuple[str, int], list[Train]] = defaultdict(list)
    for train in sorted(trains, key=lambda train: ranks[train.line]):
        leaving[train.visits[0].station, departure(train, 0)].append(train)
    doubles = {}
    for (start, time), together in leaving.items():
        first: dict[object, Train] = {}
        for train in together if len(together) > 1 else ():
            kept = first.setdefault((route_of(train), *event_times(train)), train)
            if kept is not train:
                doubles[train.name] = kept
                called = f"{train.line} {clock(time)} from {stops.name(start)}"
                case = f"{called} on trip {train.name} (as {kept.name})"
                feed.drop("Trips that double another in every time", case)
    return doubles
