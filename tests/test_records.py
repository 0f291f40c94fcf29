import subprocess
import sys
from pathlib import Path

import pytest

import pesp
from pesp._formats.instances import read_times

ROOT = Path(__file__).parents[1]
RECORDS = sorted((ROOT / "records").glob("*.txt"))


@pytest.mark.parametrize("file", RECORDS, ids=lambda file: file.stem)
def test_a_record_is_feasible_and_costs_what_it_says(data, file):
    source = data / "pesplib" / file.name
    instance = pesp.read_instance(source if source.exists() else data / "timpasslib" / file.stem)
    times = read_times(file, instance)
    kept = pesp.solve(instance, start=times, stay_close=True, time_limit=0.01)
    assert (kept.times, kept.objective) == (times, int(file.read_text().split()[2]))


def verify_without_pesp(instance, timetable):
    line = [sys.executable, "-I", "-S", ROOT / "tools" / "verify_pesplib.py", instance, timetable]
    return subprocess.run(line, capture_output=True, text=True)


def test_the_separate_script_confirms_the_pesplib_records(data):
    files = [file for file in RECORDS if (data / "pesplib" / file.name).exists()]
    assert files
    for file in files:
        verdict = verify_without_pesp(data / "pesplib" / file.name, file).stdout
        assert verdict == f"feasible, objective {file.read_text().split()[2]}\n"


@pytest.mark.parametrize("times", ["1; 58\n2; 8\n", "1; 58\n2; 0\n", "1; 58\n"])
def test_the_separate_script_refuses_a_broken_or_incomplete_timetable(tmp_path, times):
    (tmp_path / "pair.txt").write_text("1; 1; 2; 3; 9; 4\n")
    (tmp_path / "times.txt").write_text(times)
    done = verify_without_pesp(tmp_path / "pair.txt", tmp_path / "times.txt")
    assert (done.returncode, done.stderr.split(":")[0]) == (1, "infeasible")
