"""pesp check"""

import click

import pesp
from pesp._cli import options
from pesp._cli.exits import Exit


@click.command(short_help="List every rule that a timetable breaks.")
@options.plan
@options.timetable
@options.once
@options.scenario
@options.json
def check(
    plan_file: str, timetable_file: str, day: bool, scenario_file: str | None, as_json: bool
) -> Exit:
    """List each rule of PLAN that TIMETABLE breaks: where, when, by how much, which trains."""
    from pesp._cli.inputs import scenario_for, timetable_for
    from pesp._cli.views import show_violations

    plan = pesp.read_plan(plan_file)
    found = pesp.check(
        plan,
        timetable_for(plan, timetable_file),
        day=day,
        scenario=scenario_for(plan, scenario_file),
    )
    show_violations(plan, found, as_json=as_json)
    return Exit.NO if found else Exit.DONE
