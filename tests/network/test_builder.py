"""Each kind of rule changes the answer, by an amount that was worked out by hand."""

import pytest

from pesp._designer.design import design
from pesp._plan.reader import plan_from_data


def line(name="X", route="AB", run=10, **keys):
    runs = run if isinstance(run, list) else [run] * (len(route) - 1)
    return {"id": name, "route": list(route), "every": 60, "run": runs, "passengers": 1} | keys


def train(name, route="AB", run=10, leaves=None, **keys):
    """A one-way line, whose departure may be fixed."""
    return line(name, route, run, one_way=True, **keys) | {"leaves": leaves}


def designed(*lines, at=None, track=None, defaults=None, fixed=(), **top):
    starts = [
        {"line": x["id"], "at": x["route"][0], "departure": x["leaves"]}
        for x in lines
        if x.get("leaves") is not None
    ]
    data = {
        "defaults": {"vehicle_cost": 0} | (defaults or {}),
        "stations": [{"id": name} | (at or {}).get(name, {}) for name in "ABCD"],
        "sections": [{"between": list(s)} | (track or {}) for s in ("AB", "BC", "CA", "BD")],
        "lines": [{k: v for k, v in x.items() if k != "leaves"} for x in lines],
        "fixed": [*starts, *fixed],
    }
    return design(plan_from_data(data | top), method="cpsat", workers=1)


def minutes(result, name):
    (found,) = (t for t in result.timetable.trains if t.name == name)
    times = [time for v in found.visits for time in (v.arrival, v.departure)]
    return [time / 60 for time in times if time is not None]


def change(**keys):
    return [{"at": "B", "from": {"line": "X"}, "to": {"line": "Y"}, "passengers": 1} | keys]


def test_runs_and_dwells_take_their_minimum_and_may_outlast_the_period():
    result = designed(train("X", "ABC", [[90, 95], 7], leaves=0, dwell=[2, 5]))
    assert minutes(result, "X-C-1") == [0, 90, 92, 99]


def test_a_train_does_not_stand_where_it_passes():
    result = designed(train("X", "ABC", leaves=0, stops=["A", "C"]))
    assert minutes(result, "X-C-1") == [0, 10, 10, 20]


@pytest.mark.parametrize(("step", "arrival"), [(60, 11), (6, 10.4), (1, 10.35)])
def test_a_supplement_is_rounded_up_to_the_step(step, arrival):
    result = designed(train("X", leaves=0, supplement=3.5), step=step)
    assert minutes(result, "X-B-1") == pytest.approx([0, arrival])


def test_mixed_intervals_are_evenly_spaced():
    lines = [train(f"L{n}", every=n) for n in (15, 20, 30, 60, 120)]
    result = designed(*lines, defaults={"headway": 1})
    for n in (15, 20, 30, 60, 120):
        starts = [minutes(result, f"L{n}-B-{k + 1}")[0] for k in range(120 // n)]
        assert starts == [starts[0] + k * n for k in range(120 // n)]


def test_lines_every_15_and_20_minutes_cannot_keep_3_minutes_apart():
    lines = train("X", every=15), train("Y", every=20)
    assert designed(*lines, defaults={"headway": 2}).status == "optimal"
    assert designed(*lines, defaults={"headway": 3}).status == "infeasible"


@pytest.mark.parametrize(("turnaround", "vehicles"), [(5, 2), (6, 3), (36, 5)])
def test_a_longer_turnaround_takes_more_vehicles(turnaround, vehicles):
    result = designed(line(run=25, every=30, turnaround=turnaround, vehicle_cost=100))
    assert (result.vehicles, result.objective) == ({"X": vehicles}, pytest.approx(100 * vehicles))


@pytest.mark.parametrize(("cost", "vehicles"), [(1, 2), (100, 1)])
def test_the_cost_of_a_vehicle_is_weighed_against_passengers_time(cost, vehicles):
    fixed = [
        {"line": "X", "towards": "B", "at": "A", "departure": 0},
        {"line": "X", "towards": "A", "at": "B", "departure": [22, 25]},
    ]
    wish = change(**{"from": {"line": "Y"}, "to": {"line": "X"}})
    lines = line(run=20, vehicle_cost=cost), train("Y", "DB", leaves=8)
    assert designed(*lines, fixed=fixed, connections=wish).vehicles["X"] == vehicles


def test_a_one_way_ring_forms_its_own_next_departure():
    assert designed(train("X", "ABCA", 17, dwell=2)).vehicles == {"X": 1}
    assert designed(train("X", "ABCA", 17, dwell=3)).vehicles == {"X": 2}


def test_a_headway_slows_the_follower():
    lines = train("X", run=12, leaves=0), train("Y", run=[[8, 15]], leaves=4)
    assert designed(*lines, defaults={"headway": 1}).objective == 1
    assert designed(*lines, defaults={"headway": 3}).objective == 3


def test_no_train_overtakes_inside_a_section_though_both_headways_would_hold():
    result = designed(train("X", run=20, leaves=0), train("Y", run=[[5, 30]], leaves=4))
    assert minutes(result, "Y-B-1") == [4, 23]


def test_a_window_wider_than_the_period_is_used_in_full():
    lines = train("X", run=40, every=15, leaves=0), train("Y", run=[[5, 45]], every=15, leaves=4)
    assert minutes(designed(*lines), "Y-B-1") == [4, 43]


@pytest.mark.parametrize(("overtaking", "extra"), [(True, 0), (False, 9)])
def test_a_station_without_overtaking_keeps_the_order(overtaking, extra):
    slow = train("X", "ABC", leaves=0, dwell=10)
    fast = train("Y", "ABC", leaves=3, dwell=[1, 15])
    assert designed(slow, fast, at={"B": {"overtaking": overtaking}}).objective == extra


@pytest.mark.parametrize(("tracks", "extra"), [(2, 0), (1, 3)])
def test_a_train_waits_for_the_opposing_one_to_clear_single_track(tracks, extra):
    lines = train("X", "ABC", leaves=0, dwell=[1, 9]), train("Y", "CB", leaves=3)
    assert designed(*lines, track={"tracks": tracks}).objective == extra


@pytest.mark.parametrize(("block", "extra"), [(False, 0), (True, 4)])
def test_a_block_holds_one_train(block, extra):
    lines = train("X", "DBC", 5, leaves=0, dwell=[1, 9]), train("Y", "BC", leaves=0)
    assert designed(*lines, track={"block": block}, defaults={"headway": 1}).objective == extra


@pytest.mark.parametrize(
    ("keys", "extra"), [({"tracks": 3}, 0), ({"tracks": 2}, 3), ({"tracks": 2, "clearance": 3}, 5)]
)
def test_a_train_arrives_when_a_station_track_is_free(keys, extra):
    lines = (
        train("X", "ABC", leaves=0, dwell=4),
        train("Y", "CBA", leaves=0, dwell=9),
        train("Z", "DB", [[12, 30]], leaves=0),
    )
    assert designed(*lines, at={"B": keys}).objective == extra


@pytest.mark.parametrize(("tracks", "status"), [(2, "optimal"), (1, "infeasible")])
def test_a_turning_vehicle_holds_a_track(tracks, status):
    assert designed(line(every=15, turnaround=16), at={"B": {"tracks": tracks}}).status == status


@pytest.mark.parametrize(("axis", "arrival"), [(0, 53), (58.5, 50)])
def test_symmetry_mirrors_the_way_back(axis, arrival):
    result = designed(line(leaves=7), symmetry=axis)
    assert minutes(result, "X-A-1") == [arrival - 10, arrival]


def test_a_hub_gathers_its_trains_and_leaves_time_to_change():
    lines = train("X", "AB", leaves=[30, 48]), train("Y", "BC", leaves=[0, 1]), train("Z", "DB")
    result = designed(*lines, at={"B": {"hub": 0}})
    leaves = minutes(result, "Y-C-1")[0]
    assert minutes(result, "X-B-1")[1] == minutes(result, "Z-B-1")[1] == 56 + leaves
    assert designed(train("X", "AB", leaves=30), at={"B": {"hub": 0}}).status == "infeasible"


def test_the_faster_class_stands_nearest_to_a_hubs_minute():
    lines = train("fast", "AB", 10), train("slow", "AB", 11), train("Y", "BC", leaves=2)
    result = designed(*lines, at={"B": {"hub": 0}})
    assert [minutes(result, f"{name}-B-1")[1] for name in ("fast", "slow")] == [58, 55]


@pytest.mark.parametrize(("time", "extra"), [([4, 20], 0), ([4, 10], 10)])
def test_a_required_connection_may_slow_a_train(time, extra):
    lines = train("X", run=[[10, 25]], leaves=0), train("Y", "BC", leaves=30)
    assert designed(*lines, connections=change(time=time, passengers=0)).objective == extra


def test_a_wish_draws_a_departure_to_the_transfer_time():
    result = designed(train("X", leaves=0), train("Y", "BC"), connections=change())
    assert minutes(result, "Y-C-1")[0] == 14


def test_each_train_of_the_rarer_line_has_a_partner():
    lines = train("X", every=30), train("Y", "BC", every=20)
    assert designed(*lines, connections=change(time=[4, 13])).status == "infeasible"
    assert designed(*lines, connections=change(time=[4, 14])).objective == 10


def test_a_fixed_time_holds_for_one_of_the_trains():
    assert minutes(designed(train("X", every=20, leaves=47)), "X-B-1") == [7, 17]
