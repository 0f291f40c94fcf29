"""A plan and its timetable as a LinTim data set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pesp._exchange import left_out
from pesp._exchange.lintim.event_network import EventNetwork
from pesp._exchange.source import naming
from pesp._formats.lintim import (
    ACTIVITIES,
    ACTIVITIES_HEADER,
    CONFIG,
    DEMAND,
    EDGES,
    EVENTS,
    EVENTS_HEADER,
    HEADWAYS,
    LINE_CONCEPT,
    LINE_NAMES,
    STOPS,
    STOPS_HEADER,
    TIMETABLE,
)
from pesp._formats.semicolons import records_text, text_field
from pesp._plan.model import Course, Plan, Window
from pesp._plan.positions import places
from pesp._timetable.pattern import Pattern

_PASSENGERS = 500
_Rows = Iterator[Sequence[object]]


def data_set(plan: Plan, pattern: Pattern, notes: list[str]) -> dict[str, str]:
    """The text of each file."""
    network = EventNetwork(plan, pattern)
    files = _Files(plan, network)
    notes += _notes(plan)
    concept = list(files.concept())
    lines = [(number, text_field(id)) for id, number in files.lines.items()]
    return {
        CONFIG: files.config(),
        STOPS: records_text(STOPS_HEADER, files.stop_rows()),
        EDGES: records_text(
            "edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound",
            files.edge_rows(),
        ),
        HEADWAYS: records_text("edge-id; headway", files.headways()),
        DEMAND: records_text("left-stop-id; right-stop-id; customers", files.demand()),
        "basis/Pool.giv": records_text(
            "line-id; edge-order; edge-id", (row[:3] for row in concept)
        ),
        "basis/Pool-Cost.giv": records_text("line-id; length; cost", files.costs()),
        LINE_NAMES: records_text("line-id; name", lines),
        LINE_CONCEPT: records_text("line-id; edge-order; edge-id; frequency", concept),
        EVENTS: records_text(EVENTS_HEADER, network.events()),
        ACTIVITIES: records_text(ACTIVITIES_HEADER, network.activities()),
        TIMETABLE: records_text(
            "event-id; time", enumerate((t % plan.period // files.unit for t in network.times), 1)
        ),
    }


def _notes(plan: Plan) -> Iterator[str]:
    """What LinTim cannot hold of the plan, and what it needs besides."""
    yield (
        "LinTim has no turnarounds, single track, track limits, hubs, symmetry or fixed times. "
        "`pesp build` writes a network with every rule."
    )
    if any(len(line.courses) == 1 for line in plan.lines.values()):
        yield "LinTim runs every line both ways. One-way lines have events for one way only."
    if any(not call.stop for course in plan.courses() for call in course.calls):
        yield "LinTim's lines stop everywhere. Passing a station is a wait, mostly of no time."
    if any(line.service for line in plan.lines.values()):
        yield "LinTim has no service hours: every line runs in every period."
    yield from _of_services(plan)
    yield from _of_the_track(plan)
    if not all(section.km for section in plan.sections.values()):
        yield "A section without `km` is 1 km long."
    yield (
        f"LinTim needs figures that a plan lacks: a vehicle holds {_PASSENGERS} passengers, "
        "and a line costs its length."
    )


def _of_services(plan: Plan) -> Iterator[str]:
    yield from naming(
        "These never run in the same hours, so no headway parts them",
        left_out.lines_that_never_meet(plan),
    )
    yield from naming(
        "Coupled portions are lines of their own, tied by `sync` activities",
        left_out.coupled_lines(plan),
    )
    yield from naming(
        "These spacings are `sync` activities, which keep the trains in their present order",
        [" + ".join(one.lines) for one in plan.spacings if one.tolerance is not None],
    )
    yield from naming(
        "LinTim has no cost for uneven gaps, so it lacks that of these spacings",
        [" + ".join(one.lines) for one in plan.spacings if one.passengers],
    )
    yield from naming(
        "LinTim's passengers board and alight at every stop, also of",
        left_out.restricted_stops(plan),
    )
    yield from naming("Shared vehicles are left out", left_out.lines_sharing_vehicles(plan))
    yield from naming("The `stand` at the ends is left out", left_out.standing_lines(plan))
    yield from left_out.reserve_notes(plan)


def _of_the_track(plan: Plan) -> Iterator[str]:
    yield from naming(
        "An edge has no groups of tracks, but the activities have no headway between groups",
        left_out.grouped_sections(plan),
    )
    yield from naming(
        "An edge has one headway. Those by pair are only in the activities",
        left_out.sections_with_pair_headways(plan),
    )
    yield from naming(
        "Junctions and entry gaps are `headway` activities, for the trains' present tracks",
        left_out.stations_with_conflicts(plan),
    )
    yield from left_out.platform_notes(plan)
    yield from naming(
        "Changes across the platform keep their shorter time, but not their tracks",
        left_out.changes_across_the_platform(plan),
    )
    yield from naming("The `category` is left out", left_out.lines_with_a_category(plan))


class _Files:
    """The settings, stops, edges and lines, in the numbers and time units of the network."""

    def __init__(self, plan: Plan, network: EventNetwork) -> None:
        self._plan, self._up = plan, network.units_up
        self.stops, self.lines, self.unit = network.stops, network.lines, network.unit
        self._edges = {ends: k for k, ends in enumerate(plan.sections, 1)}
        self._km = {ends: section.km or 1 for ends, section in plan.sections.items()}
        self._places = {id: (100 * x, 0 - 100 * y) for id, (x, y) in places(plan).items()}

    def config(self) -> str:
        """The text of Config.cnf."""
        plan = self._plan
        dwells = [call.dwell for c in plan.courses() for call in c.calls[1:-1] if call.stop]
        dwells = dwells or [Window(60, 180)]
        change = self._up(min(s.transfer for s in plan.stations.values()))
        period = plan.period // self.unit
        settings = {
            "include_if_exists": '"../../Global-Config.cnf"',
            "ptn_name": text_field(plan.name),
            "ptn_is_undirected": "true",
            "ptn_stop_waiting_time": self._up(min(low for low, _ in dwells)),
            "period_length": period,
            "time_units_per_minute": 60 // self.unit,
            "ean_change_penalty": self._up(plan.change_penalty),
            "ean_default_minimal_waiting_time": self._up(min(low for low, _ in dwells)),
            "ean_default_maximal_waiting_time": self._up(max(high or 0 for _, high in dwells)),
            "ean_default_minimal_change_time": change,
            "ean_default_maximal_change_time": change + period - 1,
            "gen_conversion_length": 1,
            "gen_conversion_coordinates": f"{self._km_per_unit():.6g}",
            "gen_vehicle_speed": self._speed(),
            "gen_passengers_per_vehicle": _PASSENGERS,
            "ean_model_frequency": '"FREQUENCY_AS_MULTIPLICITY"',
        }
        later = (
            f'include_if_exists; "{name}-Config.cnf"\n' for name in ("State", "Private", "After")
        )
        return "".join(
            ["setting-name; setting-value\n", *(f"{k}; {v}\n" for k, v in settings.items()), *later]
        )

    def _km_per_unit(self) -> float:
        """The scale at which the drawn network is as long as its sections."""
        drawn = sum(math.dist(*(self._places[id] for id in ends)) for ends in self._km)
        return sum(self._km.values()) / drawn if drawn else 1

    def _length(self, course: Course) -> float:
        return sum(self._km[frozenset(ends)] for ends in pairwise(course.route))

    def _speed(self) -> int:
        """The mean of the lines at their shortest running times, in km/h."""
        km = sum(map(self._length, self._plan.courses()))
        seconds = sum(leg.run.low for course in self._plan.courses() for leg in course.legs)
        return max(1, round(3600 * km / max(1, seconds)))

    def costs(self) -> _Rows:
        for id, line in self._plan.lines.items():
            km = round(self._length(line.courses[0]), 3)
            yield self.lines[id], km, km

    def demand(self) -> _Rows:
        """One row for a pair, as LinTim keeps only the last."""
        customers: dict[tuple[int, int], float] = defaultdict(float)
        for origin, destination, passengers in self._plan.demand:
            customers[self.stops[origin], self.stops[destination]] += passengers
        return ((*pair, f"{count:.12g}") for pair, count in customers.items())

    def stop_rows(self) -> _Rows:
        for id, (x, y) in self._places.items():
            names = text_field(id), text_field(self._plan.stations[id].name)
            yield self.stops[id], *names, round(x, 2), round(y, 2)

    def edge_rows(self) -> _Rows:
        runs: dict[frozenset[str], list[int]] = defaultdict(list)
        for course in self._plan.courses():
            for way, leg in zip(pairwise(course.route), course.legs, strict=True):
                runs[frozenset(way)] += [self._up(leg.run.low), (leg.run.high or 0) // self.unit]
        for ends, section in self._plan.sections.items():
            bounds = min(runs[ends], default=1), max(runs[ends], default=1)
            yield self._edges[ends], *map(self.stops.get, section.between), self._km[ends], *bounds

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
