"""From the pattern to the trains of a day."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pesp._clock import clock
from pesp._days.platforms import assign_tracks, checked_day
from pesp._errors import refuse
from pesp._plan.model import Course, Line, Plan
from pesp._timetable.model import Timetable, Train
from pesp._timetable.pattern import match
from pesp._timetable.times import departure, shifted
from pesp._toml.words import nearest, show, tidy

_LATEST = 72 * 60


def rollout(
    plan: Plan, timetable: Timetable, start: float = 300, end: float = 1440, *,
    without: Collection[str] = (),
) -> Timetable:  # fmt: skip
    """The trains that start from `start` until before `end`, in minutes from 0:00, within their
    lines' service hours. Those named in `without` are left out.

    Raises BrokenTimetableError if the timetable breaks a rule of the plan.
    """
    whole = repeated(plan, assign_tracks(plan, timetable), *day_span(start, end))
    trains = {train.name: train for train in whole.trains}
    for name in dict.fromkeys(map(tidy, without)):
        if trains.pop(name, None) is None:
            close = nearest(name, trains)
            fix = f"did you mean {show(close)}?" if close else "use a name such as RE1-D-0705"
            refuse(f"the day has no train {show(name)}", fix)
    return checked_day(plan, Timetable(tuple(trains.values())), (), ())


def repeated(plan: Plan, timetable: Timetable, first: int, last: int) -> Timetable:
    """The same between two times in seconds, unchecked."""
    pattern, trains = match(plan, timetable), dict[str, Train]()
    for course in plan.courses():
        for train in _repeats(
            plan, course, pattern.trains[course.line, course.direction], first, last
        ):
            name = day_name(course, departure(train, 0), trains)
            trains[name] = replace(train, name=name, line=course.line)
    return Timetable(tuple(sorted(trains.values(), key=lambda train: departure(train, 0))))


def day_span(start: float, end: float) -> tuple[int, int]:
    """In seconds. An end before the start is on the next day."""
    end += 1440 * (end < start)
    if not 0 <= start < end <= _LATEST:
        refuse("the day has to end after it starts, and by 72:00", "give two such times")
    return round(60 * start), round(60 * end)


def day_name(course: Course, start: int, taken: Collection[str]) -> str:
    name = f"{course.line}-{course.heading}-{clock(start).replace(':', '').zfill(4)}"
    while name in taken:
        name += "'"
    return name


def in_service(line: Line, start: int) -> bool:
    """In a thinner period, the trains that stay are those in the first interval of each."""
    hours = (h for h in line.service if h.start <= start < h.end)
    return not line.service or any(start % h.every < line.every for h in hours)


def _repeats(
    plan: Plan, course: Course, trains: tuple[Train, ...], first: int, last: int
) -> Iterator[Train]:
    for train in trains:
        visits = tuple(
            replace(v, stop=c.stop, row=None)
            for v, c in zip(train.visits, course.calls, strict=True)
        )
        train = replace(
            train,
            visits=(
                replace(visits[0], arrival=None),
                *visits[1:-1],
                replace(visits[-1], departure=None),
            ),
        )
        for start in range(departure(train, 0), last, plan.period):
            if start >= first and in_service(plan.lines[course.line], start):
                yield shifted(train, start - departure(train, 0))
