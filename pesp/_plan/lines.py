"""Reading a line: its courses, turnarounds and symmetry."""

from collections.abc import Mapping

from pesp._base.time_text import minutes
from pesp._base.words import tidy
from pesp._dynamics.model import RollingStock
from pesp._plan.calls import (
    Stops,
    at_station,
    by_station,
    read_calls,
    read_stops,
    with_stands,
)
from pesp._plan.draft import Draft
from pesp._plan.grid import HOUR, interval
from pesp._plan.legs import Way, read_legs
from pesp._plan.model import Call, Course, Line, Section, Station, Turn, Window
from pesp._plan.operation import check_pins, read_service, with_tracks
from pesp._plan.physics import read_train, train_in_file
from pesp._plan.rounding import least_running
from pesp._plan.track_groups import read_uses
from pesp._toml.table import Setting, Table, first_given


def read_line(
    table: Table,
    stations: Mapping[str, Station],
    sections: Mapping[frozenset[str], Section],
    draft: Draft,
) -> Line | None:
    """None if it is unclear where the line goes or stops."""
    given = draft.station_ids(table, "route")
    if table["route"] is not None and len(given) < 2:
        fix = 'List every station that the line passes, as in ["A", "B"].'
        draft.complain(table.at("route"), "needs at least two stations", fix)
    route = [id for id in given if id]
    if len(route) < max(len(given), 2):
        route = []
    stops = read_stops(table, route, draft)
    dwells = by_station(table, "dwell", route, "on the route", draft)
    ends = route[:1] + route[-1:]
    for name in ("turnaround", "late_turnaround"):
        by_station(table, name, ends, "an end of the route", draft)  # For its complaints.
    pins = by_station(table, "track", route, "on the route", draft)
    check_pins(pins, stations, draft)
    every = interval(table, draft.root) or HOUR
    service = tuple(read_service(table, route, every, draft))
    stopping = stops or Stops(set(route), set(route))
    symmetry = _symmetry(table, stopping, draft)
    train = _train(table, draft)
    calls, calls_back = read_calls(table, [stations[id] for id in route], stopping, dwells, draft)
    waiting = {id for id, dwell in dwells.items() if dwell.value and dwell.value[0]}
    waiting -= stopping.out | stopping.back
    stands = (_standing(calls) | waiting, _standing(calls_back) | waiting)
    way = Way(given, stands, train, symmetry.value is not None)
    legs, legs_back = read_legs(table, way, sections, draft) if len(given) > 1 else ((), ())
    if not route:
        return None
    out, back = _turns(table, route, draft)
    ways = (
        [(calls, legs, out)]
        if table["one_way"]
        else [(calls, legs, out), (calls_back, legs_back, back)]
    )
    formed = {turn.onto for _, _, turn in ways if turn}
    courses = [
        Course(
            line=table["id"],
            direction=direction,
            calls=with_tracks(own_calls, pins, direction),
            legs=own_legs,
            turn=turn,
            least_running=least_running(own_legs),
            formed=direction in formed,
        )
        for direction, (own_calls, own_legs, turn) in enumerate(ways)
    ]
    if stops is None or table.unreadable("one_way"):
        return None
    return Line(
        id=table["id"],
        every=every,
        courses=tuple(with_stands(course, table, draft) for course in courses),
        passengers=draft.value("passengers", table),
        vehicle_cost=draft.value("vehicle_cost", table),
        symmetry=symmetry.value,
        headway=table["headway"],
        priority=table["priority"],
        place=table.place,
        symmetry_place=draft.document.place(symmetry.key),
        length=table.get("length", train.length if train else 0),
        service=service,
        train=train,
        colour=table["colour"],
        tolerance=_tolerance(table, every, draft),
        category=table["category"],
        uses=read_uses(table, route, sections, draft),
    )


def turn_at(line: Table, station: str, onto: int | None, draft: Draft) -> Turn | None:
    """What a vehicle of the line does that ends there. None if it leaves the plan."""
    setting = _at_end("turnaround", line, station, draft)
    if not setting.value:
        return None
    time = Window(*setting.value)
    draft.grid.check_window(time, setting.key)
    late = _at_end("late_turnaround", line, station, draft).value
    return Turn(onto, time, draft.document.place(setting.key), late=late)


def _at_end(name: str, line: Table, station: str, draft: Draft) -> Setting:
    """The line's own, the station's or the default."""
    given = line[name] if isinstance(line[name], dict) else {}
    own = {tidy(id): Setting(time, line.at(name, id)) for id, time in given.items()}
    return at_station(name, line, station, own, draft)


def _standing(calls: tuple[Call, ...]) -> set[str]:
    return {call.station for call in calls if call.stop or call.reversing}


def _tolerance(line: Table, every: int, draft: Draft) -> int:
    tolerance, key = line["tolerance"] or 0, line.at("tolerance")
    if 3 * tolerance >= every:
        fix = f"Give less than a third of the interval of {minutes(every)} min."
        draft.complain(key, f"is {minutes(tolerance)} min", fix)
    elif tolerance and every == draft.grid.period:
        message = f"{draft.document.name(key)} has no effect: the line runs once in a period."
        draft.document.note(key, message, "Remove it, or make the `period` longer.")
        return 0
    return tolerance


def _train(line: Table, draft: Draft) -> RollingStock | None:
    given, key = line["train"], line.at("train")
    if isinstance(given, Table):
        return read_train(given, line["id"] or "")
    id = given and tidy(given)
    if given and id not in draft.trains and given.lower().endswith((".yaml", ".yml")):
        return train_in_file(given, line, key)
    return draft.trains.get(draft.train_names.find(id, key) or "")


def _turns(line: Table, route: list[str], draft: Draft) -> tuple[Turn | None, Turn | None]:
    """What the vehicle does at the end of the way out, and of the way back."""
    if line["one_way"] and route[0] != route[-1]:
        return None, None
    if line["one_way"]:
        return turn_at(line, route[-1], 0, draft), None
    return turn_at(line, route[-1], 1, draft), turn_at(line, route[0], 0, draft)


def _symmetry(line: Table, stops: Stops, draft: Draft) -> Setting:
    """The plan's axis passes over a line whose directions cannot mirror each other."""
    axis, key = first_given("symmetry", line, draft.root) or (None, line.key)
    if axis is None or axis is False:
        return Setting(None, key)
    if line["one_way"]:
        if "symmetry" in line:
            fix = "Remove `symmetry` or `one_way`: symmetry relates two directions."
            draft.complain(key, "cannot apply to a one-way line", fix)
        return Setting(None, line.at("one_way"))
    if stops.out != stops.back:
        if "symmetry" in line:
            fix = "Remove `symmetry` or `stops_back`: each direction has to mirror the other."
            draft.complain(key, "cannot apply to a line whose directions have different stops", fix)
        return Setting(None, line.at("stops_back"))
    draft.grid.check_moment(2 * axis, key, f"Twice {draft.document.name(key)}")
    return Setting(axis, key)
