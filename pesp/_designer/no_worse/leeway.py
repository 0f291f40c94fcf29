"""How far the times of a timetable can move while all trains and vehicles keep their order."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pesp._designer.graph_events import network_events
from pesp._designer.no_worse.judge import Judge
from pesp._designer.no_worse.safeguards import (
    Rooms,
    between_trains,
    spare_time_of_changes,
    within_gaps,
)
from pesp._instance.model import Floats, Instance, Ints, TrackLimit
from pesp._network.network import Network
from pesp._shortest import trace
from pesp._solver.convex_shifts import Links
from pesp._solver.cycle_form import components
from pesp._solver.reduction import Folding, distinct, normalised
from pesp._stability.event_graph import EventGraph

_FAR = 2**40


class Leeway:
    """Links between the folded variables, each with the least and the most that it may change."""

    def __init__(
        self, network: Network, folding: Folding, judge: Judge, times: Ints, graph: EventGraph
    ) -> None:
        """`graph` is that of the timetable of the `times`, from which all shifts count."""
        plan, instance, problem = network.plan, network.instance, folding.problem
        self._folding = folding
        self._values = folding.values(times, np.ones(len(times), dtype=np.bool_))[0]
        self._slack = slack = problem.slack(self._values)
        self._parts: list[tuple[Ints, Ints, Ints]] = []
        events = network_events(network, times, graph)

        def of_graph(rooms: Rooms) -> Ints:
            room = rooms.room // plan.step
            return self._between(Rooms(events[rooms.tail], events[rooms.head], room))

        live, terms = problem.live(), Links(problem.i, problem.a, problem.j, problem.b)
        least, most = np.where(live, -slack, -_FAR), np.where(live, problem.span - slack, _FAR)
        of_terms = self._add(terms, least, most)
        of_arcs = of_graph(Rooms(graph.tail, graph.head, graph.slack))
        along = np.flatnonzero(np.diff(graph.trip) == 0)
        of_journeys = of_graph(Rooms(along, along + 1, np.diff(graph.time)[along]))
        of_graph(between_trains(judge, graph.time, plan.period))
        of_graph(within_gaps(judge, graph.time))
        changes, spare = spare_time_of_changes(network, times)
        beyond = instance.slack(times)[changes] - spare
        self._between(Rooms(instance.tail[changes], instance.head[changes], beyond))
        self._keep_rows(terms)
        limits = instance.track_limits
        self._between(Rooms.of([row for one in limits for row in _handovers(instance, one, times)]))
        ways, loads = _ways_taken(instance, times)
        of_ways = self._between(ways)

        columns, link = distinct(np.hstack([part[0] for part in self._parts]))
        self.links, count = Links(*columns), columns.shape[1]
        self.least, self.most = np.full(count, -_FAR), np.full(count, _FAR)
        np.maximum.at(self.least, link, np.concatenate([part[1] for part in self._parts]))
        np.minimum.at(self.most, link, np.concatenate([part[2] for part in self._parts]))
        self.of_arcs, self._of_terms = link[of_arcs], link[of_terms]
        self._prices = np.bincount(self._of_terms, problem.weight, count).astype(np.float64)
        self._prices += np.bincount(link[of_ways], loads, count)
        self.on_board = np.bincount(link[of_journeys], minlength=count)
        """For each link, how many runs and dwells of trains change with it."""
        self.lines = components(problem, problem.on_board & (problem.i > 0))
        """For each variable, one that stands for all that runs and dwells tie it to."""

    def times(self, shifts: Ints) -> Ints:
        return self._folding.times(self._values + shifts)

    def costs(self, shifts: Ints, changes: Ints) -> Floats:
        """For each link, what each of some further `changes` adds to the objective."""
        now = self.links.changes(shifts)
        costs = np.outer(self._prices, changes)
        for terms, weights, curve in self._folding.problem.curves:
            slack = self._slack[terms] + now[self._of_terms[terms]]
            then = curve.take(slack[:, None] + changes, mode="clip")
            np.add.at(costs, self._of_terms[terms], weights[:, None] * (then - curve[slack, None]))
        after = now[:, None] + changes
        outside = (after < self.least[:, None]) | (after > self.most[:, None])
        costs[outside & (changes != 0)] = np.inf
        return costs

    def hold(self, events: list[int], shifts: Ints) -> None:
        """Let nothing change any further that these events have a part in."""
        variables, links = self._folding.variable[events], self.links
        own = np.isin(links.j, variables) | (np.isin(links.i, variables) & (links.i > 0))
        self.least[own] = self.most[own] = links.changes(shifts)[own]

    def _add(self, links: Links, least: Ints, most: Ints) -> Ints:
        """Their numbers, before equal links are merged."""
        first = sum(len(part[1]) for part in self._parts)
        self._parts.append((np.stack(normalised(*links)), least, most))
        return first + np.arange(len(least))

    def _between(self, rooms: Rooms) -> Ints:
        variable, sign = self._folding.variable, self._folding.sign
        tail, head, room = rooms
        links = Links(variable[tail], -sign[tail], variable[head], sign[head])
        return self._add(links, -room, np.full(len(room), _FAR))

    def _keep_rows(self, terms: Links) -> None:
        """Most sum along a path, and so are a link. In the others, no term may add to the sum."""
        rows, columns, slack = [], np.stack(terms).T.tolist(), self._slack.tolist()
        for own, factors, limit in self._folding.problem.rows:
            total = Counter[int]()
            for term, factor in zip(own, factors, strict=True):
                i, a, j, b = columns[term]
                total[i] += a * factor
                total[j] += b * factor
                limit -= factor * slack[term]
            ends = [number for pair in total.items() if pair[1] for number in pair]
            if len(ends) <= 4:
                rows.append([0] * (4 - len(ends)) + ends + [-_FAR, limit])
                continue
            for term, factor in zip(own, factors, strict=True):
                rows.append(columns[term] + ([-_FAR, 0] if factor > 0 else [0, _FAR]))
        *links, least, most = np.array(rows, dtype=np.int64).reshape(-1, 6).T
        self._add(Links(*links), least, most)


def _handovers(
    instance: Instance, limit: TrackLimit, times: Ints
) -> Iterator[tuple[int, int, int]]:
    """Each stay begins after the end of the one whose track it can take, with the room between."""
    cycle = math.lcm(*(stay.every for stay in limit.stays))
    begins, ends, spare = [], [], limit.tracks
    for activity, extra, every in limit.stays:
        tail, head = instance.tail.item(activity), instance.head.item(activity)
        lower, time = instance.lower.item(activity), times.item(tail)
        lasts = lower + (times.item(head) - time - lower) % instance.modulus.item(activity)
        for begin in range(time % every, cycle, every):
            laps, end = divmod(begin + max(lasts + extra, 0), cycle)
            begins.append((begin, tail))
            ends.append((end, head))
            spare -= laps
    ends.sort()
    for number, (begin, event) in enumerate(sorted(begins)):
        laps, index = divmod(number - spare, len(ends))
        end, freeing = ends[index]
        yield freeing, event, max(begin - end - laps * cycle, 0)


def _ways_taken(instance: Instance, times: Ints) -> tuple[Rooms, Floats]:
    """The rides and changes that the demand takes, and the passengers on each."""
    if not (demand := instance.demand):
        return Rooms.of([]), np.zeros(0)
    ways, lengths = demand.ways, demand.arc_lengths(times)
    loads = trace(ways, lengths, demand.origin, demand.destination, demand.customers).loads
    used = np.flatnonzero(loads)
    ends = demand.event[ways.tail[used]], demand.event[ways.head[used]]
    return Rooms(*ends, demand.slack(times)[used]), loads[used]
