"""pesp solve"""

from typing import TYPE_CHECKING, Any

import click

import pesp
from pesp._cli import options, output
from pesp._cli.exits import Exit, after_search

if TYPE_CHECKING:
    from pesp import Solution

_WRITING = 2e-6
"""Seconds for each event."""
_SHOWING = 0.1


@click.command(short_help="Solve a PESPlib, LinTim or TimPassLib instance.")
@click.argument("source", metavar="INSTANCE", type=options.PATH)
@options.output("FILE", "Write the timetable, as 'event; time' lines.")
@options.search
@options.solver
@options.json
def solve(
    source: str,
    target: str | None,
    time_limit: float | None,
    start: str | None,
    as_json: bool,
    **search: Any,
) -> Exit:
    """Minimise the weighted slack of INSTANCE, a PESPlib file or a LinTim folder, or the total
    travel time of a TimPassLib folder.

    Ctrl-C ends the search and writes the best timetable so far.
    """
    from pesp._cli import searching
    from pesp._formats.instances import instance_files, read_times, write_times

    instance = pesp.read_instance(source)
    sources = instance_files(source)
    searching.check_target(target, sources, start)
    first = None if start is None else read_times(start, instance)
    with searching.Watch(time_limit, search["work_limit"]) as watch:
        watch.limit.expect({"writing": _WRITING * instance.events})
        watch.limit.expect({} if as_json else {"showing": _SHOWING})
        solution = pesp.solve(
            instance, time_limit=watch.limit, start=first, progress=watch, **search
        )
    if (times := solution.times) is None:
        searching.warn_of_stale(target)
        file = None
    else:
        file = searching.save(
            lambda path: write_times(times, path, sources),
            target,
            "timetable.tim",
            interrupted=solution.interrupted,
        )
    if as_json:
        output.as_json(_fields(solution) | {"seconds": round(watch.elapsed(), 3), "file": file})
    else:
        from pesp._reporting.design import solution_summary

        output.tables(solution_summary(instance, solution))
        if times is not None and file is None:
            output.note("The timetable was not saved. Add -o FILE to write it.")
    return after_search(solution.status)


def _fields(solution: "Solution") -> dict[str, object]:
    return {
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound,
        "interrupted": solution.interrupted,
        "ended_early": solution.ended_early,
    }
