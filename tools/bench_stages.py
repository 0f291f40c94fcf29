"""The stages of a design that cannot be cut short: the seconds expected of each, and those taken.

The rates in pesp/_network/workload.py are set from this table.
"""

import argparse
import contextlib
import gc
import io
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import measuring
from measuring import print_header, print_row

import pesp
from pesp._cli import output
from pesp._cli.views import Selection, timetable_tables
from pesp._designer.start import start_guesses, start_times
from pesp._designer.verification import design_of
from pesp._network.builder import build
from pesp._network.workload import Workload
from pesp._solver.anneal.model import AnnealingModel
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.reduction import fold
from pesp._solver.solve import verified
from pesp._solver.warm_start import WarmStart

T = TypeVar("T")

_STAGES = "building", "preparing", "verifying", "writing", "showing", "drawing"
_PLACING = 60
"""The most seconds for placing the events that no train has."""
_LONGEST = 10
"""A stage that can be left out is not measured if it is expected to take more seconds."""


def measure(plan: pesp.Plan, timetable: pesp.Timetable, folder: Path) -> list[str]:
    work, cells = Workload.of(plan), list[str]()

    def timed(stage: Callable[[], T]) -> T:
        began = time.monotonic()
        result = stage()
        cells.append(f"{getattr(work, _STAGES[len(cells)]):.1f} / {time.monotonic() - began:.1f}")
        return result

    def show() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            output.tables(timetable_tables(plan, timetable, Selection(True, (), ())))

    network = timed(lambda: build(plan))
    timed(lambda: AnnealingModel(fold(network.instance).problem))
    given = start_times(network, timetable)
    clock, guesses = Clock(by_work=False), start_guesses(network, given)
    outcome = WarmStart(network.instance, given, Options(), clock, guesses).closest(_PLACING)
    timed(lambda: design_of(network, verified(network.instance, outcome, clock)))
    timed(lambda: pesp.write_timetable(timetable, folder / "timetable.csv"))
    if work.showing <= _LONGEST:
        timed(show)
        if work.drawing <= _LONGEST:
            timed(lambda: pesp.report(plan, timetable, folder / "report.html"))
    return cells + ["-"] * (len(_STAGES) - len(cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("timetable", type=Path, help="a valid one, with its times on the steps")
    files = parser.parse_args()
    measuring.begin()
    gc.set_threshold(200_000, 100)  # As the command line has it.
    plan = pesp.read_plan(files.plan)
    print(Workload.of(plan), end="\n\n")
    print_header(*_STAGES)
    with tempfile.TemporaryDirectory() as folder:
        print_row(measure(plan, pesp.read_timetable(files.timetable), Path(folder)))


if __name__ == "__main__":
    main()
