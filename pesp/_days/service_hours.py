"""Which repeats of a pattern's trains run, by their lines' service hours and weekdays."""

from collections.abc import Iterator
from typing import NamedTuple

from pesp._base.time_text import DAY
from pesp._plan.model import WEEK, Course, Hours, Line, Plan
from pesp._plan.train_names import day_name
from pesp._timetable.model import Train
from pesp._timetable.pattern import CourseKey, Pattern
from pesp._timetable.times import departure

_DAYS_AROUND = range(-3, 4)
"""Neither a day nor any service hours go beyond 72:00."""


class Start(NamedTuple):
    """One repeat of a train of the pattern."""

    course: Course
    train: Train
    time: int


def has_weekdays(plan: Plan) -> bool:
    return any(hours.days != WEEK for line in plan.lines.values() for hours in line.service)


def starts(
    plan: Plan, pattern: Pattern, span: range, weekday: int | None, own_hours: bool = False
) -> Iterator[Start]:
    """The repeats that run within a span of seconds. The arguments are those of `repeated`."""
    kept_slots = _kept_slots(plan, pattern)
    for course in plan.courses():
        line, key = plan.lines[course.line], (course.line, course.direction)
        hours = _hours(line, course.direction, weekday, own_hours)
        trains = pattern.trains[key]
        for number, train in enumerate(trains):
            for lap, time in enumerate(range(departure(train, 0), span.stop, plan.period)):
                # Trains are counted, since with a tolerance their times tell no interval.
                since_kept = (lap * len(trains) + number - kept_slots.get(key, 0)) * line.every
                in_hours = (h for h in hours if h.start <= time < h.end)
                runs = not line.service or any(since_kept % h.every < line.every for h in in_hours)
                if runs and time in span:
                    yield Start(course, train, time)


def named_starts(
    plan: Plan, pattern: Pattern, span: range, weekday: int | None = None, own_hours: bool = False
) -> dict[str, Start]:
    """The same, by the names that their trains have in a day."""
    found: dict[str, Start] = {}
    for start in starts(plan, pattern, span, weekday, own_hours):
        found[day_name(plan, start.course, start.time, found)] = start
    return found


def busiest_weekday(plan: Plan, pattern: Pattern, span: range) -> int:
    """The first day of the week on which most trains start."""
    return max(sorted(WEEK), key=lambda day: sum(1 for _ in starts(plan, pattern, span, day)))


def in_service(line: Line, direction: int, start: int, weekday: int | None) -> bool:
    """In thinner hours, the trains that stay are those in the first interval of each."""
    own = _hours(line, direction, weekday, own_hours=False)
    hours = (h for h in own if h.start <= start < h.end)
    return not line.service or any(start % h.every < line.every for h in hours)


def _hours(line: Line, direction: int, weekday: int | None, own_hours: bool) -> list[Hours]:
    """With their times counted from 0:00 of the weekday."""
    if weekday is None:
        return list(line.hours(direction))
    return [
        hours._replace(start=hours.start + later * DAY, end=hours.end + later * DAY)
        for hours in line.hours(direction)
        for later in ([0] if own_hours else _DAYS_AROUND)
        if (weekday + later) % 7 in hours.days
    ]


def _kept_slots(plan: Plan, pattern: Pattern) -> dict[CourseKey, int]:
    """The number of a train that stays in thinner hours, for each course that is coupled.

    The rarest portion keeps its first train, and the others keep those that it runs with.
    """
    runs = [run.starts for coupling in plan.couplings for run in coupling.runs]
    runs = [calls for calls in runs if all(pattern.trains.get(call[:2]) for call in calls)]
    every = {call[:2]: plan.lines[call.line].every for calls in runs for call in calls}
    slots: dict[CourseKey, int] = {}
    for rarest in sorted(every, key=lambda key: -every[key]):
        slots.setdefault(rarest, 0)
        reached = [rarest]
        for key in reached:
            for calls in runs:
                for own in (call for call in calls if call[:2] == key):
                    leaves = departure(pattern.trains[key][0], own.position)
                    leaves += slots[key] * every[key]
                    for other in (call for call in calls if call[:2] not in slots):
                        first = departure(pattern.trains[other[:2]][0], other.position)
                        slots[other[:2]] = (leaves - first) // every[other[:2]]
                        reached.append(other[:2])
    return slots
