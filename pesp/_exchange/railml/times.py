"""The times at a point of a train part."""

import re
from collections import Counter
from collections.abc import Iterable

from pesp._base.files import file_error
from pesp._base.time_text import DAY
from pesp._formats.xml_tree import Element
from pesp._sheets.problems import quoted

SIDES = ("arrival", "departure")
_SCOPES = ("scheduled", "published", "calculated", "actual", "expected")
_TIME = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d{1,20})?))?(Z|[+-]\d\d:\d\d)?")
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:0+D)?T(?:(\d{1,2})H)?(?:(\d{1,4})M)?(?:(\d{1,5}(?:\.\d{1,20})?)S)?"
)


def ranked_times(point: Element) -> list[Element]:
    """Its `times` that are not empty, with the best scope first."""
    given = [times for times in point.below("times") if times["arrival"] or times["departure"]]
    return sorted(given, key=lambda times: (*_SCOPES, times["scope"]).index(times["scope"]))


def usual_zone(points: Iterable[Element]) -> str:
    """The offset from UTC that most times have. Empty if none has one."""
    best = (times for point in points for times in ranked_times(point)[:1])
    matches = (_TIME.fullmatch(times[side]) for times in best for side in SIDES)
    zones = Counter(match[4] for match in matches if match and match[4])
    return max(zones, key=zones.__getitem__, default="")


def seconds(times: Element, side: str, file: str, zone: str = "") -> int:
    """From 0:00 of the operating day, on the clock of the zone if one is given."""
    match, days = _TIME.fullmatch(times[side]), times[f"{side}Day"] or "0"
    if not match or not re.fullmatch(r"[-+]?\d", days):
        message = f"the {side} {quoted(times[side])} of day {quoted(days)} is not a time"
        raise file_error(file, message, "write it as hh:mm:ss, with a day from -9 to 9", times.line)
    time = int(days) * DAY + _in_seconds(match)
    if zone and match[4]:
        time += _offset(zone) - _offset(match[4])
    return time


def days_to_follow(time: int, before: int | None) -> int:
    """A time that goes far back is on a later day, whether the file says so or not."""
    return 0 if before is None else max(0, (before - time + DAY // 2) // DAY)


def duration_seconds(text: str) -> int | None:
    """Of a duration such as PT1M30S. None if it is none, or counts whole days."""
    match = _DURATION.fullmatch(text)
    return _in_seconds(match) if match else None


def _in_seconds(match: re.Match[str]) -> int:
    return 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) + int(float(match[3] or 0) + 0.5)


def _offset(zone: str) -> int:
    if zone == "Z":
        return 0
    ahead = 3600 * int(zone[1:3]) + 60 * int(zone[4:])
    return -ahead if zone[0] == "-" else ahead
