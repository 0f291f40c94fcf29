"""A verified timetable in another program's format."""

import datetime
import os
from collections.abc import Iterable

from pesp._base.errors import refuse
from pesp._base.files import FilePath, check_output, write_atomically
from pesp._base.words import listing, show
from pesp._days.rollout import day_span
from pesp._exchange.week import Week
from pesp._plan.model import Plan
from pesp._timetable.broken import BrokenTimetableError
from pesp._timetable.check import check, is_whole
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match

FORMATS = ("gtfs", "netzgrafik", "railml", "lintim", "xlsx")
_USUAL_DAYS = 364
_MOST_DAYS = 3660


def export(
    plan: Plan,
    timetable: Timetable,
    format: str,
    path: FilePath,
    *,
    day: bool = False,
    hours: tuple[float, float] = (300, 1440),
    first_date: datetime.date | None = None,
    last_date: datetime.date | None = None,
    anyway: bool = False,
    inputs: Iterable[FilePath] = (),
) -> tuple[str, ...]:
    """Write a timetable for another program.

    Returns notes on what the format cannot hold or had to be assumed.

    Args:
        plan: The plan whose rules apply.
        timetable: A periodic timetable of the plan, or with `day` a day.
        format: "gtfs", "netzgrafik", "railml", "lintim" or "xlsx".
        path: The file or the folder to write.
        day: Whether the trains run once, so that only the track rules apply.
        hours: Where a pattern is rolled out, the day's start and end in minutes from 0:00.
        first_date: The first day on which the trains run, for a format with a calendar.
        last_date: The last such day.
        anyway: Write it even if it breaks the plan.
        inputs: Further files that must not be replaced.

    Raises:
        BrokenTimetableError: If it breaks the plan, unless it is to be written `anyway`.
    """
    if format not in FORMATS:
        refuse(f"there is no format {show(format)}", f"use {listing(FORMATS)}")
    if day and format in ("netzgrafik", "lintim"):
        refuse(f"{format} holds only a periodic timetable", "export the pattern, without --day")
    inputs = (*inputs, *plan.files, *filter(None, [timetable.file]))
    broken = check(plan, timetable, day=day)
    if broken and not (anyway and (day or is_whole(plan, timetable))):
        raise BrokenTimetableError(broken)
    notes = [f"It breaks {len(broken):,} of the plan's rules."] if broken else []
    if format == "lintim":
        from pesp._exchange.lintim.writer import data_set

        files = {
            os.path.join(path, k): v
            for k, v in data_set(plan, match(plan, timetable), notes).items()
        }
        for file in files:
            check_output(file, inputs)
        for file, text in files.items():
            write_atomically(file, text)
        return tuple(notes)
    check_output(path, inputs)
    if format == "netzgrafik":
        from pesp._exchange.netzgrafik.writer import drawing_text

        content: str | bytes = drawing_text(plan, match(plan, timetable), notes)
    else:
        week = Week.daily(timetable) if day else Week.of_pattern(plan, timetable, *day_span(*hours))
        if not week.trains:
            refuse("no train starts in those hours", "widen --hours")
        notes += week.notes
        content = _of_a_week(plan, timetable, week, format, (first_date, last_date), notes)
    write_atomically(path, content, inputs)
    return tuple(notes)


def _of_a_week(
    plan: Plan,
    timetable: Timetable,
    week: Week,
    format: str,
    dates: tuple[datetime.date | None, datetime.date | None],
    notes: list[str],
) -> bytes:
    """The file's content, in one of the formats that hold whole days."""
    if format == "xlsx":
        from pesp._exchange.book import book_bytes

        return book_bytes(plan, timetable, week, notes)
    first = dates[0] or min(datetime.date.today(), dates[1] or datetime.date.max)
    last = dates[1] or first + datetime.timedelta(
        min(_USUAL_DAYS, (datetime.date.max - first).days)
    )
    if not 0 <= (last - first).days <= _MOST_DAYS:
        refuse(f"the dates cannot run from {first} to {last}", "give up to ten years, in order")
    if None in dates:
        when = "daily" if week.is_daily else "on its weekdays"
        notes.append(
            f"It runs {when} from {first} to {last}. --first-date and --last-date change that."
        )
    if format == "gtfs":
        from pesp._exchange.gtfs.writer import gtfs_feed

        return gtfs_feed(plan, week, first, last, notes)
    from pesp._exchange.railml.writer import railml_text

    return railml_text(plan, week, first, last, notes)
