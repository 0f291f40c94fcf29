"""How many tracks a timetable needs at each station."""

from dataclasses import replace

from pesp._plan.fleets import turnings
from pesp._plan.model import Plan
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.platform_rules import TrackAccess
from pesp._timetable.station_rules import Occupation
from pesp._timetable.vehicles import turns_at


def tracks_needed(plan: Plan, timetable: Timetable, *, day: bool = False) -> dict[str, int]:
    """The most trains that each station holds at once. A pattern must have all its trains."""
    period = None if day else plan.period
    limited = {id: replace(station, tracks=1) for id, station in plan.stations.items()}
    occupation = Occupation(
        replace(plan, stations=limited), period, TrackAccess(plan, [], {}, period)
    )
    if day:
        for train in timetable.trains:
            occupation.add_train(train, train.line)
        return occupation.most_at_once()
    pattern = match(plan, timetable)
    for course in plan.courses():
        for train in pattern.trains[course.line, course.direction]:
            occupation.add_course_train(train, course)
    for turning in turnings(plan):
        for course, turn in turns_at(plan, pattern, turning):
            occupation.add_turn(turn, course.line)
    return occupation.most_at_once()
