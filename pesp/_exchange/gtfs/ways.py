"""The way that each hop takes: over shorter hops if its time is plausible there, or its own.

Hops are laid from the shortest to the longest, so a way consists of hops that have theirs.
"""

import heapq
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.gtfs.hops import Ends, Hop, Hops, Route

_DETOUR, _DETOUR_UNSEEN = 1.6, 1.3
"""How many times the straight line a way may be: any, and one with a turn that no trip makes."""
_STRAIGHT = 1.02
"""A new line could hardly be straighter than such a way, so high speed is no sign of one."""
_LEAST_SHARE, _LEAST_SHARE_IN_DOUBT = 0.6, 0.87
"""Of the time that the slower trains would need without their stops."""
_SLOW_KMH, _FAST_KMH = 80, 160
"""Between these mean speeds, it grows doubtful that a train could outrun the others by much."""
_SHARE_PER_DETOUR = 0.25
_ROUNDING = 30
_FASTER_THAN_ELSEWHERE = 1.25
_OTHER_DISTANCE = 1.15
"""A way whose `shape_dist_traveled` differs by this factor is another one."""
_UNSEEN_TURN_SECONDS = 120
_UNSEEN_TURN_DOUBT = 0.1
_OTHER_LINE_DOUBT = 0.2
_MOST_PASSED = 100
_MOST_SEARCHED = 2000


class _Step(NamedTuple):
    """A hop that is laid, in one direction."""

    way: Route
    seconds: float
    """Without stopping at either end."""
    km: float
    stop_cost: float


class _Label(NamedTuple):
    """A way from the start of a search."""

    estimate: float
    stops: Route
    came_from: str
    seconds: float
    km: float


class Ways:
    """By two stops in a row, all the stations from one to the other."""

    def __init__(self, hops: Hops) -> None:
        self._hops = hops
        self._steps: dict[str, dict[str, _Step]] = defaultdict(dict)
        self._seen_turns: set[Route] = set()
        self._top_kmh = 1.0
        for hop in _shortest_first(hops):
            self._lay(hop, self._most_plausible(hop))

    def between(self, one: str, other: str) -> Route:
        return self._steps[one][other].way

    def _lay(self, hop: Hop, way: Route) -> None:
        one, other = hop.ends
        seconds, km = (hop.quick or 0) - hop.stop_cost(), self._km_along(way)
        self._steps[one][other] = _Step(way, seconds, km, hop.stop_cost())
        self._steps[other][one] = _Step(way[::-1], seconds, km, hop.stop_cost())
        if seconds:
            self._top_kmh = max(self._top_kmh, 3600 * km / seconds)
        turns = list(zip(way, way[1:], way[2:], strict=False))
        for before, at, after in self._hops.turns[hop.ends]:
            if before in self._steps[at] and after in self._steps[at]:
                turns.append((self.between(at, before)[1], at, self.between(at, after)[1]))
        self._seen_turns.update(turns, (turn[::-1] for turn in turns))

    def _km_along(self, way: Route) -> float:
        placed = [station for station in way if self._hops.km(station, station) is not None]
        return sum(self._hops.km(*ends) or 0 for ends in pairwise(placed))

    def _most_plausible(self, hop: Hop) -> Route:
        """Of the slower trips' ways and the quickest that can be put together."""
        closed = set(hop.routes[0]).intersection(*hop.routes[1:]) - set(hop.ends)
        own_line: dict[Route, bool] = defaultdict(bool)
        for stops, lines in self._hops.slower_trips(hop):
            if all(other in self._steps[one] for one, other in pairwise(stops)):
                own_line[stops] |= not lines.isdisjoint(hop.lines)
        shown = set(own_line)
        if quickest := self._quickest(hop, closed):
            own_line.setdefault(quickest, False)
        ranked = []
        for stops, own in own_line.items():
            way = stops[:1] + tuple(s for ends in pairwise(stops) for s in self.between(*ends)[1:])
            passable = closed.isdisjoint(way) and self._hops.termini.isdisjoint(way[1:-1])
            if passable and len(set(way)) == len(way) <= _MOST_PASSED:
                unseen = 0 if stops in shown else self._unseen_turns(way)
                if (doubt := self._doubt(hop, stops, unseen)) is not None:
                    ranked.append((doubt + (0 if own else _OTHER_LINE_DOUBT), way))
        return min(ranked)[1] if ranked else hop.ends

    def _unseen_turns(self, way: Route) -> int:
        turns = zip(way, way[1:], way[2:], strict=False)
        return sum(turn not in self._seen_turns for turn in turns)

    def _doubt(self, hop: Hop, stops: Route, unseen: int) -> float | None:
        """How badly the hop fits the way by these stops, or None if it cannot have gone there."""
        parts = [self._hops.between(*ends) for ends in pairwise(stops)]
        steps = [self._steps[one][other] for one, other in pairwise(stops)]
        km = sum(step.km for step in steps)
        detour = max(km / hop.km, 1) if hop.km else 1
        if detour > (_DETOUR_UNSEEN if unseen else _DETOUR):
            return None
        doubt = math.log(detour) + _UNSEEN_TURN_DOUBT * unseen
        if hop.distance and all(part.distance for part in parts):
            misfit = abs(math.log(sum(part.distance or 0 for part in parts) / hop.distance))
            if misfit > math.log(_OTHER_DISTANCE):
                return None
            doubt += misfit - math.log(detour)
        if hop.quick is None or any(part.quick is None for part in parts):
            return None if unseen else doubt
        needed = sum(step.seconds for step in steps)
        needed += (steps[0].stop_cost + steps[-1].stop_cost) / 2
        share = _LEAST_SHARE_IN_DOUBT if unseen else _LEAST_SHARE
        if not unseen and detour > _STRAIGHT:
            share = self._least_share(hop, 3600 * km / hop.quick)
        if hop.quick + _ROUNDING < needed * (share + _SHARE_PER_DETOUR * (detour - 1)):
            return None
        # A train is more easily slower than the others than faster.
        slower = math.log(hop.quick / needed)
        return doubt + max(slower / 2, -slower)

    def _least_share(self, hop: Hop, kmh: float) -> float:
        """Of the slower trains' time, for a hop that would have this mean speed on their way."""
        if 0 < _FASTER_THAN_ELSEWHERE * self._hops.top_kmh(hop) < kmh:
            return _LEAST_SHARE_IN_DOUBT
        fast = min(max((kmh - _SLOW_KMH) / (_FAST_KMH - _SLOW_KMH), 0), 1)
        return _LEAST_SHARE + fast * (_LEAST_SHARE_IN_DOUBT - _LEAST_SHARE)

    def _quickest(self, hop: Hop, closed: set[str]) -> Route | None:
        """The stops of the quickest way over any trains' hops, by A*."""
        (start, end), km = hop.ends, self._hops.km
        if hop.quick is None or not self._steps[end]:
            return None
        most_seconds = (hop.quick + _ROUNDING) / _LEAST_SHARE
        most_km = _DETOUR * hop.km if hop.km else math.inf
        queue, done = [_Label(0, (start,), "", 0, 0)], set[Ends]()
        while queue and len(done) < _MOST_SEARCHED:
            label = heapq.heappop(queue)
            at = label.stops[-1]
            if at == end:
                return label.stops
            if (label.came_from, at) in done:
                continue
            done.add((label.came_from, at))
            for to, step in self._steps[at].items():
                left = km(to, end) or 0
                if not step.seconds or label.km + step.km + left > most_km:
                    continue
                if to in closed or to in label.stops or (to != end and to in self._hops.termini):
                    continue
                turning = self._turning(label.came_from, at, step.way[1]) if at != start else 0
                seconds = label.seconds + step.seconds + turning
                estimate = seconds + 3600 * left / self._top_kmh
                if estimate <= most_seconds and (step.way[-2], to) not in done:
                    stops, length = (*label.stops, to), label.km + step.km
                    heapq.heappush(queue, _Label(estimate, stops, step.way[-2], seconds, length))
        return None

    def _turning(self, before: str, at: str, after: str) -> float:
        """The seconds by which a search shuns a turn. One that no trip makes must be obtuse."""
        if before == after:
            return math.inf
        if (before, at, after) in self._seen_turns:
            return 0
        km = self._hops.km
        one, other, across = km(before, at), km(at, after), km(before, after)
        if one and other and across and across > math.hypot(one, other):
            return _UNSEEN_TURN_SECONDS
        return math.inf


def _shortest_first(hops: Hops) -> list[Hop]:
    """Where a position is missing, a slow hop is still shorter than one that leaps over it."""
    sizes = {ends: hop.size for ends, hop in hops.by_ends.items()}

    def rank(hop: Hop) -> tuple[float, Ends]:
        return sizes[hop.ends], hop.ends

    if any(hop.km is None for hop in hops.by_ends.values()):
        for hop in sorted(hops.by_ends.values(), key=rank, reverse=True):
            for stops, _ in hops.slower_trips(hop):
                for part in (hops.between(*ends) for ends in pairwise(stops)):
                    within_reach = _LEAST_SHARE * (part.quick or 0) <= (hop.quick or math.inf)
                    if within_reach and None in (hop.km, part.km):
                        below = math.nextafter(sizes[hop.ends], -1)
                        sizes[part.ends] = min(sizes[part.ends], below)
    return sorted(hops.by_ends.values(), key=rank)
