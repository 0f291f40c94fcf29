import csv
import datetime
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import pesp
from pesp._timetable.times import event_times

FAULTS = Path(__file__).parents[1] / "faults"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
TRIPS = "route_id,service_id,trip_id\n"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
HEADWAYS = "trip_id,start_time,end_time,headway_secs,exact_times\n"
TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
    "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)


def trip(id, *times, route="ABC"):
    calls = enumerate(zip(route, times, strict=True))
    return "".join(f"{id},{time},{time},{stop},{k}\n" for k, (stop, time) in calls)


FEED = {
    "routes": "route_id,route_short_name,route_type\nr,R1,2\n",
    "stops": STOPS + "A,Aston,50,8,\nB,Birch,50,8.1,\nC,Cole,50,8.2,\n",
    "calendar": WEEK + "d,1,1,1,1,1,1,1,20270301,20270531\n",
    "trips": TRIPS + "r,d,t\n",
    "stop_times": TIMES + trip("t", "6:00:00", "6:10:00", "6:20:00"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def fault(name):
    return pesp.import_plan(FAULTS / "gtfs" / name, "out")


def archive(files):
    with zipfile.ZipFile("feed.zip", "w") as out:
        for name, text in files.items():
            out.writestr(name, text)
    return "feed.zip"


def inside(folder, **changed):
    return {f"{folder}{name}.txt": text for name, text in (FEED | changed).items()}


def imported(date=None, **changed):
    return pesp.import_plan(archive(inside("", **changed)), "out", date=date)


def minutes(found):
    return {t.name: [time / 60 for time in event_times(t)] for t in found.day.trains}


def starts(found):
    return [times[0] for times in minutes(found).values()]


def intervals(found):
    return {id: line.every / 60 for id, line in found.plan.lines.items()}


def notes(found):
    return "\n".join((*found.assumed, *found.dropped))


def test_routes_with_one_name_are_one_line():
    found = fault("route-per-trip")
    assert (intervals(found), found.off_pattern) == ({"S1": 60}, ())


@pytest.mark.parametrize(("name", "line"), [("RE 47{}", "RE"), ("{}", "Aston-Cole")])
def test_trains_with_a_route_name_each_are_one_line(name, line):
    hours = range(6, 10)
    found = imported(
        routes="route_id,route_short_name,route_type\n"
        + "".join(f"r{h},{name.format(h)},2\n" for h in hours),
        trips=TRIPS + "".join(f"r{h},d,t{h}\n" for h in hours),
        stop_times=TIMES + "".join(trip(f"t{h}", f"{h}:00", f"{h}:10", f"{h}:20") for h in hours),
    )
    assert intervals(found) == {line: 60}
    assert "are one line" in notes(found)


@pytest.mark.parametrize("every", [60, 90, 150, 225, 480, 1440, 2400])
def test_any_divisor_of_two_hours_is_found_among_odd_trains(every):
    end = 6 * 3600 + 8 * every
    rows = f"t,6:00:00,{end // 3600}:{end // 60 % 60:02}:{end % 60:02},{every},1\n"
    odd = "t,5:00:07,5:01:00,600,1\nt,20:00:11,20:01:00,600,1\n"
    found = imported(frequencies=HEADWAYS + rows + odd)
    assert (intervals(found), len(found.off_pattern)) == ({"R1": every / 60}, 2)


def test_a_station_at_zero_has_no_position_and_no_bypass():
    found = fault("zero-coordinates")
    assert len(found.plan.sections) == 2
    assert found.plan.stations["BR"].lat is None
    assert "unknown: Brisko" in notes(found)


@pytest.mark.parametrize(
    "position", ["-1,-1", "999,999", "90,0", "NULL,NULL", "nan,nan", ",", "50,0", "8.1,50"]
)
def test_a_false_position_is_unknown_and_running_times_place_the_pass(position):
    found = imported(
        stops=FEED["stops"].replace("50,8.1", position),
        trips=TRIPS + "r,d,t\nr,d,x\n",
        stop_times=TIMES
        + trip("t", "6:00", "6:05", "6:20")
        + trip("x", "7:00", "7:12", route="AC"),
    )
    assert [station.lon for station in found.plan.stations.values()] == [8, None, 8.2]
    assert minutes(found)["x"] == [420, 423, 423, 432]


def test_a_position_that_all_stations_share_is_unknown():
    found = imported(stops=STOPS + "A,Aston,50,8,\nB,Birch,50,8,\nC,Cole,50,8,\n")
    assert [station.lat for station in found.plan.stations.values()] == [None] * 3


@pytest.mark.parametrize(
    "stops",
    [
        "B,Quay,,,P\nP,Platform,,,S\nS,Birch,50,8.1,\n",
        "B,Platform,50,8.1,S\nS,Birch,0,0,\n",
        "B,Birch,50,8.1,B\n",
        "B,Birch,50,8.1,gone\n",
        "B,Birch,50,8.1,\nB,Other,51,9,\n",
    ],
)
def test_odd_parents_and_doubled_stops_give_one_station(stops):
    found = imported(stops=STOPS + "A,Aston,50,8,\n" + stops + "C,Cole,50,8.2,\n")
    stations = [(station.name, station.lon) for station in found.plan.stations.values()]
    assert stations == [("Aston", 8), ("Birch", 8.1), ("Cole", 8.2)]


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"trips": TRIPS + "r,d,t\nr,never,t\n"}, "several rows in trips.txt"),
        ({"routes": FEED["routes"] + "r,R2,3\n"}, "same route_id: r"),
        ({"calendar": FEED["calendar"] + "d,0,0,0,0,0,0,0,20270301,20270531\n"}, "each: d"),
        ({"stop_times": FEED["stop_times"] + trip("t", "7:00", "7:10", "7:20")}, "repeat a stop"),
        ({"stop_times": FEED["stop_times"] + trip("u", "7:00", "7:10", "7:20")}, "trips.txt: u"),
        (
            {
                "trips": TRIPS + "r,d,t\nr,d,u\n",
                "stop_times": FEED["stop_times"] + trip("u", "6:00", "6:10", "6:20"),
            },
            "u (as t)",
        ),
        ({"trips": TRIPS + "r,d,t\nlost,d,u\n"}, "not in routes.txt: u"),
        ({"trips": TRIPS + "r,d,t\nr,never,u\n"}, "gives a day: never"),
        ({"calendar_dates": DATES + "d,soon,2\n"}, "line 2 ('soon' is not a date)"),
        ({"calendar_dates": DATES + "d,20270301,3\n"}, "exception_type is '3'"),
        ({"frequencies": HEADWAYS + "t,6:00:00,8:00:00,0,1\n"}, "headway_secs is '0'"),
        ({"frequencies": HEADWAYS + "t,6:00:00,6:00:00,60,1\n"}, "not after start_time"),
        ({"feed_info": "feed_lang\nde\n"}, "All of feed_info.txt"),
        ({"agency": 'agency_name\n"Open\n'}, "All of agency.txt"),
        ({"transfers": "transfer_type\n2,1,2\n"}, "the row has 3 cells"),
        ({"shapes": "shape_id\n"}, "Files not read: shapes.txt"),
        ({"trips": "route_id,service_id,trip_id,shape_id\nr,d,t,1\n"}, "not read: shape_id"),
    ],
)
def test_what_is_doubled_flawed_or_unread_costs_only_a_note(changed, words):
    found = imported(**changed)
    assert minutes(found) == {"t": [360, 370, 370, 380]}
    assert words in notes(found)


def test_transfers_without_a_type_cost_a_note():
    found = fault("no-transfer-type")
    assert intervals(found) == {"R1": 60}
    assert "transfers.txt: the header has no column 'transfer_type'" in notes(found)


def test_a_sleeper_ends_on_the_next_day():
    ends = {name: times[-1] / 60 for name, times in minutes(fault("overnight")).items()}
    assert ends == pytest.approx({"sleeper": 33.5, "proper": 26.25, "wrapped": 26 + 25 / 60})


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (("19:00", "8:00", "9:00"), [19, 32, 33]),
        (("23:00", "0:30", "25:00"), [23, 24.5, 25]),
        (("23:00", "10:00", "2:00"), None),
        (("12:30", "1:00", "1:30"), None),
    ],
)
def test_only_a_night_explains_times_that_go_back(times, hours):
    found = imported(
        trips=TRIPS + "r,d,t\nr,d,n\n", stop_times=FEED["stop_times"] + trip("n", *times)
    )
    if hours:
        assert sorted({time / 60 for time in minutes(found)["n"]}) == hours
    else:
        assert "times go back: n" in notes(found)


def test_a_stray_date_is_not_the_typical_day():
    assert intervals(fault("stray-date")) == {"R1": 60}


@pytest.mark.parametrize(
    "calendar",
    [
        "few,1,1,1,1,1,1,1,19700101,20991231\nd,1,1,1,1,1,0,0,20270301,20270312\n",
        "few,1,1,1,1,1,0,0,20270301,20270531\nd,0,0,0,0,0,1,1,20270301,20270531\n",
    ],
)
def test_a_skeleton_service_is_not_typical_however_long_it_runs(calendar):
    found = imported(
        calendar=WEEK + calendar,
        trips=TRIPS + "r,d,t\nr,few,x\n",
        stop_times=FEED["stop_times"] + trip("x", "3:00", "3:10", "3:20"),
        frequencies=HEADWAYS + "t,6:00:00,12:00:00,3600,1\n",
    )
    assert intervals(found) == {"R1": 60}


def test_the_day_keeps_to_the_feeds_dates_and_exceptions():
    changed = {
        "feed_info": "feed_publisher_name,feed_start_date,feed_end_date\nX,20270405,20270430\n",
        "calendar_dates": DATES + "d,20270405,2\nd,20270601.0,1.0\n",
    }
    assert "2027-04-06" in notes(imported(**changed))
    assert "beyond the dates" in notes(imported(datetime.date(2027, 6, 1), **changed))


def test_frequencies_exclude_their_end_and_may_overlap_or_pass_midnight():
    rows = "t,21:00:00,23:00:00,3600,1\nt,22:00:00,1:00:00,3600.0,0\n"
    found = imported(frequencies=HEADWAYS + rows)
    assert starts(found) == [1260, 1320, 1380, 1440]
    assert "no exact_times" in notes(found)


def test_a_rule_for_buses_is_no_transfer_time_of_trains():
    assert fault("bus-transfer").plan.stations["B"].transfer == 120


@pytest.mark.parametrize(
    ("rows", "seconds", "words"),
    [
        ("S,S,2,300\nbay,B,2,900", 300, "none of the day's trains: line 3"),
        ("S,S,2,300\nB,B,2,420.0", 420, "the longest holds"),
        ("B,B,2,300\nB,B,2,900,r,r", 300, "single routes"),
        ("B,B,2,420,r,r", 420, "holds for all"),
        ("B,B,2,300\nB,B,2,900,,,t,t", 300, "single trips"),
        ("B,B,2,300\nB,C,2,900", 300, "Walks between stations: Birch to Cole"),
        ("B,B,2,300\nB,B,3", 300, "Bans on transfers: Birch"),
        ("B,B,2,300\n,,4,,,,t,t", 300, "goes on as another: t to t"),
        ("B,B,2,300\nB,B,2,1.200", 300, "Flawed rows of transfers.txt: line 3"),
    ],
)
def test_a_transfer_rule_counts_within_its_scope(rows, seconds, words):
    stops = FEED["stops"].replace("8.1,", "8.1,S") + "S,Birch,50,8.1,\nbay,Bay,50,8.1,S\n"
    found = imported(stops=stops, transfers=TRANSFERS + rows)
    assert found.plan.stations["S"].transfer == seconds
    assert words in notes(found)


def test_the_agency_is_that_of_the_routes():
    plan = fault("two-agencies").plan
    assert (plan.name, plan.agency["url"]) == ("Valley Rail", "https://rail.example.com")


def test_an_empty_time_follows_the_distance_travelled():
    assert minutes(fault("distances"))["t6"] == [360, 384, 384, 392]


def test_a_pass_follows_the_distances_of_the_slower_train():
    found = imported(
        trips=TRIPS + "r,d,t\nr,d,x\n",
        stop_times=TIMES.replace("\n", ",shape_dist_traveled\n")
        + "t,6:00,6:00,A,1,0\nt,6:10,6:10,B,2,9.000\nt,6:20,6:20,C,3,12\n"
        + trip("x", "7:00", "7:12", route="CA"),
    )
    assert minutes(found)["x"] == [420, 423, 423, 432]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("t,,,,1,zone,6:00:00,,", "Calls on demand"),
        ("t,,,B,1,,6:00:00,,", "Calls on demand"),
        ("t,6:10,6:10,B,1,,,3,", "on request: Birch"),
        ("t,6:10,6:10,B,1,,,,0", "approximate"),
        ("t,,,B,3,,,,", "after its last: t"),
    ],
)
def test_calls_that_are_not_ordinary_are_named(row, words):
    header = TIMES.replace(
        "\n", ",location_id,start_pickup_drop_off_window,pickup_type,timepoint\n"
    )
    found = imported(stop_times=f"{header}t,6:00,6:00,A,0\n{row}\nt,6:20,6:20,C,2\n")
    assert words in notes(found)
    assert minutes(found)["t"][-1] == 380


def test_a_feed_as_people_save_it_is_the_same():
    times = (
        '\ufeff"Trip_ID" ; stop_sequence ;stop_id;departure_time;arrival_time;\r\n\r\n'
        't;10.0; "C";06:20:00;\r\nt;2;A;6:00:00 AM;;\r\n;;;;;\r\n t ;9;B;;6:10;\r\n'
    )
    files = inside("feed/", stop_times=times, stops=FEED["stops"].replace("Aston", '"\'@A, ""1"""'))
    files |= inside("__MACOSX/feed/._", stops="\0") | {"feed/old/frequencies.txt": HEADWAYS + "t"}
    zipfile.ZipFile(archive(files)).extractall("unpacked")
    for source in ("feed.zip", "unpacked"):
        found = pesp.import_plan(source, "out")
        assert minutes(found) == {"t": [360, 370, 370, 380]}
        assert found.plan.stations["A"].name == '\'@A, "1"'


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (inside("bus/") | inside("rail/"), "several feeds: bus, rail"),
        ({"rail.zip": ""}, "further archives: rail.zip"),
        (inside("", stop_times=TIMES + trip("t", "0.25", "0.26", "0.27")), "'0.25' is not a time"),
        (inside("", stops="id,name\nA,Aston\n"), "no column 'stop_id'"),
        (inside("", frequencies=HEADWAYS + "t,0:00:00,999:00:00,1,1\n"), "calls"),
    ],
)
def test_a_feed_that_cannot_be_read_is_refused_with_the_cause(files, words):
    with pytest.raises(pesp.InputError, match=words):
        pesp.import_plan(archive(files), "out")


def exported(name):
    return list(csv.DictReader(zipfile.ZipFile("out.zip").read(name).decode().splitlines()))


def test_an_exported_name_has_no_escape():
    plan = pesp.read_plan(FAULTS / "export/at-sign.toml")
    pesp.export(plan, pesp.design(plan).timetable, "gtfs", "out.zip")
    assert exported("stops.txt")[0]["stop_name"] == "@Westpark"
    assert {row["trip_headsign"] for row in exported("trips.txt")} == {"@Westpark"}


def test_a_pass_is_exported_as_one_though_the_day_does_not_say():
    found = fault("zero-coordinates")
    text = Path("out/plan.toml").read_text()
    Path("plan.toml").write_text(text.replace('"Brisko"', '"Brisko"\nlat = 47\nlon = 8.1', 1))
    fast = next(train for train in found.day.trains if train.line == "IC")
    silent = replace(fast, visits=tuple(replace(visit, stop=None) for visit in fast.visits))
    pesp.export(pesp.read_plan("plan.toml"), pesp.Timetable((silent,)), "gtfs", "out.zip", day=True)
    assert [row["pickup_type"] for row in exported("stop_times.txt")] == ["0", "1", "0"]
