"""The gap to the best known values of PESPlib, beside the textbook model on general solvers."""

import argparse
import csv
import math
import shutil
import statistics
import tempfile
from pathlib import Path

from measuring import ROOT, Run, begin, data_folder, print_header, print_row, run_pesp, run_python


def gap(run: Run, best: float) -> float:
    objective = run.answer.get("objective")
    return math.inf if objective is None else 100 * (objective / best - 1)


def shown(percent: float) -> str:
    return "none found" if math.isinf(percent) else f"{percent:+.2f}%"


def solve(path: Path, best: float, seconds: float, seed: int) -> Run:
    """One run. A result that beats the best known value is kept in the current folder."""
    with tempfile.TemporaryDirectory() as folder:
        times = Path(folder, "times.txt")
        run = run_pesp("solve", path, "--time-limit", seconds, "--seed", seed, "-o", times)
        if gap(run, best) < 0:
            shutil.copy(times, f"{path.stem}-{run.answer['objective']}.txt")
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", help="default: all")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1, help="report the median of so many")
    parser.add_argument("--textbook", nargs="*", choices=["cpsat", "scip"], default=["cpsat"])
    options = parser.parse_args()
    folder, limit = data_folder() / "pesplib", options.time_limit
    with open(folder / "best-known.csv") as file:
        known = {row["instance"]: float(row["weighted_slack"]) for row in csv.DictReader(file)}

    begin()
    baselines = [f"textbook {method}" for method in options.textbook]
    print_header("instance", "objective", "gap", *baselines, "bound", "seconds", "MB")
    gaps = []
    for name in options.instances or known:
        path, best = folder / f"{name}.txt", known[name]
        runs = [solve(path, best, limit, seed) for seed in range(options.seeds)]
        median = sorted(runs, key=lambda run: gap(run, best))[len(runs) // 2]
        others = [run_python(ROOT / "tools/textbook.py", m, path, limit) for m in options.textbook]
        gaps.append([gap(run, best) for run in (median, *others)])
        print_row([
            name, f"{median.answer['objective'] or math.nan:,.0f}", *map(shown, gaps[-1]),
            f"{median.answer['bound']:,.0f}", f"{max(run.seconds for run in runs):.1f}",
            f"{max(run.megabytes for run in runs):.0f}",
        ])  # fmt: skip
    means = (shown(statistics.mean(column)) for column in zip(*gaps, strict=True))
    print_row(["mean", "", *(mean.replace("none found", "") for mean in means), "", "", ""])


if __name__ == "__main__":
    main()
