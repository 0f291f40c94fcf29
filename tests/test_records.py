from pathlib import Path

import pytest

import pesp
from pesp._formats.instances import read_times

RECORDS = sorted((Path(__file__).parents[1] / "records").glob("*.txt"))


@pytest.mark.parametrize("file", RECORDS, ids=lambda file: file.stem)
def test_a_record_is_feasible_and_costs_what_it_says(data, file):
    source = data / "pesplib" / file.name
    instance = pesp.read_instance(source if source.exists() else data / "timpasslib" / file.stem)
    times = read_times(file, instance)
    kept = pesp.solve(instance, start=times, stay_close=True, time_limit=0.01)
    assert (kept.times, kept.objective) == (times, int(file.read_text().split()[2]))
