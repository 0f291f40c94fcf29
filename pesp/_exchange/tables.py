"""A timetable in pesp's own columns or as a book, as a source for a plan."""

import re
from dataclasses import replace
from pathlib import Path

from pesp._base.files import file_error
from pesp._base.time_text import clock
from pesp._exchange.calls import merged, visits_of
from pesp._exchange.pattern.finder import find_pattern
from pesp._exchange.source import Source, route_of
from pesp._formats.timetable_csv import read_timetable
from pesp._timetable.model import Train
from pesp._timetable.times import departure, shifted

_PERIODS = (3600, 7200)
_REPEATS = 5
_TIME = re.compile(rb"\d[:.,h]\d\d")


def may_hold_trains(start: bytes) -> bool:
    """Whether a text file that starts so is worth reading as a timetable."""
    rows = start.lower().splitlines()
    timed = sum(bool(_TIME.search(row) and re.search(rb"[,;\t|]", row)) for row in rows)
    return timed > 1 or any(b"station" in row and b"departure" in row for row in rows)


def read_trains(file: str, period: int | None = None) -> Source:
    """The trains of a table. Those of a single period are repeated, to find their pattern."""
    source = Source("a table", Path(file).stem, [file])
    timetable = read_timetable(file)
    for note in timetable.notes:
        said = source.dropped if "ignored" in note.message else source.assumed
        said.append(f"{note.place}: {note.message}. {note.fix[0].upper()}{note.fix[1:]}.")
    for train in timetable.trains:
        calls = merged(
            (v.station, v.arrival, v.departure, v.stop is not False) for v in train.visits
        )
        if len(calls) > 1:
            source.day.append(Train(train.name, train.line, visits_of(calls, lambda *_: None)))
    if not source.day:
        raise file_error(file, "the timetable is empty", "add a row for each train at each station")
    source.stations = {id: {} for train in source.day for id in route_of(train)}
    latest = max(departure(train, 0) for train in source.day)
    lap = next((lap for lap in (period or 0, *_PERIODS) if latest < lap), None)
    if lap:
        source.assumed.append(f"All trains start before {clock(lap)}, so they repeat from then.")
        laps = [(train, k) for train in source.day for k in range(_REPEATS)]
        source.day = [replace(shifted(t, k * lap), name=f"{k} {t.name}") for t, k in laps]
    find_pattern(source, period, exact=bool(lap))
    if lap:
        source.day = []
        for service in source.services:
            del service.keys["service"]
    return source
