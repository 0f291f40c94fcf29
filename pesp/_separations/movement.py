"""What the rules of the track need to know of a line's course, or of one train of a day."""

from collections.abc import Sequence
from typing import NamedTuple

from pesp._plan.model import CallKey, Course, Plan, Station
from pesp._plan.portions import portions_of
from pesp._plan.track_model import Approach, Approaches
from pesp._timetable.model import Train

Tracks = frozenset[str]


class Movement(NamedTuple):
    route: tuple[str, ...]
    line: str | None
    headway: int | None
    """Its own, in place of the track's."""
    uses: tuple[str, ...] = ()
    limited: tuple[tuple[int, Tracks], ...] = ()
    """The calls at which it cannot take every track, each with those that it can."""

    @classmethod
    def of_course(cls, plan: Plan, course: Course) -> "Movement":
        line = plan.lines[course.line]
        movement, limited = cls(course.route, line.id, line.headway, line.uses), []
        for position, call in enumerate(course.calls):
            station = plan.stations[call.station]
            if (call.track or station.platforms or station.reach) and _counts(plan, station):
                length = _length(plan, CallKey(line.id, course.direction, position))
                ways = movement.approaches(plan, position)
                usable = usable_tracks(station, *ways, length if call.stop else None, call.track)
                limited.append((position, usable))
        return movement._replace(limited=tuple(limited))

    @classmethod
    def of_train(cls, plan: Plan, train: Train) -> "Movement":
        """On a day, a train need not keep to its line's pins."""
        route, line = tuple([v.station for v in train.visits]), plan.lines.get(train.line or "")
        if line:
            movement = cls(route, line.id, line.headway, line.uses)
        else:  # In place of a line, a train may name its group of tracks.
            movement = cls(route, None, None, (train.line,) if train.line else ())
        limited = []
        for position, visit in enumerate(train.visits):
            station = plan.stations[visit.station]
            if station.platforms or station.reach:
                length = None if visit.stop is False else line.length if line else 0
                ways = movement.approaches(plan, position)
                limited.append((position, usable_tracks(station, *ways, length)))
        return movement._replace(limited=tuple(limited)).on(plan, [v.track for v in train.visits])

    def on(self, plan: Plan, tracks: Sequence[str | None]) -> "Movement":
        """Held to these tracks wherever its conflicts depend on its track."""
        held = {
            position: frozenset([track])
            for position, track in enumerate(tracks)
            if track and conflicts_by_track(plan.stations[self.route[position]])
        }
        return self._replace(limited=tuple((dict(self.limited) | held).items())) if held else self

    def tracks(self, position: int) -> Tracks | None:
        """Those that it can take at a call. None if the station has no say in that."""
        return next((tracks for at, tracks in self.limited if at == position), None)

    def approaches(self, plan: Plan, position: int) -> tuple[Approach | None, Approach | None]:
        """By which it enters a station, and leaves it."""
        at = self.route[position]

        def via(neighbour: int) -> Approach | None:
            if not 0 <= neighbour < len(self.route):
                return None
            other = self.route[neighbour]
            return Approach(other, plan.section(at, other).group(self.uses))

        return via(position - 1), via(position + 1)


def conflicts_by_track(station: Station) -> bool:
    return any(move.tracks for junction in station.junctions for move in junction.moves)


def usable_tracks(
    station: Station,
    origin: Approach | None,
    target: Approach | None,
    length: float | None,
    pin: str | None = None,
) -> Tracks:
    """A train that stops has a `length`, and needs a platform unless it is pinned elsewhere."""

    def leads(ways: Approaches | None, way: Approach | None) -> bool:
        return way is None or ways is None or way in ways

    names = {pin} if pin else set(station.track_names)
    for name, reach in station.reach.items():
        if not (leads(reach.origins, origin) and leads(reach.targets, target)):
            names.discard(name)
    if length is not None and station.platforms:
        names = {n for n in names if station.platforms.get(n, length if pin else -1) >= length}
    return frozenset(names)


def _counts(plan: Plan, station: Station) -> bool:
    return plan.track_rules is None or ("platform", (station.id,)) in plan.track_rules


def _length(plan: Plan, call: CallKey) -> float:
    """Of all portions together, as the train arrives or as it leaves."""
    if not plan.couplings:
        return plan.lines[call.line].length
    portions = portions_of(plan)
    trains = portions.arriving(call), portions.leaving(call)
    return max(sum(plan.lines[portion.line].length for portion in train) for train in trains)
