"""Who needs a track when, at each station that has a limit, and which tracks each may use."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pesp._days.tracks import Hold, share_out
from pesp._plan.model import Course, Plan
from pesp._timetable.figures import turns
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.pattern import match


class _Stay(NamedTuple):
    calls: list[tuple[str, int]]
    """A train's name and a place on its route; two of those where a vehicle turns."""
    start: int
    end: int


def with_tracks(
    plan: Plan, timetable: Timetable, *, day: bool, keep: bool = False, last: Collection[str] = (),
    stations: Collection[str] | None = None,
) -> Timetable:  # fmt: skip
    """Unless they are to `keep`, named tracks are wishes, and those of the `last` trains yield."""
    use = _Use(plan, timetable, day, keep, last)
    chosen: dict[str, dict[int, str | None]] = defaultdict(dict)
    for at, stays in use.stays(plan.stations if stations is None else stations).items():
        tracks = share_out(list(use.holds(at, stays)), None if day else plan.period)
        for stay, track in zip(stays, tracks, strict=True):
            for name, place in stay.calls:
                old = use.visit(name, place).track
                if old != track and not (keep and old):
                    chosen[name][place] = track
    return replace(timetable, trains=tuple(_moved(t, chosen.get(t.name)) for t in timetable.trains))


def _moved(train: Train, tracks: dict[int, str | None] | None) -> Train:
    if not tracks:
        return train
    visits = (replace(v, track=tracks[k]) if k in tracks else v for k, v in enumerate(train.visits))
    return replace(train, visits=tuple(visits))


class _Use:
    def __init__(
        self, plan: Plan, timetable: Timetable, day: bool, keep: bool, last: Collection[str]
    ) -> None:
        self._plan, self._day, self._keep = plan, day, keep
        self._trains = {t.name: t for t in sorted(timetable.trains, key=lambda t: t.name in last)}
        self._numbers = {name: number for number, name in enumerate(self._trains)}
        self._pins: dict[str, list[str]] = defaultdict(list)
        for call in (call for course in plan.courses() for call in course.calls if call.track):
            self._pins[call.station].append(call.track or "")
        self._courses: dict[str, Course | None]
        if day:
            known = {(course.line, course.route): course for course in plan.courses()}
            routes = ((t, tuple([v.station for v in t.visits])) for t in timetable.trains)
            self._courses = {t.name: known.get((t.line or "", route)) for t, route in routes}
            self._turns = []
        else:
            pattern = match(plan, timetable)
            running = ((c, pattern.trains[c.line, c.direction]) for c in plan.courses())
            self._courses = {train.name: course for course, trains in running for train in trains}
            self._turns = turns(plan, pattern)

    def visit(self, name: str, place: int) -> Visit:
        return self._trains[name].visits[place]

    def stays(self, stations: Iterable[str]) -> dict[str, list[_Stay]]:
        found: dict[str, list[_Stay]] = {
            id: [] for id in stations if self._plan.stations[id].tracks
        }
        turning = set()
        for turn in self._turns:
            calls = [(turn.feeder.name, len(turn.feeder.visits) - 1), (turn.onward.name, 0)]
            turning.update(calls)
            found.get(turn.station, []).append(_Stay(calls, turn.arrival, turn.arrival + turn.wait))
        for name, train in self._trains.items():
            for place, visit in enumerate(train.visits):
                if visit.station in found and (name, place) not in turning:
                    start = (visit.departure if visit.arrival is None else visit.arrival) or 0
                    found[visit.station].append(
                        _Stay([(name, place)], start, visit.departure or start)
                    )
        return found

    def holds(self, at: str, stays: list[_Stay]) -> Iterator[Hold]:
        given = [next(filter(None, (self.visit(*c).track for c in s.calls)), None) for s in stays]
        names, after = self._names(at, given), max(self._plan.stations[at].clearance, 1)
        for (calls, start, end), track in zip(stays, given, strict=True):
            name, place = calls[0]
            course, train = self._courses.get(name), self._trains[name]
            group = course.line if course else train.line or name, train.visits[-1].station, place
            allowed = (track,) if self._keep and track else self._allowed(at, names, calls)
            yield Hold(
                start, end + after, allowed, track, group, self._numbers[name] if self._day else -1
            )

    def _names(self, at: str, given: Iterable[str | None]) -> tuple[str, ...]:
        """The platforms, then the tracks that the plan or the timetable names, and then numbers."""
        station = self._plan.stations[at]
        named = list(
            dict.fromkeys([*station.platforms, *self._pins[at], *sorted(filter(None, given))])
        )
        numbers = (str(n) for n in range(1, (station.tracks or 0) + 1) if str(n) not in named)
        return tuple(
            sorted([*named, *numbers][: station.tracks], key=lambda name: (len(name), name))
        )

    def _allowed(
        self, at: str, names: tuple[str, ...], calls: list[tuple[str, int]]
    ) -> tuple[str, ...]:
        platforms = self._plan.stations[at].platforms
        for name, place in calls:
            course = self._courses.get(name)
            if course and (pinned := course.calls[place].track):
                return (pinned,)
            if (
                platforms
                and (course.calls[place] if course else self.visit(name, place)).stop is not False
            ):
                line = self._plan.lines.get(
                    course.line if course else self._trains[name].line or ""
                )
                names = tuple(
                    n for n in names if platforms.get(n, -1) >= (line.length if line else 0)
                )
        return names
