"""`reserve` and `late_turnaround`: slack that lies within the plan's own minima."""

import pytest

import pesp
from pesp._designer.trials import Trials
from pesp._instance.verify import breaches
from pesp._stability.event_graph import checked_graph
from pesp._timetable.figures import costs
from pesp._timetable.pattern import match
from tests.support.services import broken, designed, line, network
from tests.support.tiny_plans import all_timetables, tiny_plan

TRAIN = {"mass": 100, "power": 2000, "starting_effort": 150, "top_speed": 120}


def shuttle(**defaults):
    """One vehicle works it with runs of 25 minutes and turns of 5, and no time to spare."""
    return network(line("R", "AB", run=25), defaults=defaults)


@pytest.mark.parametrize(
    ("keys", "cycle_time"),
    [({}, 60), ({"reserve": 10}, 55), ({"late_turnaround": 2}, 54), ({"late_turnaround": 9}, 60)],
)
def test_the_cycle_time_loses_the_reserves_and_the_design_stays(keys, cycle_time):
    plain, result = designed(shuttle()), designed(shuttle(**keys))
    assert result.objective == plain.objective
    assert pesp.stability(shuttle(**keys), plain.timetable).cycle_time == cycle_time


def test_a_late_train_makes_up_a_share_of_each_stop():
    plan = network(line("R", "ABC", run=[10, 10], dwell=[4, 4]), defaults={"dwell_reserve": 25})
    assert pesp.stability(plan, designed(plan).timetable).cycle_time == 40 + 2 * 3 + 2 * 5


def test_the_checker_asks_for_the_whole_minima():
    quick = designed(network(line("R", "AB", run=24, turnaround=6))).timetable
    assert broken(shuttle(reserve=10), quick) == {"run"}


def test_a_reserve_is_a_share_of_the_written_run_in_whole_seconds():
    def legs(**keys):
        sections = [{"between": ["A", "B"], "km": 9, "speed": 120}]
        plan = network(line("R", "AB", **keys), sections=sections, step=1)
        return plan.lines["R"].courses[0].legs[0]

    assert legs(run=50, reserve=7, braking_time=1, supplement=5).when_late == 3060 - 210
    assert legs(run="0:30", reserve=3).when_late == 29
    assert legs(run="0:01", reserve=50).when_late == 1
    assert legs(train=TRAIN, reserve=10).reserve == 0


def test_a_lines_late_turnaround_goes_before_the_stations_and_the_default():
    lines = line("R", "AB", late_turnaround={"B": 1}), line("S", "BC")
    at, turns = {"B": {"late_turnaround": 2}}, [{"at": "B", "lines": ["R", "S"]}]
    plan = network(*lines, at=at, turns=turns, defaults={"late_turnaround": 3})
    assert [course.turn.when_late for course in plan.courses()] == [60, 180, 180, 120]


def test_the_review_counts_spare_time_from_the_late_turnaround():
    def objections(plan):
        return {one.kind for one in designed(plan).review}

    assert "turns" in objections(shuttle())
    assert "turns" not in objections(shuttle(late_turnaround=4))


def test_a_turns_reserve_counts_towards_the_buffer():
    assert [designed(shuttle(late_turnaround=3, buffer=b)).fleet for b in (2, 3)] == [1, 2]


def with_reserves(rng, data):
    data["defaults"] |= {"reserve": rng.choice([0, 20, 50]), "late_turnaround": rng.choice([0, 1])}
    data["defaults"]["turnaround"] += 1
    return data


@pytest.mark.parametrize(("buffer", "margin"), [(1, 0), (0, 0.6)])
def test_what_is_claimed_of_a_buffer_or_a_margin_agrees_with_enumeration(buffer, margin):
    def keeps(plan, timetable):
        graph, found = checked_graph(plan, timetable), pesp.stability(plan, timetable).margin
        buffered = (graph.slack[~graph.on_board] >= 60 * buffer).all()
        return buffered and (found is None or found >= margin)

    statuses = set()
    for seed in range(12):
        plan = pesp.Plan.from_dict(tiny_plan(seed, most=100, extend=with_reserves))
        valid = [t for t in all_timetables(plan) if not pesp.check(plan, t)]
        if not valid:
            continue
        kept = [costs(plan, match(plan, t)).total for t in valid if keeps(plan, t)]
        result = designed(plan, buffer=buffer, margin=margin)
        if result.status in ("optimal", "infeasible"):
            assert result.objective == pytest.approx(min(kept, default=None)), seed
        statuses.add(result.status)
    assert "optimal" in statuses


@pytest.mark.parametrize("turns", [[], [{"at": "B", "lines": ["R", "S"]}]])
def test_shifting_slack_never_proposes_times_below_the_planned_minima(turns, monkeypatch):
    proposed, allowed = [], Trials.if_allowed

    def recording(trials, times):
        if times is not None:
            proposed.append(breaches(trials.network.instance, times))
        return allowed(trials, times)

    monkeypatch.setattr(Trials, "if_allowed", recording)
    lines = line("R", "ACB", run=[[10, 13], [11, 14]]), line("S", "BD", run=[[21, 26]])
    plan = network(*lines, turns=turns, defaults={"reserve": 3, "late_turnaround": 3})
    result = designed(plan, robust=True, budget=10, work_limit=0.5)
    assert proposed and not any(proposed)
    assert broken(plan, result.timetable) == set()
