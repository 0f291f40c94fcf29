"""The timetable as CSV: a row for each train at each station."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pesp._clock import clock
from pesp._files import FilePath, write_atomically
from pesp._formats.problems import BadValue, Problems, quoted
from pesp._formats.table import Row, read_table, table_text
from pesp._formats.times_of_day import DAY, time_of_day
from pesp._timetable.model import Timetable, Train, Visit

_HEADER = ("train", "line", "station", "arrival", "departure", "stop", "track")
_REQUIRED = ("train", "station", "arrival", "departure")
_OPTIONAL = ("line", "stop", "track")
_STOP: dict[str, bool | None] = {
    "": None,
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
_NO_TIME = ("", "-", "--", "\u2013", "\u2014")
_LONGEST_OVER_MIDNIGHT = 6 * 3600
"""A clock time that goes back is on the next day only if that is at most this much later."""


def read_timetable(path: FilePath, known: Iterable[str] = ()) -> Timetable:
    """Read a timetable. `known` names, such as a plan's station ids, can settle its code page."""
    table = read_table(path, _REQUIRED, _OPTIONAL, known, usual="timetable")
    problems = Problems(table.file)
    rows: dict[str, list[Row]] = {}
    for row in table.rows:
        if row.cells[0]:
            rows.setdefault(row.cells[0], []).append(row)
        else:
            problems.add(row.line, "the row names no train", "name the train in every row")
    trains = tuple(_train(name, its_rows, problems) for name, its_rows in rows.items())
    problems.raise_any()
    return Timetable(trains, os.fspath(path))


def write_timetable(timetable: Timetable, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Write a timetable. With accents it gets a byte-order mark, by which Excel knows UTF-8."""
    rows = (_cells(train, visit) for train in timetable.trains for visit in train.visits)
    text = table_text(_HEADER, rows)
    write_atomically(path, text if text.isascii() else "\ufeff" + text, inputs)


def _cells(train: Train, visit: Visit) -> tuple[str | None, ...]:
    times = (None if time is None else clock(time) for time in (visit.arrival, visit.departure))
    stop = None if visit.stop is None else "yes" if visit.stop else "no"
    return (train.name, train.line, visit.station, *times, stop, visit.track)


def _train(name: str, rows: Sequence[Row], problems: Problems) -> Train:
    if len(rows) == 1:
        fix = "give it a row for each station of its route, with its name spelt the same"
        problems.add(rows[0].line, f"train {quoted(name)} has only one row", fix)
    visits = []
    latest = 0
    for row in rows:
        try:
            visit = _after(_visit(row, row is rows[0], row is rows[-1]), latest)
        except BadValue as bad:
            problems.add(row.line, f"train {quoted(name)}: {bad.message}", bad.fix)
        else:
            visits.append(visit)
            latest = visit.departure or visit.arrival or 0
    return Train(name, _line(name, rows, problems), tuple(visits))


def _line(name: str, rows: Sequence[Row], problems: Problems) -> str | None:
    named = {row.cells[4]: row.line for row in reversed(rows) if row.cells[4]}
    lines = sorted(named, key=named.__getitem__)
    if len(lines) > 1:
        message = f"train {quoted(name)} is on two lines, {quoted(lines[0])} and {quoted(lines[1])}"
        problems.add(named[lines[1]], message, "give each train one line and a name of its own")
    return lines[0] if lines else None


def _visit(row: Row, first: bool, last: bool) -> Visit:
    _, station, arrives, departs, _, stop, track = row.cells
    if not station:
        raise BadValue("the row names no station", "fill in the station")
    if stop.casefold() not in _STOP:
        raise BadValue(f"stop is {quoted(stop)}", "write yes or no, or leave it empty")
    arrival, departure = (None if t in _NO_TIME else time_of_day(t) for t in (arrives, departs))
    if arrival is None and departure is None:
        fix = "give a time in every row: the passing time where the train does not stop"
        raise BadValue(f"there is no time at {quoted(station)}", fix)
    if arrival is None and not first:
        arrival = departure
    if departure is None and not last:
        departure = arrival
    return Visit(station, arrival, departure, _STOP[stop.casefold()], track or None, row.line)


def _after(visit: Visit, latest: int) -> Visit:
    """The visit, with its times moved past any midnight since the train's `latest` time."""
    arrival = _not_before(visit.arrival, latest, visit.station)
    departure = _not_before(visit.departure, arrival or latest, visit.station)
    if (arrival, departure) == (visit.arrival, visit.departure):
        return visit
    return replace(visit, arrival=arrival, departure=departure)


def _not_before(time: int | None, latest: int, station: str) -> int | None:
    if time is None or time >= latest:
        return time
    if time < DAY and (time - latest) % DAY <= _LONGEST_OVER_MIDNIGHT:
        return latest + (time - latest) % DAY
    raise BadValue(
        f"the time goes back from {clock(latest)} to {clock(time)} at {quoted(station)}",
        "correct the time, keep a train's rows in route order, and give each train its own name",
    )
