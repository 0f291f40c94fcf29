"""pesp import"""

import datetime
from dataclasses import asdict

import click

import pesp
from pesp._cli import options, output
from pesp._cli.exits import Exit


@click.command("import", short_help="Make a plan of a drawing, a feed or a data set.")
@click.argument("source", type=options.PATH)
@options.output("DIR", "Write DIR/plan.toml, and the source's timetables.", required=True)
@options.date("--date", "The day of a feed or of railML; a typical weekday if absent.")
@click.option(
    "--mode",
    "modes",
    multiple=True,
    metavar="MODE",
    help="Of a feed: rail, metro, tram, bus, ferry, cable or all. May be repeated.",
)
@options.minutes("--period", "Of the pattern to find in a day; at most 120 if absent.")
@click.option(
    "--no-guesses",
    is_flag=True,
    help="Guess no single track, station tracks, turnarounds or spacings.",
)
@click.option(
    "--lines",
    multiple=True,
    metavar="A,B",
    help="Only the region of these lines' routes. May be repeated.",
)
@click.option(
    "--stations",
    multiple=True,
    metavar="A,B",
    help="Only the region of these stations and the ways between them. May be repeated.",
)
@options.encoding
@options.json
def import_(
    source: str,
    target: str,
    date: datetime.date | None,
    modes: tuple[str, ...],
    period: float | None,
    no_guesses: bool,
    lines: tuple[str, ...],
    stations: tuple[str, ...],
    as_json: bool,
) -> Exit:
    """Turn SOURCE into a plan, and say what was assumed and what was dropped.

    It may be Netzgrafik-Editor JSON, a GTFS zip or folder, railML 2.x, a LinTim folder, or a
    timetable as CSV or a workbook.
    """
    wanted = [mode.lower() for given in modes for mode in options.names(given)]
    found = pesp.import_plan(
        source,
        target,
        date=date,
        modes=wanted,
        period=period,
        guesses=not no_guesses,
        lines=lines,
        stations=stations,
    )
    if as_json:
        names = ("format", "files", "assumed", "dropped", "broken", "off_pattern", "unmatched")
        sizes = {name: len(getattr(found.plan, name)) for name in ("stations", "sections", "lines")}
        output.as_json(
            {name: getattr(found, name) for name in names}
            | sizes
            | {
                "period": found.plan.period / 60,
                "violations": [asdict(v) for v in found.violations],
            }
        )
    else:
        from pesp._reporting.exchange import imported

        output.tables(imported(found))
    return Exit.DONE
