"""Editing a plan's text, with its comments and its layout kept."""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

import tomlkit

from pesp._plan.line_groups import is_headway_of, lost_names, remainders
from pesp._plan.model import Call, Leg, Line, Plan, Window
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
    second does about hubs, symmetry, connections, fixed times, spacings, runs and dwells."""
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
    edited = parse_plan(tomlkit.dumps(document), plan.file)
    _amend_reserves(document, edited, wanted)
    _amend_dwells(document, edited, wanted)
    return parse_plan(tomlkit.dumps(document), plan.file)


def without_lines(plan: Plan, ids: Collection[str]) -> Plan:
    """The same for a plan without some lines, and without what names them."""
    document = _editable(plan)
    document.setdefault("name", plan.name)
    document.setdefault("period", duration(plan.period))
    places = [line.place for line in plan.lines.values() if line.id in ids]
    places += [c.place for c in plan.connections if c.feeder.line in ids or c.onward.line in ids]
    places += [fixed.place for fixed in plan.fixed if fixed.call.line in ids]
    for name, number in sorted({place.key[:2] for place in places}, reverse=True):
        del document[name][number]
    lost = lost_names(plan, ids)
    for number, headway in reversed(list(enumerate(document.get("headways", ())))):
        if is_headway_of(headway, lost):
            del document["headways"][number]
    for name, number, rest in remainders(plan, ids):
        if rest:
            document[name][number]["lines"] = rest
        else:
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
        if old.cross_platform and not new.cross_platform:
            del document["connections"][old.place.key[1]]["cross_platform"]
    for rule, wish in zip(plan.spacings, wanted.spacings, strict=True):
        if rule.tolerance != wish.tolerance:
            table = document["spacing"][rule.place.key[1]]
            del table["tolerance"]
            for idle in ("priority",) if rule.passengers else ("priority", "passengers"):
                table.pop(idle, None)
    for fixed in reversed(plan.fixed):
        if fixed not in wanted.fixed:
            table = document["fixed"][fixed.place.key[1]]
            del table[fixed.side]
            if "arrival" not in table and "departure" not in table:
                del document["fixed"][fixed.place.key[1]]


def _amend_runs(table: Any, old: Line, new: Line) -> None:
    """Rounding differs for a line without its symmetry, so its derived times are then written."""
    pin = old.symmetry is not None and new.symmetry is None
    out, back = old.courses[0].legs, old.courses[-1].legs[::-1]
    apart = "run_back" in table or any(
        one.derived or one.stop_time != other.stop_time
        for one, other in zip(out, back, strict=True)
    )
    inclusive = _needs_inclusive_runs(old, new, pin)
    if inclusive:
        table["braking_time"] = table["starting_time"] = 0

    def written(leg: Leg, times: Window) -> list[int | float | str]:
        added = 0 if inclusive else leg.stop_time
        return window(Window(times.low - added, (times.high or 0) - added))

    for name, was, course in zip(
        ("run", "run_back")[: 1 + apart], old.courses, new.courses, strict=False
    ):
        changed = [
            (k, leg)
            for k, (before, leg) in enumerate(zip(was.legs, course.legs, strict=True))
            if leg != before or (pin if leg.derived else inclusive)
        ]
        if changed and not (
            isinstance(table.get(name), list) and len(table[name]) == len(was.legs)
        ):
            table[name] = [
                "auto" if leg.derived else written(leg, Window(leg.fastest, leg.slowest))
                for leg in was.legs
            ]
        for number, leg in changed:
            table[name][number] = written(leg, _without_supplement(leg))


def _without_supplement(leg: Leg) -> Window:
    factor = 1 + Fraction(str(leg.supplement)) / 100
    low = math.floor(leg.run.low / factor) if leg.derived else leg.fastest
    return Window(low, math.floor((leg.run.high or 0) / factor))


def _needs_inclusive_runs(old: Line, new: Line, loses_symmetry: bool) -> bool:
    """Whether braking and starting have to be written into the runs, to keep them as they are.

    Without its symmetry, a line that passes a station has them on other sections. And a derived
    run may be shorter than they are.
    """
    legs = [leg for course in new.courses for leg in course.legs]
    if not any(leg.stop_time for leg in legs) or (
        old.courses == new.courses and not loses_symmetry
    ):
        return False
    passes = not all(call.stop for call in old.courses[0].calls)
    too_short = any(_without_supplement(leg).low <= leg.stop_time for leg in legs)
    return (loses_symmetry and passes) or too_short


def _amend_reserves(document: Any, plan: Plan, wanted: Plan) -> None:
    """A line whose runs were all derived gains no reserve by having some of them written."""
    for id, line in wanted.lines.items():
        if plan.lines[id].has_reserve and not line.has_reserve:
            document["lines"][line.place.key[1]]["reserve"] = 0


def _amend_dwells(document: Any, plan: Plan, wanted: Plan) -> None:
    """A station has one entry for all calls. Reversing and coupling raise the minimum of some."""
    for id, line in wanted.lines.items():
        table = document["lines"][line.place.key[1]]
        before, calls = _with_dwell_entries(plan.lines[id]), _with_dwell_entries(line)
        own_entries = [old.place.key[2:3] == ("dwell_back",) for old in before]
        changed = []
        for old, new, own in zip(before, calls, own_entries, strict=True):
            if old.dwell != new.dwell and own:
                table["dwell_back"][old.place.key[3]] = window(new.dwell)
            elif old.dwell != new.dwell:
                changed.append(new)
        calls = [call for call, own in zip(calls, own_entries, strict=True) if not own]
        if changed and not isinstance(table.get("dwell"), dict):
            changed += [call for call in calls if call.stop and "dwell" in table]
            table["dwell"] = tomlkit.inline_table()
        for station, stop in {call.station: call.stop for call in changed}.items():
            dwells = [call.dwell for call in calls if call.station == station]
            low = min(dwell.low for dwell in dwells) if stop or station in table["dwell"] else 0
            table["dwell"][station] = window(Window(low, max(d.high or 0 for d in dwells)))


def _with_dwell_entries(line: Line) -> list[Call]:
    """The calls that its `dwell` table can speak of: not where only the other direction stops."""
    one_way = line.one_way_stops
    calls = (call for course in line.courses for call in course.calls[1:-1])
    return [call for call in calls if call.stop or call.station not in one_way]
