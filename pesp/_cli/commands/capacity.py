"""pesp capacity"""

from dataclasses import asdict
from functools import partial

import click

import pesp
from pesp._cli import options, output
from pesp._cli.analysis import analyse
from pesp._cli.exits import Exit


@click.command(short_help="Show how full each section is.")
@options.plan
@options.timetable
@options.percent("--mixed-limit", "The most that a track with mixed traffic should hold.", 75)
@options.percent("--suburban-limit", "The same where all trains are alike.", 85)
@options.json
def capacity(
    plan_file: str, timetable_file: str, mixed_limit: float, suburban_limit: float, as_json: bool
) -> Exit:
    """Compress the trains of each track in the periodic TIMETABLE of PLAN, as in UIC 406."""
    work = partial(
        pesp.capacity, mixed_limit=mixed_limit / 100, suburban_limit=suburban_limit / 100
    )
    plan, tracks = analyse(plan_file, timetable_file, as_json, work)
    if as_json:
        output.as_json({"sections": [asdict(track) for track in tracks]})
    else:
        from pesp._reporting.delays import occupancy

        output.tables(occupancy(plan, tracks))
    return Exit.DONE
