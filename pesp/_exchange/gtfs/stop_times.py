"""The calls of the day's trips, in order, with what is wrong in them mended or named."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from pesp._base.time_text import DAY
from pesp._exchange.calls import SourceCall, goes_back, merged
from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.stops import Stops
from pesp._exchange.gtfs.trips import ChosenTrips
from pesp._exchange.restrictions import Restrictions, Served, restrictions_of
from pesp._sheets.problems import BadValue, quoted

Distances = dict[tuple[str, str], float]
"""From one station to the next, in the feed's own unit."""

_HOUR = 3600
_NONE, _ON_REQUEST = 1, (2, 3)
_REQUIRED = ("trip_id", "stop_id", "stop_sequence")
_OPTIONAL = (
    "arrival_time",
    "departure_time",
    "pickup_type",
    "drop_off_type",
    "shape_dist_traveled",
    "timepoint",
    "location_id",
    "location_group_id",
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
)


class _StopTime(NamedTuple):
    """A row of stop_times.txt."""

    sequence: float
    call: SourceCall
    pickup: int | None
    drop_off: int | None
    distance: str


@dataclass
class StopTimes:
    """What stop_times.txt says of the chosen trips."""

    calls: dict[str, list[SourceCall]] = field(default_factory=dict)
    """By trip."""
    distances: dict[str, Distances] = field(default_factory=dict)
    """By trip: of the first on each route, and of any with a time left empty."""
    restrictions: dict[str, Restrictions] = field(default_factory=dict)
    """By trip, of those that have any."""
    served: set[str] = field(default_factory=set)
    """The ids of the stops."""


def read_stop_times(feed: Feed, trips: ChosenTrips, stops: Stops) -> StopTimes:
    """The calls of the chosen trips. One that cannot be mended is dropped with a note."""
    found, routes = StopTimes(), set[tuple[str, ...]]()
    rows_of = _rows(feed, trips, stops.station_of, found.served)
    for id in dict.fromkeys([*rows_of, *trips.taken]):
        rows = _in_order(feed, id, rows_of.pop(id, []))
        calls = merged(row.call for row in rows)
        if len(calls) < 2:
            feed.drop("Trips with under two timed stops", feed.trip(id))
            continue
        if goes_back(calls):
            calls = _over_midnight(calls)
            if goes_back(calls):
                feed.drop("Trips whose times go back", feed.trip(id))
                continue
            feed.assume("Times that start again after midnight are on the next day", feed.trip(id))
        if (calls[0][0], calls[-1][0]) != (rows[0].call[0], rows[-1].call[0]):
            feed.drop("Stops before a trip's first time or after its last", feed.trip(id))
        _note_requests(feed, rows, stops)
        if any(restrictions := _restrictions(rows)):
            found.restrictions[id] = restrictions
        found.calls[id] = calls
        route = tuple([call[0] for call in calls])
        if route not in routes or any(call[1] is None for call in calls):
            routes.add(route)
            found.distances[id] = _distances(feed, id, rows)
    return found


def _rows(
    feed: Feed, trips: ChosenTrips, station_of: Mapping[str, str], served: set[str]
) -> dict[str, list[_StopTime]]:
    """The rows of each chosen trip, in the file's order. Their stops are added to `served`."""
    found: dict[str, list[_StopTime]] = defaultdict(list)
    for line, row in feed.rows("stop_times", _REQUIRED, _OPTIONAL):
        trip = row[0]
        if trip not in trips.taken:
            if trip not in trips.listed:
                feed.drop("The times of trips that are not in trips.txt", trip or f"line {line}")
            continue
        _, stop, place, came, left, on, off, distance, timepoint, *on_demand = row
        if any(on_demand) and not (stop and (came or left)):
            feed.drop(
                "Calls on demand, in a zone or a window of time, of the trips", feed.trip(trip)
            )
            continue
        try:
            if stop not in station_of:
                raise BadValue(f"there is no stop {quoted(stop)}", "add it to stops.txt")
            sequence = cells.whole(place) or cells.decimal(place)
            arrival = cells.seconds(came) if came else None
            departure = cells.seconds(left) if left else None
        except BadValue as bad:
            feed.refuse("stop_times", line, bad)
        if timepoint and (came or left) and cells.whole(timepoint) == 0:
            feed.assume("Times that the feed calls approximate are taken as exact", feed.trip(trip))
        pickup, drop_off = cells.whole(on), cells.whole(off)
        call = (station_of[stop], arrival, departure, not pickup == drop_off == _NONE)
        found[trip].append(_StopTime(sequence, call, pickup, drop_off, distance))
        served.add(stop)
    return found


def _in_order(feed: Feed, trip: str, rows: list[_StopTime]) -> list[_StopTime]:
    """A trip's rows by stop_sequence, without those that repeat another."""
    rows.sort(key=attrgetter("sequence"))
    numbers = len({row.sequence for row in rows})
    if numbers == len(rows):
        return rows
    first: dict[object, _StopTime] = {}
    for row in rows:
        first.setdefault((row.sequence, row.call[0]) if numbers > 1 else row.call, row)
    if len(first) < len(rows):
        feed.drop(
            "Rows of stop_times.txt that repeat a stop and its stop_sequence", feed.trip(trip)
        )
    if len(first) > numbers:
        feed.assume(
            "Stops that share a stop_sequence come in the order of their times", feed.trip(trip)
        )
    kept = list(first.values())
    if all(row.call[1] is not None for row in kept):
        kept.sort(key=lambda row: (row.sequence, row.call[1] or 0))
    return kept


def _over_midnight(calls: list[SourceCall]) -> list[SourceCall]:
    """A spreadsheet turns 24:10 into 0:10, and some feeds are written so."""
    before = 0

    def later(time: int | None) -> int | None:
        nonlocal before
        if time is None:
            return None
        gap = (time - before) % DAY
        overnight = before % DAY >= 16 * _HOUR and time <= 13 * _HOUR and gap <= 20 * _HOUR
        before = before + gap if time < before and (gap < 12 * _HOUR or overnight) else time
        return before

    return [(at, later(came), later(left), stop) for at, came, left, stop in calls]


def _note_requests(feed: Feed, rows: list[_StopTime], stops: Stops) -> None:
    for row in rows:
        if row.pickup in _ON_REQUEST or row.drop_off in _ON_REQUEST:
            sentence = "Trains always stop where the feed has a stop on request"
            feed.assume(sentence, stops.name(row.call[0]))


def _restrictions(rows: list[_StopTime]) -> Restrictions:
    """Of the stops from the first that has a time to the last."""
    if all((row.pickup == _NONE) == (row.drop_off == _NONE) for row in rows[1:-1]):
        return Restrictions()
    timed = [k for k, row in enumerate(rows) if row.call[1:3] != (None, None)]
    return restrictions_of(
        Served(row.call[0], row.pickup != _NONE, row.drop_off != _NONE)
        for row in rows[timed[0] : timed[-1] + 1]
    )


def _distances(feed: Feed, trip: str, rows: list[_StopTime]) -> Distances:
    found: Distances = {}
    for one, other in pairwise(rows):
        if one.distance and other.distance and one.call[0] != other.call[0]:
            try:
                length = cells.decimal(other.distance) - cells.decimal(one.distance)
            except BadValue:
                length = 0
            if length > 0:
                found[one.call[0], other.call[0]] = length
            else:
                feed.drop(
                    "A shape_dist_traveled that is no number or does not rise", feed.trip(trip)
                )
    return found
