"""The events of a plan's trains, numbered as in an event graph, and their times in a pattern."""

import numpy as np

from pesp._instance.model import Ints
from pesp._plan.model import CallKey, Plan
from pesp._timetable.pattern import Pattern, trains_wanted
from pesp._timetable.times import event_times


def departure_events(plan: Plan) -> dict[CallKey, range]:
    """For each call but the last, its trains' departures. Each arrival is the next event."""
    found, first = {}, 0
    for course in plan.courses():
        each = 2 * len(course.legs)
        end = first + each * trains_wanted(plan, course.line)
        for position in range(len(course.legs)):
            call = CallKey(course.line, course.direction, position)
            found[call] = range(first + 2 * position, end, each)
        first = end
    return found


def pattern_times(plan: Plan, pattern: Pattern) -> Ints:
    """By event, in seconds, of a pattern in which every course has its trains."""
    trains = (train for c in plan.courses() for train in pattern.trains[c.line, c.direction])
    return np.array([time for train in trains for time in event_times(train)], dtype=np.int64)
