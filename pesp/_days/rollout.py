"""From the pattern to the trains of a day."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from pesp._base.errors import Place, Problem, refuse
from pesp._base.time_text import DAY, clock
from pesp._base.words import listing, nearest, show, tidy
from pesp._days.handovers import giving_way
from pesp._days.platforms import assign_tracks, verified_tracks
from pesp._days.service_hours import busiest_weekday, has_weekdays, named_starts, starts
from pesp._days.track_use import with_tracks
from pesp._plan.model import Course, Plan
from pesp._plan.weekdays import NAMES
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.pattern import Pattern, match
from pesp._timetable.times import arrival, departure, shifted
from pesp._timetable.vehicles import turns
from pesp._timetable.waits import Wait

_LATEST = 72 * 60
_USUAL_HOURS = 5 * 3600, DAY


def rollout(
    plan: Plan,
    timetable: Timetable,
    start: float = 300,
    end: float = 1440,
    *,
    without: Collection[str] = (),
    date: datetime.date | None = None,
) -> Timetable:
    """Repeat a periodic timetable through a day, within its lines' service hours.

    Args:
        plan: The plan whose rules apply.
        timetable: A periodic timetable of the plan.
        start: The trains start from this time on, in minutes from 0:00.
        end: They start before this time.
        without: The names of trains to leave out.
        date: The day whose service hours apply, with what is left of the day before. Without it, a
            plan that names weekdays gives its busiest one, and the day's `notes` say which.

    Raises:
        BrokenTimetableError: If the timetable breaks a rule of the plan.
    """
    if not isinstance(date, datetime.date | None):
        refuse(f"the date cannot be {date!r}", "give a datetime.date")
    pattern, span = assign_tracks(plan, timetable), day_span(start, end)
    weekday, notes = date.weekday() if date else None, []
    if weekday is None and has_weekdays(plan):
        weekday = busiest_weekday(plan, match(plan, pattern), range(*span))
        message = f"This is a {NAMES[weekday]}, the first day on which most trains run."
        notes.append(Problem(Place(), message, "For another day, give --date (date= in Python)."))
    whole = repeated(plan, pattern, *span, weekday=weekday)
    if weekday is not None and not whole.trains:
        message = f"No train starts in these hours of a {NAMES[weekday]}."
        notes.append(Problem(Place(), message, "Compare the lines' `service`."))
    trains = {train.name: train for train in whole.trains}
    for name in dict.fromkeys(map(tidy, without)):
        if trains.pop(name, None) is None:
            close = nearest(name, trains)
            fix = f"did you mean {show(close)}?" if close else "use a name such as RE1-D-0705"
            refuse(f"the day has no train {show(name)}", fix)
    day = Timetable(tuple(trains.values()), notes=(*notes, *whole.notes))
    turning = list(_day_turns(plan, pattern, day))
    return verified_tracks(plan, day, with_tracks(plan, day, day=True, turning=turning), day=True)


def _day_turns(plan: Plan, pattern: Timetable, day: Timetable) -> Iterator[Wait]:
    """The pattern's turnarounds, wherever the day has both of their trains."""

    def key(train: Train, start: int) -> tuple[object, ...]:
        return tuple(visit.station for visit in train.visits), start

    matched = match(plan, pattern)
    line_of = {t.name: line for (line, _), trains in matched.trains.items() for t in trains}
    repeats: dict[tuple[object, ...], list[Train]] = defaultdict(list)
    unformed: dict[tuple[object, ...], list[Train]] = defaultdict(list)
    for train in day.trains:
        repeats[train.line, key(train, departure(train, 0) % plan.period)].append(train)
        unformed[train.line, key(train, departure(train, 0))].append(train)
    for turn in turns(plan, matched):
        line, next_line = line_of[turn.feeder.name], line_of[turn.onward.name]
        for feeder in repeats.pop((line, key(turn.feeder, departure(turn.feeder, 0))), ()):
            comes = arrival(feeder, -1)
            if onward := unformed[next_line, key(turn.onward, comes + turn.wait)]:
                yield Wait(turn.station, feeder, onward.pop(), comes, comes + turn.wait, turn.wait)


def repeated(
    plan: Plan,
    timetable: Timetable,
    first: int,
    last: int,
    *,
    weekday: int | None = None,
    own_hours: bool = False,
) -> Timetable:
    """The trains that start between two times in seconds, unchecked.

    Args:
        plan: The plan whose service hours apply.
        timetable: A periodic timetable of the plan.
        first: The earliest start.
        last: They start before this.
        weekday: From Monday as 0. Without it, all service hours apply as they are written.
        own_hours: Whether to leave out the hours of the days before and after the weekday, as for
            a calendar in which each day brings its own trains past midnight.
    """
    pattern = match(plan, timetable)
    planned = named_starts(plan, pattern, range(first, last), weekday, own_hours)
    notes = list(_notes_on_usual_hours(plan, pattern, first, last, weekday))
    if left_out := giving_way(plan, planned):
        message = f"Where lines hand over, these trains give way: {listing(left_out, 'and')}."
        fix = "Add those that are to run with `pesp insert`, or change the lines' `service`."
        notes.append(Problem(Place(), message, fix))
    running = [
        _run_once(name, course, shifted(train, time - departure(train, 0)))
        for name, (course, train, time) in planned.items()
        if name not in left_out
    ]
    running.sort(key=lambda train: departure(train, 0))
    return Timetable(tuple(running), notes=tuple(notes))


def _notes_on_usual_hours(
    plan: Plan, pattern: Pattern, first: int, last: int, weekday: int | None
) -> Iterator[Problem]:
    """Whoever gives no hours may expect all that the lines' `service` has."""
    if (first, last) != _USUAL_HOURS:
        return
    whole_day = starts(plan, pattern, range(60 * _LATEST), weekday, own_hours=True)
    outside = [
        s for s in whole_day if plan.lines[s.course.line].service and not first <= s.time < last
    ]
    if outside:
        times = [start.time for start in outside]
        message = f"Trains that start outside 5:00-24:00 are left out: {len(outside):,} in all."
        fix = f"Give hours that include {clock(min(times))} and {clock(max(times))}."
        yield Problem(Place(), message, fix)


def day_span(start: float, end: float) -> tuple[int, int]:
    """In seconds. An end before the start is on the next day."""
    if end < start:
        end += 1440
    if not 0 <= start < end <= _LATEST:
        refuse("the day has to end after it starts, and by 72:00", "give two such times")
    return round(60 * start), round(60 * end)


def _run_once(name: str, course: Course, train: Train) -> Train:
    """With the course's line and stops. Only a `stand` gives it a time beyond either end."""
    visits = [
        Visit(visit.station, visit.arrival, visit.departure, call.stop, visit.track)
        for visit, call in zip(train.visits, course.calls, strict=True)
    ]
    before, after = course.calls[0].stand, course.calls[-1].stand
    comes, goes = max(departure(train, 0) - before, 0), arrival(train, -1) + after
    visits[0] = replace(visits[0], arrival=comes if before and not course.formed else None)
    visits[-1] = replace(visits[-1], departure=goes if after and not course.turn else None)
    return Train(name, course.line, tuple(visits))
