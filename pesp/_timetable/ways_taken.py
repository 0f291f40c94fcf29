"""The routes that trains take through the layouts, which follow from their tracks."""

from collections import defaultdict
from dataclasses import dataclass, field

from pesp._layout.ways import Way
from pesp._plan.layout_model import WayKey
from pesp._plan.model import Plan
from pesp._plan.naming import called
from pesp._plan.track_model import Approach
from pesp._timetable.model import Timetable, Train


@dataclass
class WayTaken:
    """A way in and a way out, or one of them, with the trains that take them."""

    line: str | None
    track: str | None
    ways: tuple[Way, ...]
    users: dict[str, None] = field(default_factory=dict)

    @property
    def routes(self) -> list[str]:
        return list(dict.fromkeys(route.id for way in self.ways for route in way.routes))


def ways_taken(plan: Plan, timetable: Timetable) -> dict[str, list[WayTaken]]:
    """By station. A visit without a track, or on one that it cannot reach, has none."""
    found: dict[str, dict[tuple[str | None, *tuple[WayKey, ...]], WayTaken]] = defaultdict(dict)
    for train in timetable.trains:
        for position, visit in enumerate(train.visits):
            station = plan.stations.get(visit.station)
            if not station or not (own := station.layout):
                continue
            origin, target = (_approach(plan, train, position, side) for side in (-1, 1))
            keys = own.keys(origin, visit.track, target)
            if keys and all(key in own.ways for key in keys):
                new = WayTaken(train.line, visit.track, tuple(own.ways[key] for key in keys))
                taken = found[visit.station].setdefault((train.line, *keys), new)
                destination = called(plan, train.visits[-1].station)
                taken.users[f"{train.line or train.name} to {destination}"] = None
    return {at: list(ways.values()) for at, ways in found.items()}


def _approach(plan: Plan, train: Train, position: int, side: int) -> Approach | None:
    if not 0 <= position + side < len(train.visits):
        return None
    here, there = train.visits[position].station, train.visits[position + side].station
    section, line = plan.sections.get(frozenset((here, there))), plan.lines.get(train.line or "")
    return Approach(there, section.group(line.uses if line else ())) if section else None
