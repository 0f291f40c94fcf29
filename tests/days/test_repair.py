from pathlib import Path

import pytest

import pesp
from pesp._days import model
from tests.days.tiny_days import least_by_enumeration, scenario, tiny_day
from tests.timetable.sketch import line, plan, timetable, train

CASES = Path(__file__).parents[1] / "cases"


def case(folder, network, day):
    return pesp.read_plan(CASES / folder / network), pesp.read_timetable(CASES / folder / day)


def times(result, name):
    (one,) = (train for train in result.timetable.trains if train.name == name)
    return [t // 60 for v in one.visits for t in (v.arrival, v.departure) if t is not None]


@pytest.mark.parametrize(
    ("day", "earlier", "later", "least"),
    [
        ("late-ec", 10, 10, 18),
        ("late-ec", 0, 15, 29),
        ("vac-works", 10, 10, 17),
        ("vac-works", 0, 15, 47),
    ],
)
def test_the_szob_cases_have_their_right_answers(day, earlier, later, least):
    given = case("szob", "corridor.toml", f"{day}.csv")
    result = pesp.repair(*given, earlier=earlier, later=later)
    assert (result.status, result.deviation, result.cancelled) == ("optimal", least, ())
    assert pesp.repair(*given, earlier=earlier, later=later, method="quick").deviation >= least


@pytest.mark.parametrize("method", ["flow", "quick"])
def test_the_closure_case_has_its_right_answer(method):
    network, day = case("closure", "line.toml", "trains.csv")
    works = pesp.read_scenario(CASES / "closure" / "works.toml", network)
    result = pesp.repair(
        network, day, works, earlier=0, later=60, departures_only=True, method=method
    )
    assert (result.changed, times(result, "short")[0], result.objective) == (("short",), 55, 110)


def test_without_flexibility_only_the_independent_set_runs():
    result = pesp.repair(*case("exclusion", "line.toml", "trains.csv"), earlier=0, later=0)
    assert (result.status, result.cancelled) == ("optimal", ("A", "C"))
    assert "B" in result.reasons["A"]


def size(shifts):
    return sum(map(abs, shifts))


VARIANTS = [
    ({}, size, lambda s, t: True),
    ({"squared": True}, lambda s: sum(d * d for d in s), lambda s, t: True),
    ({"departures_only": True}, lambda s: size(s[::2]), lambda s, t: True),
    ({"fixed_runs": True}, size, lambda s, t: s[::2] == s[1::2]),
    ({"max_stretch": 1}, size, lambda s, t: s[-1] - s[0] <= 1),
    (
        {"max_dwell": 2},
        size,
        lambda s, t: all(v.departure - v.arrival <= 120 for v in t.visits[1:-1]),
    ),
]


@pytest.mark.parametrize("nodes", [0, 10**6], ids=["shifts", "flows"])
def test_on_tiny_days_the_repair_agrees_with_enumeration(nodes, monkeypatch):
    monkeypatch.setattr(model, "_MOST_NODES", nodes)
    seen = set()
    for seed in range(bool(nodes) * 90, bool(nodes) * 90 + 90):
        (network, day, changes), (options, cost, allowed) = tiny_day(seed), VARIANTS[seed % 6]
        least = least_by_enumeration(network, day, changes, 1, 1, cost, allowed)
        result, quick = (
            pesp.repair(
                network, day, changes, earlier=1, later=1, workers=1, method=method, **options
            )
            for method in ("flow", "quick")
        )
        if least is None:
            assert result.status == quick.status == "infeasible", seed
        else:
            assert (result.status, len(result.cancelled), result.objective) == (
                "optimal",
                *least,
            ), seed
            assert (len(quick.cancelled), quick.objective) >= least, seed
            assert not pesp.check(
                network, quick.timetable, day=True, scenario=pesp.Scenario(quick.closures)
            )
        seen.add(least and (least[0] > 0, least[1] > 0))
    assert seen >= {(False, False), (False, True), (True, False), (True, True)}


def test_a_connection_is_kept_if_it_can_be():
    change = {"at": "B", "from": {"line": "R"}, "to": {"line": "S"}, "time": [4, 9]}
    network = plan(line("R", "AB"), line("S", "BC"), connections=[change])
    day = timetable(train("r", "AB", 60, 70, line="R"), train("s", "BC", 75, 85, line="S"))
    late = scenario(network, trains=[{"id": "R", "shift": 6, "fixed": True}])
    assert times(pesp.repair(network, day, late), "s") == [80, 90]
    assert times(pesp.repair(network, day, late, method="quick"), "s") == [80, 90]
    assert pesp.repair(network, day, late, connections="drop").changed == ()
    assert pesp.repair(network, day, late, later=4).missed == (("B", "r", "s"),)


def test_time_is_won_back_only_from_supplements():
    network = plan(line("R", "ABC", supplement=20))
    day = timetable(train("r", "ABC", 60, 72, 73, 85, line="R"))
    held = scenario(network, trains=[{"id": "r", "earliest": {"A": "1:03"}}])
    assert times(pesp.repair(network, day, held), "r") == [63, 75, 76, 88]
    assert times(pesp.repair(network, day, held, win_back=True), "r") == [63, 73, 74, 85]


def test_time_is_won_back_from_the_reserve_within_a_run():
    network = plan(line("R", "ABC", reserve=10))
    day = timetable(train("r", "ABC", 60, 70, 71, 81, line="R"))
    held = scenario(network, trains=[{"id": "r", "earliest": {"A": "1:03"}}])
    assert times(pesp.repair(network, day, held), "r") == [63, 73, 74, 84]
    assert times(pesp.repair(network, day, held, win_back=True), "r") == [63, 72, 73, 82]


def test_a_train_that_cannot_keep_its_latest_time_is_cancelled_for_that():
    network, day = plan(), timetable(train("r", "AB", 60, 70))
    result = pesp.repair(
        network, day, scenario(network, trains=[{"id": "r", "latest": {"B": "0:50"}}])
    )
    assert (result.status, result.cancelled) == ("optimal", ("r",))
    assert "latest" in result.reasons["r"]


def test_a_slowdown_moves_the_wishes_that_follow():
    network, day = plan(), timetable(train("r", "ABC", 60, 70, 71, 80), train("s", "AB", 200, 210))
    slow = scenario(
        network, slowdowns=[{"between": ["B", "A"], "extra": 3, "during": ["0:30", "2:00"]}]
    )
    result = pesp.repair(network, day, slow)
    assert (times(result, "r"), times(result, "s"), result.deviation) == (
        [60, 73, 74, 83],
        [200, 210],
        0,
    )


def test_two_closures_of_one_track_keep_apart_and_avoid_the_train():
    network, day = plan(), timetable(train("r", "AB", 70, 80))
    closure = {"between": ["A", "B"], "start": ["0:40", "1:20"], "duration": 30}
    result = pesp.repair(network, day, scenario(network, closures=[closure, closure]))
    assert (sorted(c.earliest // 60 for c in result.closures), result.deviation) == ([40, 80], 0)


def test_a_scenarios_mistakes_come_together_with_their_lines(tmp_path):
    text = '[[closures]]\nbetween = ["A", "D"]\nstart = "9"\nduration = 5\n'
    text += '[[trains]]\nid = "r"\nshfit = 1\n'
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(pesp.InputError) as caught:
        pesp.read_scenario(tmp_path / "s.toml", plan())
    assert [problem.place.line for problem in caught.value.problems] == [2, 3, 7]
