"""A line's service hours as a time category, which has the same hours on each of its weekdays."""

from dataclasses import replace
from typing import NamedTuple

from pesp._base.time_text import DAY, clock
from pesp._exchange.netzgrafik.drawing import hours_of
from pesp._exchange.source import Keys
from pesp._plan.model import WEEK, Line
from pesp._plan.weekdays import weekdays_text
from pesp._toml.entries import Entry

_ALL_DAY = [(0, DAY)]


class RunningTimes(NamedTuple):
    """What a time category says."""

    hours: list[tuple[int, int]]
    """From and until before, in seconds. Empty for the whole day."""
    days: frozenset[int]

    def service(self) -> list[Keys]:
        """As a line's key of that name."""
        if self.days == WEEK:
            return [{"from": clock(start), "to": clock(end)} for start, end in self.hours]
        return [
            {"from": clock(start), "to": clock(end), "days": weekdays_text(self.days)}
            for start, end in self.hours or _ALL_DAY
        ]


def drawn_days(time_category: Entry) -> frozenset[int]:
    """The editor counts from Monday as 1."""
    given = time_category.data.get("weekday")
    return frozenset(day for day in WEEK if day + 1 in given) if isinstance(given, list) else WEEK


def drawn_times(time_category: Entry) -> RunningTimes:
    return RunningTimes(hours_of(time_category), drawn_days(time_category) or WEEK)


def line_times(line: Line) -> RunningTimes:
    """All its hours on all its days."""
    days = frozenset[int]().union(*(hours.days for hours in line.service)) or WEEK
    spans = [(hours.start, hours.end) for hours in line.service]
    if differs_by_day(line):
        spans = _united(spans)
    return RunningTimes([] if days != WEEK and spans == _ALL_DAY else spans, days)


def of_direction(line: Line, direction: int) -> Line:
    """The line with only the service hours that apply to one direction."""
    return replace(line, service=tuple(h._replace(direction=None) for h in line.hours(direction)))


def differs_by_direction(line: Line) -> bool:
    return len({frozenset(of_direction(line, c.direction).service) for c in line.courses}) > 1


def differs_by_day(line: Line) -> bool:
    return len({hours.days for hours in line.service}) > 1


def _united(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found
