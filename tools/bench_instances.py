"""The gap to the best known values of PESPlib or TimPassLib, beside the textbook model."""

import argparse
import csv
import math
import statistics
import tempfile
from contextlib import nullcontext
from pathlib import Path

import measuring
from measuring import ROOT, Run, print_header, print_row

_TIMPASSLIB = {
    "toy_2": 19_114.0,
    "grid": 48_827.0,
    "Erding_NDP_S020": 12_228_304.0,
    "Schweiz_Fernverkehr": 61_855_004.0,
}


def best_known(library: str) -> dict[Path, float]:
    folder = measuring.data_folder() / library
    if library == "timpasslib":
        return {folder / name: best for name, best in _TIMPASSLIB.items()}
    with open(folder / "best-known.csv") as file:
        rows = csv.DictReader(file)
        return {folder / f"{row['instance']}.txt": float(row["weighted_slack"]) for row in rows}


def gap(run: Run, best: float) -> float:
    objective = run.answer.get("objective")
    return math.inf if objective is None else 100 * (objective / best - 1)


def shown(percent: float) -> str:
    return "none found" if math.isinf(percent) else f"{percent:+.2f}%"


def solve(path: Path, best: float, seconds: float, seed: int) -> Run:
    """One run. A result that beats the best known value, and our own, is kept in records/."""
    record = ROOT / "records" / f"{path.stem}.txt"
    if record.exists():
        best = min(best, float(record.read_text().split()[2]))
    with tempfile.TemporaryDirectory() as folder:
        times = Path(folder, "times.txt")
        run = measuring.run_pesp(
            "solve", path, "--time-limit", seconds, "--seed", seed, "-o", times
        )
        if gap(run, best) < 0:
            record.parent.mkdir(exist_ok=True)
            record.write_text(f"# objective {run.answer['objective']:.0f}\n{times.read_text()}")
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=["pesplib", "timpasslib"])
    parser.add_argument("instances", nargs="*", help="default: all")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1, help="report the median of so many")
    parser.add_argument("--textbook", nargs="*", choices=["cpsat", "scip"], default=[])
    parser.add_argument("--cold", action="store_true", help="each run is the first on a machine")
    options = parser.parse_args()
    cache = measuring.empty_cache if options.cold else nullcontext
    limit, textbook = options.time_limit, ROOT / "tools" / "textbook.py"

    measuring.begin(warm=not options.cold)
    baselines = [f"textbook {method}" for method in options.textbook]
    print_header("instance", "objective", "gap", *baselines, "bound", "first, s", "all, s", "MB")
    gaps = []
    for path, best in best_known(options.library).items():
        if options.instances and path.stem not in options.instances:
            continue
        runs = []
        for seed in range(options.seeds):
            with cache():
                runs.append(solve(path, best, limit, seed))
        with cache():
            first = measuring.seconds_to_a_timetable("read_instance", "solve", path)
        median = sorted(runs, key=lambda run: gap(run, best))[len(runs) // 2]
        others = [measuring.run_python(textbook, m, path, limit) for m in options.textbook]
        gaps.append([gap(run, best) for run in (median, *others)])
        print_row(
            [
                path.stem,
                f"{median.answer['objective'] or math.nan:,.0f}",
                *map(shown, gaps[-1]),
                f"{median.answer['bound'] / best:.0%}",
                f"{first:.1f}",
                f"{max(run.seconds for run in runs):.1f}",
                f"{max(run.megabytes for run in runs):.0f}",
            ]
        )
    means = (shown(statistics.mean(column)) for column in zip(*gaps, strict=True))
    print_row(["mean", "", *(mean.replace("none found", "") for mean in means), "", "", "", ""])


if __name__ == "__main__":
    main()
