"""Whether a train's track is one that it can use: by its pin, its length and its way."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence

from pesp._base.time_text import clock
from pesp._base.words import listing
from pesp._plan.model import Connection, Course, Line, Plan
from pesp._plan.naming import called
from pesp._plan.track_model import Approach
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.model import Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.section_rules import Runner
from pesp._timetable.violation import Violation, violation


def way_to(
    plan: Plan, train: Train, line: Line | None, position: int, step: int
) -> Approach | None:
    """To the station before a visit if `step` is -1, and to the next one if it is 1."""
    if not 0 <= position + step < len(train.visits):
        return None
    here, there = train.visits[position].station, train.visits[position + step].station
    uses = line.uses if line else (train.line or "",)
    return Approach(there, plan.section(here, there).group(uses))


class TrackAccess:
    """`courses` has those of a pattern's trains, by name. Only they keep their lines' pins."""

    def __init__(
        self,
        plan: Plan,
        runners: Sequence[Runner],
        courses: Mapping[str, Course],
        period: int | None,
    ) -> None:
        self._plan, self._runners, self._courses = plan, runners, courses
        self._lines = {train.name: line for train, line in runners}
        self._coupled = CoupledTrains(plan, period)
        pinned = {call.station for course in plan.courses() for call in course.calls if call.track}
        self.stations = pinned | {id for id, s in plan.stations.items() if s.platforms or s.reach}
        """Those at which not every track does for every train."""
        self._lengths = Counter[Hashable]()
        for train, line in runners if self._coupled and self.stations else ():
            for leg in range(len(train.visits) - 1):
                if line and (key := self._coupled.leg(train, line.id, leg)):
                    self._lengths[key] += round(line.length * 1000)

    def possible(self, train: Train, position: int) -> frozenset[str]:
        """The track that a visit names, or else all that it could have."""
        visit = train.visits[position]
        if visit.track:
            return frozenset([visit.track])
        names = self._plan.stations[visit.station].track_names
        return frozenset(name for name in names if not self._objection(train, position, name))

    def violations(self) -> Iterator[Violation]:
        for train, _ in self._runners if self.stations else ():
            for position, visit in enumerate(train.visits):
                if visit.station in self.stations and (message := self._wrong(train, position)):
                    time = visit.arrival if position else visit.departure
                    place = self._plan.stations[visit.station].place
                    names, where = (train.name,), (visit.station,)
                    yield violation("platform", where, time, None, names, message, place)

    def across_the_platform(self, pattern: Pattern, change: Connection) -> Iterator[Violation]:
        ends = (change.feeder, change.onward)
        visits = [(t, end.position) for end in ends for t in pattern.trains[end[:2]]]
        possible = [self.possible(*visit) for visit in visits]
        islands = self._plan.stations[change.at].islands
        if not any(all(island & tracks for tracks in possible) for island in islands):
            used = listing(sorted(frozenset[str]().union(*possible)), "and")
            message = (
                f"The change from {change.feeder.line} to {change.onward.line} "
                f"at {called(self._plan, change.at)} is to be across the platform, "
                f"but tracks {used} are not at one island."
            )
            names = tuple(train.name for train, _ in visits)
            yield violation("platform", (change.at,), None, None, names, message, change.place)

    def _wrong(self, train: Train, position: int) -> str | None:
        visit = train.visits[position]
        time = (visit.arrival if position else visit.departure) or 0
        when = f"{called(self._plan, visit.station)} at {clock(time)}"
        if visit.track:
            objection = self._objection(train, position, visit.track)
            return objection and f"{train.name} has track {visit.track} at {when}, {objection}."
        if self.possible(train, position):
            return None
        first = self._pin(train, position) or self._plan.stations[visit.station].track_names[0]
        objection = self._objection(train, position, first)
        return f"{train.name} can use no track at {when}: not even {first}, {objection}."

    def _objection(self, train: Train, position: int, track: str) -> str | None:
        visit, line = train.visits[position], self._lines[train.name]
        station, pin = self._plan.stations[visit.station], self._pin(train, position)
        if pin and track != pin:
            return f"but its line is pinned to track {pin}"
        if station.reach and track not in station.track_names:
            return "which the station does not have"
        if reach := station.reach.get(track):
            for ways, step, word in ((reach.origins, -1, "from"), (reach.targets, 1, "to")):
                way = way_to(self._plan, train, line, position, step)
                if way and ways is not None and way not in ways:
                    return f"which has no way {word} {called(self._plan, way.neighbour)}"
        if not (station.platforms and self._stops(train, position)):
            return None
        if track not in station.platforms:
            return None if pin or not self._courses else "which has no platform"
        platform, length = station.platforms[track], self._length(train, position)
        return f"which has {platform:g} m for its {length:g} m" if platform < length else None

    def _pin(self, train: Train, position: int) -> str | None:
        course = self._courses.get(train.name)
        return course.calls[position].track if course else None

    def _stops(self, train: Train, position: int) -> bool:
        if course := self._courses.get(train.name):
            return course.calls[position].stop
        visit = train.visits[position]
        return visit.arrival != visit.departure if visit.stop is None else visit.stop

    def _length(self, train: Train, position: int) -> float:
        """With the portions that it arrives or leaves with."""
        if (line := self._lines[train.name]) is None:
            return 0
        keys = (self._coupled.leg(train, line.id, leg) for leg in (position - 1, position))
        return max([line.length, *(self._lengths[key] / 1000 for key in keys if key)])
