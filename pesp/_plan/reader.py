"""From a TOML file to a validated plan, or to all that is wrong with it."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from pesp._base.errors import InputError, Place, Problem
from pesp._base.files import read_text
from pesp._base.words import show, tidy
from pesp._plan.approaches import Surroundings
from pesp._plan.couplings import read_couplings
from pesp._plan.demands import read_connection, read_fixed
from pesp._plan.draft import Draft
from pesp._plan.grid import interval
from pesp._plan.handovers import read_handovers
from pesp._plan.headways import with_pair_headways
from pesp._plan.idle_keys import note_idle_keys
from pesp._plan.junctions import with_junctions
from pesp._plan.keys import FORMAT, MAX_CALLS, MAX_TRAIN_CALLS, PLAN
from pesp._plan.layout_junctions import with_layout_junctions
from pesp._plan.layouts import with_layouts
from pesp._plan.lines import read_line
from pesp._plan.model import Plan, Punctuality
from pesp._plan.named_files import named_file
from pesp._plan.pairs import read_pairs
from pesp._plan.shared_turns import with_shared_turns
from pesp._plan.sheets import with_sheets
from pesp._plan.signals import with_signal_headways
from pesp._plan.spacing import read_spacings
from pesp._plan.station_tracks import with_station_tracks
from pesp._plan.track import read_section, read_station
from pesp._plan.track_groups import check_coupled_groups
from pesp._plan.traffic import with_traffic_periods
from pesp._toml.document import Document
from pesp._toml.kinds import is_number
from pesp._toml.table import read_root


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan, and check it.

    Args:
        path: A TOML file. The files that it names are in its folder, or below.

    Raises:
        InputError: With everything that is wrong in it.
    """
    return parse_plan(read_text(path), os.fspath(path))


def parse_plan(text: str, file: str = "plan.toml") -> Plan:
    """Read a plan from TOML text; `file` is what messages call it."""
    return _read(Document.parse(text, file), text)


def plan_from_data(data: Mapping[str, Any], file: str = "") -> Plan:
    """Read a plan from dicts and lists laid out like the file. Its places have no lines.

    `file` may be a folder with a slash at its end: that of the files which the plan names.
    """
    return _read(Document(data, file), deepcopy(data))


def draft_plan(data: Mapping[str, Any]) -> Plan:
    """The same for data that is still being changed: sooner, with no copy of it and no notes."""
    return _read(Document(data, ""), data, with_notes=False)


def require_lines(plan: Plan) -> None:
    if not plan.lines:
        message = "the plan has no lines, so there is no timetable to design"
        raise InputError(Problem(Place(plan.file), message, "add a [[lines]] table"))


def _read(document: Document, source: str | Mapping[str, Any], with_notes: bool = True) -> Plan:
    _check_readable(document)
    sheets = with_sheets(document)
    root = read_root(PLAN, document)
    if root["stations"] == []:
        document.report(("stations",), "The plan has no stations.", "Add a [[stations]] table.")
    draft = Draft(root)
    _check_size(draft)
    read = [read_station(table, draft) for table in root.tables("stations")]
    stations = {
        id: replace(station, label=draft.labels.get(id, ""))
        for id, station in _first_by_id(read).items()
    }
    sections = {ends: read_section(table, draft) for ends, table in draft.sections.items()}
    around = Surroundings(sections, draft)
    stations = with_layouts(stations, sections, around, draft)
    lines = _first_by_id(
        [read_line(table, stations, sections, draft) for table in root.tables("lines")]
    )
    lines = with_shared_turns(lines, draft)
    couplings, lines = read_couplings(lines, draft)
    check_coupled_groups(couplings, lines, sections, draft)
    stations = with_station_tracks(stations, lines, around, draft)
    stations = with_junctions(stations, around, draft)
    stations = with_layout_junctions(stations, sections, lines, draft)
    sections = with_signal_headways(sections, lines, draft)
    sections = with_pair_headways(sections, lines, draft)
    handovers = read_handovers(lines, draft)
    spacings = read_spacings(lines, draft)
    connections = [read_connection(t, stations, lines, draft) for t in root.tables("connections")]
    fixed = [time for table in root.tables("fixed") for time in read_fixed(table, lines, draft)]
    demand = read_pairs(draft)
    drawing = root["drawing"] and named_file(root["drawing"], ("drawing",), document)
    document.raise_problems()
    assert draft.grid.period and draft.grid.step
    own_file = document.file if os.path.basename(document.file) else ""
    plan = Plan(
        name=root["name"] or tidy(Path(own_file).stem) or "plan",
        period=draft.grid.period,
        step=draft.grid.step,
        stations=stations,
        sections=sections,
        lines=lines,
        connections=tuple(filter(None, connections)),
        fixed=tuple(fixed),
        demand=demand,
        change_penalty=draft.defaults["change_penalty"],
        origin_wait=draft.defaults["origin_wait"],
        buffer=draft.defaults["buffer"],
        margin=draft.defaults["margin"],
        punctuality=Punctuality(
            target=draft.defaults["punctuality"] / 100,
            within=draft.defaults["punctual_within"],
            chance=draft.defaults["delay_chance"] / 100,
            mean=draft.defaults["delay_mean"],
        ),
        no_worse=root["no_worse"],
        spacings=spacings,
        couplings=couplings,
        handovers=handovers,
        dwell_reserve=draft.defaults["dwell_reserve"] / 100,
        file=document.file,
        files=tuple(filter(None, (own_file, *document.files))),
        source=source,
        sheets=sheets,
        use_names=root["use_names"],
        drawing=drawing,
        agency={name: root["agency"][name] for name in root["agency"].raw}
        if root["agency"]
        else {},
        trains={id: train for id, train in draft.trains.items() if train},
    )
    plan = with_traffic_periods(plan)
    if with_notes:
        note_idle_keys(plan, draft)
    return replace(plan, notes=document.notes())


def _first_by_id(things: list[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for thing in filter(None, things):
        found.setdefault(thing.id, thing)
    return found


def _check_readable(document: Document) -> None:
    """Refuse a document in which looking for further problems makes no sense."""
    if not isinstance(document.data, Mapping) or not document.data:
        fix = (
            "Describe stations, sections and lines in it; `pesp init` writes a plan to start from."
        )
        raise InputError(Problem(Place(document.file), "The plan is empty.", fix))
    version = document.data.get("format", FORMAT)
    if is_number(version) and version > FORMAT:
        message = f"The plan has format {show(version)}, but this pesp reads only format {FORMAT}."
        document.report(("format",), message, "Upgrade pesp.")
        document.raise_problems()


def _check_size(draft: Draft) -> None:
    calls = train_calls = 0
    for line in draft.root.tables("lines"):
        own = len(line["route"] or ()) * (1 if line["one_way"] else 2)
        every = interval(line, draft.root)
        calls += own
        train_calls += own * ((draft.grid.period or 0) // every if every else 0)
        if calls > MAX_CALLS:
            excess = f"{MAX_CALLS:,} calls of lines at stations"
            fix = "Split the plan into smaller ones."
        elif train_calls > MAX_TRAIN_CALLS:
            excess = f"{MAX_TRAIN_CALLS:,} calls of trains at stations in a period"
            fix = "Shorten the period, lengthen `every` (it is in minutes), or split the plan."
        else:
            continue
        draft.complain(line.key, f"takes the plan past the limit of {excess}", fix)
        draft.document.raise_problems()
