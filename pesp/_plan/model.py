"""A plan with every default and override resolved. All times are whole seconds."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from pesp._base.errors import Place, Problem
from pesp._base.records import html_table
from pesp._base.time_text import minutes
from pesp._dynamics.model import RollingStock, RunningPath
from pesp._plan.layout_model import StationLayout
from pesp._plan.track_model import Junction, PairHeadways, Reach, Signals

Side = Literal["arrival", "departure"]


class Window(NamedTuple):
    """The least and the most that a duration may be; no most if `high` is None."""

    low: int
    high: int | None


@dataclass(frozen=True, slots=True)
class Hub:
    minutes: tuple[int, ...]
    """Every meeting of the period, ascending, in [0, period)."""
    window: int
    """How long before a meeting its trains may arrive, and how long after it leave."""
    passengers: float
    priority: int
    place: Place
    free: bool = False
    """Whether the search is still to choose by how much all its meetings are shifted."""


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    name: str
    tracks: int | None
    platforms: Mapping[str, float]
    """Their lengths, by track. Empty if every track will do for every train."""
    overtaking: bool
    clearance: int
    transfer: int
    hub: Hub | None
    candidate: Hub | None
    """What it would be if it were chosen as a hub."""
    lat: float | None
    lon: float | None
    place: Place
    x: float | None = None
    y: float | None = None
    track_names: tuple[str, ...] = ()
    """Empty if it has no limit."""
    reach: Mapping[str, Reach] = field(default_factory=dict)
    """By track, for those that serve only some trains."""
    islands: tuple[frozenset[str], ...] = ()
    """The tracks at each platform."""
    junctions: tuple[Junction, ...] = ()
    entry_gap: int = 0
    layout: StationLayout | None = field(default=None, compare=False, repr=False)
    """For the views: the other fields hold all that follows from it."""
    label: str = ""
    """With `use_names`, what people read: its name, and its id if the name is not its alone."""

    @property
    def title(self) -> str:
        """What tables and diagrams call it."""
        return self.label or self.name


@dataclass(frozen=True, slots=True)
class Section:
    between: tuple[str, str]
    tracks: int
    """Of all its groups together."""
    block: bool
    km: float | None
    headway: Mapping[str, int]
    """By the station at which it is kept."""
    crossing: Mapping[str, int]
    """By the station at which one train arrives and the opposing one leaves."""
    place: Place
    profile: RunningPath | None = None
    """From the first of its two stations. None without a length."""
    supplement: float | None = None
    """Its own percent or that of the defaults, if the plan gives one."""
    parallel: bool = False
    """If so, trains of one direction keep neither a headway nor their order."""
    groups: Mapping[str, int] = field(default_factory=dict)
    """The tracks of each, if it has groups. Each keeps the rules by itself."""
    pairs: Mapping[str, PairHeadways] = field(default_factory=dict)
    """By the station at which trains enter, the headways in place of the usual one."""
    signals: Signals | None = None

    def group(self, uses: tuple[str, ...]) -> str:
        """The first of a line's groups that it has, or else its own first. Empty without groups."""
        if not self.groups:
            return ""
        return next(name for name in (*uses, *self.groups) if name in self.groups)

    def is_single(self, group: str) -> bool:
        """Whether both directions of a group share one track."""
        return self.groups.get(group, self.tracks) == 1


@dataclass(frozen=True, slots=True)
class Call:
    """A station on a course, whether the trains stop there or not."""

    station: str
    stop: bool
    dwell: Window
    """(0, 0) at both ends of the course, and where trains run through."""
    place: Place
    track: str | None = None
    set_down_only: bool = False
    pick_up_only: bool = False
    stand: int = 0
    """At an end where no vehicle turns, how long the train holds a track before or after."""
    reversing: int = 0
    """Where the train changes its direction, the least time for that. It is within the dwell."""

    @property
    def boards(self) -> bool:
        return self.stop and not self.set_down_only

    @property
    def alights(self) -> bool:
        return self.stop and not self.pick_up_only


@dataclass(frozen=True, slots=True)
class Leg:
    """The way from one call to the next."""

    run: Window
    """As planned: with the supplement, which is rounded along the line."""
    fastest: int
    """The minimum without the supplement. No train is planned to be faster."""
    slowest: int
    """The maximum without the supplement."""
    supplement: float
    """The percent that is added to a `run` which is written for this leg."""
    place: Place
    derived: bool = False
    """Whether it follows from the line's train."""
    stop_time: int = 0
    """What braking and starting add to a `run` which is written for it, before the supplement."""
    reserve: int = 0
    """The seconds of `fastest` that are reserve already."""

    @property
    def when_late(self) -> int:
        """What a late train can do."""
        return self.fastest - self.reserve

    @property
    def unrounded(self) -> Fraction:
        """The minimum with exactly its own supplement. A derived one is on a step as it is."""
        if self.derived:
            return Fraction(self.run.low)
        return with_supplement(self.fastest, self.supplement)


@lru_cache(maxsize=4096)
def with_supplement(seconds: int, percent: float) -> Fraction:
    """Exact, since 3000 * 1.1 is more than 3300 in floats."""
    return seconds * (1 + Fraction(str(percent)) / 100)


@dataclass(frozen=True, slots=True)
class Turn:
    """What a vehicle does at the end of a course: it waits, then runs the course `onto`."""

    onto: int | None
    """None if it may go on as any of the lines that it is `shared` with."""
    time: Window
    place: Place
    shared: tuple[str, ...] = ()
    """The lines that have their vehicles in common here, its own among them."""
    shared_place: Place | None = None
    late: int | None = None
    """The plan's `late_turnaround`, if it gives one."""

    @property
    def when_late(self) -> int:
        """How quickly a late vehicle can turn."""
        return self.time.low if self.late is None else min(self.late, self.time.low)

    @property
    def reserve(self) -> int:
        """The seconds of its minimum that a late vehicle can make up."""
        return self.time.low - self.when_late


@dataclass(frozen=True, slots=True)
class Course:
    """One direction of a line."""

    line: str
    direction: int
    """0 for the route as written, 1 for the way back."""
    calls: tuple[Call, ...]
    legs: tuple[Leg, ...]
    turn: Turn | None
    """None if the vehicle leaves the plan at the last station."""
    least_running: int = 0
    """The least that the runs take together. Times on steps reach it by the legs' own minima."""
    formed: bool = False
    """Whether its vehicles come from trains that end where it starts."""
    route: tuple[str, ...] = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "route", tuple([call.station for call in self.calls]))

    @property
    def heading(self) -> str:
        """The last station, or for a route that ends where it starts, the way round."""
        if self.calls[0].station == self.calls[-1].station:
            return ("forward", "backward")[self.direction]
        return self.calls[-1].station


WEEK = frozenset(range(7))


class Hours(NamedTuple):
    start: int
    end: int
    every: int
    days: frozenset[int] = WEEK
    """On which it starts, from Monday as 0."""
    direction: int | None = None
    """None if they are for both."""


@dataclass(frozen=True, slots=True)
class Line:
    id: str
    every: int
    courses: tuple[Course, ...]
    passengers: float
    vehicle_cost: float
    symmetry: int | None
    """The axis; always None for a one-way line, and if the directions' stops differ."""
    headway: int | None
    priority: int
    place: Place
    symmetry_place: Place
    length: float
    service: tuple[Hours, ...]
    """Empty if it runs all day."""
    train: RollingStock | None = None
    colour: str | None = None
    tolerance: int = 0
    """By how much the time from each of its trains to the next may differ from `every`."""
    traffic: frozenset[int] = frozenset({0})
    """The traffic periods in which it is under way. Lines that share none never meet."""
    category: str | None = None
    uses: tuple[str, ...] = ()
    """The groups of tracks that it runs on, the one that it prefers first."""

    @property
    def one_way_stops(self) -> frozenset[str]:
        """The stations at which one of its directions stops, and the other does not."""
        if len(self.courses) == 1:
            return frozenset()
        both = zip(self.courses[0].calls, reversed(self.courses[1].calls), strict=True)
        return frozenset(one.station for one, other in both if one.stop != other.stop)

    @property
    def stopping_patterns(self) -> tuple[Course, ...]:
        """The way out, and the way back if it has other stops."""
        return self.courses if self.one_way_stops else self.courses[:1]

    @property
    def has_reserve(self) -> bool:
        """Whether the minimum of any of its runs holds one."""
        return any(leg.reserve for course in self.courses for leg in course.legs)

    def hours(self, direction: int) -> tuple[Hours, ...]:
        """The service hours of a direction. If only the other has some, it has no trains."""
        return tuple(hours for hours in self.service if hours.direction in (None, direction))


class CallKey(NamedTuple):
    """Names a call: never by its station alone, since a route may pass one twice."""

    line: str
    direction: int
    position: int
    train: int = 0
    """Of a line with a tolerance, whose trains are planned one by one. Else one stands for all."""

    def further(self, calls: int = 1) -> "CallKey":
        return CallKey(self.line, self.direction, self.position + calls, self.train)


@dataclass(frozen=True, slots=True)
class Connection:
    at: str
    feeder: CallKey
    onward: CallKey
    time: Window
    """A wish has no `high`."""
    passengers: float
    priority: int
    place: Place
    cross_platform: bool = False
    """Whether the trains of both must all stand at one island."""

    @property
    def required(self) -> bool:
        return self.time.high is not None


@dataclass(frozen=True, slots=True)
class FixedTime:
    call: CallKey
    side: Side
    time: Window
    priority: int
    place: Place


class SpacingPoint(NamedTuple):
    """The calls at one station, in one direction, whose trains are to be evenly spaced."""

    at: str
    side: Side
    calls: tuple[CallKey, ...]


@dataclass(frozen=True, slots=True)
class Spacing:
    lines: tuple[str, ...]
    points: tuple[SpacingPoint, ...]
    tolerance: int | None
    """None for a wish."""
    passengers: float
    priority: int
    place: Place


class CoupledRun(NamedTuple):
    """One direction of a coupling."""

    starts: tuple[CallKey, ...]
    """The call at which each portion joins, the most frequent line first."""
    legs: int


@dataclass(frozen=True, slots=True)
class Coupling:
    """The times to split and to join are in its lines' dwells."""

    lines: tuple[str, ...]
    between: tuple[str, str]
    runs: tuple[CoupledRun, ...]
    place: Place


class Handover(NamedTuple):
    """Lines that are never under way together. On a day, the first goes before the others."""

    lines: tuple[str, ...]
    place: Place


@dataclass(frozen=True, slots=True)
class Punctuality:
    """The random delays that a timetable is judged by, and what it is to reach under them."""

    target: float = 0.0
    """The share of arrivals that are to be less than `within` late."""
    within: int = 180
    chance: float = 0.1
    mean: int = 60


class Pair(NamedTuple):
    origin: str
    destination: str
    passengers: float
    """In each period."""


@dataclass(frozen=True, slots=True)
class Plan:
    """A validated line plan. Get one from `read_plan` or `Plan.from_dict`."""

    name: str
    period: int
    step: int
    stations: Mapping[str, Station]
    sections: Mapping[frozenset[str], Section]
    lines: Mapping[str, Line]
    connections: tuple[Connection, ...]
    fixed: tuple[FixedTime, ...]
    demand: tuple[Pair, ...]
    change_penalty: int
    file: str
    files: tuple[str, ...]
    """Every file that it was read from, which no output may replace."""
    source: str | Mapping[str, Any] = field(compare=False, repr=False)
    """The text that it was read from, or the data."""
    buffer: int = 0
    """What a design is to keep between trains, beyond each minimum. `check` does not ask for it."""
    margin: int = 0
    punctuality: Punctuality = Punctuality()
    no_worse: bool = False
    """Whether a design may trade nothing that its start has for a lower cost."""
    origin_wait: float = 0.0
    spacings: tuple[Spacing, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    track_rules: frozenset[tuple[str, tuple[str, ...]]] | None = None
    """If set, the kind and the site of the only separations that count, as in an explanation."""
    trains: Mapping[str, RollingStock] = field(default_factory=dict)
    sheets: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The tables that its text names a file for."""
    use_names: bool = False
    """Whether messages and the names of trains call a station by its name, and not its id."""
    drawing: str | None = None
    agency: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Problem, ...] = field(default=(), compare=False)
    """What its author should know though it is no mistake, such as a key without effect."""
    handovers: tuple[Handover, ...] = ()
    dwell_reserve: float = 0.0
    """The share of each least dwell that a late train can make up."""

    @staticmethod
    def from_dict(
        data: Mapping[str, Any], *, folder: str | os.PathLike[str] | None = None
    ) -> "Plan":
        """Make a plan from dicts and lists with the keys of a plan's file, and check it.

        Args:
            data: Tuples, numpy's values and data frames will do too. A key whose value is None or
                NaN is absent.
            folder: Where the files that it names are; by default the current folder.

        Raises:
            InputError: With everything that is wrong. Each `place.key` is the path to its key.
        """
        from pesp._plan.as_data import from_dict

        return from_dict(data, folder)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the keys as they were given, with the rows of its sheets.

        Other files, such as that of the demand, stay names within the plan's folder.
        """
        from pesp._plan.as_data import to_dict

        return to_dict(self)

    def replace(self, /, **changes: Any) -> "Plan":
        """Make a changed copy, and check it.

        Args:
            **changes: By the plan's keys. A dict changes only the keys that it has, None removes,
                and any other value replaces. In place of a list of tables, a dict picks them by
                id, by a section's two stations, or else by position:
                ``lines={"S1": {"every": 20}, "S2": None}``.

        Raises:
            InputError: With everything that is wrong in the copy.
        """
        from pesp._plan.changes import changed

        return changed(self, changes)

    def __repr__(self) -> str:
        sizes = f"{len(self.stations):,} stations, {len(self.lines):,} lines"
        return f"<Plan {self.name!r}: {sizes}, period {minutes(self.period)} min>"

    def _repr_html_(self) -> str:
        figures = {"name": self.name, "period": self.period / 60, "stations": len(self.stations)}
        lines = [
            {"line": line.id, "every": line.every / 60, "route": line.courses[0].route}
            for line in self.lines.values()
        ]
        return html_table("Plan", figures, lines)

    def section(self, one: str, other: str) -> Section:
        return self.sections[frozenset((one, other))]

    def course(self, key: CallKey) -> Course:
        return self.lines[key.line].courses[key.direction]

    def reserve_in(self, call: Call) -> int:
        """The seconds of its least dwell that a late train can make up. It still has to reverse."""
        return int(self.dwell_reserve * max(call.dwell.low - call.reversing, 0))

    def can_meet(self, one: str, other: str) -> bool:
        """Whether two lines are ever under way in the same hours."""
        return not self.lines[one].traffic.isdisjoint(self.lines[other].traffic)

    def courses(self) -> Iterator[Course]:
        for line in self.lines.values():
            yield from line.courses
