"""A week's trains as a GTFS feed."""

import datetime
import zoneinfo
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pesp._base.archive import zipped
from pesp._base.errors import InputError, Place, Problem, refuse
from pesp._base.words import show
from pesp._exchange.gtfs.blocks import Trip, trips_of
from pesp._exchange.gtfs.calendar import WEEK
from pesp._exchange.gtfs.cells import table_text
from pesp._exchange.gtfs.links import LEAST_TIME, links
from pesp._exchange.gtfs.reader import COMPLETE
from pesp._exchange.gtfs.stops import is_placeholder
from pesp._exchange.left_out import (
    coupled_lines,
    grouped_sections,
    lines_with_a_category,
    standing_lines,
    track_rule_notes,
)
from pesp._exchange.source import naming, some
from pesp._exchange.train_calls import Access, access_along
from pesp._exchange.week import Week, calendar_id, weekday_flags
from pesp._plan.model import Plan
from pesp._plan.naming import called, in_quotes
from pesp._timetable.model import Train, Visit

_RAIL = 2
_NO_LINE = "other"
_Rows = Iterator[Sequence[object]]


class _Listed(NamedTuple):
    """A visit that stop_times.txt has a row for."""

    visit: Visit
    access: Access


def gtfs_feed(
    plan: Plan, week: Week, first: datetime.date, last: datetime.date, notes: list[str]
) -> bytes:
    """A passed station is listed with no boarding, so that its time is kept."""
    if early := [train.name for train in week.trains if _both(train.visits[0])[0] < 0]:
        refuse(f"GTFS has no time before 0:00, which {some(early)} need", "add 24 hours to the day")
    trips, listed = trips_of(plan, week), _located(plan, week.trains)
    whole = all(len(listed[train.name]) == len(train.visits) for train in week.trains)
    if not whole:
        notes.append("Passed stations without `lat` and `lon` are left out.")
    notes += _losses(plan, week)
    used = {row.visit.station for rows in listed.values() for row in rows}
    stations = [station for id, station in plan.stations.items() if id in used]
    if false := [called(plan, s.id) for s in stations if is_placeholder(s.lat or 0, s.lon or 0)]:
        notes.append(f"Journey planners will refuse the `lat` and `lon` of {some(false)}.")
    name, url, zone = _agency(plan, notes)
    dates = f"{first:%Y%m%d}", f"{last:%Y%m%d}"
    calendars = dict.fromkeys(trip.weekdays for trip in trips)
    tables: dict[str, tuple[str, Iterable[Sequence[object]]]] = {
        "agency": ("agency_id agency_name agency_url agency_timezone", [(1, name, url, zone)]),
        "stops": (
            "stop_id stop_name stop_lat stop_lon",
            [(s.id, s.name, f"{s.lat:.6f}", f"{s.lon:.6f}") for s in stations],
        ),
        "routes": (
            "route_id agency_id route_short_name route_type route_color route_text_color",
            _routes(plan, week.trains),
        ),
        "trips": (
            "route_id service_id trip_id trip_headsign direction_id block_id",
            _trips(plan, week, trips, listed),
        ),
        "stop_times": (
            "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type",
            _stop_times(trips, listed),
        ),
        "calendar": (
            f"service_id {' '.join(WEEK)} start_date end_date",
            [(calendar_id(days), *weekday_flags(days), *dates) for days in calendars],
        ),
        "transfers": (
            "from_stop_id to_stop_id from_trip_id to_trip_id transfer_type min_transfer_time",
            [
                *((s.id, s.id, "", "", LEAST_TIME, s.transfer) for s in stations),
                *(
                    (link.station, *link, *transfer)
                    for link, transfer in links(plan, week, trips).items()
                ),
            ],
        ),
        "feed_info": (
            "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date "
            "feed_version",
            [(name, url, "mul", *dates, COMPLETE if whole else "1")],
        ),
    }
    return zipped(
        {f"{file}.txt": table_text(header.split(), rows) for file, (header, rows) in tables.items()}
    )


def _losses(plan: Plan, week: Week) -> Iterator[str]:
    if any(visit.track for train in week.trains for visit in train.visits):
        yield "The tracks at stations are left out."
    yield from naming(
        "GTFS cannot couple trains, so each portion is a trip of its own", coupled_lines(plan)
    )
    yield from naming("The `stand` at the ends is left out", standing_lines(plan))
    yield from naming("The groups of tracks are left out", grouped_sections(plan))
    yield from track_rule_notes(plan)
    yield from naming("The `category` is left out", lines_with_a_category(plan))


def _located(plan: Plan, trains: Sequence[Train]) -> dict[str, list[_Listed]]:
    """By train, its visits but for passed stations that lack coordinates. A stop must have them."""
    lost = {
        id for id, station in plan.stations.items() if station.lat is None or station.lon is None
    }
    listed, needed = {}, set[str]()
    for train in trains:
        rows = list(map(_Listed, train.visits, access_along(plan, train)))
        stops = [rows[0], *(row for row in rows if row.access.stops), rows[-1]]
        needed |= lost & {row.visit.station for row in stops}
        listed[train.name] = [row for row in rows if row.visit.station not in lost]
    if missing := [station for id, station in plan.stations.items() if id in needed]:
        which = some(in_quotes(plan, station.id) for station in missing)
        message = f"GTFS needs coordinates, which {which} lack."
        fix = "Give each of these stations `lat` and `lon`, in degrees: lat = 47.37, lon = 8.54."
        raise InputError(Problem(missing[0].place, message, fix))
    return listed


def _agency(plan: Plan, notes: list[str]) -> tuple[str, str, str]:
    """The agency's name, URL and time zone, with placeholders for what the plan lacks."""
    usual = {"name": plan.name, "url": "https://example.com", "timezone": "Etc/UTC"}
    if missing := [
        f"{key} = {show(value)}" for key, value in usual.items() if key not in plan.agency
    ]:
        notes.append(
            f"The agency's details are placeholders: {', '.join(missing)}. "
            "Give the true ones under [agency] in the plan."
        )
    name, url, zone = (plan.agency.get(key, value) for key, value in usual.items())
    zones = zoneinfo.available_timezones()
    if not url.startswith(("http://", "https://")) or (zones and zone not in zones):
        fix = 'Write them like url = "https://example.com" and timezone = "Europe/Budapest".'
        raise InputError(
            Problem(Place(plan.file), "The agency's url or timezone is not valid.", fix)
        )
    return name, url, zone


def _routes(plan: Plan, trains: Sequence[Train]) -> _Rows:
    for id in dict.fromkeys(train.line or _NO_LINE for train in trains):
        colour = ((id in plan.lines and plan.lines[id].colour) or "").removeprefix("#").upper()
        light = (
            colour
            and sum(w * c for w, c in zip((3, 6, 1), bytes.fromhex(colour), strict=True)) > 1275
        )
        yield id, 1, id, _RAIL, colour, colour and ("000000" if light else "FFFFFF")


def _direction(plan: Plan, line: str | None, rows: list[_Listed]) -> int | None:
    """Judged by its stops, since a passed station may have been left out."""
    courses = plan.lines[line].courses if line and line in plan.lines else ()
    stops = [row.visit.station for row in rows if row.access.stops]
    fitting = (c for c in courses if [call.station for call in c.calls if call.stop] == stops)
    return next((course.direction for course in fitting), None)


def _trips(plan: Plan, week: Week, trips: list[Trip], listed: Mapping[str, list[_Listed]]) -> _Rows:
    lines = {train.name: train.line for train in week.trains}
    for trip in trips:
        line, rows = lines[trip.train], listed[trip.train]
        towards = plan.stations[rows[-1].visit.station].name
        direction = _direction(plan, line, rows)
        yield line or _NO_LINE, calendar_id(trip.weekdays), trip.id, towards, direction, trip.block


def _both(visit: Visit) -> tuple[int, int]:
    times = [time for time in (visit.arrival, visit.departure) if time is not None]
    return times[0], times[-1]


def _stop_times(trips: list[Trip], listed: Mapping[str, list[_Listed]]) -> _Rows:
    for trip in trips:
        for number, (visit, access) in enumerate(listed[trip.train], 1):
            times = (f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}" for t in _both(visit))
            pickup, drop_off = int(not access.boards), int(not access.alights)
            yield trip.id, *times, visit.station, number, pickup, drop_off
