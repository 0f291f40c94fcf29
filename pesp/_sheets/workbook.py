"""The cells of a workbook's sheets, as they show in a spreadsheet."""

import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from pesp._base.archive import damage_as_error, open_archive, refuse_if_large
from pesp._base.files import FilePath, file_error, read_bytes
from pesp._base.time_text import DAY, clock
from pesp._sheets.cells import Cell, DateCell, NumberCell, TimeCell, UnsavedFormula
from pesp._sheets.table import INVISIBLE, SheetRow

_MOST_CELLS = 20_000_000
_MOST_COLUMNS = 2**14
_FIRST_DATE = 367
"""A smaller number of days is a time past midnight, and not a day in 1900."""
_LAST_DATE = 2_900_000
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_TRUE = ("1", "true")


@dataclass(frozen=True, slots=True)
class Sheet:
    """A worksheet's cells as text, and which of them are hidden."""

    rows: list[SheetRow]
    """Those that hold anything. A merged cell's value stands in each of its rows."""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    """Counted from 0."""


class _CellFormat(NamedTuple):
    """What of a cell's formatting bears on its meaning."""

    code: str
    """The number format in small letters, without its literal text."""
    literal: str
    italic: bool


class Workbook:
    """An xlsx file, read sheet by sheet."""

    def __init__(self, path: FilePath) -> None:
        import openpyxl

        self._path = path
        archive = open_archive(path)
        if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            message = "this is an OpenDocument (.ods) or a binary (.xlsb) workbook"
            raise file_error(path, message, "save it as .xlsx or CSV")
        refuse_if_large(path, sum(member.file_size for member in archive.infolist()))
        with damage_as_error(path, "workbook"), warnings.catch_warnings(action="ignore"):
            data = io.BytesIO(read_bytes(path))
            book = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
            self._sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        self._epoch = book.epoch
        self._styles: dict[int, _CellFormat] = {}
        self.names = list(self._sheets)
        self.hidden = {name for name in self.names if self._sheets[name].sheet_state != "visible"}

    def top(self, name: str, count: int) -> list[SheetRow]:
        """The first rows of a sheet."""
        with damage_as_error(self._path, "workbook"), warnings.catch_warnings(action="ignore"):
            return list(islice(self._rows(name, self._parser(name)), count))

    def sheet(self, name: str) -> Sheet:
        with damage_as_error(self._path, "workbook"), warnings.catch_warnings(action="ignore"):
            parser = self._parser(name)
            rows = list(self._rows(name, parser))
            if parser.merged_cells:
                self._fill_merged(rows, parser.merged_cells.mergeCell, name)
            lines = [int(n) for n, row in parser.row_dimensions.items() if _is_hidden(row)]
            columns = {
                index
                for span in filter(_is_hidden, parser.column_dimensions.values())
                for index in range(int(span["min"]) - 1, min(int(span["max"]), _MOST_COLUMNS))
            }
        return Sheet(rows, frozenset(lines), frozenset(columns))

    def _parser(self, name: str) -> Any:
        """openpyxl's own, since its streamed sheets tell nothing of merged or hidden cells."""
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        sheet = self._sheets[name]
        parser = WorkSheetParser(sheet._get_source(), sheet._shared_strings, data_only=True)
        parse_value = parser.parse_cell

        def parse_cell(element: Any) -> Any:
            cell = parse_value(element)
            if cell["value"] is None and cell["data_type"] != "str":
                formula = element.find(FORMULA_TAG)
                cell["value"] = (
                    None if formula is None else UnsavedFormula(f"={formula.text or ''}")
                )
            return cell

        parser.parse_cell = parse_cell
        return parser

    def _rows(self, name: str, parser: Any) -> Iterator[SheetRow]:
        size = 0
        for line, cells in parser.parse():
            texts = {c["column"]: self._text(name, c) for c in cells if c["value"] is not None}
            if any(texts.values()):
                size += max(texts)
                self._refuse_if_many(size, name)
                yield SheetRow(line, [texts.get(k + 1, "") for k in range(max(texts))])

    def _refuse_if_many(self, cells: int, name: str) -> None:
        if cells > _MOST_CELLS:
            message = f"the sheet {name!r} has more than the limit of {_MOST_CELLS:,} cells"
            raise file_error(self._path, message, "delete what stands far from the table")

    def _fill_merged(self, rows: list[SheetRow], ranges: Any, name: str) -> None:
        """A figure holds for all its columns. A text, which may be a title, only for its first."""
        by_line: dict[int, Any] = dict(rows)
        last, size = max(by_line, default=0), 0
        for area in ranges:
            first = by_line.get(area.min_row, [])[area.min_col - 1 : area.min_col]
            if not any(first):
                continue
            figure = area.min_col > 1 and first[0][0].isdigit()
            end = area.max_col if figure else area.min_col
            lines = range(area.min_row, min(area.max_row, last) + 1)
            size += len(lines) * end
            self._refuse_if_many(size, name)
            for cells in filter(None, map(by_line.get, lines)):
                cells.extend([""] * (end - len(cells)))
                cells[area.min_col - 1 : end] = first * (end - area.min_col + 1)

    def _text(self, name: str, cell: dict[str, Any]) -> str:
        """A cell's value as text, with numbers and times read by their format."""
        value = cell["value"]
        if isinstance(value, UnsavedFormula):
            return value
        if isinstance(value, str | bool):
            return unicodedata.normalize("NFC", str(value).translate(INVISIBLE)).strip()
        style = self._style(name, cell)
        if not isinstance(value, int | float):
            from openpyxl.utils.datetime import to_excel

            value = to_excel(value, self._epoch)
            style = style if _is_calendar(style) else style._replace(code="h:mm:ss")
        in_range = 0 <= value < _LAST_DATE
        if in_range and _is_calendar(style):
            text = _moment(value, style, self._epoch)
        else:
            text = _number(value, style)
        if style.italic:
            text.italic = True
        return text

    def _style(self, name: str, cell: dict[str, Any]) -> _CellFormat:
        if cell["style_id"] not in self._styles:
            from openpyxl.cell.read_only import ReadOnlyCell

            styled = ReadOnlyCell(self._sheets[name], **cell)
            try:
                code, italic = styled.number_format.split(";")[0], bool(styled.font.i)
            except IndexError:  # Some programs write no styles.
                code, italic = "", False
            literal = "".join(text + sign for text, sign in _LITERAL.findall(code))
            code = _LITERAL.sub("", code).lower().replace("general", "")
            self._styles[cell["style_id"]] = _CellFormat(code, literal.strip(), italic)
        return self._styles[cell["style_id"]]


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in _TRUE


def _is_calendar(style: _CellFormat) -> bool:
    return any(letter in style.code for letter in "dmyhs")


def _moment(days: float, style: _CellFormat, epoch: datetime.datetime) -> Cell:
    """Of a date with a time, the text is the time."""
    seconds, date = round(days * DAY), None
    shows_time = any(sign in style.code for sign in "hs[:")
    if days >= _FIRST_DATE or not (shows_time or seconds % DAY):
        date = (epoch + datetime.timedelta(days=seconds // DAY)).date()
        seconds %= DAY
        if not (seconds or shows_time):
            return DateCell(date.isoformat())
    cell = TimeCell(clock(seconds) if seconds % 60 else f"{clock(seconds)}:00")
    cell.date, cell.shows_hours, cell.shows_seconds = date, "h" in style.code, "s" in style.code
    return cell


def _number(value: float, style: _CellFormat) -> Cell:
    if ":" in style.literal and value == int(value):  # The format 00":"00 shows 805 as 08:05.
        return Cell(f"{int(value) // 100}:{int(value) % 100:02}")
    percent = "%" in style.code
    value = value * 100 if percent else value
    cell = NumberCell(value if isinstance(value, int) else f"{value:.15g}")
    if percent or style.literal:
        cell.unit = "%" if percent else style.literal
    if "." in style.code:
        cell.decimals = style.code.partition(".")[2].count("0")
    return cell
