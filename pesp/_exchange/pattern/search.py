"""Covering trains with lines, the line that stands for most of them first."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from pesp._exchange.pattern.likeness import Route, Shape, Working
from pesp._exchange.pattern.period import gaps_between
from pesp._exchange.pattern.series import SHARE, Follower, Series, Standard, series_of

_MOST_SHAPES = 8
_MOST_PHASES = 12
"""How many of a route's commonest shapes are tried as models, and at how many minutes each."""


@dataclass(eq=False)
class FoundLine:
    """A series, perhaps with one that runs the same route back at the same interval."""

    directions: list[Series]
    resting: set[tuple[int, int]] = field(default_factory=set)
    """By direction and slot, its trains that are left out of its service hours."""
    clashes: bool = False
    """Whether its models come closer to another line's than any real trains do."""
    in_place_of: list["FoundLine"] = field(default_factory=list)
    """The lines that it clashes with only at times when they have no train."""

    @property
    def every(self) -> int:
        return self.directions[0].every

    def workings(self) -> list[Working]:
        return [working for series in self.directions for working in series.workings()]

    def slots(self, direction: int) -> list[int]:
        """Those of its service hours."""
        members = self.directions[direction].members
        return [slot for slot in sorted(members) if (direction, slot) not in self.resting]

    def score(self) -> float:
        """A balanced pair counts extra, so that a direction is split to find its way back."""
        scores = [series.score for series in self.directions]
        return sum(scores) + (min(scores) if len(scores) == 2 else 0)


def find_lines(workings: Sequence[Working], standard: Standard) -> Iterator[FoundLine]:
    """Lines among these trains, of which none is in two."""
    pool = _Pool(workings, standard)
    queue = list(pool.candidates())
    heapq.heapify(queue)
    while queue:
        _, longer, order, route = heapq.heappop(queue)
        if line := pool.best_line(route, -longer):
            entry = (-line.score(), longer, order, route)
            if not queue or entry <= queue[0]:
                pool.taken.update(line.workings())
                yield line
            heapq.heappush(queue, entry)


class _Pool:
    """Trains that may form lines with each other."""

    def __init__(self, workings: Sequence[Working], standard: Standard) -> None:
        self.taken: set[Working] = set()
        self._standard = standard
        self._alike: dict[Shape, list[Working]] = defaultdict(list)
        for working in workings:
            self._alike[working.shape].append(working)
        self._shapes: dict[Route, list[Shape]] = defaultdict(list)
        self._stopping: dict[str, list[Shape]] = defaultdict(list)
        for shape in sorted(self._alike, key=lambda shape: -len(self._alike[shape])):
            self._shapes[shape.route].append(shape)
            for station, _ in shape.stops:
                self._stopping[station].append(shape)
        self._nearby: dict[Route, list[Shape]] = {}
        self._followers: dict[Shape, list[Follower]] = {}

    def candidates(self) -> Iterator[tuple[float, int, int, Route]]:
        """For each route and likely interval, a bound on the score, as an entry of the queue."""
        seen: set[Route] = set()
        for order, route in enumerate(self._shapes):
            if route[::-1] in seen:
                continue
            seen.add(route)
            ways = [way for way in (route, route[::-1]) if way in self._shapes]
            trains = [sum(len(self._alike[s]) for s in self._near(way)) for way in ways]
            if max(trains) < 2:
                continue
            for every in set(chain.from_iterable(map(self._intervals, ways))):
                most = [min(count, self._standard.span // every + 2) for count in trains]
                yield -1.5 * sum(most), -every, order, route

    def best_line(self, route: Route, every: int) -> FoundLine | None:
        out = self._best_series(route, every)
        back = None
        if route != route[::-1]:
            own = set(out.workings()) if out else set()
            self.taken |= own
            back = self._best_series(route[::-1], every)
            self.taken -= own
        found = [series for series in (out, back) if series]
        if any(len(series.members) >= self._standard.least_trains(every) for series in found):
            return FoundLine(found)
        return None

    def _best_series(self, route: Route, every: int) -> Series | None:
        best = None
        shapes = (
            s for s in self._shapes.get(route, ()) if not self.taken.issuperset(self._alike[s])
        )
        for _, shape in zip(range(_MOST_SHAPES), shapes, strict=False):
            among = [f for f in self._following(shape) if f.working not in self.taken]
            phases: dict[int, list[Working]] = defaultdict(list)
            for working in self._alike[shape]:
                if working not in self.taken:
                    phases[working.start % every].append(working)
            for model, *_ in heapq.nlargest(_MOST_PHASES, phases.values(), key=len):
                if len(among) <= (best.score if best else 1):
                    break
                series = series_of(model, every, among, self._standard)
                if series and series.score > (best.score if best else 0):
                    best = series
        return best

    def _intervals(self, route: Route) -> set[int]:
        period = self._standard.period
        following = self._following(self._shapes[route][0])
        gaps = gaps_between(f.working.start + f.likeness.usual for f in following)
        seen = {gap for gap, count in gaps.items() if count > 1 or gap >= 1800}
        return {every for every in (*seen, 3600, period) if period % every == 0}

    def _near(self, route: Route) -> list[Shape]:
        """The shapes that have enough of their stops on the route."""
        if route not in self._nearby:
            stations = dict.fromkeys(route)
            shared = Counter(chain.from_iterable(self._stopping[at] for at in stations))
            enough = (s for s, count in shared.items() if count >= SHARE * len(s.stops) - 1e-9)
            self._nearby[route] = list(enough)
        return self._nearby[route]

    def _following(self, model: Shape) -> list[Follower]:
        if model not in self._followers:
            self._followers[model] = [
                Follower(working, likeness)
                for shape in self._near(model.route)
                if (likeness := model.likeness(shape, SHARE))
                for working in self._alike[shape]
            ]
        return self._followers[model]
