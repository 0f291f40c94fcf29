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
@click.option(
    "--late",
    multiple=True,
    required=True,
    metavar="TRAIN@STATION=MIN",
    help="The train leaves the station so many minutes late. May be repeated.",
)
@options.holding
@options.json
def delay(
    plan_file: str, timetable_file: str, late: tuple[str, ...], as_json: bool, **holding: Any
) -> Exit:
    """Show whom given delays hit in the periodic TIMETABLE of PLAN, and when they are gone."""

    def work(plan: "Plan", timetable: "Timetable") -> "Spread":
        initial = sorted((_parse(plan, given) for given in late), key=lambda pair: pair[1])
        return pesp.delay(plan, timetable, dict(initial), **holding)

    plan, found = analyse(plan_file, timetable_file, as_json, work, _UNKNOWN)
    if as_json:
        output.as_json(asdict(found))
    else:
        from pesp._reporting.delays import spread

        output.tables(spread(plan, found))
    return Exit.DONE if found.dies_out else Exit.NO


def _parse(plan: "Plan", given: str) -> tuple[tuple[str, str], float]:
    where, _, minutes = given.rpartition("=")
    cuts = [k for k, character in enumerate(where) if character == "@"]
    if not cuts:
        message = f"{given!r} is not TRAIN@STATION=MIN, such as RE1-D-1@A=5."
        raise click.BadParameter(message, param_hint="--late")
    cut = next((k for k in cuts if where[k + 1 :] in plan.stations), cuts[-1])
    return (where[:cut], where[cut + 1 :]), options.duration(minutes)
