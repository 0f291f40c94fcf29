"""Reading connections and fixed times, which both name a call of a line."""

from collections.abc import Mapping

from pesp._base.words import listing, show
from pesp._plan.draft import Draft
from pesp._plan.grid import HOUR, span
from pesp._plan.model import CallKey, Connection, Course, FixedTime, Line, Side, Station, Window
from pesp._toml.locator import KeyPath
from pesp._toml.table import Table

_SIDES: tuple[Side, ...] = ("arrival", "departure")


def read_connection(
    table: Table, stations: Mapping[str, Station], lines: Mapping[str, Line], draft: Draft
) -> Connection | None:
    at = draft.station_names.find(table["at"], table.at("at"))
    feeder, onward = (
        _find_calls(table[end], at, [side], lines, draft, stop=True) if table[end] else []
        for end, side in zip(("from", "to"), _SIDES, strict=True)
    )
    time = Window(*table["time"]) if table["time"] else None
    if time:
        draft.grid.check_window(time, table.at("time"))
    if not (at and feeder and onward):
        return None
    _check_change(table, feeder[0], onward[0], lines, draft)
    least = stations[at].transfer
    if across := bool(table["cross_platform"]):
        least = draft.value("cross_platform_time", draft.stations[at])
        if not stations[at].islands:
            fix = 'Give the station `islands`, as in [["1", "2"], ["3", "4"]].'
            draft.complain(
                table.at("cross_platform"), f"needs an island at {draft.station(at)}", fix
            )
    return Connection(
        cross_platform=across,
        at=at,
        feeder=feeder[0],
        onward=onward[0],
        time=time or Window(least, None),
        passengers=table["passengers"],
        priority=table["priority"],
        place=draft.document.place(table.at("time")) if time else table.place,
    )


def _check_change(
    table: Table, feeder: CallKey, onward: CallKey, lines: Mapping[str, Line], draft: Draft
) -> None:
    """Passengers have to be let off the one train, and onto the other."""
    for end, key in (("from", feeder), ("to", onward)):
        course = lines[key.line].courses[key.direction]
        call = course.calls[key.position]
        if call.alights if end == "from" else call.boards:
            continue
        only = "picks up" if call.pick_up_only else "sets down"
        name = "pick_up_only" if call.pick_up_only != bool(key.direction) else "set_down_only"
        message = (
            f"Line {show(key.line)} towards {draft.station(course.heading)} only {only} "
            f"at {draft.station(call.station)}, so nobody can change {end} it there."
        )
        fix = f"Take {show(call.station)} out of its `{name}`, or remove the connection."
        draft.document.report(table.at(end), message, fix)


def read_fixed(table: Table, lines: Mapping[str, Line], draft: Draft) -> list[FixedTime]:
    at = draft.station_names.find(table["at"], table.at("at"))
    sides = [side for side in _SIDES if side in table]
    if not sides:
        fix = "Add `arrival` or `departure`, as in departure = [0, 5]."
        draft.complain(table.key, "fixes no time", fix)
    times = [_fixed_window(table, side, draft) for side in sides]
    calls = _find_calls(table, at, sides, lines, draft, stop=False)
    return [
        FixedTime(call, side, time, table["priority"], draft.document.place(table.at(side)))
        for call, side, time in zip(calls, sides, times, strict=False)
        if time
    ]


def _fixed_window(table: Table, side: Side, draft: Draft) -> Window | None:
    if table[side] is None:
        return None
    low, high = table[side]
    if low <= high:
        draft.grid.check_window(Window(low, high), table.at(side))
        return Window(low, high)
    lap = HOUR if low < HOUR else draft.grid.period or HOUR
    later = low + (high - low) % lap
    draft.complain(
        table.at(side),
        f"has its minimum above its maximum: {span(Window(low, high))}",
        f"To go past minute {lap // 60}, count on: {span(Window(low, later))}. "
        f"Otherwise put the smaller first: {span(Window(high, low))}.",
    )
    return None


def _find_calls(
    table: Table,
    at: str | None,
    sides: list[Side],
    lines: Mapping[str, Line],
    draft: Draft,
    *,
    stop: bool,
) -> list[CallKey]:
    """The call for each side that `line`, `towards` and `visit` name; none after a problem."""
    line = lines.get(draft.line_names.find(table["line"], table.at("line")) or "")
    courses = _directions(table, line, draft) if line else []
    if not (line and courses and at and sides):
        return []
    fitting = [(c, visits) for c in courses if (visits := _visits(c, at, sides, stop))]
    if not fitting:
        _report_no_call(table, line, at, sides, stop, draft)
        return []
    if len(fitting) > 1:
        message = f"Line {show(line.id)} calls at {draft.station(at)} in both directions."
        draft.document.report(table.key, message, f"Add towards = {_headings(line)}.")
        return []
    (course, visits), visit = fitting[0], table["visit"]
    if visit is None:
        return []
    if visit > len(visits):
        count = f"{len(visits)} such call{'s' * (len(visits) > 1)}"
        complaint = f"is {visit}, but line {show(line.id)} has only {count} at {draft.station(at)}"
        draft.complain(table.at("visit"), complaint, f"Write at most {len(visits)}.")
        return []
    return [CallKey(line.id, course.direction, position) for position in visits[visit - 1]]


def _headings(line: Line) -> str:
    return listing(show(course.heading) for course in line.courses)


def _directions(table: Table, line: Line, draft: Draft) -> list[Course]:
    if "towards" not in table:
        return list(line.courses)
    towards = table["towards"]
    for course in line.courses:
        if towards in (course.heading, course.calls[-1].station):
            return [course]
    if towards is not None:
        complaint = f"is {show(towards)}, but no direction of line {show(line.id)} ends there"
        draft.complain(table.at("towards"), complaint, f"Write {_headings(line)}.")
    return []


def _visits(course: Course, at: str, sides: list[Side], stop: bool) -> list[tuple[int, ...]]:
    """For each call that has all the sides, its position once for each side."""
    lacking = {"arrival": 0, "departure": len(course.calls) - 1}
    here = [i for i, call in enumerate(course.calls) if call.station == at and call.stop >= stop]
    having = [[i for i in here if i != lacking[side]] for side in sides]
    whole = sorted(set(here).intersection(*having))
    # At the end of a ring, the arrival and the departure are two calls.
    return [(i,) * len(sides) for i in whole] or list(zip(*having, strict=False))


def _report_no_call(
    table: Table, line: Line, at: str, sides: list[Side], stop: bool, draft: Draft
) -> None:
    calls = [call for call in line.courses[0].calls if call.station == at]
    passing = [c for c in line.courses if not any(x.stop for x in c.calls if x.station == at)]
    key: KeyPath = table.key if stop else table.at("at")
    name = f"Line {show(line.id)}"
    if not calls:
        message = f"{name} does not run through {draft.station(at)}."
        route = listing(map(draft.station, line.courses[0].route))
        fix = f"Choose another line, or a station of its route ({route})."
    elif stop and len(passing) == len(line.courses):
        message = f"{name} does not stop at {draft.station(at)}, so nobody can change there."
        fix = f"Add {show(at)} to the line's `stops`, or choose another station."
    elif stop and passing and passing[0] in _directions(table, line, draft):
        way, stops = passing[0].heading, ("stops", "stops_back")[passing[0].direction]
        message = f"{name} towards {draft.station(way)} does not stop at {draft.station(at)}."
        fix = f"Add {show(at)} to the line's `{stops}`, or check the direction."
    else:
        way = f" towards {draft.station(table['towards'])}" if "towards" in table else ""
        what = f"no {sides[0]}" if len(sides) == 1 else "not both an arrival and a departure"
        message = f"{name}{way} has {what} at {draft.station(at)}, which is an end of its route."
        swap = "swap `from` and `to`" if stop else "keep to the time that it has there"
        fix = f"Check the direction (`towards` names its last station), or {swap}."
    draft.document.report(key, message, fix)
