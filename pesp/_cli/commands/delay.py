"""pesp delay"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import pesp
from pesp._cli import options, output
from pesp._cli.analysis import analyse
from pesp._cli.exits import Exit

if TYPE_CHECKING:
    from pesp import Plan, Spread, Timetable

_UNKNOWN = {"settling_time": None, "total_delay": None, "delayed_trains": ()}


@click.command(short_help="Follow given delays until they die out.")
@options.plan
@options.timetable
@options.late("The train leaves the station so many minutes late.", required=True)
@options.holding
@options.json
def delay(
    plan_file: str, timetable_file: str, late: tuple[str, ...], as_json: bool, **holding: Any
) -> Exit:
    """Show whom given delays hit in the periodic TIMETABLE of PLAN, and when they are gone."""

    from pesp._cli.inputs import delays

    def work(plan: "Plan", timetable: "Timetable") -> "Spread":
        return pesp.delay(plan, timetable, delays(plan, late), **holding)

    plan, found = analyse(plan_file, timetable_file, as_json, work, _UNKNOWN)
    if as_json:
        output.as_json(asdict(found))
    else:
        from pesp._reporting.delays import spread

        output.tables(spread(plan, found))
    return Exit.DONE if found.dies_out else Exit.NO
