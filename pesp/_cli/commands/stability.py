"""pesp stability"""

from dataclasses import asdict

import click

import pesp
from pesp._cli import options, output
from pesp._cli.exits import Exit


@click.command(short_help="Find the cycle time and the critical circuit.")
@click.argument("source", metavar="PLAN|GRAPH.csv", type=options.PATH)
@click.argument("timetable_file", metavar="[TIMETABLE]", type=options.PATH, required=False)
@options.json
def stability(source: str, timetable_file: str | None, as_json: bool) -> Exit:
    """Find out whether the periodic TIMETABLE of PLAN recovers from delays, and what limits it.

    Given one file, analyse it as a timed event graph with the columns from, to, time and tokens.
    """
    if timetable_file is not None:
        return _of_timetable(source, timetable_file, as_json)
    if source.lower().endswith(".toml"):
        raise click.UsageError("A plan needs its timetable: pesp stability PLAN TIMETABLE")
    return _of_graph(source, as_json)


def _of_timetable(plan_file: str, timetable_file: str, as_json: bool) -> Exit:
    from pesp._cli.inputs import timetable_for
    from pesp._cli.views import show_violations

    plan = pesp.read_plan(plan_file)
    try:
        result = pesp.stability(plan, timetable_for(plan, timetable_file))
    except pesp.BrokenTimetableError as broken:
        output.note(f"{timetable_file} breaks the plan, so its stability cannot be analysed.")
        unknown = {"cycle_time": None, "period": plan.period / 60, "stable": False, "margin": None}
        fields = {**unknown, "critical_circuit": ()}
        show_violations(plan, broken.violations, as_json=as_json, fields=fields)
        return Exit.NO
    if as_json:
        output.as_json(asdict(result))
    else:
        from pesp._reporting.stability import stability as tables

        output.tables(tables(plan, result))
    return Exit.DONE if result.stable else Exit.NO


def _of_graph(file: str, as_json: bool) -> Exit:
    from pesp._files import file_error
    from pesp._formats.graph_csv import read_graph
    from pesp._maxplus.graph import graph_stability

    if not (arcs := read_graph(file)):
        fix = "add a row for each arc, or check that it is the right file"
        raise file_error(file, "the graph is empty: it has a header but no arcs", fix)
    result = graph_stability(arcs, file=file)
    if as_json:
        cycle_time = None if result.cycle_time is None else float(result.cycle_time)
        output.as_json({"cycle_time": cycle_time, "critical_circuit": result.critical_circuit})
    else:
        from pesp._reporting.stability import graph_stability as tables

        output.tables(tables(result))
    return Exit.DONE
