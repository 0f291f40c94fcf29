"""How many trains a station holds, and each of its named tracks, periodically or in a day."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp._base.time_text import clock
from pesp._base.words import listing
from pesp._plan.model import Course, Plan, Station
from pesp._plan.naming import called
from pesp._plan.traffic import traffic_periods
from pesp._plan.turn_pools import turn_pools
from pesp._timetable.coupled import CoupledTrains, Ties, sharing_a_track
from pesp._timetable.crowds import crowds
from pesp._timetable.model import Train, Visit
from pesp._timetable.platform_rules import TrackAccess
from pesp._timetable.violation import Violation, duration, violation
from pesp._timetable.waits import Wait

_MOST_SETS = 256
_Hold = tuple[int, int, tuple[str, ...]]
"""Arrival, departure, and the train's name, or both names of a vehicle that turns."""


class _Visitor(NamedTuple):
    """A hold, with what can excuse it from counting beside another."""

    hold: _Hold
    line: str | None
    ties: Ties


class Occupation:
    """Collects who holds a track when. Without a `period`, the trains run once."""

    def __init__(self, plan: Plan, period: int | None, access: TrackAccess) -> None:
        self._plan, self._access = plan, access
        self._confined: dict[str, list[tuple[frozenset[str], _Visitor]]] = defaultdict(list)
        """Those that name no track, each with the several that it could have."""
        self._stations, self._lines = plan.stations, plan.lines
        self._period = period
        self._limited = {id for id, station in plan.stations.items() if station.tracks is not None}
        self._holds: dict[tuple[str, str | None], list[_Visitor]] = defaultdict(list)
        self._trains: dict[str, Train] = {}
        self._coupled = CoupledTrains(plan, period)
        self._pools = {} if period else turn_pools(plan)
        self._traffic = traffic_periods(plan) if period else [0]

    def add_train(self, train: Train, line: str | None) -> None:
        for position in range(len(train.visits)):
            self._add_visit(train, line, position)

    def add_course_train(self, train: Train, course: Course) -> None:
        """Without the ends at which its vehicle turns."""
        last = len(course.legs)
        for position in range(course.formed, last + (course.turn is None)):
            stand = course.calls[position].stand if position in (0, last) else 0
            self._add_visit(train, course.line, position, stand)

    def add_moment(self, train: Train, line: str, position: int) -> None:
        """Only its arrival at the end, or its departure at the start."""
        visit, position = train.visits[position], position % len(train.visits)
        time = (visit.arrival if position else visit.departure) or 0
        ties = self._coupled.ties(train, line, position)
        self._add(train, position, _Visitor((time, time, (train.name,)), line, ties))

    def add_turn(self, turn: Wait, line: str) -> None:
        """A vehicle that leaves from another track than it came to is there only as it leaves."""
        last = len(turn.feeder.visits) - 1
        came, leaves = self._track(turn.feeder, last), self._track(turn.onward, 0)
        names = (turn.feeder.name, turn.onward.name)
        ties = self._coupled.ties(turn.feeder, line, len(turn.feeder.visits) - 1, turns=True)
        hold = turn.arrival, turn.arrival + turn.wait, names
        stays = leaves and not came and turn.station not in self._access.stations
        end = (turn.onward, 0) if stays else (turn.feeder, last)
        self._add(*end, _Visitor(hold, line, ties))
        if came and leaves and came != leaves:
            moment = turn.departure, turn.departure, names[1:]
            ties = self._coupled.ties(turn.onward, turn.onward.line or line, 0)
            self._holds[turn.station, leaves].append(_Visitor(moment, line, ties))

    def _add_visit(self, train: Train, line: str | None, position: int, stand: int = 0) -> None:
        visit = train.visits[position]
        if visit.track is None and visit.station not in self._limited:
            return
        self._trains[train.name] = train
        start = visit.departure if visit.arrival is None else visit.arrival
        assert start is not None
        end = start if visit.departure is None else visit.departure
        if stand:
            start, end = (
                (start, max(end, start + stand)) if position else (min(start, end - stand), end)
            )
        ties = self._coupled.ties(train, line, position) if self._coupled else {}
        self._add(train, position, _Visitor((start, end, (train.name,)), line, ties))

    def _add(self, train: Train, position: int, visitor: _Visitor) -> None:
        station, track = train.visits[position].station, self._track(train, position)
        if station in self._limited:
            self._holds[station, None].append(visitor)
        if track is not None:
            self._holds[station, track].append(visitor)
        elif station in self._access.stations and (
            tracks := self._access.possible(train, position)
        ):
            self._confined[station].append((tracks, visitor))

    def _track(self, train: Train, position: int) -> str | None:
        """The one that the visit names, or the only one that it can have."""
        visit = train.visits[position]
        if visit.track or visit.station not in self._access.stations:
            return visit.track
        possible = self._access.possible(train, position)
        return min(possible) if len(possible) == 1 else None

    def _places(self) -> Iterator[tuple[str, tuple[str, ...] | None, list[_Visitor]]]:
        """Whole stations, single tracks, and the sets of tracks that some trains must share."""
        for at, track in sorted(self._holds, key=lambda key: key[1] is not None):
            yield at, None if track is None else (track,), self._holds[at, track]
        for at, confined in self._confined.items():
            sets = sorted({tracks for tracks, _ in confined}, key=sorted)
            for tracks in sets:
                joined = {tracks | other for other in sets if tracks & other}
                sets += sorted(joined - set(sets), key=sorted)[: max(0, _MOST_SETS - len(sets))]
                if len(tracks) < (self._stations[at].tracks or 0):
                    visitors = [visitor for usable, visitor in confined if usable <= tracks]
                    visitors += (
                        v for name in sorted(tracks) for v in self._holds.get((at, name), ())
                    )
                    yield at, tuple(sorted(tracks)), visitors

    def _together(self, visitors: list[_Visitor]) -> Iterator[list[_Hold]]:
        """For each traffic period its holds, with one for all the portions of a train."""
        for there in self._by_traffic_period(visitors):
            tied = [visitor for visitor in there if visitor.ties]
            yield [visitor.hold for visitor in there if not visitor.ties] + [
                (
                    min(tied[k].hold[0] + shift for k, shift in train.items()),
                    max(tied[k].hold[1] + shift for k, shift in train.items()),
                    tuple(name for k in train for name in tied[k].hold[2]),
                )
                for train in sharing_a_track([visitor.ties for visitor in tied])
            ]

    def _by_traffic_period(self, visitors: list[_Visitor]) -> list[list[_Visitor]]:
        """Periods with the same lines count once."""
        if len(self._traffic) == 1:
            return [visitors]
        lines = {visitor.line for visitor in visitors}
        running = (frozenset(id for id in lines if self._runs(id, k)) for k in self._traffic)
        return [[v for v in visitors if v.line in ids] for ids in dict.fromkeys(running)]

    def _runs(self, line: str | None, traffic: int) -> bool:
        return line not in self._lines or traffic in self._lines[line or ""].traffic

    def most_at_once(self) -> dict[str, int]:
        """The trains at each station that has a limit."""
        most: dict[str, int] = {}
        for (at, track), visitors in self._holds.items():
            for holds in self._together(visitors) if track is None else ():
                spans = [hold[:2] for hold in self._with_clearance(self._stations[at], holds)]
                peaks = (crowd.most for crowd in crowds(spans, most.get(at, 1), self._period))
                most[at] = max(peaks, default=most.get(at, 1))
        return most

    def violations(self) -> list[Violation]:
        """A named track is left out where the whole station is overfull with the same trains."""
        found: list[Violation] = []
        overfull: dict[str, list[set[str]]] = defaultdict(list)
        for at, track, visitors in self._places():
            station, periods = self._stations[at], self._together(visitors)
            breaches = (one for holds in periods for one in self._breaches(station, track, holds))
            for breach in dict.fromkeys(breaches):
                if track is None:
                    overfull[at].append(set(breach.trains))
                elif any(trains.issuperset(breach.trains) for trains in overfull[at]):
                    continue
                found.append(breach)
        return found

    def _breaches(
        self, station: Station, track: tuple[str, ...] | None, holds: list[_Hold]
    ) -> Iterator[Violation]:
        room = (station.tracks or 0) if track is None else len(track)
        holds = self._with_clearance(station, holds)
        for crowd in crowds([hold[:2] for hold in holds], room, self._period):
            names = tuple(
                name for i in sorted(crowd.holds, key=holds.__getitem__) for name in holds[i][2]
            )
            length = crowd.end - crowd.start
            if not station.clearance and length != self._period:
                length -= 1
            at = called(self._plan, station.id)
            where = f"{at} has {room} track{'s' * (room != 1)} but"
            if track is not None:
                where = f"Track {track[0]} at {at}"
            if track is not None and room > 1:
                where = f"The group of tracks {listing(track, 'and')} at {at}"
            message = (
                f"{where} holds {crowd.most} trains at {clock(crowd.start)}, "
                f"for {duration(length) if length else 'a moment'}"
                f"{' with the clearance' if station.clearance else ''}: {listing(names, 'and')}."
            )
            yield violation(
                "tracks", (station.id,), crowd.start, length or None, names, message, station.place
            )

    def _with_clearance(self, station: Station, holds: list[_Hold]) -> list[_Hold]:
        after = max(station.clearance, 1)
        holds = [(start, end + after, names) for start, end, names in holds]
        return holds if self._period else _without_self_overlap(self._until_turned(station, holds))

    def _until_turned(self, station: Station, holds: list[_Hold]) -> list[_Hold]:
        """A train that ends is gone once its vehicle leaves as another train.

        That takes its turnaround. Of several vehicles, the last to arrive is taken.
        """
        events: list[tuple[int, bool, int, frozenset[str]]] = []
        for index, (start, _, names) in enumerate(holds):
            portions = [self._trains[name] for name in names]
            if (pool := self._pools.get((portions[0].line or "", station.id))) is None:
                continue
            ends = {_times_at(train.visits[-1]) for train in portions}
            starts = {_times_at(train.visits[0]) for train in portions}
            if ends == {(station.id, start, None)} and pool.turnaround is not None:
                events.append((start + pool.turnaround, False, index, pool.lines))
            elif starts == {(station.id, None, start)}:
                events.append((start, True, index, pool.lines))
        kept = list(holds)
        ready: dict[frozenset[str], list[int]] = defaultdict(list)
        for time, leaves, index, lines in sorted(events):
            if not leaves:
                insort(ready[lines], index, key=lambda index: holds[index][0])
            elif ready[lines]:
                start, end, names = holds[turned := ready[lines].pop()]
                kept[turned] = start, min(end, time), names
        return [hold for hold in kept if hold[0] < hold[1]]


def _times_at(visit: Visit) -> tuple[str, int | None, int | None]:
    return visit.station, visit.arrival, visit.departure


def _without_self_overlap(holds: list[_Hold]) -> list[_Hold]:
    """A train that comes back need not wait for its own clearance."""
    returns: dict[frozenset[str], int] = {}
    kept = []
    for start, end, names in sorted(holds, reverse=True):
        kept.append((start, min(end, returns.get(frozenset(names), end)), names))
        returns[frozenset(names)] = start
    return kept
