"""A key without effect draws a note, and one with an effect draws none."""

from copy import deepcopy
from pathlib import Path

import pytest

import pesp
from pesp._network.builder import build
from pesp._plan.reader import plan_from_data
from tests.support.tiny_plans import tiny_plan

ROOT = Path(__file__).parents[2]
TRAIN = {"mass": 100, "power": 2000, "starting_effort": 150, "top_speed": 120}
MORNING = {"from": "6:00", "to": "9:00"}
CHANGE = {"at": "B", "from": {"line": "L", "towards": "C"}, "to": {"line": "L", "towards": "A"}}


def notes(A=(), B=(), AB=(), L=(), **top):
    data = {
        "stations": [{"id": "A", **dict(A)}, {"id": "B", **dict(B)}, {"id": "C"}],
        "sections": [
            {"between": ["A", "B"], "run": 5, **dict(AB)},
            {"between": ["B", "C"], "run": 5},
        ],
        "lines": [{"id": "L", "route": ["A", "B", "C"], **dict(L)}],
    }
    return plan_from_data(data | top).notes


@pytest.mark.parametrize(
    ("key", "given"),
    [
        ("dwell", {"A": {"dwell": 2}}),
        ("C", {"L": {"dwell": {"B": 2, "C": 2}}}),
        ("dwell", {"L": {"dwell": 2, "stops": ["A", "C"]}}),
        ("dwell", {"B": {"dwell": 2}, "L": {"dwell": 3}}),
        ("turnaround", {"B": {"turnaround": 9}}),
        ("turnaround", {"L": {"turnaround": 9, "one_way": True}}),
        ("symmetry", {"symmetry": 0, "L": {"one_way": True}}),
        ("symmetry", {"symmetry": 0, "L": {"stops_back": ["A", "C"]}}),
        ("stops_back", {"L": {"stops_back": ["C", "B", "A"]}}),
        ("towards", {"L": {"one_way": True, "service": [MORNING | {"towards": "C"}]}}),
        ("reserve", {"defaults": {"reserve": 5}, "L": {"reserve": 7}}),
        ("late_turnaround", {"defaults": {"late_turnaround": 5}}),
        ("late_turnaround", {"B": {"late_turnaround": 0}}),
        ("C", {"L": {"late_turnaround": {"A": 2, "C": 6}}}),
        ("crossing", {"AB": {"crossing": 2}}),
        ("headway", {"AB": {"headway": 2, "parallel": True}}),
        ("headway", {"A": {"headway": 2}, "AB": {"headway": 4}}),
        ("clearance", {"defaults": {"clearance": 1}}),
        ("hub_window", {"B": {"hub_window": 5}}),
        ("hub_passengers", {"B": {"hub": 0, "hub_passengers": 5}}),
        ("hub", {"B": {"hub": 0}, "L": {"stops": ["A", "C"]}}),
        ("priority", {"B": {"priority": 2}}),
        ("transfer", {"B": {"transfer": [2, 8]}}),
        ("stretch", {"L": {"stretch": 10}}),
        ("supplement", {"AB": {"supplement": 5}, "L": {"supplement": 7}}),
        ("run", {"L": {"run": [4, "auto"]}}),
        ("change_penalty", {"defaults": {"change_penalty": 9}}),
        ("passengers", {"defaults": {"passengers": 9}, "L": {"passengers": 5}}),
        ("overtaking", {"A": {"overtaking": False}}),
        ("overtaking", {"B": {"overtaking": True, "tracks": 1}}),
        ("lat", {"A": {"lat": 47}}),
        ("x", {"A": {"x": 1, "y": 1}}),
        ("length", {"L": {"length": 200}}),
        (1, {"B": {"tracks": 2}, "L": {"one_way": True, "track": {"B": ["1", "2"]}}}),
        (0, {"trains": [{"id": "T", **TRAIN}]}),
        ("driven_mass", {"L": {"train": TRAIN | {"driven_mass": 50, "adhesion": False}}}),
        ("speed", {"AB": {"km": 5, "speed": 80}}),
        ("priority", {"connections": [CHANGE | {"priority": 2}]}),
        ("departure", {"fixed": [{"line": "L", "at": "A", "departure": [0, 60]}]}),
    ],
)
def test_a_key_without_effect_draws_one_note_at_its_place(key, given):
    assert [note.place.key[-1] for note in notes(**given)] == [key]


@pytest.mark.parametrize(
    "given",
    [
        {"defaults": {"crossing": 2, "clearance": 1}, "AB": {"tracks": 1}, "B": {"tracks": 2}},
        {"defaults": {"turnaround": 9}, "L": {"turnaround": {"A": 4}}},
        {"L": {"dwell": {"B": 2}, "stops": ["A", "C"]}},
        {"B": {"hub": 0, "dwell": 2}, "L": {"stops": ["A", "C"], "stops_back": ["A", "B", "C"]}},
        {"defaults": {"reserve": 5, "late_turnaround": 2}, "A": {"late_turnaround": 0}},
        {"defaults": {"late_turnaround": 2}, "A": {"late_turnaround": 5}},
        {"L": {"one_way": True, "turnaround": False}, "symmetry": False},
        {"L": {"one_way": True, "turnaround": 4, "route": ["A", "B", "C", "B", "A"]}},
        {"B": {"hub": "auto", "hub_window": 5, "priority": 2, "transfer": [2, 8]}},
    ],
)
def test_a_key_that_counts_somewhere_draws_none(given):
    assert notes(**given) == ()


def test_the_sample_draws_one_note_for_its_dwells_and_one_for_its_turnarounds():
    found = pesp.read_plan(ROOT / "tests/faults/design/one-way-terminus.toml").notes
    assert [note.place.line for note in found] == [23, 24]
    assert found[0].message == (
        '`dwell.BR` in [[lines]] "In" has no effect: it counts only for a stop between the ends '
        "of a route. Also on line 30 of the file."
    )


@pytest.mark.parametrize("file", sorted((ROOT / "networks").glob("*.toml")), ids=lambda f: f.stem)
def test_the_example_plans_draw_no_note(file):
    assert pesp.read_plan(file).notes == ()


def test_on_random_plans_a_noted_value_can_be_changed_without_changing_the_network():
    def arrays(data):
        instance = build(plan_from_data(data)).instance
        columns = (instance.tail, instance.head, instance.lower, instance.upper, instance.weight)
        return [column.tolist() for column in columns], instance.rows

    names = set()
    for seed in range(25):
        data = tiny_plan(seed, most=10**9)
        for note in plan_from_data(data).notes:
            changed = table = deepcopy(data)
            *path, name = note.place.key
            for part in path:
                table = table[part]
            if name in ("dwell", "turnaround", "crossing", "clearance", "headway", "hub_window"):
                table[name] = 5
                assert arrays(changed) == arrays(data), (seed, note)
                names.add(name)
    assert len(names) >= 5
