"""The cells of a workbook's sheets, as the text that a CSV file would have."""

import datetime
import io
import unicodedata
import warnings
from collections.abc import Iterator
from typing import Any

from pesp._clock import clock
from pesp._files import FilePath, file_error, read_bytes
from pesp._formats.archive import damage_as_error, open_archive, refuse_if_large

_WIDEST = 256
_MOST_ROWS = 2**20
_DAY_ZERO = datetime.datetime(1899, 12, 31)


class Workbook:
    def __init__(self, path: FilePath) -> None:
        import openpyxl

        self._path = path
        refuse_if_large(path, sum(member.file_size for member in open_archive(path).infolist()))
        with damage_as_error(path, "workbook"), warnings.catch_warnings(action="ignore"):
            data = io.BytesIO(read_bytes(path))
            book = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
            self.sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}

    def rows(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """Each with its number. A formula gives the value that was saved with it."""
        self.sheets[name].reset_dimensions()
        with damage_as_error(self._path, "workbook"):
            cells = self.sheets[name].iter_rows(values_only=True)
            for number, row in enumerate(cells, 1):
                if number > _MOST_ROWS:
                    message = f"the sheet {name!r} has more than {_MOST_ROWS:,} rows"
                    raise file_error(self._path, message, "delete the empty ones")
                yield number, [_text(value) for value in row[:_WIDEST]]


def _text(value: object) -> str:
    """A date before 1901 is a time past midnight. Of any other date, only the time counts."""
    if isinstance(value, datetime.datetime):
        value = value - _DAY_ZERO if value.year <= 1900 else value.time()
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return clock(seconds) + ":00" * (seconds % 60 == 0)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else unicodedata.normalize("NFC", str(value))
