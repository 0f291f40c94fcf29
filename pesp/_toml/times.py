"""Durations, times of day and windows of either, all read as whole seconds."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

from pesp._base.time_text import DAY
from pesp._base.words import show
from pesp._toml.document import Document
from pesp._toml.kinds import Invalid, Kind, is_number
from pesp._toml.locator import KeyPath

_BRIEF = 180

_MINUTES_SECONDS = re.compile(r"(\d{1,9}):([0-5]\d)")
_DECIMAL = re.compile(r"-?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True)
class Duration(Kind):
    """A length of time, written in minutes and read as seconds."""

    positive: bool = False
    brief: bool = False
    """Whether it is a matter of seconds, so that several minutes are a slip."""
    expected = 'minutes (2, 1.5 or "1:30")'

    def fits(self, value: object) -> bool:
        return isinstance(value, str) or is_number(value)

    def convert(self, value: Any, key: KeyPath, document: Document) -> int:
        exact = self._parse(value) if isinstance(value, str) else value * 60
        if exact < 0:
            least = "more than 0" if self.positive else "0 or more"
            raise Invalid(f"is negative: {show(value)}", f"Write {least} minutes.")
        if exact > DAY:
            fix = f"Write at most {DAY // 60} minutes. Is it in seconds?"
            raise Invalid(f"is over 24 hours: {show(value)}", fix)
        if self.brief and exact > _BRIEF:
            fix = 'Durations are minutes. Write seconds as in "0:12".'
            raise Invalid(f"is over {_BRIEF // 60} minutes: {show(value)}", fix)
        seconds = int(exact + 0.5)
        if self.positive and not seconds:
            raise Invalid(f"cannot be {show(value)}", "Write more than 0 minutes.")
        return seconds

    def _parse(self, text: str) -> float:
        if match := _MINUTES_SECONDS.fullmatch(text.strip()):
            return int(match[1]) * 60 + int(match[2])
        if _DECIMAL.fullmatch(text.strip()):
            return float(text.strip()) * 60
        raise self.refuse(text)


class Shift(Kind):
    """A duration that may be negative."""

    expected = 'minutes (5, -2 or "-1:30")'

    def fits(self, value: object) -> bool:
        return Duration().fits(value)

    def convert(self, value: Any, key: KeyPath, document: Document) -> int:
        text = isinstance(value, str)
        back = value.strip().startswith("-") if text else value < 0
        size = Duration().convert(
            re.sub(r"^\s*[-+]", "", value) if text else abs(value), key, document
        )
        return -size if back else size


class ClockTime(Kind):
    """Hours may pass 24, for the night after."""

    expected = 'a time ("9:00" or "9:00:30")'

    def fits(self, value: object) -> bool:
        return isinstance(value, str | datetime.time)

    def convert(self, value: Any, key: KeyPath, document: Document) -> int:
        match = _CLOCK.fullmatch(str(value).strip())
        if not match:
            raise self.refuse(value)
        return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


@dataclass(frozen=True)
class WindowOf(Kind):
    """``[min, max]`` or one value, read as a pair."""

    end: Kind
    single_is_minimum: bool = False
    """If so, one value gives a maximum of None."""
    ordered: bool = True
    """If not, the caller deals with a minimum above the maximum."""

    @property
    def expected(self) -> str:
        return f"{self.end.expected} or a window [min, max]"

    def fits(self, value: object) -> bool:
        return isinstance(value, list | tuple) or self.end.fits(value)

    def convert(self, value: Any, key: KeyPath, document: Document) -> tuple[int, int | None]:
        if not isinstance(value, list | tuple):
            only = self.end.convert(value, key, document)
            return only, None if self.single_is_minimum else only
        if len(value) != 2 or not all(map(self.end.fits, value)):
            raise self.refuse(value)
        low, high = (self.end.convert(end, key, document) for end in value)
        if self.ordered and low > high:
            complaint = f"has its minimum above its maximum: {show(value)}"
            raise Invalid(complaint, f"Put the smaller first: {show(value[::-1])}.")
        return low, high
