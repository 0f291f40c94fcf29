"""How long the command takes to start, and to design each example network."""

import argparse
import tempfile
from pathlib import Path

from measuring import ROOT, begin, print_header, print_row, run_pesp, run_python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, help="default: none is given")
    seconds = parser.parse_args().time_limit
    limit = () if seconds is None else ("--time-limit", seconds)
    begin()
    starts = sorted(run_python("-m", "pesp", "--help").seconds for _ in range(5))
    print(f"pesp --help: {starts[2]:.2f} s\n")
    print_header("network", "status", "objective", "bound", "violations", "seconds", "MB")
    for plan in sorted((ROOT / "networks").glob("*.toml")):
        with tempfile.TemporaryDirectory() as folder:
            run = run_pesp("design", plan, *limit, "-o", folder)
            timetable = Path(folder, "timetable.csv")
            if not timetable.exists():
                print_row([plan.stem, run.answer["status"], "", "", "", f"{run.seconds:.1f}", ""])
                continue
            violations = run_pesp("check", plan, timetable).answer["violations"]
        print_row(
            [
                plan.stem,
                run.answer["status"],
                f"{run.answer['objective']:,.0f}",
                f"{run.answer['bound']:,.0f}",
                len(violations),
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
            ]
        )


if __name__ == "__main__":
    main()
