"""Reading what a line needs only on the day: its tracks and its service hours."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pesp._base.time_text import DAY, minutes
from pesp._base.words import listing, show
from pesp._plan.draft import Draft
from pesp._plan.model import Call, Hours, Station
from pesp._plan.weekdays import read_weekdays
from pesp._toml.table import Setting, Table


def with_tracks(
    calls: tuple[Call, ...], pins: Mapping[str, Setting], direction: int
) -> tuple[Call, ...]:
    """A list gives the track of the way out, and then that of the way back."""

    def track(station: str) -> str | None:
        given = pins[station].value if station in pins else None
        return (
            (given[direction % len(given)] if given else None) if isinstance(given, list) else given
        )

    return tuple(replace(call, track=track(call.station)) for call in calls) if pins else calls


def check_pins(pins: Mapping[str, Setting], stations: Mapping[str, Station], draft: Draft) -> None:
    for id, (given, key) in pins.items():
        station = stations[id]
        if station.tracks is None:
            draft.complain(
                key, "names a track at a station without a limit", "Give the station `tracks`."
            )
        for name in filter(None, given if isinstance(given, list) else [given]):
            known = station.track_names or station.platforms
            if len(known) == station.tracks and name not in known:
                fix = f"Use {listing(map(show, known))}."
                draft.complain(key, f"names {show(name)}, which is no track there", fix)


def read_service(line: Table, route: Sequence[str], every: int, draft: Draft) -> Iterator[Hours]:
    for table in line.tables("service"):
        start, end, thinner = table["from"], table["to"], table["every"] or every
        if thinner % every:
            fix = f"Use a multiple of the line's {minutes(every)} minutes."
            draft.complain(table.at("every"), f"is {minutes(thinner)}", fix)
        direction = _direction(table, route, line["one_way"], draft)
        if start is not None and end is not None:
            end += DAY * (end <= start)
            yield Hours(start, end, thinner, read_weekdays(table, draft), direction)


def _direction(hours: Table, route: Sequence[str], one_way: bool, draft: Draft) -> int | None:
    """The one that `towards` names. Where a route ends as it starts, that station means forward."""
    towards = hours["towards"]
    if towards is None or not route:
        return None
    headings = [(route[-1], "forward")]
    if not one_way:
        headings.append((route[0], "backward"))
    for names in zip(*headings, strict=True):
        if towards in names:
            return names.index(towards)
    is_ring = route[0] == route[-1]
    choices = [way_round if is_ring else last for last, way_round in headings]
    complaint = f"is {show(towards)}, but no direction of the line ends there"
    draft.complain(hours.at("towards"), complaint, f"Use {listing(map(show, choices))}.")
    return None
