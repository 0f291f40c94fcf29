"""Times of day as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from pesp._base.errors import Place, Problem
from pesp._base.time_text import DAY, clock
from pesp._sheets.cells import NumberCell, TimeCell, refuse_lost_value
from pesp._sheets.problems import BadValue, quoted

_TIME = re.compile(
    r"(?P<hour>\d{1,3})[:.,h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_DATED = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4})[ T]+(\d\d?:.+)")
_DAYS_BEFORE_DATES = {"1900-01-01": 1, "01.01.1900": 1, "1/1/1900": 1, "01/01/1900": 1}
_FRACTION = re.compile(r"[01](?:[.,](\d{1,30}))?")
_HOURS_POINT_MINUTES = re.compile(r"\d{1,3}[.,][0-5]\d")
_LONGEST_OVER_MIDNIGHT = 6 * 3600
"""A clock time that goes back is on the next day only if that is at most this much later."""


@lru_cache(maxsize=1 << 17)
def time_of_day(text: str) -> int:
    """Seconds from 0:00, for 8:05, 08:05:00, 8.05, 8:05 PM or 25:10."""
    match = _TIME.fullmatch(text)
    if not match or (match["half"] and int(match["hour"]) > 12):
        fix = "write it as H:MM or H:MM:SS, such as 8:05; in a spreadsheet, use the format [h]:mm"
        raise BadValue(f"{quoted(text)} is not a time", fix)
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    return hour * 3600 + int(match["minute"]) * 60 + int(match["second"] or 0)


def looks_like_time(cell: str) -> bool:
    fraction = len(cell) > 1 and _FRACTION.fullmatch(cell)
    return bool(fraction or _TIME.fullmatch(cell) or _DATED.fullmatch(cell))


def not_before(time: int, latest: int, station: str) -> int:
    """The time, moved past any midnight since the train's `latest` time."""
    if time >= latest:
        return time
    if time < DAY and (time - latest) % DAY <= _LONGEST_OVER_MIDNIGHT:
        return latest + (time - latest) % DAY
    raise BadValue(
        f"the time goes back from {clock(latest)} to {clock(time)} at {quoted(station)}",
        "correct the time, keep a train's rows in route order, and give each train its own name",
    )


class TimeCells:
    """Reads a table's times, which together tell whether 0.25 is 0:25 or a quarter of a day.

    The latter is what a spreadsheet keeps of 6:00, and shows when the format is lost.
    """

    def __init__(self, cells: Iterable[str]) -> None:
        given = {(type(cell), cell): cell for cell in cells}.values()
        small = [cell for cell in given if _FRACTION.fullmatch(cell)]
        pointed = {cell for cell in given if _HOURS_POINT_MINUTES.fullmatch(_shown(cell))}
        plain = all(isinstance(cell, NumberCell) for cell in small)
        could_be = pointed <= set(small) and all(map(_is_whole_minutes, pointed))
        must_be = any(len(cell) > 4 or cell[2:3] > "5" for cell in small)
        self._fractions = bool(small) and (must_be or (plain and could_be))
        self._pointed = not pointed <= set(small)
        self._doubtful = min(pointed) if pointed and could_be and not must_be else None
        dates = {str(cell.date) for cell in given if isinstance(cell, TimeCell) and cell.date}
        dates |= {dated[1] for cell in given if (dated := _DATED.fullmatch(cell))}
        self._dates = {date for date in dates if "1900" not in date and "1899" not in date}

    def read(self, cell: str) -> int:
        """Seconds from 0:00."""
        if ":" in cell[:4] and cell[0] != "E":
            return time_of_day(cell)
        refuse_lost_value(cell)
        if dated := _DATED.fullmatch(cell):
            return _DAYS_BEFORE_DATES.get(dated[1], 0) * DAY + time_of_day(dated[2])
        if self._fractions and _FRACTION.fullmatch(cell) and (len(cell) > 4 or not self._pointed):
            return _fraction_of_day(cell)
        return time_of_day(_shown(cell))

    def notes(self, file: str) -> list[Problem]:
        notes = []
        if cell := self._doubtful:
            readings = [clock(time_of_day(_shown(cell))), clock(_fraction_of_day(cell))]
            taken, other = reversed(readings) if self._fractions else readings
            message = f"times such as {cell} are read as {taken}, and not as {other}"
            notes.append(Problem(Place(file), message, "write them with a colon, as H:MM"))
        if len(self._dates) > 1:
            message = "the times have several dates, which are ignored"
            fix = "keep to one day, and write 25:10 for a train that starts in the night after"
            notes.append(Problem(Place(file), message, fix))
        return notes


def _shown(cell: str) -> str:
    """With the zero of 8.10, which a number has only by its format."""
    if isinstance(cell, NumberCell) and cell.decimals == 2 and len(cell.partition(".")[2]) < 2:
        return f"{float(cell):.2f}"
    return cell


def _is_whole_minutes(cell: str) -> bool:
    return round(float(cell.replace(",", ".")) * DAY) % 60 == 0


def _fraction_of_day(cell: str) -> int:
    """A text may have been rounded, and then stands for the whole minute that is within reach."""
    seconds, decimals = float(cell.replace(",", ".")) * DAY, len(cell[2:])
    minute = round(seconds / 60) * 60
    rounding = 0 if isinstance(cell, NumberCell) else DAY / 10**decimals / 2
    if rounding > 30 and round(seconds) != minute:
        message = f"{quoted(cell)} seems to be a fraction of a day, and is rounded too far"
        raise BadValue(message, "give the cells the format [h]:mm, and save again")
    return minute if abs(seconds - minute) <= rounding else round(seconds)
