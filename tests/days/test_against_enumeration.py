"""Whole kinds of plans and days, seeded. PESP_SEEDS multiplies their number."""

import itertools
import os
from dataclasses import replace

import pytest

import pesp
from pesp._days import model
from pesp._days.platforms import trackless_visits
from pesp._plan.reader import plan_from_data
from pesp._solver.clock import Clock
from tests.days.tiny_days import least_by_enumeration, tiny_day, versions, without_tracks
from tests.days.turning_days import turning_day
from tests.support.tiny_plans import all_timetables, tiny_plan
from tests.timetable.sketch import timetable, train

MORE = int(os.environ.get("PESP_SEEDS", "1"))


def bare(day):
    return timetable(*map(without_tracks, day.trains))


def test_every_valid_pattern_gives_a_valid_day_with_all_its_tracks_that_needs_no_repair():
    days = 0
    for seed in range(40 * MORE):
        data = tiny_plan(seed, most=150)
        data["defaults"]["clearance"] = seed % 4
        network = plan_from_data(data)
        pattern = next((t for t in all_timetables(network) if not pesp.check(network, t)), None)
        if pattern is None:
            continue
        assigned = pesp.assign_tracks(network, pattern)
        assert all(visit.in_turn for visit in trackless_visits(network, assigned, day=False)), seed
        day = pesp.rollout(network, assigned, 1428, 12)
        assert pesp.check(network, day, day=True) == [], seed
        assert trackless_visits(network, day, day=True) == [], seed
        assert pesp.repair(network, day).timetable == day, seed
        days += 1
    assert days > 5


def test_with_short_turns_and_reversals_a_repair_is_the_least(monkeypatch):
    moved = 0
    for seed in range(25 * MORE):
        monkeypatch.setattr(model, "_MOST_NODES", seed % 2 * 10**6)
        network, day, works = turning_day(seed)
        least = least_by_enumeration(network, bare(day), works, 1, 1, lambda s: sum(map(abs, s)))
        result = pesp.repair(network, day, works, earlier=1, later=1, workers=1)
        assert (result.status, len(result.cancelled), result.objective) == ("optimal", *least), seed
        assert pesp.repair(network, result.timetable, works).changed == (), seed
        moved += bool(result.changed)
    assert moved > 3


@pytest.mark.parametrize("route", ["ABC", "CBA", "BAB"])
def test_an_extra_train_is_the_best_by_time_then_journey_then_running_time(route):
    for seed in range(8 * MORE):
        network, day, works = turning_day(seed, trains=4)
        day = pesp.repair(network, day, works, method="quick").timetable
        others = bare(day).trains

        def rank(one):
            first, middle, last = one.visits
            return -first.departure, last.arrival, middle.arrival - middle.departure

        paths = sorted((one for _, one in versions(train("x", route, 0, 1, 1, 2), 0, 8)), key=rank)
        valid = (
            rank(one)
            for one in paths
            if not pesp.check(network, timetable(*others, one), day=True, scenario=works)
        )
        found = pesp.insert(network, day, route, [1, 1], arrive_by=10, scenario=works)
        assert (found.train and rank(found.train)) == next(valid, None), seed


def test_wherever_time_runs_out_there_is_a_status_and_any_day_is_valid(monkeypatch):
    statuses = set()
    for seed in range(4 * MORE):
        network, day, works = (tiny_day if seed % 2 else turning_day)(seed, 4)
        for readings in (1, 3, 6, 12, 20, 35):

            def restart(limit=readings):
                ticks = itertools.count()
                monkeypatch.setattr(Clock, "seconds", lambda _: 9 * next(ticks) / limit)

            restart()
            limits = {"later": 2, "time_limit": 9, "workers": 1}
            repaired = pesp.repair(network, day, works, earlier=1, **limits)
            closed = pesp.Scenario(repaired.closures)
            restart()
            extra = {"arrive_by": 9, "delay_cost": 0.1, "scenario": replace(works, closures=())}
            inserted = pesp.insert(network, day, "ABC", [2, 2], **extra, **limits)
            for result in (repaired, inserted):
                assert (result.timetable is None) == (result.status in ("unknown", "infeasible"))
                statuses.add(result.status)
            if repaired.timetable:
                assert not pesp.check(network, repaired.timetable, day=True, scenario=closed), seed
    assert statuses >= {"unknown", "feasible", "optimal"}
