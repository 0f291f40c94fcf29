"""Values that several tables may give, and that decide nothing where they are given."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pesp._base.words import tidy
from pesp._plan.draft import Draft
from pesp._plan.model import Line, Plan, Turn
from pesp._toml.locator import KeyPath
from pesp._toml.table import Table


class Idle(NamedTuple):
    """A key without effect, why (as said after its name), and the fix."""

    key: KeyPath
    reason: str
    fix: str


_NO_LINE = "has no effect: no line runs there", "Remove it."
_NO_LINES = "has no effect: the plan has no lines", "Remove it."
_NO_WRITTEN_RUN = (
    "has no effect: it counts only at the stops beside a `run` that is written",
    "Remove it. A run that is derived from a `train` has that time in it.",
)
_NOWHERE_TO_APPLY = {
    "headway": (
        "has no effect: it counts only on sections that are not `parallel`",
        "Remove it, or `parallel`.",
    ),
    "crossing": (
        "has no effect unless a closure leaves one track: it counts only on single track",
        "Remove it, or give the section `tracks = 1`.",
    ),
    "clearance": (
        "has no effect on a design: it counts only at stations with `tracks`",
        "Remove it, or give the station `tracks`.",
    ),
    "entry_gap": (
        "has no effect: it counts only at a station with two neighbours or more",
        "Remove it. Trains from one section are kept apart by its `headway`.",
    ),
    "cross_platform_time": (
        "has no effect: it counts only for a `cross_platform` connection without a `time`",
        "Remove it, or add such a connection.",
    ),
    "dwell": (
        "has no effect: it counts only for a stop between the ends of a route",
        "Remove it. A wait at the end of a route is a `turnaround`.",
    ),
    "turnaround": (
        "has no effect: vehicles turn only at the ends of two-way lines and rings, or in [[turns]]",
        "Remove it, or name the line in [[turns]] there.",
    ),
    "late_turnaround": (
        "has no effect: it counts only where a vehicle turns, and if it is below that `turnaround`",
        "Remove it, or lower it.",
    ),
    "symmetry": (
        "has no effect: it counts only for two-way lines with the same stops both ways",
        "Remove it.",
    ),
    "reserve": (
        "has no effect: it counts only for a `run` that is written",
        "Remove it. The reserve of a run that is derived from a `train` is its `supplement`.",
    ),
    "stretch": (
        "has no effect: it counts only for a run that is derived from a line's `train`",
        "Remove it, or give the `run` as a window.",
    ),
    "hub_window": (
        "has no effect: it counts only at a hub",
        "Remove it, or give the station a `hub`.",
    ),
    "hub_passengers": (
        "has no effect: it counts only at a hub at which two lines stop",
        "Remove it, or give such a station a `hub`.",
    ),
    "change_penalty": (
        "has no effect on a design: it counts only for the journeys of a `demand`",
        "Remove it, or add the demand.",
    ),
    "origin_wait": (
        "has no effect: it counts only for the journeys of a `demand`",
        "Remove it, or add the demand. Without one, [[spacing]] keeps trains apart.",
    ),
    "reversing": (
        "has no effect: no train changes its direction there",
        "Remove it, or name the station in the line's `reverses_at`.",
    ),
    "stand": (
        "has no effect: it counts only where a route ends without a turn, and there are `tracks`",
        "Remove it, or give that station `tracks`. The wait of a vehicle is a `turnaround`.",
    ),
    "braking_time": _NO_WRITTEN_RUN,
    "starting_time": _NO_WRITTEN_RUN,
    "run": _NO_LINE,
    "supplement": _NO_LINE,
    "passengers": _NO_LINES,
    "vehicle_cost": _NO_LINES,
}
_OVERRIDDEN = (
    "has no effect: wherever it could count, another value comes first",
    "Remove it, or the values of the lines, sections or stations that come before it.",
)
_LONGEST_TRANSFER = (
    "has a maximum without effect: that counts only at a hub",
    "Give the minimum alone. To limit a wait, add a connection with a `time`.",
)


def idle_values(plan: Plan, draft: Draft) -> Iterator[Idle]:
    uses = _Uses(plan, draft)
    tables = (*draft.stations.values(), *draft.sections.values(), *draft.lines.values())
    for table in (draft.root, draft.defaults, *tables):
        for name in filter(_NOWHERE_TO_APPLY.__contains__, table.raw):
            for key, value in _entries(table, name):
                if _asks_something(name, value) and key not in uses.deciding:
                    why = _OVERRIDDEN if key in uses.considered else _NOWHERE_TO_APPLY[name]
                    yield Idle(key, *why)
        longest_transfer = table["transfer"][1] if "transfer" in table else None
        if longest_transfer is not None and table.at("transfer") not in uses.deciding:
            yield Idle(table.at("transfer"), *_LONGEST_TRANSFER)


def _entries(table: Table, name: str) -> Iterator[tuple[KeyPath, object]]:
    """The value, or each of those that are given by station."""
    given = table[name]
    if isinstance(given, dict):
        yield from ((table.at(name, station), value) for station, value in given.items())
    else:
        yield table.at(name), given


def _asks_something(name: str, value: object) -> bool:
    """Where a rule does not apply, `false` and 0 get what they ask for. But 0 is also an axis,
    and a time in which to turn."""
    if name in ("symmetry", "late_turnaround"):
        return value is not False
    return value not in (False, (0, 0), (0, None))


class _Uses:
    """Goes through all that needs a value, and finds which keys could give it and which does."""

    def __init__(self, plan: Plan, draft: Draft) -> None:
        self._plan = plan
        self._draft = draft
        self.considered: set[KeyPath] = set()
        self.deciding: set[KeyPath] = set()
        self._add_sections()
        self._add_stations()
        for line in plan.lines.values():
            self._add_legs(line, draft.lines[line.id])
            self._add_line(line, draft.lines[line.id])
            self._add_stops(line, draft.lines[line.id])
        if plan.demand:
            self._need("change_penalty")
            self._need("origin_wait")

    def _need(self, name: str, *tables: Table, station: str = "") -> None:
        """The tables come in their order of precedence, and the defaults after them."""
        keys = []
        for table in (*tables, self._draft.defaults):
            if isinstance(table[name], dict):
                keys += [table.at(name, id) for id in table[name] if tidy(id) == station]
            elif name in table:
                keys.append(table.at(name))
        self.considered.update(keys)
        self.deciding.update(keys[:1])

    def _add_sections(self) -> None:
        """Extra trains may run on any section, whatever the lines give for themselves."""
        for ends, table in self._draft.sections.items():
            for end in ends:
                if not table["parallel"]:
                    self._need("headway", table, self._draft.stations[end])
                if 1 in (self._plan.sections[ends].groups.values() or [table["tracks"]]):
                    self._need("crossing", table, self._draft.stations[end])
            if table["km"]:
                self._need("supplement", table)

    def _add_stations(self) -> None:
        stopping: dict[str, set[str]] = defaultdict(set)
        for line in self._plan.lines.values():
            for call in (call for course in line.stopping_patterns for call in course.calls):
                if call.stop:
                    stopping[call.station].add(line.id)
        neighbours = Counter(id for ends in self._draft.sections for id in ends)
        across = {c.at for c in self._plan.connections if c.cross_platform and not c.required}
        for id, table in self._draft.stations.items():
            if neighbours[id] > 1:
                self._need("entry_gap", table)
            if id in across:
                self._need("cross_platform_time", table)
            if self._plan.stations[id].tracks:
                self._need("clearance", table)
            if "hub" in table:
                self._need("hub_window", table)
                self._need("transfer", table)
                if len(stopping[id]) > 1:
                    self._need("hub_passengers", table)

    def _add_legs(self, line: Line, table: Table) -> None:
        for course in line.courses:
            for ends, leg in zip(pairwise(course.route), course.legs, strict=True):
                section = self._draft.sections[frozenset(ends)]
                self._need("supplement", table, section)
                self.considered.add(section.at("run"))
                self.deciding.add(leg.place.key)
                if leg.derived:
                    self._need("stretch", table, section)
                else:
                    self._need("reserve", table)
                if not section["parallel"]:
                    self.deciding.add(table.at("headway"))
        self.deciding.add(table.at("run"))  # The legs' places name its entries.

    def _add_stops(self, line: Line, table: Table) -> None:
        stations, out = self._draft.stations, line.courses[0]
        for before, at, after in zip(out.route, out.route[1:], out.route[2:], strict=False):
            if before == after or at in (table["reverses_at"] or ()):
                self._need("reversing", table, stations[at])
        for course in line.courses:
            for call in course.calls:
                if call.reversing and not call.stop:
                    self._need("dwell", stations[call.station])
            if course.turn:
                self._add_late_turn(course.turn, table, course.route[-1])
            for at, turns in ((course.route[0], course.formed), (course.route[-1], course.turn)):
                if not turns and self._plan.stations[at].tracks:
                    self._need("stand", table, stations[at])
            for leg, ends in zip(course.legs, pairwise(course.calls), strict=True):
                for name, call in zip(("starting_time", "braking_time"), ends, strict=True):
                    if not leg.derived and (call.stop or call.dwell.low):
                        self._need(name, table)

    def _add_late_turn(self, turn: Turn, table: Table, end: str) -> None:
        """A value that is no quicker than the turn counts if it sets aside one that is."""
        station = self._draft.stations[end]
        times = turn.late, station["late_turnaround"], self._draft.defaults["late_turnaround"]
        if any(time is not None and time < turn.time.low for time in times):
            self._need("late_turnaround", table, station, station=end)

    def _add_line(self, line: Line, table: Table) -> None:
        stations, out = self._draft.stations, line.courses[0]
        self._need("passengers", table)
        self._need("vehicle_cost", table)
        for call in (call for course in line.stopping_patterns for call in course.calls[1:-1]):
            if call.stop:
                self._need("dwell", table, stations[call.station], station=call.station)
            else:
                self.deciding.add(call.place.key)
        if len(line.courses) == 2 and not line.one_way_stops:
            self._need("symmetry", table, self._draft.root)
        for end in (out.route[0], out.route[-1]):
            turns_there = out.turn is not None and end == out.route[-1]
            if len(line.courses) == 2 or out.route[0] == out.route[-1] or turns_there:
                self._need("turnaround", table, stations[end], station=end)
