"""Reading what a line does at each station: whether it stops, for whom, and for how long."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from pesp._base.time_text import minutes
from pesp._base.words import listing, tidy
from pesp._plan.draft import Draft
from pesp._plan.model import Call, Course, Station, Window
from pesp._toml.locator import KeyPath
from pesp._toml.table import Setting, Table, first_given

_THROUGH = Window(0, 0)


class Stops(NamedTuple):
    """The stations at which a line stops for passengers, in each direction."""

    out: set[str]
    back: set[str]


def read_stops(line: Table, route: list[str], draft: Draft) -> Stops | None:
    """None if any of them is wrong."""
    out: set[str] | None = set(route)
    if "stops" in line:
        out = stations_named(line, "stops", route, "on the route", draft)
    back = out
    if "stops_back" in line and line["one_way"]:
        draft.complain(line.at("stops_back"), "cannot apply to a one-way line", "Remove it.")
    elif "stops_back" in line:
        back = stations_named(line, "stops_back", route, "on the route", draft)
    return None if out is None or back is None else Stops(out, back)


def stations_named(
    line: Table, name: str, allowed: Collection[str], role: str, draft: Draft
) -> set[str] | None:
    """The stations that a key lists; None if any of them is wrong."""
    allowed = dict.fromkeys(allowed)
    valid = [
        _among(id, line.at(name, i), allowed, role, draft)
        for i, id in enumerate(draft.station_ids(line, name))
    ]
    return set(line[name] or ()) if all(valid) and not line.unreadable(name) else None


def by_station(
    table: Table, name: str, stations: list[str], role: str, draft: Draft
) -> dict[str, Setting]:
    """The entries of a key that is given as a table by station."""
    if not isinstance(table[name], dict):
        return {}
    found: dict[str, Setting] = {}
    allowed = dict.fromkeys(stations)
    for written, value in table[name].items():
        key = table.at(name, written)
        id = draft.station_names.find(tidy(written), key)
        if id in found:
            draft.complain(key, "is given twice", "Remove one of the two.")
        elif id and _among(id, key, allowed, role, draft):
            found[id] = Setting(value, key)
    return found


def at_station(name: str, line: Table, id: str, own: dict[str, Setting], draft: Draft) -> Setting:
    """The line's value for that station or for all, else the station's, else the default."""
    if id in own:
        return own[id]
    station = draft.stations[id]
    if not isinstance(line[name], dict):
        return draft.setting(name, line, station)
    return first_given(name, station, draft.defaults) or Setting(draft.defaults[name], line.key)


def read_calls(
    line: Table, route: list[Station], stops: Stops, dwells: dict[str, Setting], draft: Draft
) -> tuple[tuple[Call, ...], tuple[Call, ...]]:
    """The calls of the way out, and those of the way back."""
    ids, served = [station.id for station in route], stops.out | stops.back
    set_down, pick_up = _one_sided_stops(line, [id for id in ids if id in served], draft)
    reversals = _reversals(line, ids, draft)

    dwells_back = _dwells_back(line, ids, draft)

    def along_route(own_stops: set[str], stops_key: str, back: bool) -> tuple[Call, ...]:
        own_dwells = {
            id: dwell
            for id, dwell in dwells.items()
            if id in own_stops or id not in served or id in dwells_back
        }
        own_dwells |= dwells_back if back else {}
        calls = []
        for position, station in enumerate(route):
            stop, passed = station.id in own_stops, 0 < position < len(route) - 1
            if passed and (stop or station.id in own_dwells):
                setting = at_station("dwell", line, station.id, own_dwells, draft)
                dwell, key = _dwell(setting, station, line, draft), setting.key
            else:
                dwell, key = _THROUGH, line.at(stops_key) if passed else line.at("route", position)
            call = Call(
                station=station.id,
                stop=stop,
                dwell=dwell,
                place=draft.document.place(key),
                set_down_only=stop and station.id in set_down,
                pick_up_only=stop and station.id in pick_up,
            )
            if position in reversals:
                call = _reversing(call, line, own_dwells, draft)
            calls.append(call)
        return tuple(calls)

    out = back = along_route(stops.out, "stops", back=False)
    if stops.back != stops.out or dwells_back:
        back = along_route(stops.back, "stops_back" if "stops_back" in line else "stops", back=True)
    return out, _way_back(back)


def _dwells_back(line: Table, route: list[str], draft: Draft) -> dict[str, Setting]:
    if "dwell_back" in line and line["one_way"]:
        draft.complain(line.at("dwell_back"), "cannot apply to a one-way line", "Remove it.")
    return by_station(line, "dwell_back", route[1:-1], "between the ends of the route", draft)


def _way_back(calls: tuple[Call, ...]) -> tuple[Call, ...]:
    """Where the way out only sets down, the way back only picks up."""
    return tuple(
        replace(call, set_down_only=call.pick_up_only, pick_up_only=call.set_down_only)
        if call.set_down_only or call.pick_up_only
        else call
        for call in reversed(calls)
    )


def with_stands(course: Course, line: Table, draft: Draft) -> Course:
    """At each end where no vehicle turns, the train holds a track for whole steps."""
    calls, step = list(course.calls), draft.grid.step or 1
    for end, turns in ((0, course.formed), (-1, course.turn is not None)):
        stand = draft.value("stand", line, draft.stations[calls[end].station])
        if stand and not turns:
            calls[end] = replace(calls[end], stand=stand + -stand % step)
    return replace(course, calls=tuple(calls))


def _among(id: str | None, key: KeyPath, allowed: Collection[str], role: str, draft: Draft) -> bool:
    """Whether the station is one of those allowed, which are none if they are in doubt."""
    if id and allowed and id not in allowed:
        fix = f"Remove it, or use {listing(map(draft.station, allowed))}."
        draft.complain(key, f"names {draft.station(id)}, which is not {role}", fix)
        return False
    return id is not None


def _one_sided_stops(line: Table, stops: list[str], draft: Draft) -> tuple[set[str], set[str]]:
    """Those for setting down only, and those for picking up only."""
    set_down, pick_up = (
        stations_named(line, name, stops, "a stop of the line", draft) or set()
        for name in ("set_down_only", "pick_up_only")
    )
    if both := sorted(set_down & pick_up):
        complaint = f"names {listing(map(draft.station, both), 'and')}, as `set_down_only` does"
        fix = "For a stop without passengers, leave it out of `stops` and give it a `dwell`."
        draft.complain(line.at("pick_up_only"), complaint, fix)
    return set_down, pick_up


def _dwell(setting: Setting, station: Station, line: Table, draft: Draft) -> Window:
    if setting.value is None:
        return _THROUGH
    low, high = setting.value
    built_in = setting.key == line.key
    general = built_in or setting.key == draft.defaults.at("dwell")
    if (hub := station.hub or station.candidate) and general and high < station.transfer:
        high = max(high, 2 * hub.window)
    window = Window(low, high)
    draft.grid.check_window(window, draft.defaults.at("dwell") if built_in else setting.key)
    return window


def _reversals(line: Table, route: list[str], draft: Draft) -> set[int]:
    """The positions at which the train changes its direction."""
    if "reverses_at" in line and len(route) == 2 and line["reverses_at"]:
        fix = "Remove it. The wait at an end of the route is a `turnaround`."
        draft.complain(line.at("reverses_at"), "needs a station between the ends of a route", fix)
    role = "between the ends of the route"
    named = stations_named(line, "reverses_at", route[1:-1], role, draft) or set()
    return {
        position
        for position in range(1, len(route) - 1)
        if route[position] in named or route[position - 1] == route[position + 1]
    }


def _reversing(call: Call, line: Table, dwells: Mapping[str, Setting], draft: Draft) -> Call:
    """The dwell keeps its width, unless it is given for that very station."""
    station, step = draft.stations[call.station], draft.grid.step or 1
    least, key = draft.setting("reversing", line, station)
    if not least:
        return call
    call = replace(call, reversing=least)
    low, high = call.dwell.low, call.dwell.high or 0
    if least <= low:
        return call
    on_step = least + -least % step
    if call.station in dwells or call.place.key == station.at("dwell"):
        if high < on_step:
            complaint = f"allows less than the {minutes(on_step)} min to reverse there"
            draft.complain(call.place.key, complaint, "Raise its maximum, or lower `reversing`.")
            return call
        return replace(call, dwell=Window(least, high))
    if not call.stop:
        low, high = draft.value("dwell", station) or (0, 0)
    dwell = Window(least, max(high, on_step + high - low))
    return replace(call, dwell=dwell, place=draft.document.place(key))
