"""A data set as a plan: its stops, demand and settings, and what is left out."""

from pathlib import Path

from pesp._exchange.lintim.data_set import DataSet
from pesp._exchange.lintim.edges import add_sections, read_edges
from pesp._exchange.lintim.lines import add_lines
from pesp._exchange.source import Namer, Source, some
from pesp._formats.lintim import ACTIVITIES, DEMAND, EVENTS, STATION_LIMITS, STOPS, TIMETABLE
from pesp._formats.semicolons import field
from pesp._plan.model import Window
from pesp._plan.spelling import duration
from pesp._sheets.table import table_text

_SWITCHES = {
    "tim_respect_fixed_times": "Fixed times",
    "ean_respect_change_stations": "The list of the only stops at which passengers change",
    "ean_use_walking": "Walks between stops",
}


def read_data_set(folder: str) -> Source:
    """The stops, lines, sections and demand of a LinTim folder."""
    data = DataSet(folder)
    source = Source("LinTim", data.text("ptn_name") or Path(folder).absolute().name, data.files)
    source.states_rules = True
    source.top = {"period": data.period, "step": data.unit}
    source.defaults = {
        "transfer": duration(data.seconds("ean_default_minimal_change_time", 180)),
        "change_penalty": duration(data.seconds("ean_change_penalty", 300)),
        "turnaround": False,
        "vehicle_cost": 0,
        "headway": 0,
    }
    source.assumed.append("Vehicles cost nothing and do not turn, as in LinTim's timetabling.")
    stops = _stops(data, source)
    edges = read_edges(data, source, stops)
    traffic = add_lines(data, source, stops, edges, _station_limits(data, source, stops))
    add_sections(data, source, edges, traffic)
    _demand(data, source, stops)
    if "demand" not in source.beside:
        del source.defaults["change_penalty"]
    _note_settings(data, source)
    _note_files(data, source)
    return source


def _stops(data: DataSet, source: Source) -> dict[int, str]:
    """Add a station for each stop, and return the stations' ids by the stops' numbers."""
    records = data.records(STOPS, "id", "short name", "long name", "x", "y", names=True)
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


def _station_limits(data: DataSet, source: Source, stops: dict[int, str]) -> dict[str, Window]:
    """Return each station's dwell, and set its time to change. A negative limit is not given."""
    low = data.seconds("ean_default_minimal_waiting_time", 60)
    high = data.seconds("ean_default_maximal_waiting_time", max(low, 180))
    dwells = dict.fromkeys(stops.values(), Window(low, high))
    if not data.flag("ean_individual_station_limits"):
        return dwells
    if not data.has(STATION_LIMITS):
        source.assumed.append(f"There is no {data.name(STATION_LIMITS)}, so all stops are alike.")
        return dwells
    columns = "least wait", "most wait", "least change", "most change"
    records = data.records(STATION_LIMITS, "stop", *columns)
    limits = [records.integers(k, f"the {name}") * data.unit for k, name in enumerate(columns, 1)]
    ids, tight = data.known(records, 0, "stop", stops), []
    for id, *row in zip(ids, *(column.tolist() for column in limits), strict=True):
        least, most, change, longest_change = row
        least = low if least < 0 else least
        dwells[stops[id]] = Window(least, max(high, least) if most < 0 else most)
        if change >= 0:
            source.stations[stops[id]]["transfer"] = duration(change)
        if 0 <= longest_change < max(change, 0) + data.period - data.unit:
            tight.append(stops[id])
    if tight:
        source.dropped.append(f"The longest time to change at {some(tight)}.")
    return dwells


def _demand(data: DataSet, source: Source, stops: dict[int, str]) -> None:
    """Turn OD.giv, if there is one, into a table of demand beside the plan."""
    if not data.has(DEMAND):
        return
    records = data.records(DEMAND, "origin", "destination", "customers")
    origins, destinations = (data.known(records, column, "stop", stops) for column in (0, 1))
    customers = records.numbers(2, "the number of customers")
    records.refuse(
        (customers < 0) | (customers > 10**6),
        2,
        "there cannot be {} customers",
        "write 0 to 1,000,000",
    )
    records.problems.raise_any()
    pairs = dict(zip(zip(origins, destinations, strict=True), customers.tolist(), strict=True))
    if len(pairs) < len(origins):
        source.assumed.append("Of several rows of demand for one pair of stops, the last counts.")
    if any(n and a == b for (a, b), n in pairs.items()):
        source.dropped.append("Customers whose origin is their destination.")
    rows = [(stops[a], stops[b], n) for (a, b), n in pairs.items() if n and a != b]
    if rows:
        source.beside["demand"] = (
            "demand.csv",
            table_text(("origin", "destination", "passengers"), rows).encode(),
        )
        source.assumed.append("The customers of OD.giv travel in each period.")


def _note_settings(data: DataSet, source: Source) -> None:
    """Say which settings were assumed, and which have no place in a plan."""
    if unset := [f"{name} is {value}" for name, value in data.unset.items()]:
        source.assumed.append(f"As the configuration does not say, {some(unset, len(unset))}.")
    for name, words in _SWITCHES.items():
        if data.flag(name):
            source.dropped.append(f"{words} ({name}).")
    if data.text(name := "ean_default_maximal_change_time"):
        room = data.seconds(name, 0) - data.seconds("ean_default_minimal_change_time", 180)
        if room < data.period - data.unit:
            source.dropped.append(f"The longest time to change ({name}).")
    if data.number("vs_turn_over_time", 0):
        source.dropped.append("The time to turn in vehicle scheduling (vs_turn_over_time).")
    if data.text("tim_concept").lower() not in ("", "periodic"):
        source.assumed.append("The timetable is periodic, though tim_concept says otherwise.")


def _note_files(data: DataSet, source: Source) -> None:
    if missing := data.missing_includes():
        source.dropped.append(f"The settings of included files that are missing: {some(missing)}.")
    optional = (DEMAND, EVENTS, ACTIVITIES, TIMETABLE)
    if absent := [data.name(f) for f in optional if data.name(f) != f and not data.has(f)]:
        source.dropped.append(
            f"Files that the configuration names, but are missing: {some(absent)}."
        )
    if unread := data.unread_files():
        source.dropped.append(f"These files: {some(unread, 30)}.")
