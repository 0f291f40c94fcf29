"""Where a day's vehicles wait between two trains, and which of them move empty to save others."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from pesp._plan.fleets import fleets, turnings
from pesp._plan.model import Course, Plan
from pesp._plan.traffic import traffic_periods
from pesp._plan.train_names import tells_way_round
from pesp._timetable.model import Train
from pesp._timetable.times import arrival, departure


class Readiness(NamedTuple):
    """From when a vehicle can form the trains of a pool."""

    pool: int
    time: int


class VehiclePools:
    """A pool is a terminus of some lines, or for a fleet's trains that do not turn, the outside."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._after: dict[tuple[str, int], int] = {}
        self._before: dict[tuple[str, int], int] = {}
        pools = [*turnings(plan), *(fleet.outside for fleet in fleets(plan))]
        for pool, (arriving, leaving) in enumerate(pools):
            self._after |= {(course.line, course.direction): pool for course in arriving}
            self._before |= {(course.line, course.direction): pool for course in leaving}

    def before(self, train: Train) -> int | None:
        """The pool that a train takes its vehicle from."""
        course = self._course(train, 0)
        return self._before[course.line, course.direction] if course else None

    def turned(self, train: Train) -> Readiness | None:
        """Of its vehicle, if that turns where the train ends."""
        course = self._course(train, -1)
        return self._ready(train, course) if course and course.turn else None

    def fewest_vehicles(self, trains: Sequence[Train]) -> dict[int, Readiness]:
        """Where each train's vehicle goes, so that the day takes the fewest, and few run empty.

        This is a flow of least cost, from the arrivals and from new vehicles to the departures.
        """
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        flow, count, moves = SimpleMinCostFlow(), len(trains), self._empty_moves()
        add_arc, depot = flow.add_arc_with_capacity_and_unit_cost, 2 * count
        departures: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, train in enumerate(trains):
            if (pool := self.before(train)) is not None:
                departures[pool].append((departure(train, 0), count + number))
        for queue in departures.values():
            queue.sort()
            add_arc(depot, queue[0][1], count, count + 1)
            for (_, node), (_, later) in pairwise(queue):
                add_arc(node, later, count, 0)
            for _, node in queue:
                flow.set_node_supply(node, -1)
        found, empty = {}, {}
        for number, train in enumerate(trains):
            if course := self._course(train, -1):
                found[number] = own = self._ready(train, course)
                flow.set_node_supply(number, 1)
                add_arc(number, depot, 1, 0)
                for pool, seconds in moves[own.pool].items():
                    queue, ready = departures[pool], Readiness(pool, own.time + seconds)
                    if (first := bisect_left(queue, (ready.time,))) < len(queue):
                        arc = add_arc(number, queue[first][1], 1, int(pool != own.pool))
                        empty[arc] = number, ready
        flow.set_node_supply(depot, sum(map(len, departures.values())) - len(found))
        flow.solve()
        return found | dict(move for arc, move in empty.items() if flow.flow(arc))

    def _course(self, train: Train, end: int) -> Course | None:
        """The course that it runs, or else one of its line that has this end in common with it."""
        line, route = self._plan.lines.get(train.line or ""), [v.station for v in train.visits]
        fitting = [c for c in (line.courses if line else ()) if c.route[end] == route[end]]
        fitting = [course for course in fitting if list(course.route) == route] or fitting
        named = [c for c in fitting if tells_way_round(c, train.name)]
        # The two ways round a route that is its own reverse form each other, if nothing tells them.
        return (named or fitting)[end] if fitting else None

    def _ready(self, train: Train, course: Course) -> Readiness:
        pool = self._after[course.line, course.direction]
        return Readiness(pool, arrival(train, -1) + _turnaround(course))

    def _empty_moves(self) -> dict[int, dict[int, int]]:
        """The seconds from each pool to those that its vehicles can reach, itself included.

        Within a fleet, an empty run takes as long as the trains that it stands for.
        """
        import networkx

        graph = networkx.MultiDiGraph()
        for course in self._plan.courses():
            key = course.line, course.direction
            windows = [*(leg.run for leg in course.legs), *(call.dwell for call in course.calls)]
            seconds = sum(window.low for window in windows) + _turnaround(course)
            graph.add_edge(self._before[key], self._after[key], weight=seconds)
        moves = dict(networkx.all_pairs_dijkstra_path_length(graph))
        for one, other, seconds in self._changes_of_fleet():
            moves[one].setdefault(other, seconds)
        return moves

    def _changes_of_fleet(self) -> Iterator[tuple[int, int, int]]:
        """Lines that run only in some hours share vehicles: after a period, if they ever meet."""
        plan, periods = self._plan, len(traffic_periods(self._plan))
        part_time = [c for c in plan.courses() if len(plan.lines[c.line].traffic) < periods]
        for one, other in product(part_time, repeat=2):
            seconds = plan.period if plan.can_meet(one.line, other.line) else 0
            pool = self._after[one.line, one.direction]
            yield pool, self._before[other.line, other.direction], seconds


def _turnaround(course: Course) -> int:
    return course.turn.time.low if course.turn else 0
