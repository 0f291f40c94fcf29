"""A timetable book, as a workbook."""

import datetime
import io
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from pesp._base.errors import refuse
from pesp._exchange.left_out import (
    changes_across_the_platform,
    grouped_sections,
    lines_sharing_vehicles,
    standing_lines,
    track_rule_notes,
)
from pesp._exchange.source import naming, route_of
from pesp._exchange.stretches import Stretch, stretches
from pesp._exchange.train_calls import Access, access_along, groups_along
from pesp._exchange.week import Week
from pesp._formats.book_tracks import where_tracks_matter
from pesp._formats.book_words import ONE_WAY_LEGEND, PASSING_LEGEND, sides_shown
from pesp._plan.model import WEEK, Plan
from pesp._plan.naming import called
from pesp._plan.weekdays import weekdays_text
from pesp._timetable.model import Timetable, Train, Visit

_MOST_ROWS, _MOST_COLUMNS = 2**20 - 1, 2**14 - 2
_BOLD, _FAINT = Font(bold=True), Font(italic=True, color="808080")
_MARKS = {Access(boards=False, alights=True): "s", Access(boards=True, alights=False): "u"}


class _Cell(NamedTuple):
    value: str | int | None = None
    """A number is a time, in seconds."""
    font: Font | None = None
    mark: str = ""
    """Shown after a time by the cell's format, so that it stays a time."""
    wraps: bool = False


def book_bytes(plan: Plan, timetable: Timetable, week: Week, notes: list[str]) -> bytes:
    """A sheet for each line, and last the timetable in the columns that pesp reads."""
    rows = sum(len(train.visits) for train in timetable.trains)
    if rows > _MOST_ROWS or len(week.trains) > _MOST_COLUMNS:
        refuse("the timetable is too large for a workbook", "export fewer hours")
    book, titles = openpyxl.Workbook(write_only=True), {"timetable"}
    lines: dict[str, list[Train]] = defaultdict(list)
    for train in week.trains:
        lines[train.line or "Other trains"].append(train)
    remarks, with_tracks = _remarks(plan, week), where_tracks_matter(plan)
    for line, trains in lines.items():
        title = stem = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", line)[:26].strip() or "Line"
        while title.casefold() in titles:
            title = f"{stem} {len(titles)}" if title == stem else f"{title[:-1]}+"
        titles.add(title.casefold())
        pages = _pages(plan, line, trains, remarks, with_tracks)
        _fill(book.create_sheet(title), pages, "C1", (28, 5))
    _fill(book.create_sheet("Timetable"), _rows(timetable), "A2", (22, 10, 14))
    notes += naming("The book does not show the shared vehicles", lines_sharing_vehicles(plan))
    notes += naming("The `stand` at the ends is left out", standing_lines(plan))
    notes += track_rule_notes(plan)
    notes += naming(
        "Changes across the platform show only in the tracks", changes_across_the_platform(plan)
    )
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _remarks(plan: Plan, week: Week) -> dict[str, dict[str, str]]:
    """By the label of a row below the trains' names, its text for each train that has one."""
    days = {name: weekdays_text(own) for name, own in week.weekdays.items() if own != WEEK}
    cut, lines = stretches(plan, week.trains), {t.name: t.line or t.name for t in week.trains}
    coupled = {train.name: _partners(plan, train, cut[train.name], lines) for train in week.trains}
    lined = ((train.name, plan.lines.get(train.line or "")) for train in week.trains)
    categories = {name: line.category for name, line in lined if line and line.category}
    groups = {
        train.name: ", ".join(dict.fromkeys(filter(None, groups_along(plan, train))))
        for train in (week.trains if grouped_sections(plan) else ())
    }
    return {"Category": categories, "Days": days, "Coupled with": coupled, "Uses": groups}


def _partners(plan: Plan, train: Train, own: Sequence[Stretch], lines: Mapping[str, str]) -> str:
    """The line of each other portion, with the stations between which it is in the train."""
    shared: dict[str, list[Stretch]] = defaultdict(list)
    for stretch in own:
        for name, _ in stretch.portions:
            if name != train.name:
                shared[name].append(stretch)
    route = [called(plan, id) for id in route_of(train)]
    return "\n".join(
        f"{lines[name]} {route[way[0].first]}\u2013{route[way[-1].last]}"
        for name, way in shared.items()
    )


def _pages(
    plan: Plan,
    line: str,
    trains: list[Train],
    remarks: Mapping[str, Mapping[str, str]],
    with_tracks: Collection[str],
) -> Iterator[list[_Cell]]:
    """The rows of a line's sheet: a table for each route, with a column for each train."""
    routes: dict[tuple[str, ...], list[Train]] = defaultdict(list)
    for train in trains:
        routes[route_of(train)].append(train)
    marks = {t.name: [_MARKS.get(one, "") for one in access_along(plan, t)] for t in trains}
    for route, own in routes.items():
        names = [plan.stations[id].title for id in route]
        yield [_Cell(f"{line}: {names[0]} \u2013 {names[-1]}", _BOLD)]
        yield [_Cell("Train", _BOLD), _Cell(), *(_Cell(train.name, _BOLD) for train in own)]
        for label, texts in remarks.items():
            if any(texts.get(train.name) for train in own):
                cells = (_Cell(texts.get(train.name), wraps=True) for train in own)
                yield [_Cell(label), _Cell(), *cells]
        for k, name in enumerate(names):
            stands = any(t.visits[k].arrival != t.visits[k].departure for t in own)
            for side in sides_shown(k, len(route) - 1, stands=stands):
                times = (_time(train.visits[k], side, marks[train.name][k]) for train in own)
                yield [_Cell(name), _Cell(side[:3]), *times]
            if route[k] in with_tracks and any(train.visits[k].track for train in own):
                yield [_Cell(name), _Cell("track"), *(_Cell(t.visits[k].track) for t in own)]
        yield []
    yield [_Cell(PASSING_LEGEND, _FAINT)]
    if any(map(any, marks.values())):
        yield [_Cell(ONE_WAY_LEGEND)]


def _time(visit: Visit, side: str, mark: str) -> _Cell:
    return _Cell(getattr(visit, side), _FAINT if visit.stop is False else None, mark)


def _rows(timetable: Timetable) -> Iterator[list[_Cell]]:
    yield [
        _Cell(name, _BOLD)
        for name in ("train", "line", "station", "arrival", "departure", "stop", "track")
    ]
    for train in timetable.trains:
        for v in train.visits:
            stop = None if v.stop is None else "yes" if v.stop else "no"
            values = train.name, train.line, v.station, v.arrival, v.departure, stop, v.track
            yield [_Cell(value) for value in values]


def _fill(sheet: Any, rows: Iterable[Sequence[_Cell]], frozen: str, widths: Sequence[int]) -> None:
    sheet.freeze_panes = frozen
    for column, width in zip("ABC", widths, strict=False):
        sheet.column_dimensions[column].width = width
    for row in rows:
        sheet.append([_cell(sheet, *cell) for cell in row])


def _cell(sheet: Any, value: str | int | None, font: Font | None, mark: str, wraps: bool) -> Any:
    if isinstance(value, int):
        cell = WriteOnlyCell(sheet, datetime.timedelta(seconds=value))
        cell.number_format = "[h]:mm:ss" if value % 60 else "[h]:mm"
        if mark:
            cell.number_format += f'" {mark}"'
    else:
        cell = WriteOnlyCell(sheet, value and ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s" if value else "n"  # Or a name that starts with = would be a formula.
    if wraps:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    if font:
        cell.font = font
    return cell
