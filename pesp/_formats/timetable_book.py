"""Timetable books, with the stations down and the trains across."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pesp._base.errors import Place
from pesp._base.time_text import DAY
from pesp._base.words import listing
from pesp._formats.book_layout import BookEntry, Column, Layout, is_legend
from pesp._formats.book_words import time_cells
from pesp._formats.interpolation import interpolated_times
from pesp._sheets.cells import Cell
from pesp._sheets.problems import BadValue, Problems, quoted
from pesp._sheets.spreadsheet import Spreadsheet
from pesp._sheets.table import split_table
from pesp._sheets.times_of_day import TimeCells, not_before
from pesp._sheets.workbook import Sheet
from pesp._timetable.model import Train, Visit


@dataclass(slots=True)
class _BookCall:
    """What a train's column says at one station, over all of that station's rows."""

    station: str
    row: int
    times: list[int] = field(default_factory=list)
    passes: bool = False
    stop: bool | None = None
    track: str | None = None


class _BookTrain(NamedTuple):
    """A train as its column gives it."""

    column: Column
    file: str
    calls: list[_BookCall]
    """In the order of travel, from the first that has a time to the last."""


_Hops = dict[frozenset[str], int | None]
"""Stations that follow each other in a train's column, with the least time between them."""


def read_book(source: Spreadsheet) -> tuple[Train, ...]:
    """The trains of all the file's pages, or none if it is not laid out as a book."""
    runs = [run for file, sheet in _sheets(source) for run in _runs(source, file, sheet)]
    calls = [call for run in runs for call in run.calls]
    served = {call.station for call in calls if call.times}
    for call in calls:  # Where no train stops there is no branch either.
        call.passes |= call.station not in served
    hops = _hops(runs)
    trains = []
    for run, name in zip(runs, _names(runs, source), strict=True):
        route = _on_the_way(run.calls, hops)
        _fill_times(route, hops)
        trains.append(Train(name, run.column.line, _visits(route)))
    _note_gaps(calls, source)
    return tuple(trains)


def _sheets(source: Spreadsheet) -> Iterator[tuple[str, Sheet]]:
    if not source.book:
        yield source.file, Sheet(list(split_table(source.text, source.file, ()).rows))
        return
    for name in source.book.names:
        if name in source.book.hidden:
            source.note_hidden_sheet(name)
        else:
            yield f"{source.file}#{name}", source.sheet(name)


def _runs(source: Spreadsheet, file: str, sheet: Sheet) -> list[_BookTrain]:
    """The trains of one sheet, whether they run down the page or up."""
    layout = Layout(sheet.rows, file)
    if not layout.columns:
        if sheet.rows:
            fix = "if it holds trains, head its first column 'station'"
            source.note(Place(file), "the sheet has no timetable, and is ignored", fix)
        return []
    entries = [entry for column in layout.columns for entry in column.entries]
    clock = TimeCells([cell for entry in entries for cell in time_cells(entry.cell)])
    source.notes += [*layout.notes, *clock.notes(file)]
    columns = (column.index for column in layout.columns)
    source.note_hidden(file, sheet, (entry.row for entry in entries), columns)
    italics_pass = any(is_legend(row) for row in sheet.rows)
    problems, runs, upwards = Problems(file), [], []
    for column in layout.columns:
        calls = _calls(column, clock, italics_pass, problems)
        if calls and _reads_upwards(calls):
            upwards.append(column.label)
            calls = [_turned(call) for call in reversed(calls)]
        _put_in_order(column, calls, problems)
        runs.append(_BookTrain(column, file, calls))
    problems.raise_any()
    if upwards:
        message = f"the times of {listing(upwards, 'and')} are read from the bottom up"
        source.note(Place(file), message, "correct the times of a train that runs down the page")
    return runs


def _calls(
    column: Column, clock: TimeCells, italics_pass: bool, problems: Problems
) -> list[_BookCall]:
    """A column's calls from its first time to its last. Empty if it has a problem."""
    calls: list[_BookCall] = []
    for entry in column.entries:
        if not calls or calls[-1].station != entry.station:
            calls.append(_BookCall(entry.station, entry.row))
        try:
            _enter(calls[-1], entry, clock, italics_pass)
        except BadValue as bad:
            problems.add(entry.row, f"{column.label}: {bad.message}", bad.fix)
            return []
    timed = [k for k, call in enumerate(calls) if call.times]
    if len(timed) < 2:
        row = calls[timed[0]].row if timed else None
        fix = "give its times at both ends of its route, or delete the column"
        problems.add(row, f"{column.label} has times at fewer than two stations", fix)
        return []
    return calls[timed[0] : timed[-1] + 1]


def _enter(call: _BookCall, entry: BookEntry, clock: TimeCells, italics_pass: bool) -> None:
    if entry.is_track:
        call.track = entry.cell or None
        return
    call.passes |= entry.passes
    for cell in time_cells(entry.cell):
        call.times.append(clock.read(cell))
        if italics_pass:
            call.stop = not (isinstance(cell, Cell) and cell.italic)
    if len(call.times) > 2:
        fix = "give it one row for the arrival and one for the departure"
        raise BadValue(f"there are more than two times at {quoted(call.station)}", fix)


def _reads_upwards(calls: Sequence[_BookCall]) -> bool:
    """A step back on the clock is over midnight only if the time is written within one day."""
    steps = list(pairwise(call.times[0] for call in calls if call.times))
    if any(time >= DAY for step in steps for time in step):
        return all(one >= other for one, other in steps)
    down = [(other - one) % DAY for one, other in steps]
    return any(down) and all(step == 0 or step > DAY * 3 // 4 for step in down)


def _turned(call: _BookCall) -> _BookCall:
    """Books differ in whether the arrival of a train that runs up the page is above or below."""
    if call.times and (call.times[-1] - call.times[0]) % DAY > DAY // 2:
        call.times.reverse()
    return call


def _put_in_order(column: Column, calls: Sequence[_BookCall], problems: Problems) -> None:
    latest = 0
    for call in calls:
        for k, time in enumerate(call.times):
            try:
                call.times[k] = latest = not_before(time, latest, call.station)
            except BadValue as bad:
                problems.add(call.row, f"{column.label}: {bad.message}", "correct the time")
                return


def _hops(runs: Sequence[_BookTrain]) -> _Hops:
    hops: _Hops = {}
    given = ([call for call in run.calls if call.times or call.passes] for run in runs)
    for one, other in (pair for calls in given for pair in pairwise(calls)):
        ends = _ends(one, other)
        if one.times and other.times:
            time = other.times[0] - one.times[-1]
            hops[ends] = min(time, hops.get(ends) or time)
        else:
            hops.setdefault(ends, None)
    return hops


def _on_the_way(calls: Sequence[_BookCall], hops: _Hops) -> list[_BookCall]:
    """An empty cell is a station passed if the book's trains lead through it, else a branch's."""
    given = [k for k, call in enumerate(calls) if call.times or call.passes]
    route = [calls[0]]
    for start, end in pairwise(given):
        ways = {start: [calls[start]]}
        for k in range(start + 1, end + 1):
            joined = (j for j in reversed(ways) if _ends(calls[j], calls[k]) in hops)
            if (before := next(joined, None)) is not None:
                ways[k] = [*ways[before], calls[k]]
        route += ways[end][1:]
    return route


def _ends(one: _BookCall, other: _BookCall) -> frozenset[str]:
    return frozenset((one.station, other.station))


def _fill_times(calls: Sequence[_BookCall], hops: _Hops) -> None:
    """Passing times in proportion to other trains' running times, in whole minutes if possible."""
    timed = [k for k, call in enumerate(calls) if call.times]
    for first, last in pairwise(timed):
        parts = [hops.get(_ends(*pair)) or 0 for pair in pairwise(calls[first : last + 1])]
        times = interpolated_times(calls[first].times[-1], calls[last].times[0], parts)
        for call, time in zip(calls[first + 1 : last], times, strict=True):
            call.times, call.stop, call.passes = [time], False, True


def _visits(calls: Sequence[_BookCall]) -> tuple[Visit, ...]:
    visits = []
    for call in calls:
        lone = len(call.times) == 1
        arrival = None if lone and call is calls[0] else call.times[0]
        departure = None if lone and call is calls[-1] else call.times[-1]
        visits.append(Visit(call.station, arrival, departure, call.stop, call.track, call.row))
    return tuple(visits)


def _names(runs: Sequence[_BookTrain], source: Spreadsheet) -> list[str]:
    """Trains without a name of their own are numbered."""
    stems = [run.column.name or run.column.line or "train" for run in runs]
    counts = Counter(stems)
    names, taken, numbers = [], set(stems), Counter[str]()
    for run, stem in zip(runs, stems, strict=True):
        name = stem
        while name in taken and (counts[stem] > 1 or not run.column.name):
            numbers[stem] += 1
            name = f"{stem}-{numbers[stem]}"
        taken.add(name)
        names.append(name)
    if numbers:
        made = listing((quoted(name) for name in names if name not in counts), "and")
        message = f"columns that share a name or have none are trains of their own: {made}"
        source.note(Place(source.file), message, "give each train one column, under its own name")
    return names


def _note_gaps(calls: Sequence[_BookCall], source: Spreadsheet) -> None:
    if passed := [quoted(call.station) for call in calls if call.passes and call.stop is False]:
        message = f"the passing times at {listing(passed, 'and')} are estimated"
        source.note(Place(source.file), message, "write them in, where conflicts depend on them")
    if avoided := [quoted(call.station) for call in calls if not call.times]:
        message = f"trains with no time at {listing(avoided, 'and')} are taken to run another way"
        source.note(Place(source.file), message, "write | where a train passes without a stop")
