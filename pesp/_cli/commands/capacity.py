"""pesp capacity"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

import pesp
from pesp._cli import inputs, options, output
from pesp._cli.analysis import analyse
from pesp._cli.exits import Exit

if TYPE_CHECKING:
    from pesp import Occupancy, Plan, Timetable


@click.command(short_help="Show how full sections, junctions and corridors are.")
@options.plan
@options.timetable
@options.percent("--mixed-limit", "The most that a track with mixed traffic should hold.", 75)
@options.percent("--suburban-limit", "The same where all trains are alike.", 85)
@click.option(
    "--corridor",
    "corridors",
    multiple=True,
    metavar="A,D",
    help="A corridor by its ends, in place of those between the branches. May be repeated.",
)
@options.json
def capacity(
    plan_file: str,
    timetable_file: str,
    mixed_limit: float,
    suburban_limit: float,
    corridors: tuple[str, ...],
    as_json: bool,
) -> Exit:
    """Compress the trains in the periodic TIMETABLE of PLAN, as in UIC 406."""

    def work(plan: "Plan", timetable: "Timetable") -> "Sequence[Occupancy]":
        named = [inputs.with_commas(plan, options.names(given)) for given in corridors]
        return pesp.capacity(
            plan,
            timetable,
            mixed_limit=mixed_limit / 100,
            suburban_limit=suburban_limit / 100,
            corridors=named or True,
        )

    plan, found = analyse(plan_file, timetable_file, as_json, work)
    if as_json:
        kinds = {"sections": "section", "junctions": "junction", "corridors": "corridor"}
        output.as_json(
            {key: [asdict(one) for one in found if one.kind == kind] for key, kind in kinds.items()}
        )
    else:
        from pesp._reporting.occupancy import occupancy

        output.tables(occupancy(plan, found))
    return Exit.DONE
