"""Trips that stand for a train at each interval."""

from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

from pesp._base.time_text import DAY
from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.feed import Feed
from pesp._sheets.problems import BadValue, quoted

_NIGHT_ENDS = 6 * 3600


class Frequency(NamedTuple):
    """A row of frequencies.txt, with the times at which its trains start."""

    line: int
    starts: range
    exact: bool


def read_frequencies(feed: Feed, trips: Container[str]) -> dict[str, list[Frequency]]:
    """The rows of frequencies.txt, by trip. A flawed row is skipped with a note."""
    found: dict[str, list[Frequency]] = defaultdict(list)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for line, row in feed.optional_rows("frequencies", columns, ("exact_times",)):
        trip, start, end, headway, exact = row
        try:
            if trip not in trips:
                raise BadValue(f"there is no trip {quoted(trip)}", "add it to trips.txt")
            first, last, every = cells.seconds(start), cells.seconds(end), cells.whole(headway)
            if not every:
                raise BadValue(f"headway_secs is {quoted(headway)}", "write whole seconds")
            if last < first and last <= _NIGHT_ENDS <= first < DAY:
                last += DAY
                feed.assume("An end_time before its start_time is on the next day", feed.trip(trip))
            if last <= first:
                raise BadValue("end_time is not after start_time", "correct one of them")
        except BadValue as bad:
            feed.skip("frequencies", line, bad)
        else:
            found[trip].append(Frequency(line, range(first, last, every), cells.whole(exact) == 1))
    return dict(found)
