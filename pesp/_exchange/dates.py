"""Choosing the day of a source that has a calendar."""

import datetime
from collections import Counter
from collections.abc import Callable, Mapping

from pesp._exchange.source import Source
from pesp._files import file_error

_MOST_DAYS = 800


def choose_day(
    source: Source, date: datetime.date | None, first: datetime.date, last: datetime.date,
    runs: Callable[[str, datetime.date], bool], trains: Mapping[str, int],
) -> frozenset[str]:  # fmt: skip
    """The calendars that run on the date, or else on the commonest kind of weekday.

    `trains` has the number of trains of each calendar.
    """

    def running(day: datetime.date) -> frozenset[str]:
        return frozenset(id for id in trains if runs(id, day))

    if date is None:
        count = min((last - first).days + 1, _MOST_DAYS)
        days = {day: running(day) for day in (first + datetime.timedelta(k) for k in range(count))}
        served = [day for day in days if days[day]] or [first]
        served = [day for day in served if day.weekday() < 5] or served
        usual = Counter(days.get(day) for day in served)
        date = max(
            served, key=lambda d: (usual[days.get(d)], sum(trains[x] for x in days.get(d, ())))
        )
        source.assumed.append(
            f"The day is {date:%A}, {date}, a typical one. --date chooses another."
        )
    if not (found := running(date)):
        fix = f"choose a --date with service, from {first} to {last}"
        raise file_error(source.files[0], f"no train runs on {date}", fix)
    return found
