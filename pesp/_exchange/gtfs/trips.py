"""Which trips of a feed count: those of the wanted modes on one day."""

import datetime
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from pesp._errors import refuse
from pesp._exchange.dates import choose_day
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.source import Namer, Source
from pesp._files import file_error
from pesp._formats.problems import quoted
from pesp._toml.words import listing

MODES: dict[str, Collection[int]] = {
    "rail": {2, *range(100, 118)},
    "metro": {1, 12, *range(400, 406)},
    "tram": {0, 5, *range(900, 907)},
    "bus": {3, 11, *range(200, 210), *range(700, 717), 800},
    "ferry": {4, 1000, 1200},
    "cable": {6, 7, 1300, 1400},
}
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Trip(NamedTuple):
    line: str
    service: str
    number: str


def chosen_trips(
    feed: Feed, source: Source, date: datetime.date | None, modes: Collection[str]
) -> dict[str, Trip]:
    lines = _routes(feed, source, modes)
    rows = feed.rows("trips", ("route_id", "service_id", "trip_id"), ("trip_short_name",))
    trips = {id: Trip(lines[r], service, n) for _, (r, service, id, n) in rows if r in lines}
    if not trips:
        raise file_error(feed.file("trips"), "the feed is empty: it has no trips", "name another")
    running = _services(feed, source, date, Counter(trip.service for trip in trips.values()))
    return {id: trip for id, trip in trips.items() if trip.service in running}


def _routes(feed: Feed, source: Source, modes: Collection[str]) -> dict[str, str]:
    """The name of each one's line."""
    optional = ("route_short_name", "route_color")
    rows = [row.cells for row in feed.rows("routes", ("route_id", "route_type"), optional)]
    kinds = [_mode(row[1]) for row in rows]
    if not rows:
        raise file_error(feed.file("routes"), "the feed is empty: it has no routes", "name another")
    if unknown := set(modes) - {*MODES, "all"}:
        refuse(f"there is no mode {quoted(min(unknown))}", f"use {listing([*MODES, 'all'])}")
    if not modes:
        modes = [mode for mode in ("rail", "metro", "tram") if mode in kinds][:1] or ["rail"]
        if modes != ["rail"]:
            source.assumed.append(
                f"The feed has no rail routes, so its {modes[0]} routes are taken."
            )
    others = Counter(kind for kind in kinds if kind not in modes and "all" not in modes)
    if others.total() == len(rows):
        fix = f"add --mode {listing(kind.replace('other', 'all') for kind in others)}"
        raise file_error(feed.path, f"the feed has no {listing(modes)} routes", fix)
    if others:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in others.items())
        source.dropped.append(f"Routes of other modes: {counts}. --mode adds them.")
    namer, lines = Namer(), {}
    for (id, _, short, colour), kind in zip(rows, kinds, strict=True):
        if kind not in others:
            lines[id] = namer(short or id)
            if re.fullmatch("[0-9a-fA-F]{6}", colour) and colour.lower() != "ffffff":
                source.line_keys[lines[id]] = {"colour": f"#{colour.lower()}"}
    return lines


def _mode(text: str) -> str:
    number = int(float(text)) if re.fullmatch(r"[0-9]{1,6}(\.0*)?", text) else -1
    return next((mode for mode, numbers in MODES.items() if number in numbers), "other")


def _services(
    feed: Feed, source: Source, date: datetime.date | None, trips: Counter[str]
) -> frozenset[str]:
    def day(table: str, line: int, text: str) -> datetime.date:
        try:
            return datetime.date.fromisoformat(text)
        except ValueError:
            raise feed.error(
                table, line, f"{quoted(text)} is not a date", "write YYYYMMDD"
            ) from None

    columns: tuple[str, ...] = ("service_id", "start_date", "end_date", *WEEK)
    weeks = {
        id: (day("calendar", line, start), day("calendar", line, end), flags)
        for line, (id, start, end, *flags) in feed.rows("calendar", columns, needed=False)
        if id in trips
    }
    columns = ("service_id", "date", "exception_type")
    special = {
        (id, day("calendar_dates", line, text)): kind == "1"
        for line, (id, text, kind) in feed.rows("calendar_dates", columns, needed=False)
        if id in trips
    }
    known = [d for week in weeks.values() for d in week[:2]] + [
        d for (_, d), on in special.items() if on
    ]
    if not known:
        fix = "add calendar.txt or calendar_dates.txt, with the trips' service_id"
        raise file_error(feed.path, "nothing says on which days the trips run", fix)

    def runs(id: str, on: datetime.date) -> bool:
        week = weeks.get(id)
        usual = week is not None and week[0] <= on <= week[1] and week[2][on.weekday()] == "1"
        return special.get((id, on), usual)

    return choose_day(source, date, min(known), max(known), runs, trips)
