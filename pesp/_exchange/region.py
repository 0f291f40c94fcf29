"""Cutting a region out of a source, and fixing the times of the trains that cross its border."""

import csv
import io
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from pesp._exchange.pattern.names import station_name
from pesp._exchange.region_choice import Route, Sections, chosen_sections, sections_of
from pesp._exchange.region_parts import (
    Span,
    is_towards,
    service_part,
    spans_inside,
    train_part,
)
from pesp._exchange.restrictions import Restrictions
from pesp._exchange.source import (
    Keys,
    Namer,
    Service,
    Source,
    heading,
    naming,
    only_used,
    route_of,
    some,
)
from pesp._plan.model import Plan, Side, Window
from pesp._plan.spelling import duration, window
from pesp._sheets.table import table_text
from pesp._timetable.model import Train
from pesp._timetable.times import arrival, departure


class _CutLine(NamedTuple):
    """A line of the source, and what the region has of it."""

    whole: Service
    parts: dict[Span, Service]


def cut_region(source: Source, lines: Collection[str], stations: Collection[str]) -> None:
    """Leave in the source only the region of these lines and stations, if any are given."""
    if not lines and not stations:
        return
    sections = chosen_sections(source, lines, stations)
    inside = set[str]().union(*sections)
    source.assumed.append(
        f"The region has {len(inside):,} of the source's {len(source.stations):,} stations. "
        "Notes on how the source was read are about all of it."
    )
    cut = _cut_lines(source, sections)
    _note_lines(source, cut, inside)
    source.services = [part for line in cut.values() for part in line.parts.values()]
    _cut_day(source, sections, cut)
    _cut_connections(source, cut, inside)
    _cut_demand(source, inside)
    source.stations = only_used(source.stations, inside)
    source.sections = {
        ends: keys for ends, keys in source.sections.items() if frozenset(ends) in sections
    }
    if "drawing" in source.beside:
        source.assumed.append(
            "An export into the drawing keeps all its nodes, but has only the region's lines."
        )


def border_tables(source: Source, plan: Plan) -> list[Keys]:
    """The `[[fixed]]` tables that hold the services' trains to their times at the border."""
    crossing = [service for service in source.services if service.borders and source.timed]
    found = [table for service in crossing for table in _fixed_times(service, plan.step)]
    if found:
        trains = sum(len(service.trains) * plan.period // service.every for service in crossing)
        source.assumed.append(
            f"Trains that cross the border, {trains:,} in each period, are `fixed` to their times "
            "there, and do not turn. Remove a `[[fixed]]` table to let a train move."
        )
    return found


def _fixed_times(service: Service, step: int) -> Iterator[Keys]:
    for direction, train in enumerate(service.trains):
        route = route_of(train)
        last = len(route) - 1
        ends: tuple[tuple[Side, int, int], ...] = (
            ("departure", 0, departure(train, 0) % service.every),
            ("arrival", last, arrival(train, last) % service.every),
        )
        for side, position, time in ends:
            if route[position] in service.borders:
                steps = Window(time - time % step, time + -time % step)
                yield _call(service, direction, position, side) | {
                    "at": route[position],
                    side: window(steps) if time % step else duration(time),
                }


def _positions(route: Route, at: str, side: Side) -> list[int]:
    """Those at a station that have an arrival, or a departure."""
    lacking = 0 if side == "arrival" else len(route) - 1
    return [k for k, id in enumerate(route) if id == at and k != lacking]


def _call(service: Service, direction: int, position: int, side: Side) -> Keys:
    """How a plan names an arrival or a departure of a line."""
    route = route_of(service.trains[direction])
    keys: Keys = {"line": service.id, "towards": heading(route, direction)}
    earlier = _positions(route, route[position], side).index(position)
    return keys | {"visit": earlier + 1} if earlier else keys


def _named_parts(
    source: Source, name: str, route: Route, sections: Sections, namer: Namer
) -> dict[Span, str]:
    """A single part keeps the name, and each of several gets its ends as well."""
    spans = spans_inside(route, sections)
    if len(spans) == 1:
        return {spans[0]: name}
    return {
        span: namer(f"{name} ({'-'.join(station_name(source, route[k]) for k in span)})")
        for span in spans
    }


def _cut_lines(source: Source, sections: Sections) -> dict[str, _CutLine]:
    namer, found = Namer(service.id for service in source.services), {}
    for service in source.services:
        ids = _named_parts(source, service.id, route_of(service.trains[0]), sections, namer)
        parts = {span: service_part(service, span, id) for span, id in ids.items()}
        found[service.id] = _CutLine(service, parts)
    return found


def _note_lines(source: Source, cut: Mapping[str, _CutLine], inside: set[str]) -> None:
    shortened = [id for id, line in cut.items() if any(p.borders for p in line.parts.values())]
    source.assumed += naming("Lines that go on outside the region are cut at its border", shortened)
    source.assumed += naming(
        "Lines that leave the region and come back are a line for each part",
        (id for id, line in cut.items() if len(line.parts) > 1),
    )
    if shortened and not source.timed:
        source.assumed.append("The source has no times, so none is fixed at the border.")
    outside = {id: route_of(line.whole.trains[0]) for id, line in cut.items() if not line.parts}
    source.dropped += naming(
        "Lines that come to a station of the region, but use none of its sections",
        (id for id, route in outside.items() if not inside.isdisjoint(route)),
    )
    source.dropped += naming(
        "Lines outside the region",
        (id for id, route in outside.items() if inside.isdisjoint(route)),
    )


def _cut_day(source: Source, sections: Sections, cut: Mapping[str, _CutLine]) -> None:
    """Cut the day's trains, and all that is kept by their names."""
    namer = Namer(train.name for train in source.day)
    day, restrictions = list[Train](), {}
    starting, ending = {}, {}
    for train in source.day:
        route = route_of(train)
        for span, name in _named_parts(source, train.name, route, sections, namer).items():
            line = _line_of_part(train, span, cut)
            day.append(replace(train_part(train, span), name=name, line=line or train.line))
            if own := source.restrictions.get(train.name):
                between = span.of(route)[1:-1]
                kept = (tuple(at for at in kind if at in between) for kind in own)
                restrictions[name] = Restrictions(*kept)
            if span.first == 0:
                starting[train.name] = name
            if span.last == len(route) - 1:
                ending[train.name] = name
    source.day = day
    source.restrictions = {name: own for name, own in restrictions.items() if any(own)}
    source.forms = {
        ending[name]: starting[onward]
        for name, onward in source.forms.items()
        if name in ending and onward in starting
    }


def _line_of_part(train: Train, span: Span, cut: Mapping[str, _CutLine]) -> str | None:
    """The part of its line with which a part of a train shares most sections, if any."""
    if train.line is None or train.line not in cut:
        return None
    whole, parts = cut[train.line]
    route = route_of(train)
    for direction, model in enumerate(whole.trains):
        if route_of(model) == route:
            return parts[span.in_direction(direction, route)].id
    own = sections_of([span.of(route)])
    shared = {
        part.id: len(own & sections_of([route_of(part.trains[0])])) for part in parts.values()
    }
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def _cut_connections(source: Source, cut: Mapping[str, _CutLine], inside: Container[str]) -> None:
    kept, lost = [], []
    for connection in source.connections:
        at = connection["at"]
        feeder = _call_inside(connection["from"], at, "arrival", cut)
        onward = _call_inside(connection["to"], at, "departure", cut)
        if feeder and onward:
            kept.append(connection | {"from": feeder, "to": onward})
        elif at in inside:
            lost.append(station_name(source, at))
    source.connections = kept
    if lost:
        source.dropped.append(
            f"Connections with an arrival from outside the region or a departure to there, "
            f"{len(lost):,} in all, at: {some(lost)}."
        )


def _call_inside(keys: Keys, at: str, side: Side, cut: Mapping[str, _CutLine]) -> Keys | None:
    """How the region's plan names a connection's arrival or departure, if it has that."""
    whole, parts = cut[keys["line"]]
    for direction, route in enumerate(map(route_of, whole.trains)):
        positions = _positions(route, at, side)[keys.get("visit", 1) - 1 :]
        if not (positions and is_towards(keys, route, direction)):
            continue
        for span, part in parts.items():
            own = span.in_direction(direction, route)
            if positions[0] - own.first in _positions(own.of(route), at, side):
                return _call(part, direction, positions[0] - own.first, side)
    return None


def _cut_demand(source: Source, inside: Collection[str]) -> None:
    """Keep the passengers whose origin and destination are both in the region."""
    if "demand" not in source.beside:
        return
    file, content = source.beside["demand"]
    header, *rows = _rows(content.decode())
    _, *cells = _rows(table_text(["station"], ([id] for id in inside)))
    ids = {cell: id for (cell,), id in zip(cells, inside, strict=True)}
    kept = [(ids[a], ids[b], float(n)) for a, b, n in rows if a in ids and b in ids]
    if kept:
        source.beside["demand"] = file, table_text(header, kept).encode()
    else:
        del source.beside["demand"]
        source.defaults.pop("change_penalty", None)
    if len(kept) < len(rows):
        source.dropped.append(
            f"The demand from or to stations outside the region: {len(rows) - len(kept):,} of "
            f"{len(rows):,} pairs, also those whose way leads through it."
        )


def _rows(text: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""))
