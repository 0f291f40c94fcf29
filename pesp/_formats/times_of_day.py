"""Times of day as people and spreadsheets write them."""

import re
from functools import lru_cache

from pesp._formats.problems import BadValue, quoted

DAY = 24 * 3600

_TIME = re.compile(
    r"(?P<hour>\d{1,3})[:.,h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)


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
