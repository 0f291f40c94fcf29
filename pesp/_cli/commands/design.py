"""pesp design"""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import pesp
from pesp._cli import inputs, options, output, reserves, views
from pesp._cli.exits import Exit, after_search

if TYPE_CHECKING:
    from pesp import Design, Journeys, Plan

_SLOW_DRAWING = 1.5
"""The page is given up only if it would not fit at so many times its usual length."""


@click.command(short_help="Design a verified timetable for a plan.")
@options.plan
@options.output("DIR", "Write DIR/timetable.csv and DIR/report.html.")
@click.option("--no-report", is_flag=True, help="Leave out DIR/report.html.")
@options.search
@options.solver
@click.option(
    "--no-worse/--any-trade",
    default=None,
    help="Whether the result has to be no worse than --start in any figure.",
)
@click.option("--relax", is_flag=True, help="If need be, give up as few rules as possible.")
@options.cures
@click.option(
    "--fallback", is_flag=True, help="Run lines that do not fit as single trains, in DIR/day.csv."
)
@options.day_span
@options.minutes("--buffer", "Keep this much more than each minimum between two trains.", 0)
@options.minutes("--margin", "Demand this stability margin.", 0)
@options.percent("--punctuality", "The share of arrivals that are to be on time.", None)
@click.option("--robust", is_flag=True, help="Move slack to where it absorbs most delay.")
@options.percent("--budget", "The extra travel time that --robust may spend.", 2)
@options.disturbance
@click.option("--energy", is_flag=True, help="Move spare time to where it saves most energy.")
@views.line_option
@options.stations
@views.all_option
@options.json
def design(
    plan_file: str,
    target: str | None,
    time_limit: float | None,
    start: str | None,
    lines: tuple[str, ...],
    stations: tuple[str, ...],
    everything: bool,
    as_json: bool,
    no_report: bool,
    **search: Any,
) -> Exit:
    """Find the best clock-face timetable for PLAN, check it, and analyse its stability.

    --no-worse, --any-trade, --buffer, --margin, --punctuality, --chance and --mean take the place
    of the plan's own.

    Ctrl-C ends the search and writes the best timetable so far.
    """
    from pesp._cli import searching
    from pesp._network.workload import Workload

    plan = inputs.plan_in(plan_file)
    selection = views.Selection.of(plan, lines, stations, everything)
    sources = plan.files if start is None else (*plan.files, start)
    file = None if target is None else os.path.join(target, "timetable.csv")
    searching.check_target(file, plan.files, start)
    page = None if target is None or no_report else os.path.join(target, "report.html")
    searching.check_target(page, sources, None)
    first = None if start is None else inputs.timetable_for(plan, start)
    search = reserves.as_arguments(search)
    search["day"] = search.pop("day_start"), search.pop("day_end")
    with searching.Watch(time_limit, search["work_limit"]) as watch:
        limit, work = watch.limit, Workload.of(plan)
        draws = page is not None and limit.affords(work.drawing)
        shows_all = not as_json and selection.whole and (everything or limit.affords(work.showing))
        limit.expect({"writing": work.writing} if target else {})
        limit.expect({"drawing": work.drawing} if draws else {})
        limit.expect({"showing": work.showing} if shows_all else {})
        result = pesp.design(plan, time_limit=limit, start=first, progress=watch, **search)
    late = limit.will_overrun() and watch.elapsed() + _SLOW_DRAWING * work.drawing > limit.end
    if late and result.no_worse and result.no_worse.before:
        draws = False  # A first gain on the start may take the time that was kept for the page.
    watch.note_refusal(plan_file, result.time_needed)
    timetable = result.timetable
    file = searching.save_timetable(timetable, file, sources, "timetable.csv", result.interrupted)
    if file and result.amended:
        plan_file = _save_plan(result.amended, file, sources)
    if target and result.fallback:
        searching.save_timetable(
            result.fallback.day, os.path.join(target, "day.csv"), sources, "day.csv", False
        )
    if page and timetable and not draws:
        output.note("The time limit is too short for the page. `pesp report` draws it.")
    elif page and timetable:
        pesp.report(result.amended or plan, timetable, page, inputs=sources)
        output.note(f"Wrote {page}")
    if as_json:
        output.as_json(_fields(plan, result) | {"seconds": round(watch.elapsed(), 3), "file": file})
    else:
        _show(plan, result, selection, plan_file, file)
        if timetable is not None and file is None:
            output.note("The timetable was not saved. Add -o DIR to write DIR/timetable.csv.")
    return after_search(result.status)


def _save_plan(plan: "Plan", timetable: str, sources: tuple[str, ...]) -> str:
    """Beside the timetable, and under a longer name if plan.toml there is not ours to replace."""
    folder = os.path.dirname(timetable)
    file = os.path.join(folder, "plan.toml")
    homes = {os.path.realpath(os.path.dirname(source)) for source in (*plan.files, "")}
    while os.path.lexists(file) and (
        any(os.path.samefile(file, source) for source in sources)
        or (os.path.basename(file) == "plan.toml" and os.path.realpath(folder) in homes)
    ):
        file = file.removesuffix(".toml") + "-amended.toml"
    pesp.write_plan(plan, file, sources)
    output.note(f"Wrote {file}, the plan that the timetable is valid for.")
    return file


def _fields(plan: "Plan", result: "Design") -> dict[str, object]:
    stability, hubs = result.stability, (result.amended or plan).stations.items()
    return {
        **(views.explanation_fields(result.explanation) if result.explanation else {}),
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "cycle_time": stability and stability.cycle_time,
        "stable": stability and stability.stable,
        "vehicles": result.fleet,
        "vehicles_by_line": result.vehicles,
        "relaxed": [asdict(one) for one in result.relaxed],
        "least_relaxed": result.least_relaxed,
        "hubs": {id: [m / 60 for m in station.hub.minutes] for id, station in hubs if station.hub},
        "hub_links": [asdict(link) for link in result.hub_links],
        "violations": [asdict(one) for one in result.violations],
        "margin": stability and stability.margin,
        "punctuality": result.punctuality,
        "punctuality_target": result.punctuality_target,
        "punctuality_reached": result.punctuality_reached,
        "review": [asdict(one) for one in result.review],
        "robustness": result.robustness and asdict(result.robustness),
        "energy": [asdict(line) for line in result.energy],
        "fallback": result.fallback
        and {k: getattr(result.fallback, k) for k in ("lines", "wanted", "fitted", "clock_face")},
        "no_worse": result.no_worse and asdict(result.no_worse),
        "changed": result.changed,
        "journeys": result.journeys and _journeys(plan, result.journeys),
        "interrupted": result.interrupted,
        "ended_early": result.ended_early,
        "time_needed": result.time_needed,
    }


def _journeys(plan: "Plan", found: "Journeys") -> dict[str, object]:
    loads = (
        (call.line, *plan.course(call).route[call.position : call.position + 2], passengers)
        for call, passengers in found.loads.items()
    )
    figures = ("passengers", "unserved", "mean_time", "mean_changes", "extra")
    return {name: getattr(found, name) for name in figures} | {
        "worst": [asdict(journey) for journey in found.worst],
        "loads": [dict(zip(("line", "from", "to", "passengers"), x, strict=True)) for x in loads],
    }


def _show(
    plan: "Plan", result: "Design", selection: views.Selection, plan_file: str, file: str | None
) -> None:
    from pesp._reporting import advice
    from pesp._reporting.days import trackless
    from pesp._reporting.design import summary
    from pesp._reporting.energy import line_energy
    from pesp._reporting.review import review
    from pesp._reporting.stability import stability

    tables = [*summary(result.amended or plan, result), *advice.amendments(plan, result)]
    tables += advice.attempt(plan, result.violations)
    if result.explanation:
        tables += advice.explanation(plan, result.explanation)
    if result.timetable is not None and result.stability is not None:
        plan = result.amended or plan
        tables.append(review(result.review))
        tables += views.timetable_tables(plan, result.timetable, selection, result.journeys)
        if selection.whole:
            tables += line_energy(result.energy)
            tables += trackless(plan, result.timetable)
            tables += stability(plan, result.stability)
        tables += views.how_to_see_more(plan, selection, plan_file, file)
    output.tables(tables)
