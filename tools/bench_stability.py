"""The speed of the max-plus analysis, and what a robust design gains."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import measuring
import numpy as np
from measuring import ROOT, print_header, print_row
from ortools.linear_solver import pywraplp

import pesp
from pesp._formats.graph_csv import Arcs, read_graph
from pesp._timetable.figures import travel_time
from pesp._timetable.pattern import match
from pesp.maxplus import Graph

INTEGRATED = ROOT / "networks" / "integrated.toml"


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def by_linear_program(arcs: Arcs) -> tuple[float, float]:
    """The cycle time, and the seconds that GLOP takes once the model is built."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    ratio, *times = (
        solver.NumVar(-solver.infinity(), solver.infinity(), "") for _ in range(len(arcs.names) + 1)
    )
    for tail, head, least, tokens in zip(*(column.tolist() for column in arcs[1:]), strict=True):
        solver.Add(times[head] - times[tail] + tokens * ratio >= least)
    solver.Minimize(ratio)
    seconds = timed(solver.Solve)[1]
    return ratio.solution_value(), seconds


def eigenvalues(folder: Path) -> None:
    arcs = read_graph(measuring.data_folder() / "cycle-ratio" / "s38417.csv")
    Graph(*arcs[1:]).eigenvalue()
    (value, ours), (other, theirs) = (
        timed(lambda: Graph(*arcs[1:]).eigenvalue()),
        by_linear_program(arcs),
    )
    print_row([f"s38417: {float(value):.2f} by policy iteration", f"{ours:.3f}", ""])
    print_row(
        [f"s38417: {other:.2f} by GLOP, {theirs / ours:.0f} times slower", f"{theirs:.3f}", ""]
    )
    for count in (100_000, 1_000_000):
        dice, nodes = np.random.default_rng(0), count // 4
        columns = [
            *dice.integers(nodes, size=(2, count)),
            dice.integers(1, 10_000, count),
            dice.integers(1, 4, count),
        ]
        print_row(
            [
                f"eigenvalue of {count:,} random arcs",
                f"{timed(Graph(*columns).eigenvalue)[1]:.2f}",
                "",
            ]
        )
        file = folder / "graph.csv"
        np.savetxt(file, np.array(columns).T, "%d", ",", header="from,to,time,tokens", comments="")
        run = measuring.run_pesp("stability", file)
        print_row(
            ["the same by `pesp stability GRAPH.csv`", f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]
        )


def robustness(folder: Path) -> None:
    """Against a plain design with the same limit, on days that neither has seen."""
    plan, cuts = pesp.read_plan(INTEGRATED), []
    print_header("seed", "knock-on, plain", "robust", "change", "all delay", "travel time")
    for seed in range(3):
        both = [
            pesp.design(plan, time_limit=15, seed=seed, robust=flag).timetable
            for flag in (False, True)
        ]
        timetables = [timetable for timetable in both if timetable]
        days = [pesp.simulate(plan, timetable, seed=1000 + seed) for timetable in timetables]
        (plain, robust), (late, less) = (
            [getattr(d, k).value for d in days] for k in ("knock_on_delay", "mean_delay")
        )
        quick, slow = (travel_time(plan, match(plan, timetable)) for timetable in timetables)
        cuts.append(robust / plain - 1)
        print_row(
            [
                seed,
                f"{plain:.3f}",
                f"{robust:.3f}",
                f"{cuts[-1]:+.0%}",
                f"{less / late - 1:+.0%}",
                f"{slow / quick - 1:+.2%}",
            ]
        )
    print(f"\nmedian change of the knock-on delay: {statistics.median(cuts):+.0%}")
    pesp.write_timetable(timetables[0], folder / "timetable.csv")
    run = measuring.run_pesp("simulate", INTEGRATED, folder / "timetable.csv")
    print(f"`pesp simulate`, 1,000 days: {run.seconds:.1f} s, {run.megabytes:.0f} MB")


def main() -> None:
    measuring.begin()
    with tempfile.TemporaryDirectory() as folder:
        print_header("what", "seconds", "MB")
        eigenvalues(Path(folder))
        print()
        robustness(Path(folder))


if __name__ == "__main__":
    main()
