"""A data set's stops, edges, line concept and demand, and its timetable if it has one."""

import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pesp._exchange.lintim.data_set import DataSet
from pesp._exchange.lintim.timetable import with_timetable
from pesp._exchange.source import Namer, Service, Source, route_of, some
from pesp._files import file_error
from pesp._formats.semicolons import field
from pesp._formats.table import table_text
from pesp._plan.model import Window
from pesp._plan.spelling import duration
from pesp._timetable.model import Train, Visit


class _Edge(NamedTuple):
    ends: tuple[str, str]
    run: Window


def read_data_set(folder: str) -> Source:
    data = DataSet(folder)
    source = Source("LinTim", data.text("ptn_name") or Path(folder).absolute().name, data.files)
    source.top = {"period": data.period, "step": data.unit}
    source.defaults = {
        "transfer": duration(data.seconds("ean_default_minimal_change_time", 180)),
        "change_penalty": duration(data.seconds("ean_change_penalty", 300)),
        "turnaround": False,
        "vehicle_cost": 0,
    }
    source.assumed.append("Vehicles cost nothing and do not turn, as in LinTim's timetabling.")
    stops = _stops(data, source)
    edges = _edges(data, source, stops)
    services = _lines(data, source, edges)
    source.services = list(services.values())
    source.timed = with_timetable(data, source, services, stops)
    _headways(data, source, edges)
    _demand(data, source, stops)
    return source


def _stops(data: DataSet, source: Source) -> dict[int, str]:
    records = data.records("basis/Stop.giv", "id", "short name", "long name", "x", "y", names=True)
    ids, xs, ys = records.ids(0, "stop"), records.numbers(3, "x"), records.numbers(4, "y")
    records.problems.raise_any()
    namer, stops = Namer(), {}
    for id, (_, cells), x, y in zip(
        ids.tolist(), records.rows, xs.tolist(), ys.tolist(), strict=True
    ):
        stops[id] = namer(field(cells[1]), str(id))
        source.stations[stops[id]] = {
            "name": field(cells[2])[:1000] or stops[id],
            "x": x,
            "y": 0 - y,
        }
    return stops


def _edges(data: DataSet, source: Source, stops: dict[int, str]) -> dict[int, _Edge]:
    records = data.records(
        "basis/Edge.giv", "id", "left stop", "right stop", "length", "lower", "upper"
    )
    ids, lengths = records.ids(0, "edge"), records.numbers(3, "the length")
    left, right = (data.known(records, column, "stop", stops) for column in (1, 2))
    lower, upper = (records.integers(column, "the bound") for column in (4, 5))
    records.refuse(
        (lower < 0) | (lower > upper),
        4,
        "the lower bound {} does not fit",
        "write 0 to the upper one",
    )
    records.problems.raise_any()
    scale, edges = data.number("gen_conversion_length", 1), {}
    for id, a, b, km, low, high in zip(
        ids.tolist(), left, right, lengths.tolist(), lower.tolist(), upper.tolist(), strict=True
    ):
        edges[id] = _Edge(
            (stops[a], stops[b]), Window(data.unit * max(low, 1), data.unit * max(high, 1))
        )
        if a != b and edges[id].ends[::-1] not in source.sections:
            source.sections[edges[id].ends] = {"km": round(km * scale, 3)} if km * scale > 0 else {}
    if not lower.all():
        source.assumed.append("An edge of no time takes one time unit.")
    return edges


def _lines(data: DataSet, source: Source, edges: dict[int, _Edge]) -> dict[int, Service]:
    records = data.records(
        "line-planning/Line-Concept.lin", "line", "edge order", "edge", "frequency"
    )
    columns = (
        records.integers(k, name).tolist()
        for k, name in ((0, "line"), (1, "order"), (3, "frequency"))
    )
    ways, frequencies = defaultdict(list), {}
    for line, _, frequency, edge in sorted(
        zip(*columns, data.known(records, 2, "edge", edges), strict=True)
    ):
        if frequency > 0:
            ways[line].append(edges[edge])
            frequencies[line] = frequency
    if not ways:
        raise file_error(
            records.file,
            "the line concept is empty: no line has a frequency",
            "plan the lines first",
        )
    dwell = Window(
        *(
            data.seconds(f"ean_default_{end}imal_waiting_time", s)
            for end, s in (("min", 60), ("max", 180))
        )
    )
    names, namer, units = data.line_names(), Namer(), data.period // data.unit
    directed = data.text("ptn_is_undirected").lower() == "false"
    services, raised = {}, []
    for line, way in ways.items():
        route, id = _route(way, line, records.file), namer(names.get(line, ""), str(line))
        count = next(k for k in range(min(frequencies[line], units), units + 1) if units % k == 0)
        raised += [f"{id} ({frequencies[line]} to {count})"] * (count != frequencies[line])
        windows: dict[tuple[str, ...], Window] = {(stop,): dwell for stop in route}
        windows |= {ends: edge.run for edge in way for ends in (edge.ends, edge.ends[::-1])}
        trains = (
            Train(id, id, tuple(Visit(s, 0, 0, True) for s in route[::k]))
            for k in (1, -1)[: 2 - directed]
        )
        services[line] = Service(id, data.period // count, tuple(trains), windows=windows)
    if raised:
        source.assumed.append(
            f"Frequencies are raised until trains can be evenly spaced: {some(raised)}."
        )
    return services


def _route(way: list[_Edge], line: int, file: str) -> list[str]:
    for start in way[0].ends:
        route = [start]
        for edge in way:
            if route[-1] in edge.ends:
                route.append(edge.ends[route[-1] == edge.ends[0]])
        if len(route) > len(way):
            return route
    raise file_error(
        file, f"the edges of line {line} make no path", "put them in the order of travel"
    )


def _headways(data: DataSet, source: Source, edges: dict[int, _Edge]) -> None:
    """Without a timetable, none is longer than the evenly spaced trains have room for."""
    source.defaults["headway"] = 0
    if not data.has("basis/Headway.giv"):
        source.assumed.append("There is no Headway.giv, so trains need no headway.")
        return
    records = data.records("basis/Headway.giv", "edge", "headway")
    given = zip(
        data.known(records, 0, "edge", edges),
        records.integers(1, "the headway").tolist(),
        strict=True,
    )
    records.problems.raise_any()
    intervals, lowered = defaultdict(list), []
    for service in source.services:
        for ends in pairwise(route_of(service.trains[0])):
            intervals[frozenset(ends)].append(service.every)
    for edge, units in given:
        ends, wanted = edges[edge].ends, max(0, units) * data.unit
        on_it = intervals[frozenset(ends)]
        room = (
            math.gcd(*on_it) // len(on_it) // data.unit * data.unit
            if on_it and not source.timed
            else wanted
        )
        lowered += [" - ".join(ends)] * (room < wanted)
        keys = source.sections.get(ends, source.sections.get(ends[::-1], {}))
        keys |= {"headway": duration(min(wanted, room))} if wanted else {}
    if lowered:
        source.assumed.append(f"Headways are shortened until the lines have room: {some(lowered)}.")


def _demand(data: DataSet, source: Source, stops: dict[int, str]) -> None:
    if not data.has("basis/OD.giv"):
        return
    records = data.records("basis/OD.giv", "origin", "destination", "customers")
    origins, destinations = (data.known(records, column, "stop", stops) for column in (0, 1))
    customers = records.numbers(2, "the number of customers")
    records.refuse(
        (customers < 0) | (customers > 10**6),
        2,
        "there cannot be {} customers",
        "write 0 to 1,000,000",
    )
    records.problems.raise_any()
    rows = [
        (stops[a], stops[b], n)
        for a, b, n in zip(origins, destinations, customers.tolist(), strict=True)
        if n and a != b
    ]
    if rows:
        source.beside["demand"] = (
            "demand.csv",
            table_text(("origin", "destination", "passengers"), rows).encode(),
        )
        source.assumed.append("The customers of OD.giv travel in each period.")
