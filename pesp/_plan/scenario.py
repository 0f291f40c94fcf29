"""What is different about a day: closures, slowdowns, and single trains. Times are seconds."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pesp._base.errors import Place
from pesp._base.files import FilePath, read_text
from pesp._base.time_text import DAY, clock
from pesp._base.words import listing, show, tidy
from pesp._plan.model import Plan, Section
from pesp._plan.naming import called, station_names
from pesp._toml.document import Document
from pesp._toml.kinds import ByName, Flag, ListOf, Number, Text, is_number
from pesp._toml.locator import KeyPath
from pesp._toml.names import Names
from pesp._toml.table import Key, Schema, Table, TablesOf, read_root
from pesp._toml.times import ClockTime, Duration, Shift, WindowOf

FORMAT = 1
_LONGEST_SLIP = 6 * 3600
"""A window whose end is up to this much before its start is a mistake, and not an overnight one."""


def window_end(start: float, end: float) -> float:
    """The end of a window such as 23:00 to 1:00 is on the next day. Times are seconds."""
    return end + DAY if start - DAY <= end < start - _LONGEST_SLIP else end


class _Hours(WindowOf):
    """A window of times, which may pass midnight."""

    def convert(self, value: Any, key: KeyPath, document: Document) -> tuple[int, int | None]:
        start, end = WindowOf(self.end, ordered=False).convert(value, key, document)
        if end is not None and start <= (end := int(window_end(start, end))):
            return start, end
        return super().convert(value, key, document)


_BETWEEN = Key("between", ListOf(Text(), '["A", "B"]'), "the section's two stations", required=True)
_TIMES = ByName(ClockTime(), '{ B = "9:00" }')
CLOSURE = Schema(
    "[[closures]]",
    (
        _BETWEEN,
        Key("start", _Hours(ClockTime()), "a time, or a window for it", required=True),
        Key("duration", Duration(positive=True), "how long the track is closed", required=True),
        Key("tracks", Number(1, 2, whole=True), "how many tracks are closed"),
        Key("group", Text(), "the group of the section's tracks that is closed"),
    ),
)
SLOWDOWN = Schema(
    "[[slowdowns]]",
    (
        _BETWEEN,
        Key("extra", Duration(), "how much longer every train takes", required=True),
        Key("during", _Hours(ClockTime()), "only for trains that enter in this window"),
    ),
)
TRAIN = Schema(
    "[[trains]]",
    (
        Key(
            "id",
            Text(),
            "the name of a train, or the id of a line for all its trains",
            required=True,
        ),
        Key("shift", Shift(), "by how much its wished times move"),
        Key("weight", Number(0, 1_000_000), "the cost of a minute's deviation"),
        Key("fixed", Flag(), "never moved or cancelled"),
        Key("earliest", _TIMES, "by station, its earliest departure"),
        Key("latest", _TIMES, "by station, its latest arrival"),
    ),
)
SCENARIO = Schema(
    "the lines at the top of the file",
    (
        Key("format", Number(1, FORMAT, whole=True), "the version of this file format", FORMAT),
        Key("closures", TablesOf(CLOSURE, 1000), "closed track"),
        Key("slowdowns", TablesOf(SLOWDOWN), "slow track"),
        Key("trains", TablesOf(TRAIN), "single trains"),
    ),
)


@dataclass(frozen=True, slots=True)
class Closure:
    """A time in which a section is closed, whose start may still be open. Times are seconds."""

    between: tuple[str, str]
    earliest: int
    latest: int
    """Of its start."""
    duration: int
    whole: bool
    """Otherwise one track of two stays open."""
    place: Place
    group: str | None = None
    """If set, it is only of this group of the section's tracks."""

    def covers(self, group: str) -> bool:
        """Whether it concerns the trains on a group of its section's tracks."""
        return self.group in (None, group)

    def shares_track(self, other: "Closure") -> bool:
        """Whether the two concern the same trains, and so may not overlap."""
        same_section = set(self.between) == set(other.between)
        return same_section and (other.group is None or self.covers(other.group))


@dataclass(frozen=True, slots=True)
class Slowdown:
    between: frozenset[str]
    extra: int
    during: tuple[int, int] | None
    place: Place


@dataclass(frozen=True, slots=True)
class TrainChange:
    """None for what it leaves as it is."""

    id: str
    shift: int | None
    weight: float | None
    fixed: bool | None
    earliest: Mapping[str, int]
    latest: Mapping[str, int]
    place: Place


@dataclass(frozen=True, slots=True)
class Scenario:
    """What differs from the plan on one day. Get one from `read_scenario`."""

    closures: tuple[Closure, ...] = ()
    slowdowns: tuple[Slowdown, ...] = ()
    trains: tuple[TrainChange, ...] = ()


def read_scenario(path: FilePath, plan: Plan) -> Scenario:
    """Read what differs on one day: closures, slowdowns and changes to single trains.

    Args:
        path: A TOML file.
        plan: The plan whose stations and sections it names.

    Raises:
        InputError: With everything that is wrong in the file.
    """
    expected = {*plan.stations, *(station.name for station in plan.stations.values())}
    document = Document.parse(read_text(path, expected), str(path))
    if not document.data:
        fix = "Add [[closures]], [[slowdowns]] or [[trains]], or do without the file."
        document.report((), "The scenario is empty.", fix)
    return scenario_of(document, plan)


def scenario_of(document: Document, plan: Plan) -> Scenario:
    if is_number(version := document.data.get("format", FORMAT)) and version > FORMAT:
        message = f"The scenario has format {show(version)}, but this pesp reads only {FORMAT}."
        document.report(("format",), message, "Upgrade pesp.")
        document.raise_problems()
    root = read_root(SCENARIO, document)
    names = _Stations(plan, document)
    closures = [(table, _section(table, plan, names)) for table in root.tables("closures")]
    slowdowns = [(table, _section(table, plan, names)) for table in root.tables("slowdowns")]
    trains = tuple(_train(table, names) for table in root.tables("trains"))
    for table, section in closures:
        if section:
            _check_tracks(table, section)
    document.raise_problems()
    return Scenario(
        tuple(_closure(table, section) for table, section in closures if section),
        tuple(_slowdown(table, section) for table, section in slowdowns if section),
        trains,
    )


class _Stations(Names):
    """A scenario may give a station's name in place of its id."""

    def __init__(self, plan: Plan, document: Document) -> None:
        super().__init__("station", {id: s.name for id, s in plan.stations.items()}, document)
        self._by_name = station_names(plan)

    def find(self, given: str | None, key: KeyPath) -> str | None:
        alike = self._by_name.matches(given) if given else []
        if len(alike) > 1:
            message = f"Several stations are called {show(given)}."
            self._document.report(key, message, f"Use {listing(map(show, alike))}.")
            return None
        return super().find(alike[0] if alike else given, key)


def _check_tracks(closure: Table, section: Section) -> None:
    group, tracks, report = closure["group"], closure["tracks"] or 0, closure.document.report
    groups = listing(map(show, section.groups))
    if group is not None and group not in section.groups:
        fix = f"Use {groups}." if section.groups else "Remove `group`."
        report(closure.at("group"), f"The section has no group of tracks {show(group)}.", fix)
    elif tracks > section.groups.get(group, section.tracks):
        subject = "section" if group is None else "group"
        report(closure.at("tracks"), f"The {subject} has only one track.", "Remove `tracks`.")
    elif group is None and len(section.groups) > 1 and 0 < tracks < section.tracks:
        message = "The section has groups of tracks, so it is unclear which tracks are closed."
        report(closure.at("tracks"), message, f"Add `group`: {groups}.")


def _closure(table: Table, section: Section) -> Closure:
    (earliest, latest), group = table["start"], table["group"]
    tracks = section.groups.get(group, section.tracks)
    whole = table.get("tracks", tracks) == tracks
    return Closure(section.between, earliest, latest, table["duration"], whole, table.place, group)


def _slowdown(table: Table, section: Section) -> Slowdown:
    return Slowdown(frozenset(section.between), table["extra"], table["during"], table.place)


def _section(table: Table, plan: Plan, names: _Stations) -> Section | None:
    ends = [names.find(id, table.at("between", k)) for k, id in enumerate(table["between"] or ())]
    section = plan.sections.get(frozenset(filter(None, ends))) if len(ends) == 2 else None
    if section is None and table["between"] is not None and all(ends):
        fix = "Name two neighbouring stations. A longer stretch takes one table for each section."
        message = f"The plan has no section {show([called(plan, id) for id in ends if id])}."
        table.document.report(table.at("between"), message, fix)
    return section


def _train(table: Table, names: _Stations) -> TrainChange:
    def times(key: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        spellings: dict[str, str] = {}
        for given, time in (table[key] or {}).items():
            if id := names.find(tidy(given), table.at(key, given)):
                found[id] = time
                if (first := spellings.setdefault(id, tidy(given))) != tidy(given):
                    message = f"{show(first)} and {show(given)} are the same station."
                    table.document.report(table.at(key, given), message, "Remove one of the two.")
        return found

    values = table["id"], table["shift"], table["weight"], table["fixed"]
    return TrainChange(
        *values, times("earliest"), times("latest"), table.document.place(table.at("id"))
    )


def closures_text(closures: Iterable[Closure]) -> str:
    """A scenario with these closures, each at its earliest start."""
    text = f"format = {FORMAT}\n"
    for closure in closures:
        whole, rest = divmod(closure.duration, 60)
        duration = f'"{whole}:{rest:02}"' if rest else whole
        text += f"\n[[closures]]\nbetween = {json.dumps(closure.between, ensure_ascii=False)}\n"
        text += f'start = "{clock(closure.earliest)}"\nduration = {duration}\n'
        text += "" if closure.whole else "tracks = 1\n"
        if closure.group is not None:
            text += f"group = {json.dumps(closure.group, ensure_ascii=False)}\n"
    return text
