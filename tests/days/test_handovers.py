import pytest

import pesp


def plan(**more):
    """A line every 10 minutes hands over to one every 15 at 8:00, on one track each way."""
    line = {"route": ["A", "B"], "run": 20, "one_way": True}
    return pesp.Plan.from_dict(
        {
            "stations": [{"id": "A"}, {"id": "B"}],
            "sections": [{"between": ["A", "B"]}],
            "lines": [
                line | {"id": "peak", "every": 10, "service": [{"from": "7:00", "to": "8:05"}]},
                line | {"id": "day", "every": 15, "service": [{"from": "8:00", "to": "9:00"}]},
            ],
            "fixed": [{"line": id, "at": "A", "departure": 0} for id in ("peak", "day")],
        }
        | more
    )


HANDOVER = [{"lines": ["peak", "day"]}]


def test_lines_whose_hours_touch_conflict_unless_they_hand_over():
    assert pesp.design(plan(), method="cpsat").status == "infeasible"
    assert pesp.design(plan(handovers=HANDOVER), method="cpsat").status == "optimal"


def test_the_train_of_the_line_named_later_gives_way_and_is_named(tmp_path):
    both = plan(handovers=HANDOVER)
    pattern = pesp.design(both, method="cpsat").timetable
    day = pesp.rollout(both, pattern, 470, 510)
    assert [train.name for train in day.trains] == ["peak-B-0750", "peak-B-0800", "day-B-0815"]
    assert "day-B-0800" in day.notes[0].message
    assert any("day-B-0800" in note for note in pesp.export(both, pattern, "xlsx", tmp_path / "x"))


def test_lines_that_share_vehicles_cannot_hand_over():
    lines = [{"id": id, "route": ["A", "B"], "run": 20} for id in ("peak", "day")]
    turns = [{"at": "A", "lines": ["peak", "day"]}]
    with pytest.raises(pesp.InputError, match="share their vehicles"):
        plan(lines=lines, turns=turns, handovers=HANDOVER)
