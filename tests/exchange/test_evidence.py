"""The rules that an import works out, on invented feeds of stations in a row."""

import random
import tomllib
from pathlib import Path

import pytest

import pesp
from pesp._timetable.times import event_times

FAULTS = Path(__file__).parents[1] / "faults"
HOURS = range(6, 12)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def imported(*trips, blocks=None, **options):
    """Each trip is its line and its stops, as in "S A:0 B:10-12 C:20", and runs every hour."""
    rows = {"trips": ["route_id,service_id,trip_id,block_id"]}
    rows["stop_times"] = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for number, (line, *stops) in enumerate(map(str.split, trips)):
        for hour in HOURS:
            id = f"t{number}h{hour}"
            rows["trips"].append(f"{line},all,{id},{blocks(number, hour) if blocks else ''}")
            for k, (at, times) in enumerate(stop.split(":") for stop in stops):
                ends = (60 * hour + int(times.split("-")[end]) for end in (0, -1))
                arrives, leaves = (f"{time // 60}:{time % 60:02}:00" for time in ends)
                rows["stop_times"].append(f"{id},{arrives},{leaves},{at},{k}")
    lines = dict.fromkeys(trip.split()[0] for trip in trips)
    rows["routes"] = ["route_id,route_short_name,route_type", *(f"{id},{id},2" for id in lines)]
    rows["stops"] = ["stop_id,stop_lat,stop_lon"]
    rows["stops"] += [f"{id},50,{8 + k / 10}" for k, id in enumerate("ABCDE")]
    rows["calendar_dates"] = ["service_id,date,exception_type", "all,20270301,1"]
    Path("feed").mkdir(exist_ok=True)
    for name, table in rows.items():
        Path("feed", f"{name}.txt").write_text("\n".join(table))
    found = pesp.import_plan("feed", "out", **options)
    assert (found.violations, found.plan.notes) == ((), ())
    return found


def written(kind):
    return tomllib.loads(Path("out/plan.toml").read_text("utf-8")).get(kind, [])


def tracks(found):
    return {"".join(sorted(ends)): one.tracks for ends, one in found.plan.sections.items()}


def test_track_is_single_where_trains_never_meet_and_the_guess_is_marked():
    found = imported("S A:0 B:10-11 C:20-21 D:30", "S D:0 C:9-10 B:19-20 A:30")
    assert tracks(found) == {"AB": 1, "BC": 2, "CD": 1}
    assert Path("out/plan.toml").read_text().count("tracks = 1  # guessed: no trains meet") == 2


def test_a_station_has_the_tracks_that_a_crossing_needs_and_no_more():
    found = imported("S A:0 B:10-11 C:20-22 D:30", "S D:12 C:20-21 B:30-31 A:41")
    assert set(tracks(found).values()) == {1}
    assert {id: one.tracks for id, one in found.plan.stations.items()} == {
        "A": 1,
        "B": 1,
        "C": 2,
        "D": 1,
    }


def test_a_crossing_in_the_same_minute_lowers_that_section_alone():
    plan = imported("S A:0 B:10-11 C:20", "S C:0 B:9-10 A:20").plan
    assert [plan.section(*ends).crossing["B"] for ends in ("AB", "BC")] == [0, 60]


def test_without_guesses_the_track_is_double_and_stations_have_no_limit():
    found = imported("S A:0 B:10-11 C:20", "S C:30 B:40-41 A:50", guesses=False)
    assert set(tracks(found).values()) == {2}
    assert {one.tracks for one in found.plan.stations.values()} == {None}


def test_a_close_pair_gets_its_own_headway():
    found = imported("S A:0 B:10", "T A:2 B:13", "U A:30 B:40")
    assert written("headways") == [{"first": "S", "second": "T", "time": 2, "between": ["A", "B"]}]
    assert found.plan.section("A", "B").headway == {"A": 180, "B": 180}


def test_overtaking_between_stations_needs_a_second_pair_of_tracks_for_one_line():
    found = imported("S A:0 B:20-21 C:40", "X A:5 B:14-15 C:25", "U A:30 B:50-51 C:70")
    assert tracks(found) == {"AB": 4, "BC": 1}
    section = found.plan.section("A", "B")
    groups = [section.group(found.plan.lines[id].uses) for id in "SXU"]
    assert groups[0] != groups[1]
    assert groups.count("main") == 2
    assert not section.parallel


def test_only_a_station_with_an_overtaking_allows_one():
    stations = imported("S A:0 B:10-18 C:30-31 D:40", "X A:5 B:13-14 C:22-23 D:30").plan.stations
    assert (stations["B"].overtaking, stations["C"].overtaking) == (True, False)


def test_an_estimated_passing_time_lifts_no_rule():
    # By distance, X would pass B at :13, a minute after S has come, and C with it.
    found = imported("S A:0 B:12-20 C:32", "X A:4 C:22")
    assert (written("headways"), tracks(found)) == ([], {"AB": 1, "BC": 1})
    fast = next(train for train in found.timetable.trains if train.line == "X")
    assert [time / 60 for time in event_times(fast)] == [4, 15, 15, 22]
    assert pesp.check(found.plan, found.day, day=True) == []


def test_an_estimated_passing_time_makes_no_track_double():
    found = imported("S A:0 B:12-16 C:28", "X C:2 A:22")
    assert tracks(found) == {"AB": 1, "BC": 1}


def test_estimates_stay_on_the_step_of_the_published_times():
    found = imported("S A:0 B:3 C:6 D:9 E:12", "X A:20 E:25")
    assert found.plan.step == 60
    assert {time % 60 for train in found.day.trains for time in event_times(train)} == {0}


def test_portions_are_coupled_and_others_keep_their_headway():
    found = pesp.import_plan(FAULTS / "gtfs/split-train", "out")
    (coupling,) = found.plan.couplings
    assert (set(coupling.lines), coupling.between) == ({"X", "Y"}, ("AV", "BR"))
    assert set(found.plan.section("AV", "BR").headway.values()) == {180}
    assert found.violations == ()


def test_portions_may_be_one_train_in_one_direction_only():
    trips = [
        "X A:0 B:10-12 C:20",
        "X C:30 B:38-40 A:50",
        "Y A:0 B:10-15 D:25",
        "Y D:35 B:45-50 A:60",
    ]
    (coupling,) = imported(*trips).plan.couplings
    assert len(coupling.runs) == 1
    assert written("couplings")[0]["split"] == 2


def test_lines_that_take_turns_stay_evenly_spaced():
    imported("S A:0 B:10-11 C:20", "T A:29 B:39-40 C:49", "U C:0 D:9", "V C:9 D:18")
    assert written("spacing") == [{"lines": ["S", "T"], "at": ["A", "B", "C"], "tolerance": 1}]


def test_a_turn_is_no_shorter_than_the_station_shows_and_a_quick_one_is_an_exception():
    trips = ["S A:0 B:10", "S B:22 A:32", "T C:10 B:30", "T B:48 C:68", "U D:0 B:40", "U B:44 D:84"]
    lines = imported(*trips).plan.lines
    assert [lines[id].courses[0].turn.time.low / 60 for id in "STU"] == [12, 12, 4]


def test_a_stop_is_no_shorter_than_some_train_shows():
    lines = imported("S A:0 B:10-16 C:26", "T A:20 B:30-33 C:43", "U A:40 B:50-59 D:70").plan.lines
    assert [lines[id].courses[0].calls[1].dwell.low / 60 for id in "STU"] == [3, 3, 9]


def test_a_rounded_dwell_of_one_direction_is_no_gain_for_the_other():
    (line,) = imported("S A:0 B:10 C:20", "S C:30 B:40-41 A:51").plan.lines.values()
    assert [course.calls[1].dwell.low for course in line.courses] == [0, 60]


def test_blocks_become_turns():
    # One vehicle runs S to B and back, and then T to C and back. The other does so an hour later.
    trips = ["S A:0 B:20", "S B:30 A:50", "T A:60 C:85", "T C:90 A:112"]
    found = imported(*trips, blocks=lambda _, hour: f"vehicle{hour % 2}")
    assert written("turns") == [{"at": "A", "lines": ["S", "T"]}]
    assert pesp.compare(found.plan, found.timetable, found.timetable).before.vehicles == 2


@pytest.mark.parametrize("seed", range(12))
def test_any_pattern_keeps_the_plan_that_is_made_of_it(seed):
    draw, trips = random.Random(seed), []
    for line in "PQRS":
        first, last = sorted(draw.sample(range(5), 2))
        stops = [s for k, s in enumerate("ABCDE"[first : last + 1]) if draw.random() < 0.7 or not k]
        stops = list(dict.fromkeys([*stops, "ABCDE"[last]]))
        for way in (stops, stops[::-1]):
            time, calls = draw.randrange(12), []
            for before, at in zip([way[0], *way], way, strict=False):
                time += abs(ord(at) - ord(before)) * draw.choice([5, 5, 7])
                calls.append(f"{at}:{time}-{(time := time + draw.choice([0, 1, 1, 4]))}")
            trips.append(" ".join([line, *calls]))
    found = imported(*trips)
    assert pesp.check(found.plan, pesp.read_timetable("out/timetable.csv")) == []
    assert {one.headway[one.between[0]] for one in found.plan.sections.values()} == {180}
