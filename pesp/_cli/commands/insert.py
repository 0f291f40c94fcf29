"""pesp insert"""

from typing import TYPE_CHECKING, Any

import click

import pesp
from pesp._cli import inputs, options, output
from pesp._cli.exits import Exit, after_search

if TYPE_CHECKING:
    from pesp import Train

_COST = click.FloatRange(0, 1000)


def _runs(given: str) -> list[float]:
    return [options.duration(minutes) for minutes in options.names(given)]


@click.command(short_help="Find the best path for one extra train.")
@options.plan
@options.day
@click.option(
    "--route", required=True, type=options.names, metavar="A,B,C", help="Every station passed."
)
@click.option("--run", type=_runs, metavar="5,6", help="The least minutes for each section.")
@click.option(
    "--train",
    metavar="ID|FILE",
    help="In place of --run: one of the plan's trains, or a YAML file.",
)
@click.option(
    "--arrive-by", type=options.time_of_day, metavar="H:MM", help="Leave as late as this allows."
)
@click.option(
    "--depart-after",
    type=options.time_of_day,
    metavar="H:MM",
    help="Leave no sooner, and arrive soonest.",
)
@options.output("OUT.csv", "The day with the extra train.")
@click.option("--name", default="extra", show_default=True, help="The train's name.")
@click.option(
    "--stops", type=options.names, default="", metavar="B,C", help="Where it stops on the way."
)
@options.minutes("--dwell", "The least length of those stops.", 1)
@options.minutes("--headway", "Its own headway, if that is longer.")
@click.option("--length", type=float, metavar="M", help="Its metres, for blocks and platforms.")
@click.option("--category", metavar="NAME", help="Its kind of train, for [[headways]].")
@click.option("--uses", metavar="GROUP", help="Its group of tracks, where a section has it.")
@options.fixed_runs
@click.option(
    "--late-cost", type=_COST, metavar="N", help="Allow it to be late, at this cost a minute."
)
@click.option(
    "--delay-cost", type=_COST, metavar="N", help="Allow it to delay others, at this cost a minute."
)
@options.minutes("--later", "The most by which it may then delay one.", 10)
@options.scenario
@options.search
@options.json
def insert(
    plan_file: str,
    day_file: str,
    scenario_file: str | None,
    target: str | None,
    time_limit: float | None,
    as_json: bool,
    **more: Any,
) -> Exit:
    """Fit one more train in between those of DAY.csv, on the track of PLAN."""
    from pesp._cli import searching
    from pesp._days.workload import DayWorkload

    plan = inputs.plan_in(plan_file)
    day, scenario = (
        inputs.timetable_for(plan, day_file, empty=True),
        inputs.scenario_for(plan, scenario_file),
    )
    for option in ("route", "stops"):
        more[option] = inputs.with_commas(plan, more[option])
    sources = (*plan.files, day_file, *filter(None, [scenario_file]))
    if (
        (file := more["train"])
        and file not in plan.trains
        and file.lower().endswith((".yaml", ".yml"))
    ):
        more["train"], sources = pesp.read_rolling_stock(file), (*sources, file)
        output.notes(more["train"].notes)
    searching.check_target(target, sources, None)
    with searching.Watch(time_limit) as watch:
        work = DayWorkload.of(day)
        watch.limit.expect({"writing": work.writing, "showing": work.showing})
        result = pesp.insert(
            plan, day, scenario=scenario, time_limit=watch.limit, progress=watch, **more
        )
    output.notes(result.notes)
    file = searching.save_timetable(
        result.timetable, target, sources, "day.csv", result.interrupted
    )
    if as_json:
        fields = {
            k: getattr(result, k) for k in ("status", "cost", "delayed", "blocked", "interrupted")
        }
        others = [_path(train) for train in result.alternatives]
        output.as_json(fields | _path(result.train) | {"alternatives": others, "file": file})
    else:
        from pesp._reporting.days import insertion

        output.tables(insertion(plan, day, result))
    return after_search(result.status)


def _path(train: "Train | None") -> dict[str, object]:
    def minutes(seconds: int | None) -> float | None:
        return None if seconds is None else seconds / 60

    path = [
        {
            "station": visit.station,
            "arrival": minutes(visit.arrival),
            "departure": minutes(visit.departure),
        }
        for visit in (train.visits if train else ())
    ]
    return {
        "departure": path[0]["departure"] if path else None,
        "arrival": path[-1]["arrival"] if path else None,
        "path": path,
    }
