"""A design that trades nothing which its start has, and the figures that it is judged by."""

from itertools import combinations, product

import numpy as np
import pytest

import pesp
from pesp._solver.clock import Clock
from pesp._solver.convex_shifts import Links, cheapest_shifts
from pesp._stability.event_graph import checked_graph
from pesp._stability.same_days import LONGEST, Replay, primary_delays
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.times import shifted

QUICKLY = {"work_limit": 2, "method": "cpsat", "workers": 1}


def corridor(**keys):
    """Two hourly lines on A - B - C, whose runs and stops may take longer than they must."""
    line = {"route": ["A", "B", "C"], "run": [[10, 13], [10, 13]], "dwell": [1, 5]}
    return pesp.Plan.from_dict(
        {
            "period": 60,
            "no_worse": True,
            "defaults": {"headway": 0, "turnaround": 5},
            "stations": [{"id": id} for id in "ABC"],
            "sections": [{"between": ["A", "B"]}, {"between": ["B", "C"]}],
            "lines": [{"id": id, **line} for id in ("R", "S")],
        }
        | keys
    )


def train(line, route, leaves, runs=(10, 10), dwell=1):
    there = leaves + runs[0]
    times = [(None, leaves), (there, there + dwell), (there + dwell + runs[1], None)]
    visits = (
        Visit(station, *(None if time is None else 60 * time for time in pair), True)
        for station, pair in zip(route, times, strict=True)
    )
    return Train(f"{line}-{route[-1]}-1", line, tuple(visits))


def timetable(second=30, **times):
    """Line S leaves `second` minutes after line R, and both turn in 5 minutes or more."""
    return Timetable(
        tuple(
            train(line, route, (first + back) % 60, **times)
            for line, first in (("R", 0), ("S", second))
            for route, back in (("ABC", 0), ("CBA", 30))
        )
    )


def test_compare_counts_close_pairs_and_lists_the_gaps_that_changed():
    found = pesp.compare(corridor(), timetable(30), timetable(0))
    assert (found.before.close_pairs, found.after.close_pairs) == (0, 4)
    assert (found.before.longest_gap, found.after.longest_gap) == (30, 60)
    rides = {(gap.origin, gap.towards, gap.lines, gap.before, gap.after) for gap in found.gaps}
    assert rides == {(*ride, ("R", "S"), 30, 60) for ride in ("AB", "BC", "CB", "BA")}
    assert pesp.compare(corridor(), timetable(1), timetable(59)).after.close_pairs == 0


def test_lines_that_never_meet_make_no_pair_and_share_no_corridor():
    hours = {"R": ("6:00", "9:00"), "S": ("16:00", "19:00")}
    lines = {id: {"service": [{"from": a, "to": b}]} for id, (a, b) in hours.items()}
    figures = pesp.compare(corridor().replace(lines=lines), timetable(0), timetable(0)).after
    assert (figures.close_pairs, figures.longest_gap) == (0, None)


def test_a_train_keeps_its_delays_when_it_moves_across_the_end_of_the_period():
    plan, before = corridor(), timetable(dwell=2)
    after = Timetable(tuple(shifted(one, 59 * 60) for one in before.trains))
    graphs = [checked_graph(plan, one) for one in (before, after)]
    days = primary_delays(graphs[0], plan.punctuality, 256, 0)
    were, are = (Replay(graph, graphs[0]).on_time(days, [60])[0] for graph in graphs)
    assert np.corrcoef(were, are)[0, 1] > 0.97


def test_compare_agrees_with_simulate():
    plan, start = corridor(), timetable()
    simulated = pesp.simulate(plan, start).punctuality_3
    compared = pesp.compare(plan, start, start).after.punctuality
    assert compared == pytest.approx(simulated.value, abs=simulated.high - simulated.low)


def test_the_worth_of_slack_is_what_a_second_more_saves():
    plan = corridor()
    graph = checked_graph(plan, timetable(3, runs=(11, 11)))
    replay, [days] = Replay(graph, graph), primary_delays(graph, plan.punctuality, 512, 1)
    limits = range(60, 181)
    harm = np.isin(np.arange(LONGEST + 1), limits).astype(np.float32)
    worth = replay.worth_of_slack(days, graph.slack, harm)
    for arc in np.argsort(-worth)[:4]:
        more = graph.slack + (np.arange(len(worth)) == arc)
        saved = replay.on_time([days], limits, more) - replay.on_time([days], limits)
        assert saved.mean(axis=1).sum() == pytest.approx(worth[arc], rel=0.03)


@pytest.mark.parametrize("seed", range(20))
def test_minimum_cuts_find_the_cheapest_shifts_of_differences(seed):
    dice = np.random.default_rng(seed)
    i, j = np.array(list(combinations(range(5), 2))).T
    links = Links(i, -np.minimum(i, 1), j, np.ones_like(j))
    costs = np.sort(dice.integers(-9, 10, (len(i), 5)), axis=1).cumsum(axis=1).astype(float)
    costs -= costs[:, 2:3]
    costs[dice.random(len(i)) < 0.3, :2] = np.inf

    def total(shifts):
        changes = links.changes(np.array(shifts))
        return costs[np.arange(len(i)), changes + 2].sum() if abs(changes).max() <= 2 else np.inf

    found = cheapest_shifts(links, costs, np.arange(5), dice, Clock(by_work=True))
    assert total(found) == min(total((0, *rest)) for rest in product(range(-2, 3), repeat=4))


def test_slack_is_moved_to_where_it_helps_and_the_rest_is_saved():
    """The vehicles have time to spare at C, and none at A."""
    plan = corridor(defaults={"headway": 2, "turnaround": 3})
    start = Timetable(
        tuple(
            train(line, route, (first + back) % 60, runs=(10, 13), dwell=1)
            for line, first in (("R", 0), ("S", 30))
            for route, back in (("ABC", 0), ("CBA", 33))
        )
    )
    result = pesp.design(plan, start=start, **QUICKLY)
    found = pesp.compare(plan, start, result.timetable)
    assert result.no_worse.applies
    assert result.no_worse.improved
    assert result.no_worse.after.travel_time == found.after.travel_time < found.before.travel_time
    assert result.punctuality == found.after.punctuality >= found.before.punctuality
    assert found.after.vehicles <= found.before.vehicles
    assert (found.after.close_pairs, found.gaps) == (0, ())
    before, after = (pesp.simulate(plan, one, seed=7) for one in (start, result.timetable))
    assert after.punctuality_3.value >= before.punctuality_3.value
    assert after.punctuality_5.value >= before.punctuality_5.value
    cheapest = pesp.design(plan, start=start, no_worse=False, **QUICKLY)
    assert cheapest.no_worse is None
    assert result.bound <= cheapest.objective < result.objective
    assert result.status == "feasible"


def test_a_start_that_cannot_be_bettered_is_returned_and_proven_optimal():
    result = pesp.design(corridor(), start=timetable(), **QUICKLY)
    assert (result.timetable, result.status) == (timetable(), "optimal")
    assert (result.no_worse.applies, result.no_worse.improved) == (True, False)


def test_without_a_start_nothing_is_guaranteed():
    result = pesp.design(corridor(), **QUICKLY)
    assert result.no_worse == pesp.NoWorse(applies=False, reason="there is no start")


def test_a_start_that_an_edit_has_broken_is_mended_and_keeps_its_even_intervals():
    plan = corridor().replace(lines={"S": {"run": [[10, 13], [11, 13]]}})
    result = pesp.design(plan, start=timetable(), **QUICKLY)
    assert not result.no_worse.applies
    assert not pesp.check(plan, result.timetable)
    assert result.no_worse.after.longest_gap <= result.no_worse.before.longest_gap <= 31


def test_ctrl_c_gives_the_start():
    def interrupt(_):
        raise KeyboardInterrupt

    start = timetable(dwell=3)
    result = pesp.design(corridor(), start=start, progress=interrupt, **QUICKLY)
    assert (result.timetable, result.interrupted, result.no_worse.applies) == (start, True, True)


def test_robustness_takes_the_place_of_the_key_but_not_of_the_argument():
    with pytest.raises(pesp.InputError, match="no worse than its start"):
        pesp.design(corridor(), start=timetable(), no_worse=True, robust=True)
    plan = corridor()
    result = pesp.design(plan, start=timetable(), robust=True, **QUICKLY | {"work_limit": 0.2})
    assert result.robustness
    assert not result.no_worse.applies
