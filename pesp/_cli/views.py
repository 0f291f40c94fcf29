"""Results as several commands show them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, NamedTuple

import click

from pesp._base.errors import InputError, Place, Problem
from pesp._base.words import listing, nearest, show, tidy
from pesp._cli import inputs, output

if TYPE_CHECKING:
    from rich.console import RenderableType

    from pesp._advice.results import Explanation
    from pesp._plan.model import Plan
    from pesp._timetable.journeys import Journeys
    from pesp._timetable.model import Timetable
    from pesp._timetable.violation import Violation


_MOST_ROWS = 300
_ROWS_AROUND_A_LINE = 5

line_option = click.option(
    "--line",
    "lines",
    multiple=True,
    metavar="LINE",
    help="Print this line's tables, and not the others'. May be repeated.",
)
all_option = click.option(
    "--all", "everything", is_flag=True, help="Print every table, also of a large plan."
)


class Selection(NamedTuple):
    """The tables that are to be printed."""

    whole: bool
    lines: Sequence[str]
    stations: Sequence[str]

    @classmethod
    def of(
        cls, plan: Plan, lines: Sequence[str], stations: Sequence[str], everything: bool
    ) -> Selection:
        """Unasked, all tables are printed only if they fill no more than a few screens."""
        if lines and everything:
            raise click.UsageError("--line leaves out the other lines. Give it or --all, not both.")
        rows = sum(len(line.courses[0].route) + _ROWS_AROUND_A_LINE for line in plan.lines.values())
        whole = everything or (not lines and rows <= _MOST_ROWS)
        ids = list(dict.fromkeys(_line_id(plan, given) for given in lines))
        return cls(whole, ids, inputs.station_ids(plan, stations))


def _line_id(plan: Plan, given: str) -> str:
    if (id := tidy(given)) in plan.lines:
        return id
    close = nearest(id, plan.lines)
    fix = f"did you mean {show(close)}?" if close else f"use {listing(map(show, plan.lines))}"
    raise InputError(Problem(Place(plan.file), f"there is no line {show(id)}", fix))


def timetable_tables(
    plan: Plan, timetable: Timetable, selection: Selection, travel: Journeys | None = None
) -> Iterator[RenderableType]:
    from pesp._reporting.journeys import journey_tables
    from pesp._reporting.timetable import departures, overview
    from pesp._timetable.journeys import journeys
    from pesp._timetable.pattern import match

    # A design may have left a line out of the pattern.
    lines = [id for id in selection.lines if id in plan.lines]
    if selection.whole or lines:
        yield from overview(plan, timetable, lines)
    if selection.whole and plan.demand and plan.lines:
        yield from journey_tables(plan, travel or journeys(plan, match(plan, timetable)))
    for station in selection.stations:
        yield from departures(plan, timetable, station)


def how_to_see_more(
    plan: Plan, selection: Selection, plan_file: str, timetable_file: str | None
) -> Iterator[RenderableType]:
    """For a large plan of which no part was asked for."""
    from pesp._plan.naming import called
    from pesp._reporting.tables import facts

    if selection.whole or selection.lines or selection.stations:
        return
    line = next(iter(plan.lines.values()))
    command = ("show", plan_file, timetable_file) if timetable_file else ("design", plan_file)
    ways = {
        "A line": ("--line", line.id),
        "A station": ("--station", called(plan, line.courses[0].route[0])),
        "Everything": ("--all",),
    }
    title = "The plan is too large to print every table"
    yield facts(title, ((what, output.command(*command, *flags)) for what, flags in ways.items()))


def show_violations(
    plan: Plan,
    found: Sequence[Violation],
    *,
    as_json: bool,
    fields: Mapping[str, object] | None = None,
) -> None:
    """`fields` are the other keys of the JSON object."""
    if as_json:
        output.as_json({**(fields or {}), "violations": [asdict(one) for one in found]})
    else:
        from pesp._reporting.violations import violations

        output.tables(violations(plan, found))


def explanation_fields(found: Explanation) -> dict[str, object]:
    return {key: value for key, value in asdict(found).items() if key != "status"}
