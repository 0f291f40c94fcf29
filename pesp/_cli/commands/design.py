"""pesp design"""

import os
from typing import TYPE_CHECKING, Any

import click

import pesp
from pesp._cli import options, output
from pesp._cli.exits import Exit, after_search

if TYPE_CHECKING:
    from pesp import Design, Plan, Timetable

_WRITING = 2e-5
"""Seconds for each row of the timetable."""
_SHOWING = 1e-3
"""Seconds for each call of a line at a station."""


@click.command(short_help="Design a verified timetable for a plan.")
@options.plan
@options.output("DIR", "Write DIR/timetable.csv.")
@options.search
@options.method
@options.start
@options.stations
@options.json
def design(
    plan_file: str,
    target: str | None,
    time_limit: float,
    start: str | None,
    stations: tuple[str, ...],
    as_json: bool,
    **search: Any,
) -> Exit:
    """Find the best clock-face timetable for PLAN, check it, and analyse its stability.

    Ctrl-C ends the search and writes the best timetable so far.
    """
    from pesp._cli import inputs, searching

    plan = pesp.read_plan(plan_file)
    boards = inputs.station_ids(plan, stations)
    sources = [plan_file] if start is None else [plan_file, start]
    file = None if target is None else os.path.join(target, "timetable.csv")
    searching.check_target(file, [plan_file], start)
    first = None if start is None else _start(plan, start)
    run = pesp.design  # Imported before the clock is read.
    with searching.Watch(time_limit) as watch:
        left = watch.left(_reserve(plan, as_json))
        result = run(plan, time_limit=left, start=first, progress=watch, **search)
    if (timetable := result.timetable) is None:
        searching.warn_of_stale(file)
        file = None
    else:
        file = searching.save(
            lambda path: pesp.write_timetable(timetable, path, sources),
            file,
            "timetable.csv",
            interrupted=result.interrupted,
        )
    if as_json:
        output.as_json(_fields(result) | {"seconds": round(watch.elapsed(), 3), "file": file})
    else:
        _show(plan, result, boards)
        if timetable is not None and file is None:
            output.note("The timetable was not saved. Add -o DIR to write DIR/timetable.csv.")
    return after_search(result.status)


def _start(plan: "Plan", file: str) -> "Timetable":
    from pesp._cli.inputs import timetable_for

    timetable = timetable_for(plan, file)
    if pesp.check(plan, timetable):
        output.note(f"{file} breaks the plan, so the result may be far from it. To see how:")
        output.note(f"  {output.command('check', plan.file, file)}")
    return timetable


def _reserve(plan: "Plan", as_json: bool) -> float:
    calls = [(len(c.calls), plan.period // plan.lines[c.line].every) for c in plan.courses()]
    writing = _WRITING * sum(count * trains for count, trains in calls)
    return writing if as_json else writing + 0.1 + _SHOWING * sum(count for count, _ in calls)


def _fields(result: "Design") -> dict[str, object]:
    stability = result.stability
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "cycle_time": stability and stability.cycle_time,
        "stable": stability and stability.stable,
        "vehicles": None if result.timetable is None else sum(result.vehicles.values()),
        "vehicles_by_line": result.vehicles,
        "interrupted": result.interrupted,
    }


def _show(plan: "Plan", result: "Design", stations: list[str]) -> None:
    from pesp._cli.views import timetable_tables
    from pesp._reporting.design import summary
    from pesp._reporting.stability import stability

    tables = list(summary(plan, result))
    if result.timetable is not None and result.stability is not None:
        tables += timetable_tables(plan, result.timetable, stations)
        tables += stability(plan, result.stability)
    output.tables(tables)
