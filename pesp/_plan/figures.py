"""The figures in a column of a plan's sheet, in the units that a plan has."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pesp._sheets import units
from pesp._sheets.cells import NumberCell, TimeCell, refuse_lost_value
from pesp._sheets.numbers import NumberColumn
from pesp._sheets.problems import BadValue, quoted
from pesp._toml.kinds import Number, is_number
from pesp._toml.table import Key

WINDOWS = ("run", "dwell", "turnaround", "transfer")
_DURATIONS = (
    *WINDOWS,
    "run_back",
    "dwell_back",
    "every",
    "headway",
    "crossing",
    "clearance",
    "symmetry",
)
UNITS: dict[str, units.Units] = {
    **dict.fromkeys((*_DURATIONS, "hub", "hub_window"), units.MINUTES),
    **dict.fromkeys(("reversing", "stand", "braking_time", "starting_time"), units.MINUTES),
    **dict.fromkeys(("tolerance", "split", "join", "late_turnaround"), units.MINUTES),
    **dict.fromkeys(("entry_gap", "cross_platform_time", "gap", "time"), units.MINUTES),
    **dict.fromkeys(("length", "platforms"), units.METRES),
    **dict.fromkeys(("supplement", "stretch", "reserve"), units.PERCENT),
    **dict.fromkeys(("passengers", "hub_passengers"), units.PASSENGERS),
    **dict.fromkeys(("lat", "lon"), units.DEGREES),
    **dict.fromkeys(("speed", "temporary"), units.KM_PER_HOUR),
    **dict.fromkeys(("route_setting", "sighting", "release"), units.MINUTES),
    **dict.fromkeys(("signals", "signals_back", "block_length"), units.KILOMETRES),
    "overlap": units.METRES,
    "deceleration": {"m/s²": Fraction(1), "m/s2": Fraction(1)},
    "vehicle_cost": {"passenger-minutes": Fraction(1)},
    "curves": units.METRES,
    "km": units.KILOMETRES,
    "gradient": units.PER_MILLE,
}
"""The units in which a key may be given."""
DASH = re.compile(r"(?<=\d)\s*(?:[-\u2013]|\.\.|to)\s*(?=\d)")

_LARGE = ("passengers", "hub_passengers", "vehicle_cost")
_ALONG_THE_LINE = ("speed", "gradient", "curves", "temporary")
_WORDS: dict[str, object] = {
    **dict.fromkeys(("yes", "y", "true", "x"), True),
    **dict.fromkeys(("no", "n", "false"), False),
    "auto": "auto",
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_WITH_UNIT = re.compile(r"(.*\d)\s*(\D+)", re.DOTALL)
_LONGEST_INTERVAL = 4 * 3600
_MOST_MINUTES = 1440


class CellFigures:
    """`unit` is the one that the header names, if any."""

    def __init__(self, key: Key, unit: str, cells: Sequence[str], separator: str) -> None:
        self._name, self._unit, self._units = key.name, unit, UNITS.get(key.name, {})
        self._factor = self._units.get(unit, Fraction(1))
        most = key.kind.most if isinstance(key.kind, Number) else _MOST_MINUTES
        large = key.name in _LARGE or self._factor < Fraction(1, 100) or key.name == "length"
        self.numbers = NumberColumn(cells, separator, large, float(most / self._factor))
        self.has_decimal_commas = separator == ";"
        self.remarks: dict[str, str] = {}
        """What the user should know of how a cell was read, with the fix."""

    def read(self, cell: str) -> Any:
        """A word, a figure or a window."""
        refuse_lost_value(cell)
        if cell.casefold() in _WORDS:
            return _WORDS[cell.casefold()]
        if self._units is units.MINUTES and (clock := _CLOCK.fullmatch(cell)):
            return self._duration(cell, *(int(part) for part in clock.groups() if part))
        unit = cell.unit if isinstance(cell, NumberCell) else ""
        if (typed := _WITH_UNIT.fullmatch(cell)) and units.is_unit(typed[2]):
            cell, unit = typed[1], typed[2]
        if len(ends := DASH.split(cell)) == 2 and not isinstance(cell, NumberCell):
            return [self.read(end + unit) for end in ends]
        return _plain(self.numbers.read(cell) * self._factor_for(cell, units.unit_name(unit)))

    def converted(self, value: Any) -> Any:
        """A list or a table as a plan spells it, from the header's unit."""
        if self._factor == 1:
            return value
        if isinstance(value, dict):
            return {name: self.converted(entry) for name, entry in value.items()}
        if isinstance(value, list) and self._name not in _ALONG_THE_LINE:
            return [self.converted(entry) for entry in value]
        if is_number(value):
            return float(value * self._factor)
        fix = f"write it as in a plan, and call the column {self._name!r}"
        raise BadValue(f"such an entry cannot be converted from {self._unit}", fix)

    def _factor_for(self, cell: str, unit: str) -> Fraction:
        if unit in self._units:
            return self._units[unit]
        if unit and (isinstance(cell, NumberCell) or unit == "%"):
            fix = "write the plain number, with no such format"
            if unit == "%" or units.is_unit(unit):
                self.remarks[f"the unit {unit} does not fit, and is ignored"] = fix
            if unit == "%" and isinstance(cell, NumberCell):
                return self._factor / 100
        elif unit:
            fix = f"give it in {next(iter(self._units))}" if self._units else "leave the unit out"
            raise BadValue(f"{quoted(f'{cell} {unit}')} has a unit that does not fit", fix)
        if self._unit in units.HOURS_MINUTES.split() and ":" in self._unit:
            raise BadValue(f"{quoted(cell)} is not {self._unit}", "write it like 0:30")
        return self._factor

    def _duration(self, cell: str, first: int, second: int, third: int | None = None) -> Any:
        """A spreadsheet takes a typed 7:30 for hours and minutes, and a plan for minutes."""
        in_hours = self._factor == 60
        if third is None:
            return _plain(Fraction(first * 60 + second, 1 if in_hours else 60))
        seconds = first * 3600 + second * 60 + third
        typed_short = not third and not (isinstance(cell, TimeCell) and not cell.shows_hours)
        if typed_short and self._unit in units.MINUTES_SECONDS.split() and first:
            return _plain(Fraction(seconds, 3600))
        if typed_short and not in_hours:
            short = f"{first}:{second:02}"
            interval = self._name == "every" and seconds <= _LONGEST_INTERVAL
            if first and not interval:
                raise BadValue(
                    f"the time {short} may mean {seconds // 60} or {seconds / 3600:g} minutes",
                    f"write minutes, or call the column '{self._name} (h:mm)' or '(m:ss)'",
                )
            if isinstance(cell, TimeCell) and not cell.shows_seconds and not interval:
                message = "time cells are read as hours and minutes, so that 0:30 is 30 minutes"
                self.remarks[message] = "write 0:00:30 or 0.5 for half a minute"
        return _plain(Fraction(seconds, 60))


def _plain(value: int | Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
