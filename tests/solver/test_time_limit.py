import pytest

import pesp
from pesp._plan.reader import plan_from_data
from pesp._solver import clock
from pesp._solver.time_limit import TimeLimit
from tests.support.tiny_instances import line_instance


@pytest.fixture
def wait(monkeypatch):
    """Let seconds pass on a clock that otherwise stands still."""
    passed = []
    monkeypatch.setattr(clock.time, "monotonic", lambda: sum(passed))
    return passed.append


def test_the_search_leaves_time_for_the_stages_to_come(wait):
    limit = TimeLimit(20)
    limit.expect({"building": 2, "verifying": 3})
    with limit.stage("building"):
        wait(2)
    assert limit.search_ends() == 17


def test_a_slow_stage_makes_the_later_ones_count_as_slow(wait):
    limit = TimeLimit(20)
    limit.expect({"building": 2, "verifying": 3})
    with limit.stage("building"):
        wait(4)
    assert limit.search_ends() == 14


def test_a_limit_on_work_takes_no_notice_of_the_stages():
    limit = TimeLimit(work=5)
    limit.expect({"verifying": 1000})
    assert (limit.search_ends(), limit.limit_needed()) == (5, None)


@pytest.mark.parametrize("seconds", [12, 80, 700, 40_000])
def test_the_limit_that_a_refusal_names_is_accepted(wait, seconds):
    short = TimeLimit(10)
    short.expect({"verifying": seconds})
    longer = TimeLimit(short.limit_needed())
    longer.expect({"verifying": seconds})
    assert longer.limit_needed() is None
    assert longer.search_ends() >= seconds


@pytest.mark.parametrize(
    ("lines", "stations", "every"), [(1, 3000, 10), (1000, 6, 1440)], ids=["trains", "pairs"]
)
def test_a_plan_that_cannot_fit_is_refused_before_it_is_built(monkeypatch, lines, stations, every):
    monkeypatch.setattr("pesp._designer.optimisation.build", pytest.fail)
    route = [f"S{number}" for number in range(stations)]
    data = {
        "period": 1440,
        "defaults": {"headway": 1},
        "stations": [{"id": id} for id in route],
        "sections": [{"between": route[k : k + 2], "run": 3} for k in range(stations - 1)],
        "lines": [{"id": f"L{k}", "route": route, "every": every} for k in range(lines)],
    }
    result = pesp.design(plan_from_data(data), time_limit=10)
    assert result.status == "unknown"
    assert result.time_needed > 10


def test_without_a_limit_a_search_ends_once_a_round_gains_nothing(kernels, monkeypatch):
    monkeypatch.setattr("pesp._solver.strategy._FIRST_ROUND", 0.1)
    instance = line_instance(1, lines=6, transfers=120)
    found = pesp.solve(instance, method="anneal")
    assert (found.status, found.ended_early) == ("feasible", True)
    assert not pesp.solve(instance, method="anneal", time_limit=0.5).ended_early
