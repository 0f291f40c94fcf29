import csv
import random
from pathlib import Path

import pytest

import pesp
from pesp._timetable.times import event_times

FAULTS = Path(__file__).parents[1] / "faults/gtfs"
NAMES = ["Aston", "Birch", "Cole", "Dun", "Elm", "Firth", "Glen", "Holt"]
ALL = "ABCDEF"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def train(start, stops=ALL, line="S1", origin=None):
    """One that takes 5 minutes from letter to letter, and would leave `origin` at `start`."""
    origin = ord(origin or stops[0])
    return line, [(stop, start + 5 * abs(ord(stop) - origin)) for stop in stops]


def every(interval, first, last, *arguments, **keys):
    return [train(start, *arguments, **keys) for start in range(first, last, interval)]


def imported(trains, ids="t{}", **options):
    tables = {
        "routes": ["route_id,route_short_name,route_type"]
        + [f"{line},{line},2" for line in dict.fromkeys(line for line, _ in trains)],
        "stops": ["stop_id,stop_name"] + [f"{name[0]},{name}" for name in NAMES],
        "calendar_dates": ["service_id,date,exception_type", "d,20270301,1"],
        "trips": ["route_id,service_id,trip_id"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for number, (line, calls) in enumerate(trains):
        id = ids.format(number)
        tables["trips"].append(f"{line},d,{id}")
        for k, (stop, minute) in enumerate(calls):
            time = f"{minute // 60}:{minute % 60:02}:00"
            tables["stop_times"].append(f"{id},{time},{time},{stop},{k}")
    Path("feed").mkdir(exist_ok=True)
    for name, rows in tables.items():
        Path(f"feed/{name}.txt").write_text("\n".join(rows))
    return pesp.import_plan("feed", "out", **options)


def intervals(found):
    return {id: line.every // 60 for id, line in found.plan.lines.items()}


def differences():
    return list(csv.DictReader(Path("out/differences.csv").read_text("utf-8-sig").splitlines()))


def rolled_out(found):
    return pesp.rollout(found.plan, found.timetable, 0, 72 * 60).trains


def stops_of(train):
    last = len(train.visits) - 1
    return [
        (visit.station, k and visit.arrival, k < last and visit.departure)
        for k, visit in enumerate(train.visits)
        if visit.stop
    ]


def test_three_early_trains_leave_a_line_hourly():
    found = pesp.import_plan(FAULTS / "three-early", "out")
    assert intervals(found) == {"R1": 60}
    assert (found.off_pattern, found.unmatched) == (("t7", "t11", "t15"), ())
    assert [row["difference"] for row in differences()] == ["2 min early"] * 3


def test_portions_with_the_same_times_each_stay_a_line():
    found = pesp.import_plan(FAULTS / "split-train", "out")
    assert (list(intervals(found).values()), found.off_pattern) == ([60] * 3, ())


def test_trains_that_differ_a_little_belong_to_their_line_and_are_put_in_words():
    trains = every(60, 360, 1380, "ABDEFG")
    trains[1] = train(422, "ABDEFG")
    trains[4] = train(600, "BDEFG", origin="A")
    trains[6] = train(720, "ABDE")
    trains[9] = train(900, "ABCDEFG")
    trains[11] = train(1020, "ABDFG")
    trains[14][1][-1] = ("G", 1234)
    trains[16] = train(1400, "HG", "X")
    del trains[7]
    found = imported(trains)
    assert intervals(found) == {"S1": 60}
    assert [row["difference"] for row in differences()] == [
        "2 min late",
        "starts later, at Birch",
        "ends sooner, at Elm",
        "does not run",
        "also stops at Cole",
        "does not stop at Elm",
        "other times: Glen 20:34",
        "of no line",
    ]
    assert (len(found.off_pattern), found.unmatched) == (7, ("t15",))


@pytest.mark.parametrize("seed", range(4))
def test_the_rolled_out_pattern_and_the_differences_make_the_day(seed):
    draw = random.Random(seed)
    trains = []
    for line, stops, first in (("S1", ALL, 300), ("S1", ALL[::-1], 307), ("R", "CDEFGH", 320)):
        for start in range(first, 1300, 30):
            own = draw.choice([stops] * 8 + [stops[1:], stops[:-2]])
            late = draw.choice([0] * 8 + [-2, 1, 6, 13])
            trains += [train(start + late, own, line, stops[0])] * (draw.random() < 0.93)
    found = imported(trains)
    day = {train.name: train for train in found.day.trains}
    planned = {train.name: train for train in rolled_out(found)}
    rebuilt = []
    for row in differences():
        replaced = planned.pop(row["pattern_train"]) if row["pattern_train"] else None
        if row["train"]:
            rebuilt.append(day[row["train"]])
            assert not replaced or stops_of(replaced) != stops_of(rebuilt[-1])
    assert sorted(map(stops_of, [*rebuilt, *planned.values()])) == sorted(
        map(stops_of, day.values())
    )
    assert len(planned) > len(day) / 3
    assert list(intervals(found).values()).count(30) == 2


def test_a_few_trains_that_are_equally_late_make_no_line_of_their_own():
    late = (480, 720, 1080)
    found = imported([train(start + 6 * (start in late)) for start in range(360, 1380, 60)])
    assert (intervals(found), found.unmatched) == ({"S1": 60}, ())
    assert [row["difference"] for row in differences()] == ["6 min late"] * 3


def test_a_gap_that_comes_back_each_hour_is_not_filled():
    trains = [t for t in every(15, 360, 1200) if t[1][0][1] % 60 != 45]
    found = imported(trains)
    assert intervals(found) == {"S1 :00": 30, "S1 :15": 60}
    assert differences() == []


def test_every_other_train_ending_sooner_makes_a_line_of_its_own():
    trains = every(60, 360, 1200) + every(60, 390, 1200, "ABCD") + [train(1333), train(1401)]
    assert intervals(imported(trains)) == {"S1 Aston-Firth": 60, "S1 Aston-Dun": 60}


def test_peak_trains_have_hours_by_direction():
    peaks = every(60, 380, 540) + every(60, 985, 1140, ALL[::-1])
    found = imported(every(60, 300, 1380) + every(60, 305, 1380, ALL[::-1]) + peaks)
    assert intervals(found) == {"S1": 60, "S1 peak": 60}
    assert len(found.timetable.trains) == 4
    assert sorted(map(event_times, rolled_out(found))) == sorted(map(event_times, found.day.trains))


def test_thinner_hours_stay_one_line():
    found = imported(every(20, 360, 1200) + every(60, 1200, 1440))
    assert intervals(found) == {"S1": 20}
    assert [hours.every for hours in found.plan.lines["S1"].service] == [1200, 3600]
    assert differences() == []


def test_directions_are_paired_though_their_stops_and_intervals_differ():
    back = every(60, 365, 1200, "FECBA") + every(60, 385, 1200, "FEDCBA")
    found = imported(every(30, 360, 1200) + back)
    assert [(line.every, len(line.courses)) for line in found.plan.lines.values()] == [
        (3600, 2)
    ] * 2


def test_a_line_gives_up_the_hours_in_which_its_model_would_clash():
    day = every(20, 360, 900, "ABC") + every(15, 900, 1260, "ABC")
    found = imported(day)
    assert sorted(intervals(found).values()) == [15, 20]
    first, second = (line.service for line in found.plan.lines.values())
    assert first[-1].end + 600 < second[0].start
    assert {row["difference"] for row in differences()} == {"runs outside the line's hours"}
    assert found.off_pattern == ()


@pytest.mark.parametrize(("one", "other", "period"), [(45, 90, 90), (20, 60, 60), (25, 50, 50)])
def test_the_period_is_the_shortest_that_serves(one, other, period):
    found = imported(every(one, 300, 1300, "ABC") + every(other, 300, 1300, "FGH", "R"))
    assert (found.plan.period, intervals(found)) == (60 * period, {"S1": one, "R": other})


def test_a_longer_period_is_advised_and_used_only_if_asked():
    trains = every(60, 300, 1300, "ABC") + every(180, 300, 1400, "FGH", "R")
    found = imported(trains)
    assert found.plan.period <= 7200
    assert "--period 180" in "".join(found.assumed)
    found = imported(trains, period=180)
    assert (found.plan.period, intervals(found)) == (10_800, {"S1": 60, "R": 180})


@pytest.mark.parametrize("period", [0, -60, float("nan"), 5000, "60"])
def test_an_impossible_period_is_refused(period):
    with pytest.raises(pesp.InputError, match="period cannot be"):
        pesp.import_plan(FAULTS / "three-early", "out", period=period)


def test_unrelated_trains_of_one_name_are_lines_by_where_they_go():
    trains = every(120, 360, 1200, "ABC", "ICE") + every(120, 372, 1200, "FGH", "ICE")
    found = imported(trains, ids="91292{}")
    assert intervals(found) == {"ICE Aston-Cole": 120, "ICE Firth-Holt": 120}
    assert [t.name for t in found.day.trains[:2]] == ["ICE 6:00 Cole", "ICE 6:12 Holt"]
