"""Which trains of a periodic timetable run which course of the plan."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from pesp._plan.model import Course, Plan
from pesp._plan.train_names import is_named_after
from pesp._timetable.fitting import share_out
from pesp._timetable.model import Timetable, Train
from pesp._timetable.routes import require_routes
from pesp._timetable.times import departure, shifted

CourseKey = tuple[str, int]
"""A line's id and a direction."""


@dataclass(frozen=True, slots=True)
class Pattern:
    """Every train is moved by whole periods so that its first departure is in the first one."""

    trains: Mapping[CourseKey, tuple[Train, ...]]
    """For every course of the plan, in order of first departure."""
    strays: tuple[Train, ...]
    """The trains that fit no course."""


def match(plan: Plan, timetable: Timetable) -> Pattern:
    """Match by line and route, then by a designed train's name, then by the best fit."""
    require_routes(plan, timetable)
    found: dict[CourseKey, list[Train]] = {}
    by_route: dict[tuple[str, ...], list[Course]] = defaultdict(list)
    for course in plan.courses():
        found[course.line, course.direction] = []
        by_route[course.route].append(course)
    strays = []
    unclear: dict[tuple[CourseKey, ...], list[Train]] = defaultdict(list)
    for given in timetable.trains:
        laps = departure(given, 0) // plan.period
        train = shifted(given, -laps * plan.period) if laps else given
        keys = _candidates(plan, train, by_route[tuple([visit.station for visit in train.visits])])
        if len(keys) == 1:
            found[keys[0]].append(train)
        elif keys:
            unclear[keys].append(train)
        else:
            strays.append(train)
    for keys in sorted(unclear, key=len):
        courses = [plan.lines[line].courses[direction] for line, direction in keys]
        wanted = [trains_wanted(plan, key[0]) - len(found[key]) for key in keys]
        trains = unclear[keys]
        for train, index in zip(trains, share_out(plan, trains, courses, wanted), strict=True):
            found[keys[index]].append(train)
    ordered = {key: tuple(sorted(trains, key=_start)) for key, trains in found.items()}
    return Pattern(ordered, tuple(strays))


def trains_wanted(plan: Plan, line: str) -> int:
    """How many trains each direction of a line has in a period."""
    return plan.period // plan.lines[line].every


def complete_courses(plan: Plan, pattern: Pattern) -> set[CourseKey]:
    """The courses that have just as many trains as they should."""
    return {k for k, trains in pattern.trains.items() if len(trains) == trains_wanted(plan, k[0])}


def _start(train: Train) -> int:
    return departure(train, 0)


def _candidates(plan: Plan, train: Train, courses: list[Course]) -> tuple[CourseKey, ...]:
    if train.line is not None:
        courses = [course for course in courses if course.line == train.line]
    if len(courses) > 1:
        courses = [c for c in courses if is_named_after(plan, c, train.name)] or courses
    return tuple([(course.line, course.direction) for course in courses])
