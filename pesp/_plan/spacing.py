"""Reading [[spacing]]: lines that together run at even intervals."""

import math
from collections import defaultdict
from collections.abc import Mapping

from pesp._plan.draft import Draft
from pesp._plan.keys import MAX_SPACED_PAIRS
from pesp._plan.model import CallKey, Line, Side, Spacing, SpacingPoint
from pesp._toml.table import Table

_WISHING = 100
"""The passengers of a wish that names none."""


def read_spacings(lines: Mapping[str, Line], draft: Draft) -> tuple[Spacing, ...]:
    found, pairs = [], 0
    for table in draft.root.tables("spacing"):
        if spacing := _spacing(table, lines, draft):
            found.append(spacing)
            pairs += sum(_pairs(point, lines, draft.grid.period or 0) for point in spacing.points)
        if pairs > MAX_SPACED_PAIRS:
            complaint = f"takes the plan past the limit of {MAX_SPACED_PAIRS:,} spaced pairs"
            draft.complain(table.key, complaint, "Name fewer lines, or a few stations `at`.")
            break
    return tuple(found)


def _pairs(point: SpacingPoint, lines: Mapping[str, Line], period: int) -> int:
    """One train stands for all of a line, unless that has a tolerance."""
    members = (lines[call.line] for call in point.calls)
    return math.comb(sum(period // line.every if line.tolerance else 1 for line in members), 2)


def _spacing(table: Table, lines: Mapping[str, Line], draft: Draft) -> Spacing | None:
    members = draft.lines_named(table, lines, least=1)
    if not members or table.unreadable("at"):
        return None
    if len(members) == 1 and not members[0].tolerance:
        fix = "Name at least two lines. One line alone keeps its `every`."
        draft.complain(table.at("lines"), "has only one line", fix)
        return None
    if "at" in table:
        points = _named_points(table, points_by_station(members), draft)
    elif not (points := _points(members, "departure")):
        complaint = "names lines that nowhere all stop and leave onto the same section"
        draft.complain(table.at("lines"), complaint, "Leave out a line, or name the station `at`.")
    tolerance = table["tolerance"]
    return Spacing(
        lines=tuple(line.id for line in members),
        points=tuple(points),
        tolerance=tolerance,
        passengers=table.get("passengers", _WISHING if tolerance is None else 0),
        priority=table["priority"],
        place=table.place,
    )


def _points(lines: list[Line], side: Side) -> list[SpacingPoint]:
    """Wherever all stop and leave onto one section, or all arrive from one."""
    calls: dict[tuple[str, str], list[CallKey]] = defaultdict(list)
    for course in (course for line in lines for course in line.courses):
        for position, call in enumerate(course.calls):
            neighbour = position + (1 if side == "departure" else -1)
            serves = call.boards if side == "departure" else call.alights
            if serves and 0 <= neighbour < len(course.calls):
                key = CallKey(course.line, course.direction, position)
                calls[call.station, course.route[neighbour]].append(key)
    return [
        SpacingPoint(at, side, tuple(some))
        for (at, _), some in calls.items()
        if len({call.line for call in some}) == len(lines)
    ]


def points_by_station(lines: list[Line]) -> dict[str, list[SpacingPoint]]:
    """Trains that part at a station, or end there, are spaced as they arrive."""
    leaving = _points(lines, "departure")
    onward = {call for point in leaving for call in point.calls}
    arriving = [point for point in _points(lines, "arrival") if not onward.issuperset(point.calls)]
    found: dict[str, list[SpacingPoint]] = {}
    for point in leaving + arriving:
        found.setdefault(point.at, []).append(point)
    return found


def _named_points(
    table: Table, by_station: Mapping[str, list[SpacingPoint]], draft: Draft
) -> list[SpacingPoint]:
    given = table["at"] if isinstance(table["at"], list) else [table["at"]]
    if not given:
        draft.complain(table.at("at"), "names no station", "Name some, or remove the key.")
    points: list[SpacingPoint] = []
    for number, written in enumerate(given):
        key = table.at("at", number) if given is table["at"] else table.at("at")
        if not (at := draft.station_names.find(written, key)):
            continue
        if at not in by_station:
            complaint = (
                f"names {draft.station(at)}, where the lines do not all stop and share a section"
            )
            draft.complain(key, complaint, "Name a station on the part that they share.")
        points += by_station.get(at, ())
    return list(dict.fromkeys(points))
