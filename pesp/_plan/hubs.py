"""What a hub asks of the lines that stop there."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from statistics import fmean

from pesp._plan.model import Call, CallKey, Connection, Course, Line, Plan, Window
from pesp._plan.portions import Portions, portions_of
from pesp._plan.remembered import remembered


def hub_calls(plan: Plan) -> dict[str, list[CallKey]]:
    """The stopping calls at each hub."""
    found: dict[str, list[CallKey]] = defaultdict(list)
    for course in plan.courses():
        for position, call in enumerate(course.calls):
            if call.stop and plan.stations[call.station].hub:
                found[call.station].append(CallKey(course.line, course.direction, position))
    return dict(found)


@remembered
def hub_wishes(plan: Plan) -> tuple[Connection, ...]:
    """The changes that count in the objective at hubs: between lines, and not straight back.

    A change weighs more for each line there that its two trains are faster than, which draws
    the faster classes nearest to the hub's minute.
    """
    return tuple(_wishes(plan))


def _wishes(plan: Plan) -> Iterator[Connection]:
    portions = portions_of(plan)
    pace_of = cache(lambda line: _pace(plan.lines[line]))
    for at, calls in hub_calls(plan).items():
        station = plan.stations[at]
        hub = station.hub
        assert hub is not None
        if not hub.passengers:
            continue
        paces = {key.line: pace_of(key.line) for key in calls}
        rank = {
            line: sum(_faster(pace, other) for other in paces.values())
            for line, pace in paces.items()
        }
        routes = {key: plan.course(key).route for key in calls}
        came_from = {key: routes[key][key.position - 1] for key in calls if key.position}
        going_to = {
            key: routes[key][key.position + 1]
            for key in calls
            if key.position + 1 < len(routes[key])
        }
        time = Window(station.transfer, None)
        for feeder, before in came_from.items():
            for onward, after in going_to.items():
                if before != after and is_a_change(plan, portions, feeder, onward):
                    weight = hub.passengers * (1 + rank[feeder.line] + rank[onward.line])
                    yield Connection(at, feeder, onward, time, weight, hub.priority, hub.place)


def is_a_change(plan: Plan, portions: Portions, feeder: CallKey, onward: CallKey) -> bool:
    """Whether passengers would get off one of two calls at a station, and on the other."""
    return (
        feeder.line != onward.line
        and _call(plan, feeder).alights
        and _call(plan, onward).boards
        and plan.can_meet(feeder.line, onward.line)
        and not portions.meet_coupled(feeder, onward)
    )


def _call(plan: Plan, key: CallKey) -> Call:
    return plan.course(key).calls[key.position]


def _pace(line: Line) -> dict[frozenset[str], float]:
    """The least time on each section: the mean of both directions, if their stops differ."""
    paces = [_course_pace(course) for course in line.stopping_patterns]
    return {ends: fmean(pace[ends] for pace in paces) for ends in paces[0]}


def _course_pace(course: Course) -> dict[frozenset[str], float]:
    """With half of the dwell at either end of a section."""
    return {
        frozenset((here.station, there.station)): math.ceil(leg.unrounded)
        + (here.dwell.low + there.dwell.low) / 2
        for (here, there), leg in zip(pairwise(course.calls), course.legs, strict=True)
    }


def _faster(one: dict[frozenset[str], float], other: dict[frozenset[str], float]) -> bool:
    return sum(one[section] - other[section] for section in one.keys() & other.keys()) < 0
