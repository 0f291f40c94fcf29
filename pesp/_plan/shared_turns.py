"""Reading [[turns]]: the termini at which lines have their vehicles in common."""

from collections.abc import Mapping
from dataclasses import replace

from pesp._base.errors import Place
from pesp._base.words import show
from pesp._plan.draft import Draft
from pesp._plan.lines import turn_at
from pesp._plan.model import Course, Line, Turn
from pesp._toml.table import Table


def with_shared_turns(lines: Mapping[str, Line], draft: Draft) -> dict[str, Line]:
    found, named = dict(lines), set[tuple[str, str]]()
    for table in draft.root.tables("turns"):
        at = draft.station_names.find(table["at"], table.at("at"))
        sharing = draft.lines_named(table, found, least=1)
        if at and sharing and _can_share(table, at, sharing, named, draft):
            ids = tuple(line.id for line in sharing)
            for line in sharing:
                courses = (_sharing(course, at, ids, table.place, draft) for course in line.courses)
                found[line.id] = replace(line, courses=tuple(courses))
    return found


def _can_share(
    table: Table, at: str, lines: list[Line], named: set[tuple[str, str]], draft: Draft
) -> bool:
    complaints = []
    for line in lines:
        name, route = f"Line {show(line.id)}", line.courses[0].route
        if at not in (route[0], route[-1]):
            fix = "Name an end of its route, or leave the line out."
            complaints.append((f"{name} neither starts nor ends at {draft.station(at)}.", fix))
        elif (line.id, at) in named:
            fix = "Put all the lines that share vehicles there in one table."
            complaints.append((f"{name} is in two [[turns]] at {draft.station(at)}.", fix))
        elif any(c.route[-1] == at for c in line.courses) and not _turnaround(line.id, at, draft):
            fix = "Give it a `turnaround` there, or leave the line out."
            complaints.append((f"{name} has no turnaround at {draft.station(at)}.", fix))
        named.add((line.id, at))
    period = draft.grid.period or 0
    arriving, leaving = (
        sum(period // line.every for line in lines for c in line.courses if c.route[end] == at)
        for end in (-1, 0)
    )
    if arriving != leaving and not complaints:
        here = draft.station(at)
        message = f"In a period, {arriving} of these trains end at {here} and {leaving} start."
        complaints.append((message, "Name lines that bring as many vehicles as they take away."))
    for message, fix in complaints:
        draft.document.report(table.at("lines"), message, fix)
    return not complaints


def _turnaround(line: str, at: str, draft: Draft) -> Turn | None:
    return turn_at(draft.lines[line], at, None, draft)


def _sharing(course: Course, at: str, lines: tuple[str, ...], place: Place, draft: Draft) -> Course:
    calls = list(course.calls)
    if course.route[0] == at:
        calls[0] = replace(calls[0], stand=0)
        course = replace(course, formed=True)
    if course.route[-1] == at and (turn := _turnaround(course.line, at, draft)):
        calls[-1] = replace(calls[-1], stand=0)
        course = replace(course, turn=replace(turn, shared=lines, shared_place=place))
    return replace(course, calls=tuple(calls))
