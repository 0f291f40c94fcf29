"""Edits to one line of an invented plan of 200 lines: the seconds of `design --stay-close`."""

import argparse
import copy
import tempfile
from collections.abc import Callable
from pathlib import Path

import measuring
from inventing.plans import Table, as_toml, national_plan
from measuring import print_header, print_row, run_pesp

import pesp

_LINES_AT_SCALE_1 = 120


def longer_run(plan: Table, line: Table, leaves: int) -> None:
    """Its middle leg takes a minute more than it could before."""
    middle = len(line["run"]) // 2
    most = line["run"][middle][1]
    line["run"][middle] = [most + 1, most + 2]


def further_stop(plan: Table, line: Table, leaves: int) -> None:
    passed = [station for station in line["route"] if station not in line["stops"]]
    stops = {*line["stops"], passed[len(passed) // 2]}
    line["stops"] = [station for station in line["route"] if station in stops]


def new_fixed_time(plan: Table, line: Table, leaves: int) -> None:
    """It is to leave its first station two minutes later."""
    route, minute = line["route"], (leaves + 2) % 60
    fixed = {"line": line["id"], "towards": route[-1], "at": route[0], "departure": minute}
    plan["fixed"].append(fixed)


def new_line(plan: Table, line: Table, leaves: int) -> None:
    """An hourly train over its first legs."""
    route = line["route"][:5]
    plan["lines"].append({"id": "New", "route": route, "every": 60, "run": line["run"][:4]})


EDITS: dict[str, Callable[[Table, Table, int], None]] = {
    "a longer run": longer_run,
    "a further stop": further_stop,
    "a new fixed time": new_fixed_time,
    "a new line": new_line,
}
"""Each is given the plan, one of its lines, and the minute at which that leaves in the start."""


def edited(plan: Table, start: pesp.Timetable, edit: str, id: str) -> Table:
    plan = copy.deepcopy(plan)
    line = next(line for line in plan["lines"] if line["id"] == id)
    leaving = (t.visits[0] for t in start.trains if t.line == id)
    first = next(visit for visit in leaving if visit.station == line["route"][0])
    EDITS[edit](plan, line, (first.departure or 0) // 60)
    return plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=200, help="the size of the plan")
    parser.add_argument("--edited", type=int, default=3, help="lines to try each edit on")
    parser.add_argument("--keep", type=Path, help="only write the files, to this folder")
    options = parser.parse_args()
    plan, start = national_plan(options.lines / _LINES_AT_SCALE_1)
    fixed = {one["line"] for one in plan["fixed"]}
    fit = [x["id"] for x in plan["lines"] if x["stops"] != x["route"] and x["id"] not in fixed]
    chosen = [fit[k * len(fit) // options.edited] for k in range(options.edited)]
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        pesp.write_timetable(start, folder / "start.csv")
        files = {(e, id): folder / f"{EDITS[e].__name__}_{id}.toml" for e in EDITS for id in chosen}
        for (edit, id), file in files.items():
            file.write_text(as_toml(edited(plan, start, edit, id)))
        if options.keep:
            return
        measuring.begin()
        print_header("edit", "line", "status", "lines changed", "seconds")
        for (edit, id), file in files.items():
            flags = "--start", folder / "start.csv", "--stay-close", "--no-report"
            run = run_pesp("design", file, *flags, "-o", folder / "new")
            changed = len(run.answer["changed"] or ())
            print_row([edit, id, run.answer["status"], changed, f"{run.seconds:.1f}"])


if __name__ == "__main__":
    main()
