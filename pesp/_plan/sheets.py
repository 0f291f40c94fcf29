"""Stations, sections and lines that a plan keeps in CSV files or a workbook."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pesp._errors import InputError
from pesp._formats.problems import BadValue, Problems, quoted
from pesp._formats.table import Table, number, read_table
from pesp._plan.beside import sheet_beside_plan
from pesp._plan.keys import LINE, SECTION, STATION
from pesp._toml.document import Document
from pesp._toml.kinds import Flag, Text
from pesp._toml.table import Key, Schema
from pesp._toml.words import nearest

_SCHEMAS = {"stations": STATION, "sections": SECTION, "lines": LINE}
_MOST_ROWS = 100_000
_LISTS = ("between", "route", "stops")
_TEXTS = ("train", "colour")
_WORDS: dict[str, object] = {
    **dict.fromkeys(("yes", "y", "true", "x"), True),
    **dict.fromkeys(("no", "n", "false"), False),
    "auto": "auto",
}
_DASH = re.compile(r"(?<=\d)\s*(?:[-\u2013]|\.\.|to)\s*(?=\d)")
_MINUTES_SECONDS = re.compile(r"\d+:\d\d")


def with_sheets(document: Document) -> dict[str, list[dict[str, Any]]]:
    """Put the rows of each table that the plan names in its place, and return those."""
    found: dict[str, list[dict[str, Any]]] = {}
    for name, schema in _SCHEMAS.items():
        given = document.data.get(name)
        if isinstance(given, str) and (where := sheet_beside_plan(given, (name,), document)):
            stations = found.get("stations", document.data.get("stations"))
            ids = {str(s.get("id")) for s in stations or () if isinstance(s, Mapping)}
            try:
                table = _read(*where, name, schema, ids)
                lines, found[name] = _rows(table, schema, ids)
                document.sheets[name] = table.file, lines
            except InputError as error:
                document.add_problems(error.problems)
    document.raise_problems()
    document.data = {**document.data, **found}
    return found


def _columns(schema: Schema) -> tuple[list[str], list[str]]:
    """A section has `between`, or else `from` and `to`."""
    required = [] if schema is SECTION else [key.name for key in schema.keys if key.required]
    optional = [key.name for key in schema.keys if key.name not in required]
    return required, optional + ["from", "to"] * (schema is SECTION)


def _read(file: str, sheet: str | None, name: str, schema: Schema, ids: set[str]) -> Table:
    required, optional = _columns(schema)
    if schema is not SECTION:
        return read_table(file, required, optional, ids, sheet, name)
    with suppress(InputError):
        return read_table(file, ["between"], optional[1:], ids, sheet, name)
    return read_table(file, ["from", "to"], optional[:-2], ids, sheet, name)


def _rows(table: Table, schema: Schema, ids: set[str]) -> tuple[list[int], list[dict[str, Any]]]:
    problems, lines, rows = Problems(table.file), list[int](), list[dict[str, Any]]()
    for column in table.others:
        if meant := nearest(column, set(schema.by_name) - table.columns, cutoff=0.8):
            problems.add(
                None, f"the column {quoted(column)} is unknown", f"did you mean {meant!r}?"
            )
    for line, cells in table.rows:
        if len(rows) == _MOST_ROWS:
            problems.add(line, f"there are over {_MOST_ROWS:,} rows", "split the plan")
            break
        given = {name: cell for name, cell in zip(table.order, cells, strict=True) if cell}
        row: dict[str, Any] = {}
        if "from" in given or "to" in given:
            row["between"] = [given.pop("from", ""), given.pop("to", "")]
        for name, cell in given.items():
            try:
                row[name] = _value(schema.by_name[name], cell, row, ids, table.separator)
            except BadValue as bad:
                problems.add(line, f"{name}: {bad.message}", bad.fix)
        lines.append(line)
        rows.append(row)
    if not rows:
        problems.add(None, "the table is empty: it has only a header", "add its rows")
    problems.raise_any()
    return lines, rows


def _value(key: Key, cell: str, row: dict[str, Any], ids: set[str], separator: str) -> Any:
    """A cell as the plan would spell it."""
    if isinstance(key.kind, Text) or (key.name in _TEXTS and cell[0] != "{"):
        return cell
    if cell[0] in "[{":
        try:
            return tomllib.loads(f"value = {cell}")["value"]
        except (ValueError, RecursionError):
            raise BadValue(f"{quoted(cell)} cannot be read", "write it as in a plan") from None
    if key.name in _LISTS:
        return _stations(cell, ids)
    if isinstance(key.kind, Flag) and cell in ("0", "1"):
        return cell == "1"
    if key.name == "hub" and not cell.isalpha():
        if re.fullmatch(r"\d+,\d\d", cell):
            raise BadValue(f"{cell} may be one minute or two", "put a space after the comma")
        return [_figure(part, separator) for part in _parts(cell, None)]
    if key.name in ("run", "run_back") and "route" in row:
        return [_figure(part, separator) for part in _parts(cell, len(row["route"]) - 1)]
    return _figure(cell, separator)


def _stations(cell: str, ids: set[str]) -> list[str]:
    """The first separator that leaves only known ids, or else the plainest."""
    marks = (r"[,;|>\n]", r"\s[-\u2013]\s", r"[-\u2013]", r"\s")
    splits = [[part.strip() for part in re.split(mark, cell) if part.strip()] for mark in marks]
    return next((s for s in splits if ids.issuperset(s)), max(splits[:2], key=len))


def _parts(cell: str, wanted: int | None) -> list[str]:
    """A comma with no space after it is a decimal mark, unless only a list has enough entries."""
    cell = _DASH.sub("-", cell)
    parts, finer = (re.split(mark, cell) for mark in (r",?[\s;|]+", r"[\s;|,]+"))
    return [*filter(None, finer if len(finer) == wanted or cell.count(",") > len(parts) else parts)]


def _figure(cell: str, separator: str) -> Any:
    if cell.casefold() in _WORDS:
        return _WORDS[cell.casefold()]
    if len(ends := _DASH.split(cell)) == 2:
        return [_figure(end, separator) for end in ends]
    if _MINUTES_SECONDS.fullmatch(cell):
        return cell
    if cell.count(":") == 2:
        raise BadValue(f"{quoted(cell)} is a time of day", "write minutes, such as 1.5")
    value = number(cell.removesuffix("%").strip(), separator)
    return value if isinstance(value, int) else float(value)
