"""The ways of fast trains, and the trains of one vehicle, in invented feeds and in Trenord's."""

import os
import random
from pathlib import Path

import pytest

from pesp._exchange.gtfs.reader import read_gtfs
from pesp._exchange.source import route_of
from pesp._timetable.times import event_times

KM = {"A": (0, 0), "B": (10, 1), "C": (20, 0), "D": (30, 0), "P": (5, 4), "Q": (15, 4)}
BRANCH, MAIN = "A0 P15 Q35 C50", "A0 B8 C16"


@pytest.fixture
def read(tmp_path):
    """A trip is its stops, each with its minutes, such as "A0 B8-12 C20", and perhaps a block."""

    def source(trips, lines=None, apart=47, **tables):
        listed, times = ["route_id,service_id,trip_id,block_id"], []
        for id, trip in trips.items():
            calls, _, block = trip.partition("|")
            listed.append(f"{(lines or {}).get(id, id)},d,{id},{block}")
            start = 360 + apart * sorted(trips).index(id)
            for k, call in enumerate(calls.split()):
                minutes = [start + int(minute) for minute in call[1:].split("-")]
                came, left = (f"{m // 60}:{m % 60:02}:00" for m in (minutes[0], minutes[-1]))
                times.append(f"{id},{call[0]},{k},{came},{left}")
        stops = (f"{id},{id}ton,{60 + y / 111},{8 + x / 55.6}" for id, (x, y) in KM.items())
        tables |= {
            "routes": ["route_id,route_type", *(f"{id},2" for id in trips)],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
            "calendar_dates": ["service_id,date,exception_type", "d,20270301,1"],
            "trips": listed,
            "stop_times": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time", *times],
        }
        for name, rows in tables.items():
            (tmp_path / f"{name}.txt").write_text("\n".join(rows))
        return read_gtfs(str(tmp_path), None, ())

    return source


def ways(source):
    return {train.name: "".join(route_of(train)) for train in source.day}


@pytest.mark.parametrize(
    ("slower", "fast", "way"),
    [
        ([BRANCH, MAIN], "A0 C13", "ABC"),
        ([BRANCH, MAIN], "A0 C46", "APQC"),
        ([BRANCH], "A0 C13", "AC"),
        ([MAIN], "A0 C6", "AC"),
        ([MAIN, "B0 C8 D16"], "A0 D20", "ABCD"),
        (["A0 B8", "B0 C8"], "A0 C15", "ABC"),
        (["A0 C12", "C0 B6"], "A0 B30", "AB"),
        (["A0 B8-14 C22"], "A0 C14", "ABC"),
        (["A0 B8-14 C22", "A0 B8"], "A0 C14", "AC"),
    ],
    ids=[
        "main line, not the branch with more stops",
        "branch, if it takes that long",
        "branch too slow",
        "high-speed line",
        "two trains that overlap",
        "two trains that meet",
        "no reversing",
        "overtaking station",
        "terminus",
    ],
)
def test_a_fast_train_takes_the_way_that_fits_its_time(read, slower, fast, way):
    trips = {f"s{k}": trip for k, trip in enumerate(slower)} | {"fast": fast}
    assert ways(read(trips))["fast"] == way


def test_the_way_is_the_same_in_both_directions_and_for_any_order_of_trips(read):
    trips = [("p", BRANCH), ("m", MAIN), ("b", "C0 Q15 P35 A50"), ("x", "A0 C13"), ("y", "C0 A15")]
    for seed in range(5):
        random.Random(seed).shuffle(trips)
        found = ways(read(dict(trips)))
        assert (found["x"], found["y"]) == ("ABC", "CBA")


@pytest.mark.parametrize(("line", "way"), [("m", "ABC"), ("q", "AQC")])
def test_of_two_ways_that_fit_a_trip_takes_that_of_its_line(read, line, way):
    found = read({"m": MAIN, "q": "A0 Q11 C16", "x": "A0 C15"}, lines={"x": line})
    assert ways(found)["x"] == way


def test_passing_times_follow_the_slower_trains_and_not_the_straight_lines(read):
    [fast] = (train for train in read({"s": "A0 B6 C24", "x": "A0 C20"}).day if train.name == "x")
    left, passed, _, _ = event_times(fast)
    assert passed - left == 5 * 60


def test_trenords_re8_runs_through_carnate_both_ways(monkeypatch):
    monkeypatch.setattr("pesp._exchange.gtfs.reader.find_pattern", lambda *_, **__: None)
    feed = Path(os.environ.get("PESP_DATA", ""), "gtfs/trenord_2022")
    if not feed.is_dir():
        pytest.skip("PESP_DATA does not name the public data")
    source = read_gtfs(str(feed), None, ())
    names = [
        [source.stations[id]["name"] for id in route_of(train)]
        for train in source.day
        if train.line.replace("_", "").startswith("RE8")
    ]
    through = [way for way in names if {"MONZA", "LECCO"} <= set(way)]
    assert {way.index("MONZA") < way.index("LECCO") for way in through} == {True, False}
    assert all("CARNATE USMATE" in way and "BESANA" not in str(way) for way in through)


@pytest.mark.parametrize(
    ("trips", "forms", "note"),
    [
        ({"z": "A60 B70|1", "x": "A0 B10|1", "y": "B20 A30|1"}, {"x": "y", "y": "z"}, ""),
        ({"x": "A0 B10|1", "y": "B20 A30|2"}, {}, ""),
        ({"x": "A0 B10| ", "y": "B20 A30| "}, {}, ""),
        ({"x": "A0 B10|NULL", "y": "B20 A30|NULL"}, {}, ""),
        ({"x": "A0 B10|1", "y": "C20 A30|1"}, {}, "end of the last: x to y."),
        ({"x": "A0 B10|1", "y": "B5 A30|1", "z": "A60 B70|1"}, {}, "at once: 1 (x and y)."),
        ({"w": "A0 B10", "x": "A0 B10|1", "y": "B20 A30|1"}, {"w": "y"}, "x (as w)"),
    ],
)
def test_a_block_gives_each_train_the_next_of_its_vehicle(read, trips, forms, note):
    source = read(trips, apart=0)
    assert source.forms == forms
    assert note in "\n".join(source.dropped)


@pytest.mark.parametrize(("headway", "links"), [(1800, 3), (900, 0)])
def test_a_block_with_frequencies_counts_if_one_vehicle_can_run_it(read, headway, links):
    rows = [f"x,6:00:00,7:00:00,{headway}", f"y,6:12:00,7:00:00,{headway}"]
    header = "trip_id,start_time,end_time,headway_secs"
    source = read({"x": "A0 B10|1", "y": "B0 A10|1"}, frequencies=[header, *rows])
    assert len(source.forms) == links


@pytest.mark.parametrize("kind", [4, 5])
def test_a_link_between_two_trips_wins_over_their_blocks(read, kind):
    trips = {"x": "A0 B10|1", "y": "B20 A30|1", "z": "B12 C20"}
    source = read(
        trips, apart=0, transfers=["from_trip_id,to_trip_id,transfer_type", f"x,z,{kind}"]
    )
    assert source.forms == {"x": "z"}


def test_notes_call_a_station_by_its_name(read):
    rows = ["from_stop_id,to_stop_id,transfer_type,min_transfer_time", "B,B,1,", "A,C,2,60"]
    notes = "\n".join(read({"m": MAIN}, transfers=rows).dropped)
    assert "waits for another: Bton." in notes
    assert "Walks between stations: Aton to Cton." in notes
