from pathlib import Path

import pesp
from tests.support.tiny_demand import write_timpass
from tests.support.tiny_instances import line_instance


def test_a_work_limit_gives_one_result_for_any_number_of_workers(kernels):
    instance = line_instance(1, lines=60, transfers=1500)
    one, two, other = (
        pesp.solve(instance, work_limit=0.3, seed=seed, workers=workers)
        for seed, workers in ((5, 1), (5, 3), (6, 3))
    )
    assert (one.times, one.bound) == (two.times, two.bound)
    assert one.times != other.times


def test_so_it_does_where_cp_sat_takes_part(kernels):
    plan = pesp.read_plan(Path(__file__).parents[2] / "networks" / "integrated.toml")
    one, two = (pesp.design(plan, work_limit=1.5, workers=workers) for workers in (1, 2))
    assert one.status == "feasible"
    assert (one.timetable, one.bound) == (two.timetable, two.bound)


def test_so_it_does_where_passengers_are_routed(kernels, tmp_path):
    write_timpass(tmp_path, 0, stops=12, lines=25, period=60)
    instance = pesp.read_instance(tmp_path)
    one, two = (pesp.solve(instance, work_limit=0.3, workers=workers) for workers in (1, 2))
    assert one.status == "feasible"
    assert one.times == two.times
