"""Editing a plan's text, with its comments and its layout kept."""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

import tomlkit

from pesp._plan.model import Line, Plan, Window
from pesp._plan.reader import parse_plan
from pesp._plan.spelling import duration, tables_text, window


def plan_text(plan: Plan) -> str:
    return plan.source if isinstance(plan.source, str) else tomlkit.dumps(plan.source)


def _editable(plan: Plan) -> Any:
    """With the rows of its spreadsheets as tables of its own."""
    document = tomlkit.parse(plan_text(plan))
    for name in plan.sheets:
        del document[name]
    return (
        tomlkit.parse(tomlkit.dumps(document) + tables_text(plan.sheets))
        if plan.sheets
        else document
    )


def amended(plan: Plan, wanted: Plan) -> Plan:
    """The plan that is read from the first one's text, once that has been edited to say what the
    second does about hubs, symmetry, required connections, fixed times, runs and dwells."""
    document = _editable(plan)
    if "name" not in document:
        document["name"] = plan.name
    _amend_hubs(document, plan, wanted)
    _amend_demands(document, plan, wanted)
    for id, line in wanted.lines.items():
        table = document["lines"][line.place.key[1]]
        if line.symmetry is None and plan.lines[id].symmetry is not None:
            table["symmetry"] = False
        _amend_runs(table, plan.lines[id], line)
    # Dwells come last, as those at a station depend on whether it is a hub.
    _amend_dwells(document, parse_plan(tomlkit.dumps(document), plan.file), wanted)
    return parse_plan(tomlkit.dumps(document), plan.file)


def without_lines(plan: Plan, ids: Collection[str]) -> Plan:
    """The same for a plan without some lines, and their connections and fixed times."""
    document = _editable(plan)
    document.setdefault("name", plan.name)
    document.setdefault("period", duration(plan.period))
    places = [line.place for line in plan.lines.values() if line.id in ids]
    places += [c.place for c in plan.connections if c.feeder.line in ids or c.onward.line in ids]
    places += [fixed.place for fixed in plan.fixed if fixed.call.line in ids]
    for name, number in sorted({place.key[:2] for place in places}, reverse=True):
        del document[name][number]
    for line in document["lines"] if "period" not in tomlkit.parse(plan_text(plan)) else ():
        line.setdefault("every", 60)
    return replace(parse_plan(tomlkit.dumps(document), plan.file), buffer=plan.buffer)


def _amend_hubs(document: Any, plan: Plan, wanted: Plan) -> None:
    for id, station in wanted.stations.items():
        table = document["stations"][station.place.key[1]]
        if station.hub and not plan.stations[id].hub:
            table["hub"] = duration(station.hub.minutes[0])
        elif plan.stations[id].hub and not station.hub:
            del table["hub"]


def _amend_demands(document: Any, plan: Plan, wanted: Plan) -> None:
    for old, new in zip(plan.connections, wanted.connections, strict=True):
        if old.required and not new.required:
            del document["connections"][old.place.key[1]]["time"]
    for fixed in reversed(plan.fixed):
        if fixed not in wanted.fixed:
            table = document["fixed"][fixed.place.key[1]]
            del table[fixed.side]
            if "arrival" not in table and "departure" not in table:
                del document["fixed"][fixed.place.key[1]]


def _amend_runs(table: Any, old: Line, new: Line) -> None:
    """Rounding differs for a line without its symmetry, so its derived times are then written."""
    pin = old.symmetry is not None and new.symmetry is None
    apart = "run_back" in table or any(leg.derived for leg in old.courses[0].legs)
    for name, was, course in zip(
        ("run", "run_back")[: 1 + apart], old.courses, new.courses, strict=False
    ):
        pairs = enumerate(zip(was.legs, course.legs, strict=True))
        changed = [(k, leg) for k, (before, leg) in pairs if leg != before or (pin and leg.derived)]
        if changed and not (
            isinstance(table.get(name), list) and len(table[name]) == len(was.legs)
        ):
            bare = (Window(leg.fastest, leg.slowest) for leg in was.legs)
            table[name] = [
                "auto" if g.derived else window(w) for g, w in zip(was.legs, bare, strict=True)
            ]
        for number, leg in changed:
            factor = 1 + Fraction(str(leg.supplement)) / 100
            low = math.floor(leg.run.low / factor) if leg.derived else leg.fastest
            table[name][number] = window(Window(low, math.floor((leg.run.high or 0) / factor)))


def _amend_dwells(document: Any, plan: Plan, wanted: Plan) -> None:
    for id, line in wanted.lines.items():
        table, calls = document["lines"][line.place.key[1]], line.courses[0].calls[1:-1]
        pairs = zip(plan.lines[id].courses[0].calls[1:-1], calls, strict=True)
        if not (changed := [new for old, new in pairs if old.dwell != new.dwell]):
            continue
        if not isinstance(table.get("dwell"), dict):
            changed = [call for call in calls if call.stop] if "dwell" in table else changed
            table["dwell"] = tomlkit.inline_table()
        for call in changed:
            table["dwell"][call.station] = window(call.dwell)
