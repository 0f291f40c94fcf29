"""Notes on lines that have no track at a station, and on moves that no line makes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp._base.words import listing, show
from pesp._plan.draft import Draft
from pesp._plan.idle_values import Idle
from pesp._plan.model import Call, CallKey, Course, Plan, Station
from pesp._plan.portions import Portions
from pesp._plan.track_model import Approach, Approaches, Move


class _Ways(NamedTuple):
    """By which a train enters a station and leaves it. None at an end of its route."""

    origin: Approach | None
    target: Approach | None


def idle_track(plan: Plan, draft: Draft) -> Iterator[Idle]:
    portions = Portions(plan)
    made: dict[str, set[_Ways]] = defaultdict(set)
    for course in plan.courses():
        for position, call in enumerate(course.calls):
            station = plan.stations[call.station]
            if not (station.junctions or station.platforms or station.reach):
                continue
            made[station.id].add(ways := _ways(plan, course, position))
            key = CallKey(course.line, course.direction, position)
            trains = (portions.arriving(key), portions.leaving(key))
            length = max(sum(plan.lines[one.line].length for one in train) for train in trains)
            if lack := _lack_of_track(station, call, ways, length, draft):
                reason = f"can use no track at {draft.station(station.id)}: {lack[0]}"
                yield Idle(draft.lines[course.line].key, reason, lack[1])
    for table in draft.root.tables("junctions") if plan.lines else ():
        junctions = plan.stations[table["at"]].junctions
        junction = next(one for one in junctions if one.place == table.place)
        for written, move in zip(table.tables("moves"), junction.moves, strict=True):
            if not any(_makes(ways, move) for ways in made[table["at"]]):
                reason = "has no effect on the lines: none makes that move"
                yield Idle(
                    written.key, reason, "Check `from` and `to`, or keep it for extra trains."
                )


def _ways(plan: Plan, course: Course, position: int) -> _Ways:
    def via(neighbour: int) -> Approach | None:
        if not 0 <= neighbour < len(course.route):
            return None
        section = plan.section(course.route[position], course.route[neighbour])
        return Approach(course.route[neighbour], section.group(plan.lines[course.line].uses))

    return _Ways(via(position - 1), via(position + 1))


def _makes(ways: _Ways, move: Move) -> bool:
    sides = zip((move.origins, move.targets), ways, strict=True)
    return all(named is None or way in named for named, way in sides)


def _lack_of_track(
    station: Station, call: Call, ways: _Ways, length: float, draft: Draft
) -> tuple[str, str] | None:
    """Why no track will do, and the fix."""

    def leads(served: Approaches | None, way: Approach | None) -> bool:
        return served is None or way is None or way in served

    tracks = [call.track] if call.track else station.track_names
    reached = [
        name
        for name in tracks
        if name not in station.reach or all(map(leads, station.reach[name], ways))
    ]
    if tracks and not reached:
        sides = zip(("from", "to"), ways, strict=True)
        route = " ".join(f"{side} {draft.station(way.neighbour)}" for side, way in sides if way)
        if call.track:
            reason = f"it is pinned to track {show(call.track)}, which serves no train {route}"
            return reason, "Change its `track`, or the station's `serves`."
        return f"none serves a train {route}", "Let a track serve that way."
    lengths = [station.platforms[name] for name in reached if name in station.platforms]
    if not (call.stop and station.platforms) or (call.track and not lengths):
        return None
    if not lengths:
        reason = f"it can reach only track {listing(map(show, reached))}, without a platform"
        return reason, "Add one to `platforms`, or let another track serve that way."
    if max(lengths) < length:
        which = f"its track {show(call.track)}" if call.track else "the longest that it can reach"
        reason = f"its trains are {length:g} m long, and {which} has {max(lengths):g} m"
        return reason, "Check its `length` and `track`, and the station's `platforms`."
    return None
