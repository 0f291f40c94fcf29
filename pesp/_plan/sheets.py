"""The tables that a plan keeps in CSV files or a workbook."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

from pesp._base.errors import InputError, Place
from pesp._base.words import nearest
from pesp._plan import track_cells
from pesp._plan.figures import DASH, UNITS, WINDOWS, CellFigures
from pesp._plan.keys import (
    COUPLING,
    HANDOVER,
    HEADWAY,
    JUNCTION,
    LINE,
    SECTION,
    SPACING,
    STATION,
    TURNS,
)
from pesp._plan.named_files import named_sheet
from pesp._sheets.cells import Cell, refuse_lost_value
from pesp._sheets.problems import BadValue, Problems, quoted
from pesp._sheets.spreadsheet import Columns, Spreadsheet
from pesp._toml.document import Document
from pesp._toml.kinds import Flag, Text
from pesp._toml.table import Key, Schema

SHEETS = {
    "stations": STATION,
    "sections": SECTION,
    "lines": LINE,
    "spacing": SPACING,
    "couplings": COUPLING,
    "handovers": HANDOVER,
    "turns": TURNS,
    "headways": HEADWAY,
    "junctions": JUNCTION,
}
"""Each is read after those whose ids it names."""
_MOST_ROWS = 100_000
_LISTS = (
    "between",
    "route",
    "stops",
    "stops_back",
    "set_down_only",
    "pick_up_only",
    "reverses_at",
    "at",
)
_TEXTS = ("train", "colour", "serves")
_UPPER_ENDS = {f"{name} max": name for name in WINDOWS}
_SHORT = {
    "braking_time": "braking",
    "starting_time": "starting",
    "cross_platform_time": "cross_platform",
}
"""A header is matched without its "time", as in `run time (s)`."""
_KEYS = _UPPER_ENDS | {column: name for name, column in _SHORT.items()}
"""Of the columns that are not called like their key."""
_UNITS = UNITS | {column: UNITS[name] for column, name in _KEYS.items()}
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d)\s+(?=(?:min|s|sec|h)\b)")


class _Ids(NamedTuple):
    """What the lists in cells may name."""

    stations: set[str]
    lines: set[str]


def with_sheets(document: Document) -> dict[str, list[dict[str, Any]]]:
    """Put the rows of each table that the plan names in its place, and return those."""
    found: dict[str, list[dict[str, Any]]] = {}
    for name, schema in SHEETS.items():
        given = document.data.get(name)
        if isinstance(given, str) and (where := named_sheet(given, (name,), document)):
            known = {**document.data, **found}
            ids = _Ids(_ids_of(known.get("stations")), _ids_of(known.get("lines")))
            try:
                source = Spreadsheet(where.file, ids.stations | ids.lines, where.encoding)
                table = _read(source, where.sheet, name, schema)
                lines, found[name] = _rows(source, table, schema, ids)
                pass_on_notes(source, document)
                document.sheets[name] = table.file, lines
            except InputError as error:
                document.add_problems(error.problems)
    document.raise_problems()
    document.data = {**document.data, **found}
    return found


def _ids_of(tables: object) -> set[str]:
    rows = tables if isinstance(tables, list) else ()
    return {str(row.get("id")) for row in rows if isinstance(row, Mapping)}


def pass_on_notes(source: Spreadsheet, document: Document) -> None:
    for note in source.notes:
        document.note(note.place, f"{note.message}.", f"{note.fix[0].upper()}{note.fix[1:]}.")


def _read(source: Spreadsheet, sheet: str | None, name: str, schema: Schema) -> Columns:
    """`from` and `to` may stand for `between`, and `headway` for a headway's `time`."""
    required = [key.name for key in schema.keys if key.required]
    optional = [_SHORT.get(key.name, key.name) for key in schema.keys if not key.required]
    optional += [column for column, key in _UPPER_ENDS.items() if key in optional]
    if "between" in required:
        if source.has_column("between", sheet, name):
            optional += ["from", "to"]
        else:
            required = [*(name for name in required if name != "between"), "from", "to"]
    if schema is HEADWAY:
        required.remove("time")
        optional += ["time", "headway", "from", "to"]
    return source.columns(required, optional, _UNITS, sheet, name)


def _rows(
    source: Spreadsheet, table: Columns, schema: Schema, ids: _Ids
) -> tuple[list[int], list[dict[str, Any]]]:
    problems, lines, rows = Problems(table.file), list[int](), list[dict[str, Any]]()
    for column in table.others:
        if meant := nearest(column, set(schema.by_name) - set(table.units), cutoff=0.8):
            problems.add(
                None, f"the column {quoted(column)} is unknown", f"did you mean {meant!r}?"
            )
    renamed = {"headway": "time"} if schema is HEADWAY else _KEYS
    if schema is HEADWAY and {"time", "headway"} <= table.units.keys():
        problems.add(None, "the columns 'time' and 'headway' mean the same", "remove one")
    keys = {name: schema.by_name.get(renamed.get(name, name)) for name in table.units}
    figures = {
        name: CellFigures(key, table.units[name], table.column(name), table.separator)
        for name, key in keys.items()
        if key
    }
    for line, cells in table.rows:
        if len(rows) == _MOST_ROWS:
            problems.add(line, f"there are over {_MOST_ROWS:,} rows", "split the plan")
            break
        given = {name: cell for name, cell in zip(table.order, cells, strict=True) if cell}
        row: dict[str, Any] = {}
        if "from" in given or "to" in given:
            row["between"] = [str(given.pop("from", "")), str(given.pop("to", ""))]
        for name, cell in given.items():
            key = schema.by_name[renamed.get(name, name)]
            try:
                value = _value(key, cell, row, ids, figures[name])
                if name in _UPPER_ENDS:
                    value = _window(row.get(key.name), value)
                row[key.name] = value
            except BadValue as bad:
                problems.add(line, f"{name}: {bad.message}", bad.fix)
        lines.append(line)
        rows.append(row)
    if not rows:
        problems.add(None, "the table is empty: it has only a header", "add its rows")
    problems.raise_any()
    for name, read in figures.items():
        for message, fix in (read.remarks | read.numbers.remarks).items():
            source.note(Place(table.file), f"in the column {name!r}, {message}", fix)
    return lines, rows


def _window(least: Any, most: Any) -> list[Any]:
    """From the columns of its two ends, which for a line's `run` are lists."""
    if isinstance(least, list) and isinstance(most, list) and len(least) == len(most):
        return [_window(*ends) for ends in zip(least, most, strict=True)]
    if least is None:
        raise BadValue("there is a maximum without a minimum", "fill in both, or neither")
    return [least, most]


def _value(key: Key, cell: str, row: dict[str, Any], ids: _Ids, figures: CellFigures) -> Any:
    """A cell as the plan would spell it."""
    if isinstance(key.kind, Text) or (key.name in _TEXTS and cell[0] != "{"):
        return str(cell)
    if cell[0] in "[{":
        try:
            return figures.converted(tomllib.loads(f"value = {cell}")["value"])
        except (ValueError, RecursionError):
            raise BadValue(f"{quoted(cell)} cannot be read", "write it as in a plan") from None
    if key.name in _LISTS:
        return _listed(str(cell), ids.stations)
    if key.name == "lines":
        return _listed(str(cell), ids.lines)
    if (short := _track_value(key, cell, ids)) is not None:
        return short
    if isinstance(key.kind, Flag) and cell in ("0", "1"):
        return cell == "1"
    if key.name == "hub" and not cell.isalpha():
        if re.fullmatch(r"\d+,\d\d", cell):
            raise BadValue(f"{cell} may be one minute or two", "put a space after the comma")
        return [figures.read(part) for part in _parts(cell, None)]
    if key.name in ("signals", "signals_back"):
        if re.fullmatch(r"\d+,\d+", cell) and not figures.has_decimal_commas:
            raise BadValue(f"{cell} may be one signal or two", "put a space after the comma")
        return [figures.read(part) for part in _parts(cell, None)]
    if key.name in ("run", "run_back") and "route" in row:
        return [figures.read(part) for part in _parts(cell, len(row["route"]) - 1)]
    return figures.read(cell)


def _track_value(key: Key, cell: str, ids: _Ids) -> Any:
    """None for other keys, and for a number of tracks."""
    if key.name == "uses":
        return track_cells.entries(cell)
    if key.name == "islands":
        return track_cells.islands(cell)
    if key.name == "moves":
        return track_cells.moves(cell, ids.stations)
    return track_cells.track_groups(cell) if key is SECTION.by_name["tracks"] else None


def _listed(cell: str, ids: set[str]) -> list[str]:
    """The first separator that leaves only known ids, or else the plainest."""
    marks = (r"[,;|>\n]", r"\s[-\u2013]\s", r"[-\u2013]", r"\s", r"[+/]")
    splits = [[part.strip() for part in re.split(mark, cell) if part.strip()] for mark in marks]
    return next((s for s in splits if ids.issuperset(s)), max(splits[:2], key=len))


def _parts(cell: str, wanted: int | None) -> list[str]:
    """A comma with no space after it is a decimal mark, unless only a list has enough entries."""
    if isinstance(cell, Cell):
        return [cell]
    refuse_lost_value(cell)
    cell = _SPACE_BEFORE_UNIT.sub("", DASH.sub("-", cell))
    parts, finer = (re.split(mark, cell) for mark in (r",?[\s;|]+", r"[\s;|,]+"))
    return [*filter(None, finer if len(finer) == wanted or cell.count(",") > len(parts) else parts)]
