"""A plan and its timetable as a LinTim data set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, pairwise

from pesp._exchange.lintim.data_set import LINE_NAMES
from pesp._exchange.lintim.timetable import TIMETABLE
from pesp._formats.lintim import (
    ACTIVITIES,
    ACTIVITIES_HEADER,
    CONFIG,
    EVENTS,
    EVENTS_HEADER,
    STOPS_HEADER,
)
from pesp._formats.semicolons import records_text, text_field
from pesp._layout import places
from pesp._plan.hubs import hub_wishes
from pesp._plan.model import Plan, Window
from pesp._timetable.figures import waits
from pesp._timetable.model import Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.times import event_times

_Rows = Iterator[Sequence[object]]
_Activity = tuple[str, int, int, Window, float]


def data_set(plan: Plan, pattern: Pattern, notes: list[str]) -> dict[str, str]:
    """The text of each file."""
    files = _Files(plan, pattern)
    notes.append(
        "LinTim has no turnarounds, single track, track limits, hubs, symmetry or fixed times. "
        "`pesp build` writes a network with every rule."
    )
    if any(len(line.courses) == 1 for line in plan.lines.values()):
        notes.append(
            "LinTim runs every line both ways. One-way lines have events for one way only."
        )
    concept = list(files.concept())
    lines = [(number, text_field(id)) for id, number in files.lines.items()]
    return {
        CONFIG: files.config(),
        "basis/Stop.giv": records_text(STOPS_HEADER, files.stop_rows()),
        "basis/Edge.giv": records_text(
            "edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound",
            files.edge_rows(),
        ),
        "basis/Headway.giv": records_text("edge-id; headway", files.headways()),
        "basis/OD.giv": records_text(
            "left-stop-id; right-stop-id; customers",
            ((files.stops[a], files.stops[b], f"{n:.12g}") for a, b, n in plan.demand),
        ),
        "basis/Pool.giv": records_text(
            "line-id; edge-order; edge-id", (row[:3] for row in concept)
        ),
        LINE_NAMES: records_text("line-id; name", lines),
        "line-planning/Line-Concept.lin": records_text(
            "line-id; edge-order; edge-id; frequency", concept
        ),
        EVENTS: records_text(EVENTS_HEADER, files.events()),
        ACTIVITIES: records_text(ACTIVITIES_HEADER, files.activities()),
        TIMETABLE: records_text(
            "event-id; time", enumerate((t % plan.period // files.unit for t in files.times), 1)
        ),
    }


class _Files:
    def __init__(self, plan: Plan, pattern: Pattern) -> None:
        self._plan, self._pattern = plan, pattern
        self.stops, self.lines = (
            {id: k for k, id in enumerate(ids, 1)} for ids in (plan.stations, plan.lines)
        )
        self._edges = {ends: k for k, ends in enumerate(plan.sections, 1)}
        self.times: list[int] = []
        self._first: dict[str, int] = {}
        """The id of each train's first event."""
        for train in chain.from_iterable(pattern.trains.values()):
            self._first[train.name] = len(self.times) + 1
            self.times += event_times(train)
        self.unit = math.gcd(60, plan.step, *self.times)

    def _up(self, seconds: int) -> int:
        return -(-seconds // self.unit)

    def config(self) -> str:
        plan = self._plan
        dwells = [call.dwell for c in plan.courses() for call in c.calls[1:-1] if call.stop] or [
            Window(60, 180)
        ]
        change, period = (
            self._up(min(s.transfer for s in plan.stations.values())),
            plan.period // self.unit,
        )
        settings = {
            "include_if_exists": '"../../Global-Config.cnf"',
            "ptn_name": text_field(plan.name),
            "period_length": period,
            "time_units_per_minute": 60 // self.unit,
            "ean_change_penalty": self._up(plan.change_penalty),
            "ean_default_minimal_waiting_time": self._up(min(low for low, _ in dwells)),
            "ean_default_maximal_waiting_time": self._up(max(high or 0 for _, high in dwells)),
            "ean_default_minimal_change_time": change,
            "ean_default_maximal_change_time": change + period - 1,
            "gen_conversion_length": 1,
            "ean_model_frequency": '"FREQUENCY_AS_MULTIPLICITY"',
        }
        later = (
            f'include_if_exists; "{name}-Config.cnf"\n' for name in ("State", "Private", "After")
        )
        return "".join(
            ["setting-name; setting-value\n", *(f"{k}; {v}\n" for k, v in settings.items()), *later]
        )

    def stop_rows(self) -> _Rows:
        for id, (x, y) in places(self._plan).items():
            names = text_field(id), text_field(self._plan.stations[id].name)
            yield self.stops[id], *names, round(100 * x, 2), round(0 - 100 * y, 2)

    def edge_rows(self) -> _Rows:
        runs: dict[frozenset[str], list[int]] = defaultdict(list)
        for course in self._plan.courses():
            for way, leg in zip(pairwise(course.route), course.legs, strict=True):
                runs[frozenset(way)] += [self._up(leg.run.low), (leg.run.high or 0) // self.unit]
        for ends, section in self._plan.sections.items():
            bounds = min(runs[ends], default=1), max(runs[ends], default=1)
            yield self._edges[ends], *map(self.stops.get, section.between), section.km or 1, *bounds

    def headways(self) -> _Rows:
        for ends, section in self._plan.sections.items():
            yield self._edges[ends], self._up(min(section.headway.values()))

    def concept(self) -> _Rows:
        for id, line in self._plan.lines.items():
            for order, ends in enumerate(pairwise(line.courses[0].route), 1):
                yield (
                    self.lines[id],
                    order,
                    self._edges[frozenset(ends)],
                    self._plan.period // line.every,
                )

    def events(self) -> _Rows:
        for (line, direction), trains in self._pattern.trains.items():
            for repetition, train in enumerate(trains, 1):
                for k in range(2 * len(train.visits) - 2):
                    stop, kind = (
                        self.stops[train.visits[(k + 1) // 2].station],
                        ('"departure"', '"arrival"')[k % 2],
                    )
                    yield (
                        self._first[train.name] + k,
                        kind,
                        stop,
                        self.lines[line],
                        0,
                        "><"[direction],
                        repetition,
                    )

    def activities(self) -> _Rows:
        every = chain(self._journeys(), self._changes(), self._separations())
        for number, (kind, tail, head, (low, high), weight) in enumerate(every, 1):
            most = self._up(low + self._plan.period) - 1 if high is None else high // self.unit
            yield number, f'"{kind}"', tail, head, self._up(low), most, f"{weight:.12g}"

    def _departure(self, train: Train, position: int) -> int:
        return self._first[train.name] + 2 * position

    def _journeys(self) -> Iterator[_Activity]:
        for course in self._plan.courses():
            line, trains = (
                self._plan.lines[course.line],
                self._pattern.trains[course.line, course.direction],
            )
            for k, leg in enumerate(course.legs):
                leaving = [self._departure(train, k) for train in trains]
                for event in leaving:
                    if k:
                        yield "wait", event - 1, event, course.calls[k].dwell, line.passengers
                    yield "drive", event, event + 1, leg.run, line.passengers
                for one, other in pairwise(leaving):
                    yield "sync", one, other, Window(line.every, line.every), 0

    def _changes(self) -> Iterator[_Activity]:
        for change in chain(self._plan.connections, hub_wishes(self._plan)):
            for pair in waits(self._plan, self._pattern, change):
                tail = self._departure(pair.feeder, change.feeder.position) - 1
                yield (
                    "change",
                    tail,
                    self._departure(pair.onward, change.onward.position),
                    change.time,
                    change.passengers,
                )

    def _separations(self) -> Iterator[_Activity]:
        """Between the departures of different lines onto a section."""
        leaving = defaultdict(list)
        for (line, _), trains in self._pattern.trains.items():
            for train in trains:
                for k, (here, there) in enumerate(pairwise(train.visits)):
                    leaving[here.station, there.station].append(
                        (self._plan.lines[line], self._departure(train, k))
                    )
        for way, departures in leaving.items():
            usual = self._plan.section(*way).headway[way[0]]
            for (one, tail), (other, head) in combinations(departures, 2):
                least = max(
                    usual if line.headway is None else line.headway for line in (one, other)
                )
                if least and one is not other:
                    yield "headway", tail, head, Window(least, self._plan.period - least), 0
