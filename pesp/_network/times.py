"""Between the times of a network's events and the trains of a timetable."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pesp._instance.model import Ints
from pesp._network.network import Alignment, Event, Network, TrackChoice
from pesp._plan.model import CallKey, Course, Plan
from pesp._plan.train_names import pattern_name
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.pattern import CourseKey

_VisitKey = tuple[tuple[str, int, int], int]
"""A call, and the time within the period at which a train makes it."""


def to_timetable(network: Network, times: Ints) -> Timetable:
    """Every train that starts in the first period."""
    plan, instance = network.plan, network.instance
    starts = {e: int(t) * plan.step for e, t in zip(network.events, times, strict=True)}
    seconds = ((instance.lower + instance.slack(times)) * plan.step).tolist()
    lasts = {
        (rule.kind, rule.calls[0]): duration
        for rule, duration in zip(network.activity_rules, seconds, strict=True)
        if rule.kind in ("run", "dwell")
    }
    trains: dict[str, Train] = {}
    tracks = _chosen_tracks(network, times)
    for course in plan.courses():
        runs = []
        for start in _trains(plan, course):
            keys = [start.further(k) for k in range(len(course.calls))]
            times_of = (
                [lasts["run", k] for k in keys[:-1]],
                [lasts.get(("dwell", k), 0) for k in keys],
            )
            line = plan.lines[course.line]
            every = plan.period if line.tolerance else line.every
            first = starts[Event(start, "departure")] % every
            runs += [_visits(course, now, *times_of) for now in range(first, plan.period, every)]
        for number, visits in enumerate(sorted(runs, key=lambda run: run[0].departure or 0), 1):
            name = pattern_name(plan, course, number, trains)
            if tracks:
                keyed = zip(
                    visits, _keyed(plan, (course.line, course.direction), visits), strict=True
                )
                visits = tuple(replace(visit, track=tracks.get(key)) for visit, key in keyed)
            trains[name] = Train(name, course.line, visits)
    return Timetable(tuple(trains.values()))


def _chosen_tracks(network: Network, times: Ints) -> dict[_VisitKey, str]:
    return {
        _visit_key(network, one, int(times[one.event])): one.names[number]
        for one in network.track_choices
        for number in [0 if one.choice is None else int(times[one.choice] - times[0])]
        if 0 <= number < len(one.names)  # An attempt that breaks rules may choose anything.
    }


def _visit_key(network: Network, choice: TrackChoice, time: int) -> _VisitKey:
    return choice.call[:3], (time + choice.offset) * network.plan.step % network.plan.period


def _keyed(plan: Plan, course: CourseKey, visits: Sequence[Visit]) -> Iterator[_VisitKey]:
    for position, visit in enumerate(visits):
        time = visit.arrival if position else visit.departure
        yield (*course, position), (time or 0) % plan.period


def _trains(plan: Plan, course: Course) -> list[CallKey]:
    """The first call of each train that the network has events for."""
    line = plan.lines[course.line]
    count = plan.period // line.every if line.tolerance else 1
    return [CallKey(course.line, course.direction, 0, train) for train in range(count)]


def _visits(course: Course, now: int, runs: list[int], dwells: list[int]) -> tuple[Visit, ...]:
    visits = [Visit(course.calls[0].station, None, now, course.calls[0].stop)]
    for position, call in enumerate(course.calls[1:], 1):
        arrival = now + runs[position - 1]
        now = arrival + dwells[position]
        departure = now if position < len(runs) else None
        visits.append(Visit(call.station, arrival, departure, call.stop))
    return tuple(visits)


def to_times(network: Network, trains: Mapping[CourseKey, Sequence[Train]]) -> dict[int, int]:
    """The times, by event, of the courses that `trains` has a train for, in order of time.

    Events that only serve the search are left for it to place, but for meetings and tracks.
    """
    plan, period = network.plan, network.instance.period
    clock = _Representatives(network, trains)
    times = {0: 0}
    for number, event in enumerate(network.events):
        if event is not None and trains.get(event.call[:2]):
            times[number] = round(clock.time(event) / plan.step) % period
    _place_meetings(network, times)
    _place_choices(network, trains, times)
    return times


def _place_choices(
    network: Network, trains: Mapping[CourseKey, Sequence[Train]], times: dict[int, int]
) -> None:
    tracks = {
        key: visit.track
        for course, some in (trains.items() if network.track_choices else ())
        for train in some
        for key, visit in zip(_keyed(network.plan, course, train.visits), train.visits, strict=True)
    }
    for one in network.track_choices:
        if one.choice is not None and one.event in times:
            track = tracks.get(_visit_key(network, one, times[one.event]))
            if track in one.names:
                times[one.choice] = one.names.index(track)


class _Representatives:
    """Chooses the train that stands for each course, so that the network's alignments hold."""

    def __init__(self, network: Network, trains: Mapping[CourseKey, Sequence[Train]]) -> None:
        self._plan, self._trains = network.plan, trains
        self._skipped: dict[CourseKey, int] = {}
        links: dict[CourseKey, list[Alignment]] = defaultdict(list)
        for link in network.alignments:
            if trains.get(link.one.call[:2]) and trains.get(link.other.call[:2]):
                links[link.one.call[:2]].append(link)
                links[link.other.call[:2]].append(link)
        for root in links:
            if root not in self._skipped:
                self._skipped[root] = 0
                self._spread(root, links)

    def time(self, event: Event) -> int:
        line, course = self._plan.lines[event.call.line], event.call[:2]
        given, number = self._trains[course], self._skipped.get(course, 0) + event.call.train
        if line.tolerance and len(given) * line.every == self._plan.period:
            laps, number = divmod(number, len(given))
            train, later = given[number], laps * self._plan.period
        else:
            train, later = given[0], number * line.every
        return int(getattr(train.visits[event.call.position], event.side)) + later

    def _spread(self, root: CourseKey, links: Mapping[CourseKey, list[Alignment]]) -> None:
        reached = [root]
        for course in reached:
            for link in links[course]:
                for other in (link.one.call[:2], link.other.call[:2]):
                    if other not in self._skipped:
                        choices = range(link.modulus // self._plan.lines[other[0]].every)
                        self._skipped[other] = min(choices, key=partial(self._miss, link, other))
                        reached.append(other)

    def _miss(self, link: Alignment, course: CourseKey, skipped: int) -> int:
        self._skipped[course] = skipped
        off = (self.time(link.one) + link.sign * self.time(link.other) - link.total) % link.modulus
        return min(off, link.modulus - off)


def _place_meetings(network: Network, times: dict[int, int]) -> None:
    """Give each meeting the time that breaks the fewest of its activities."""
    instance = network.instance
    options = np.arange(instance.period)
    for number in network.meetings:
        broken = np.zeros(instance.period)
        for a in np.flatnonzero((instance.tail == number) | (instance.head == number)):
            tail, head = (
                options if end == number else times.get(int(end))
                for end in (instance.tail[a], instance.head[a])
            )
            if tail is None or head is None:
                break
            slack = (head - tail - instance.lower[a]) % instance.modulus[a]
            broken += slack > instance.upper[a] - instance.lower[a]
        else:
            times[number] = int(broken.argmin())
