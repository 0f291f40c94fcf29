"""Days with junctions, platforms and groups of tracks. PESP_SEEDS multiplies the seeded ones."""

import os

import pytest

import pesp
from pesp._days import model
from pesp._days.movements import on_tracks
from pesp._days.platforms import trackless_visits
from pesp._designer.tidy_tracks import with_tidy_tracks
from pesp._plan.reader import plan_from_data
from pesp._plan.scenario import closures_text
from tests.days.tiny_days import least_by_enumeration, scenario, track_day, versions, without_tracks
from tests.support.tiny_plans import tiny_plan
from tests.support.tiny_track import TRACK_RULES
from tests.timetable.sketch import line, plan, timetable, train

MORE = int(os.environ.get("PESP_SEEDS", "1"))
GROUPS = {"AB": {"tracks": {"fast": 2, "slow": 2}}}


def tracks_at_b(result):
    return [next(v.track for v in one.visits if v.station == "B") for one in result.trains]


def test_with_each_rule_of_the_track_a_repair_is_the_least(monkeypatch):
    changed = 0
    for seed in range(12 * MORE):
        monkeypatch.setattr(model, "_MOST_NODES", seed // 6 % 2 * 10**6)
        network, day, works = track_day(seed)
        least = least_by_enumeration(network, day, works, 1, 1, lambda s: sum(map(abs, s)))
        limits = {"earlier": 1, "later": 1, "workers": 1, "time_limit": 5}
        result = pesp.repair(network, day, works, **limits)
        assert (result.status, len(result.cancelled), result.objective) == ("optimal", *least), seed
        quick = pesp.repair(network, day, works, method="quick", **limits)
        assert (len(quick.cancelled), quick.objective) >= least, seed
        changed += least != (0, 0)
    assert changed > 3


def test_with_each_rule_of_the_track_an_extra_train_is_the_best_that_has_a_track():
    def rank(one):
        first, middle, last = one.visits
        return -first.departure, last.arrival, middle.arrival - middle.departure

    for seed in range(6 * MORE):
        network, day, works = track_day(seed, trains=4)
        day = pesp.repair(network, day, works, method="quick").timetable
        route, named = ("ABC", "CBA")[seed // 6 % 2], any(tracks_at_b(day))
        paths = sorted((one for _, one in versions(train("x", route, 0, 1, 1, 2), 0, 6)), key=rank)
        valid = (
            rank(one)
            for one in paths
            for track in ("12" if named else [None])
            for days in [timetable(*day.trains, on_tracks(one, {1: track}))]
            if not pesp.check(network, days, day=True, scenario=works)
        )
        found = pesp.insert(network, day, route, [1, 1], arrive_by=8, scenario=works)
        assert (found.train and rank(found.train)) == next(valid, None), seed
        assert not (found.train and named) or found.train.visits[1].track, seed


@pytest.mark.parametrize("rule", TRACK_RULES)
def test_a_design_is_rolled_out_repaired_and_given_an_extra_train(rule):
    plans = (plan_from_data(tiny_plan(seed, most=300, extend=rule)) for seed in range(40 * MORE))
    designs = ((one, pesp.design(one, method="cpsat", workers=1, cures={})) for one in plans)
    feasible = ((one, design.timetable) for one, design in designs if design.timetable)
    for _ in range(MORE):
        network, pattern = next(feasible)
        assert all(visit.in_turn for visit in trackless_visits(network, pattern, day=False))
        bare = timetable(*map(without_tracks, pattern.trains))
        assert pesp.check(network, pesp.assign_tracks(network, bare)) == []
        day = pesp.rollout(network, pattern, 420, 445)
        assert trackless_visits(network, day, day=True) == []
        assert pesp.repair(network, day).changed == ()
        late = scenario(network, trains=[{"id": day.trains[0].name, "shift": 3}])
        for method in ("quick", "flow"):
            limits = {"earlier": 0, "later": 3, "workers": 1, "work_limit": 0.2}
            repaired = pesp.repair(network, day, late, method=method, **limits).timetable
            assert pesp.check(network, repaired, day=True) == []
        extra = pesp.insert(network, repaired, "ABC", [2, 2], depart_after=425)
        assert extra.blocked or pesp.check(network, extra.timetable, day=True) == []


def test_a_train_gets_the_track_of_its_direction_unless_that_is_taken():
    trains = (
        train("back", "CBA", 0, 10, 11, 21),
        train("slow", "ABC", 20, 30, 40, 50),
        train("fast", "ABC", 25, 34, 35, 44),
        train("starts", "BA", 60, 70),
    )
    network = plan(at={"B": {"tracks": 2, "overtaking": True}})
    day = pesp.assign_tracks(network, timetable(*trains), day=True)
    assert tracks_at_b(day) == ["2", "1", "2", "2"]


def test_tracks_are_given_out_so_that_routes_do_not_conflict():
    moves = [{"from": "A", "track": "1"}, {"from": "C", "track": "2"}]
    junctions = [{"at": "B", "moves": moves, "gap": 2}]
    lines = line("P", "ABC"), line("Q", "CBA")
    network = plan(*lines, at={"B": {"tracks": 2}}, junctions=junctions)
    pair = timetable(train("p", "ABC", 0, 10, 11, 21), train("q", "CBA", 0, 10, 11, 21))
    for day in (False, True):
        assert tracks_at_b(pesp.assign_tracks(network, pair, day=day)) == ["2", "1"]


def test_a_change_across_the_platform_gets_one_island():
    station = {"tracks": 4, "islands": [["1", "2"], ["3", "4"]]}
    change = {"at": "B", "from": {"line": "P"}, "to": {"line": "Q"}, "cross_platform": True}
    network = plan(line("P", "AB"), line("Q", "BA"), at={"B": station}, connections=[change])
    pair = timetable(train("p", "AB", 0, 10, line="P"), train("q", "BA", 16, 26, line="Q"))
    for day in (False, True):
        used = set(tracks_at_b(pesp.assign_tracks(network, pair, day=day)))
        assert used <= {"1", "2"} or used <= {"3", "4"}


def test_a_design_has_tidy_tracks_or_those_of_its_start():
    station = {"platforms": {"1": 400, "2": 400, "3": 100}}
    network = plan(line("P", "ABC", length=300, every=30), at={"B": station})

    def on(*tracks):
        times = (0, 10, 11, 21), (30, 40, 41, 51)
        runs = zip("pq", times, tracks, strict=True)
        return timetable(*(train(name, "ABC", *t, tracks={"B": k}) for name, t, k in runs))

    assert with_tidy_tracks(network, on("2", "1")) == on("1", "1")
    assert with_tidy_tracks(network, on("2", "1"), start=on("3", "2")) == on("2", "2")


def test_a_train_that_no_track_serves_is_cancelled_and_told_why():
    network = plan(line("L", "AB", length=300), at={"B": {"platforms": {"1": 150}}})
    result = pesp.repair(network, timetable(train("l", "AB", 0, 10, line="L")))
    assert result.status == "optimal" and "No track at B" in result.reasons["l"]


@pytest.mark.parametrize(
    ("keys", "hit"),
    [
        ({}, {"f", "s", "t"}),
        ({"group": "fast"}, {"f"}),
        ({"group": "fast", "tracks": 1}, set()),
        ({"group": "slow", "tracks": 1}, {"s", "t"}),
    ],
)
def test_a_closure_of_a_group_concerns_only_its_trains(keys, hit, tmp_path):
    network = plan(line("F", "AB", uses="fast"), line("S", "AB", uses="slow"), sections=GROUPS)
    runs = ("f", "AB", "F"), ("s", "AB", "S"), ("t", "BA", "S")
    day = timetable(*(train(name, route, 0, 10, line=id) for name, route, id in runs))
    closure = {"between": ["A", "B"], "start": "0:00", "duration": 20}
    text = closures_text(scenario(network, closures=[closure | keys]).closures)
    (tmp_path / "works.toml").write_text(text)
    works = pesp.read_scenario(tmp_path / "works.toml", network)
    found = pesp.check(network, day, day=True, scenario=works)
    assert {name for violation in found for name in violation.trains} == hit


def test_closures_of_two_groups_may_overlap_and_each_must_say_which_it_means():
    network, day = plan(sections=GROUPS), timetable(train("t", "BC", 0, 10))
    closure = {"between": ["A", "B"], "start": "0:00", "duration": 20}
    for other, overlaps in (({"group": "slow"}, 0), ({"group": "fast"}, 1), ({}, 1)):
        works = scenario(network, closures=[closure | {"group": "fast"}, closure | other])
        assert len(pesp.check(network, day, day=True, scenario=works)) == overlaps
        assert pesp.repair(network, day, works).status == ("optimal", "infeasible")[overlaps]
    for keys, fix in (({"tracks": 1}, "Add `group`"), ({"group": "goods"}, '"fast" or "slow"')):
        with pytest.raises(pesp.InputError, match=fix):
            scenario(network, closures=[closure | keys])
