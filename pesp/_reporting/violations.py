"""The rules that a timetable breaks."""

from collections.abc import Sequence

from rich.console import RenderableType

from pesp._base.time_text import clock
from pesp._plan.model import Plan
from pesp._plan.naming import name
from pesp._reporting.tables import counted, span, table, text
from pesp._timetable.violation import Violation


def violations(plan: Plan, found: Sequence[Violation]) -> list[RenderableType]:
    """A row for each broken rule, with when, where and by how much."""
    if not found:
        return [text("No rule is broken.")]
    rows = [
        [
            "" if one.time is None else clock(round(one.time * 60)),
            one.rule,
            " - ".join(name(plan, station) for station in one.stations),
            "" if one.amount is None else span(one.amount),
            f"{one.message} ({one.source})" if one.source else one.message,
        ]
        for one in found
    ]
    columns = [">when", ">rule", "where", ">min", "what"]
    if plan.use_names:
        # The messages name the same stations, and need the room.
        for row in (columns, *rows):
            del row[2]
    return [table(counted(len(found), "broken rule"), columns, rows)]
