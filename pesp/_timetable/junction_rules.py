"""Conflicting moves and entries at stations, in a periodic timetable or a day."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from pesp._base.errors import Place
from pesp._base.time_text import clock
from pesp._plan.model import Plan, Station
from pesp._plan.naming import called
from pesp._plan.track_model import Approach, Junction, Move
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.platform_rules import TrackAccess, way_to
from pesp._timetable.section_rules import Runner
from pesp._timetable.violation import RuleName, Violation, duration, violation


class _Call(NamedTuple):
    runner: Runner
    position: int
    origin: Approach | None
    target: Approach | None


class _Passing(NamedTuple):
    """A train that makes a move."""

    start: int
    end: int
    call: _Call
    side: Hashable
    """Only trains on different sides are in each other's way."""
    arrives: bool
    leaves: bool

    def told(self, plan: Plan) -> str:
        origin, target = self.call.origin, self.call.target
        ways = [f"from {called(plan, origin.neighbour)}"] if self.arrives and origin else []
        ways += [f"to {called(plan, target.neighbour)}"] if self.leaves and target else []
        return f"{self.call.runner.train.name} {' '.join(ways)}"


_Least = Callable[[_Passing, _Passing], int]


def junction_violations(
    plan: Plan, runners: Sequence[Runner], access: TrackAccess, period: int | None
) -> Iterator[Violation]:
    """Without a `period`, the trains run once."""
    watched = {id for id, at in plan.stations.items() if at.junctions or at.entry_gap}
    calls: dict[str, list[_Call]] = defaultdict(list)
    for runner in runners if watched else ():
        for k, visit in enumerate(runner.train.visits):
            if visit.station in watched:
                ways = (way_to(plan, runner.train, runner.line, k, step) for step in (-1, 1))
                calls[visit.station].append(_Call(runner, k, next(ways), next(ways)))
    rules = _JunctionCheck(plan, period)
    for id, there in calls.items():
        station = plan.stations[id]
        found = list(rules.entries(station, there)) if station.entry_gap else []
        for junction in station.junctions:
            moves = [
                _passing(call, number, move.origins is not None, move.targets is not None)
                for call in there
                for number, move in enumerate(junction.moves)
                if _makes(call, move, access)
            ]
            found += rules.moves(station, junction, moves)
        worst_last = sorted(found, key=lambda one: one.amount or 0)
        yield from {(v.rule, frozenset(v.trains), v.time): v for v in worst_last}.values()


def _makes(call: _Call, move: Move, access: TrackAccess) -> bool:
    """A train that names no track makes a move only if it does so on any that it could have."""
    if move.origins is not None and call.origin not in move.origins:
        return False
    if move.targets is not None and call.target not in move.targets:
        return False
    return move.tracks is None or access.possible(call.runner.train, call.position) <= move.tracks


def _passing(call: _Call, side: Hashable, arrives: bool, leaves: bool) -> _Passing:
    visit = call.runner.train.visits[call.position]
    start = visit.arrival if arrives else visit.departure
    end = visit.departure if leaves else visit.arrival
    return _Passing(start or 0, end or 0, call, side, arrives, leaves)


def _least_at(junction: Junction, first: _Passing, second: _Passing) -> int:
    total, moves = junction.gap, dict[Hashable, Move](enumerate(junction.moves))
    for times, one in ((moves[first.side].after, first), (moves[second.side].before, second)):
        line = one.call.runner.line
        total += times[line.id] if line and line.id in times else times.get(None, 0)
    return max(total, 1)


class _JunctionCheck:
    def __init__(self, plan: Plan, period: int | None) -> None:
        self._plan = plan
        self._period, self._coupled = period, CoupledTrains(plan, period)

    def entries(self, station: Station, calls: list[_Call]) -> Iterator[Violation]:
        gap = station.entry_gap
        entries = [_passing(c, c.origin.neighbour, True, False) for c in calls if c.origin]
        return self._breaches("entry gap", station, entries, lambda *_: gap, gap, station.place)

    def moves(
        self, station: Station, junction: Junction, moves: list[_Passing]
    ) -> Iterator[Violation]:
        held = [t for move in junction.moves for t in (*move.before.values(), *move.after.values())]
        longest, least = max(1, junction.gap + 2 * max([0, *held])), partial(_least_at, junction)
        return self._breaches("junction", station, moves, least, longest, junction.place)

    def _breaches(
        self,
        rule: RuleName,
        station: Station,
        moves: list[_Passing],
        least: _Least,
        longest: int,
        place: Place,
    ) -> Iterator[Violation]:
        for first, second, gap, shift in self._near(moves, longest):
            if first.side == second.side or self._excused(first, second, shift):
                continue
            if (short := least(first, second) - gap) > 0:
                time = second.start % self._period if self._period else second.start
                message = (
                    f"At {called(self._plan, station.id)}, "
                    f"{second.told(self._plan)} at {clock(time)} is "
                    f"{duration(short)} too soon after {first.told(self._plan)}."
                )
                names = tuple(one.call.runner.train.name for one in (first, second))
                yield violation(rule, (station.id,), time, short, names, message, place)

    def _near(
        self, moves: list[_Passing], longest: int
    ) -> Iterator[tuple[_Passing, _Passing, int, int]]:
        """Each move, one that starts soon after it, their gap, and the periods between them."""
        period = self._period
        starts = [move.start % period if period else move.start for move in moves]
        reach = max((move.end - move.start for move in moves), default=0) + longest
        laps = range(0, period + reach, period) if period else [0]
        copies = sorted((start + lap, k) for k, start in enumerate(starts) for lap in laps)
        for first, start in zip(moves, starts, strict=True):
            end = start + first.end - first.start
            for begins, k in copies[
                bisect_left(copies, (start,)) : bisect_left(copies, (end + longest,))
            ]:
                shift = begins - moves[k].start - (start - first.start)
                yield first, moves[k], begins - end, shift

    def _excused(self, first: _Passing, second: _Passing, shift: int) -> bool:
        """Whether they run in different hours, or are one train."""
        (train, line), (other, its_line) = first.call.runner, second.call.runner
        here, there = first.call.position, second.call.position
        if train is other and not shift and (here == there or not self._period):
            return True
        if line is None or its_line is None:
            return False
        if self._period and line.traffic.isdisjoint(its_line.traffic):
            return True
        legs = [-1] if first.arrives or second.arrives else []
        legs += [0] if first.leaves or second.leaves else []
        for leg in legs:
            key = self._coupled.leg(train, line.id, here + leg)
            if key and key == self._coupled.leg(other, its_line.id, there + leg):
                enters = train.visits[here + leg].departure, other.visits[there + leg].departure
                if enters[0] == (enters[1] or 0) + shift:
                    return True
        return False
