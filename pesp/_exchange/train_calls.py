"""What the plan says of a train's visits: where it stops, and who may board and alight there."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.source import route_of
from pesp._plan.model import Call, Plan
from pesp._timetable.model import Train


class Access(NamedTuple):
    """What passengers may do at a visit."""

    boards: bool
    alights: bool

    @property
    def stops(self) -> bool:
        return self.boards or self.alights


def access_along(plan: Plan, train: Train) -> list[Access]:
    """For each visit. Where the timetable does not say whether the train stops, its line does."""
    found = []
    for visit, call in zip(train.visits, _calls(plan, train), strict=True):
        stops = (call is None or call.stop) if visit.stop is None else visit.stop
        if call is None:
            found.append(Access(stops, stops))
        else:
            found.append(Access(stops and not call.set_down_only, stops and not call.pick_up_only))
    return found


def _calls(plan: Plan, train: Train) -> Sequence[Call | None]:
    """Those of the course that it runs, or of the part of one, as a train that is cut short.

    Of two directions that take the same way, it is the one whose stops fit better.
    """
    line, route = plan.lines.get(train.line or ""), route_of(train)
    fitting = [
        course.calls[start : start + len(route)]
        for course in (line.courses if line else ())
        for start in range(len(course.route) - len(route) + 1)
        if course.route[start : start + len(route)] == route
    ]

    def wrong_stops(calls: Sequence[Call]) -> int:
        both = zip(train.visits, calls, strict=True)
        return sum(visit.stop not in (None, call.stop) for visit, call in both)

    if not fitting:
        return [None] * len(route)
    return min(fitting, key=wrong_stops) if fitting[1:] else fitting[0]


def groups_along(plan: Plan, train: Train) -> list[str]:
    """For each run, the group of tracks that the train is on. Empty where there are none."""
    line = plan.lines.get(train.line or "")
    ways = pairwise(visit.station for visit in train.visits)
    sections = (plan.sections.get(frozenset(way)) for way in ways)
    return [section.group(line.uses if line else ()) if section else "" for section in sections]
