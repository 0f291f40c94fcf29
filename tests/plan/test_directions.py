"""Lines whose two directions differ in their stops or their service hours."""

import csv
import json
import zipfile
from collections import Counter

import pytest

import pesp
from pesp._reporting.services import line_notes
from tests.support.services import broken, designed, leaves, line, network, one_way
from tests.support.tiny_plans import best_by_enumeration, tiny_plan

BACK_ONLY = {"stops": ["A", "C"], "stops_back": ["C", "B", "A"]}
MORNING = {"from": "6:00", "to": "9:00"}
EVENING = {"from": "16:00", "to": "18:00"}
PEAKS = [MORNING | {"towards": "C"}, EVENING | {"towards": "backward"}]
TRAIN = {"mass": 100, "power": 2000, "starting_effort": 150, "top_speed": 120}


def courses(**keys):
    return network(line("R", "ABC", **keys)).lines["R"].courses


def test_a_dwell_applies_only_to_the_direction_that_stops():
    out, back = courses(**BACK_ONLY, dwell={"B": [2, 4]}, set_down_only=["B"])
    passed, stop = out.calls[1], back.calls[1]
    assert (passed.stop, passed.dwell, passed.set_down_only) == (False, (0, 0), False)
    assert (stop.stop, stop.dwell, stop.boards, stop.alights) == (True, (120, 240), True, False)


def test_each_direction_has_the_times_of_a_one_way_line_with_its_stops():
    def runs(*lines):
        sections = [{"between": list(ends), "km": 9, "speed": 120} for ends in ("AB", "BC")]
        plan = network(*lines, sections=sections)
        return [[leg.run for leg in course.legs] for course in plan.courses()]

    for keys in ({"train": TRAIN}, {"run": [7, 7], "braking_time": 1, "starting_time": 2}):
        apart = one_way("O", "ABC", stops=["A", "C"], **keys), one_way("I", "CBA", **keys)
        out, back = runs(line("R", "ABC", **BACK_ONLY, **keys))
        assert [out, back] == runs(*apart)
        assert out != back[::-1]


def test_the_plans_symmetry_passes_over_a_line_with_different_stops():
    plan = network(line("R", "ABC", **BACK_ONLY), line("S", "AB"), symmetry=0)
    assert [one.symmetry for one in plan.lines.values()] == [None, 0]
    assert designed(plan).status == "optimal"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (BACK_ONLY | {"symmetry": 0}, "directions have different stops"),
        (BACK_ONLY | {"one_way": True}, "cannot apply to a one-way line"),
        ({"stops_back": ["A", "X"]}, '"X"'),
        ({"service": [MORNING | {"towards": "B"}]}, "no direction of the line ends there"),
        ({"service": [MORNING | {"towards": "A"}], "one_way": True}, "no direction"),
        ({"reserve": 51}, "50"),
        ({"late_turnaround": {"B": 2}}, "not an end of the route"),
    ],
)
def test_a_mistake_is_named_once(keys, message):
    with pytest.raises(pesp.InputError, match=message) as error:
        courses(**keys)
    assert len(error.value.problems) == 1


def test_a_connection_to_the_direction_that_passes_names_its_stops():
    change = {"at": "B", "from": {"line": "S"}, "to": {"line": "R", "towards": "A"}}
    lines = line("R", "ABC", stops_back=["A", "C"]), line("S", "DB")
    with pytest.raises(pesp.InputError, match="`stops_back`"):
        network(*lines, connections=[change])


def test_the_checker_holds_each_direction_to_its_own_stops():
    plan = network(line("R", "ABC", **BACK_ONLY))
    assert broken(plan, designed(plan).timetable) == set()
    assert broken(plan, designed(network(line("R", "ABC"))).timetable) == {"service"}


def other_stops_back(rng, data):
    first = data["lines"][0]
    first |= {"route": list("ABC"), "run": [first["run"][0]] * 2, "one_way": False}
    first |= {"symmetry": False, "stops": list("ABC"), "stops_back": list("ABC")}
    first[rng.choice(["stops", "stops_back"])].remove("B")
    return data


@pytest.mark.parametrize("seed", range(6))
def test_designs_with_different_stops_agree_with_enumeration(seed):
    plan = pesp.Plan.from_dict(tiny_plan(seed, most=300, extend=other_stops_back))
    assert designed(plan).objective == pytest.approx(best_by_enumeration(plan))


def test_relaxing_and_explaining_speak_of_the_direction_that_stops():
    fixed = [
        leaves("R", at, minute, towards="A", priority=2) for at, minute in (("C", 0), ("B", 16))
    ]
    plan = network(line("R", "ABC", **BACK_ONLY, dwell={"B": [2, 3]}, run=[10, 10]), fixed=fixed)
    told = [rule.message for rule in pesp.explain(plan, cures={}).conflict]
    assert "R dwells at B for 2 to 3 min on the way back only." in told
    tight = plan.replace(fixed=[*fixed, {**fixed[1], "arrival": 10, "departure": None}])
    out, back = designed(tight, relax=True).amended.lines["R"].courses
    assert (out.calls[1].dwell, back.calls[1].dwell) == ((0, 0), (120, 360))


def test_a_sheet_gives_all_the_keys(tmp_path):
    (tmp_path / "lines.csv").write_text(
        "id,route,stops,Stops back,reserve (%),late turnaround (s),service\n"
        "R,A B C,A C,C B A,5,90,\"[{ from = '6:00', to = '9:00', towards = 'C' }]\"\n"
    )
    data = network(line("R", "ABC")).to_dict() | {"lines": "lines.csv"}
    read = pesp.Plan.from_dict(data, folder=tmp_path).lines["R"]
    out = read.courses[0]
    assert (read.one_way_stops, out.legs[0].reserve, out.turn.when_late) == ({"B"}, 30, 90)
    assert (len(read.hours(0)), len(read.hours(1))) == (1, 0)


def hours_by_origin(day):
    return sorted((t.visits[0].station, t.visits[0].departure // 3600) for t in day.trains)


@pytest.mark.parametrize(
    ("service", "from_a", "from_c"),
    [
        (PEAKS, [6, 7, 8], [16, 17]),
        ([MORNING | {"towards": "A"}], [], [6, 7, 8]),
        ([MORNING, EVENING | {"towards": "forward"}], [6, 7, 8, 16, 17], [6, 7, 8]),
    ],
)
def test_a_day_has_each_direction_in_its_own_hours(service, from_a, from_c):
    plan = network(line("R", "ABC", service=service), at={id: {"tracks": 1} for id in "AC"})
    day = pesp.rollout(plan, designed(plan).timetable)
    assert hours_by_origin(day) == [("A", h) for h in from_a] + [("C", h) for h in from_c]
    worked = [name for one in pesp.workings(plan, day, day=True) for name in one.trains]
    assert sorted(worked) == sorted(train.name for train in day.trains)


@pytest.fixture(scope="module")
def unlike():
    service = [PEAKS[0] | {"days": "Mon-Fri"}, PEAKS[1]]
    at = {id: {"lat": 47 + k / 20, "lon": 8} for k, id in enumerate("ABC")}
    keys = {"service": service, "reserve": 5, "late_turnaround": 2}
    plan = network(line("R", "ABC", **BACK_ONLY, **keys), at=at)
    return plan, designed(plan).timetable


def test_a_feed_has_each_directions_calendar(unlike, tmp_path):
    pesp.export(*unlike, "gtfs", tmp_path / "feed.zip")
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        trips = list(csv.DictReader(feed.read("trips.txt").decode().splitlines()))
    counted = Counter((trip["direction_id"], trip["service_id"]) for trip in trips)
    assert counted == {("0", "Mon-Fri"): 3, ("1", "Mon-Fri"): 2, ("1", "Sat-Sun"): 2}


def test_a_drawing_has_a_trainrun_for_each_direction(unlike, tmp_path):
    notes = "\n".join(pesp.export(*unlike, "netzgrafik", tmp_path / "drawing.json"))
    assert "one-way trainruns: R" in notes
    drawing = json.loads((tmp_path / "drawing.json").read_text())
    kinds = {one["id"]: one for one in drawing["metadata"]["trainrunTimeCategories"]}
    days = [len(kinds[run["trainrunTimeCategoryId"]]["weekday"]) for run in drawing["trainruns"]]
    assert days == [5, 7]
    passes = [t["isNonStopTransit"] for node in drawing["nodes"] for t in node["transitions"]]
    assert sorted(passes) == [False, True]


def test_a_drawing_leaves_out_a_direction_without_hours_and_says_so(unlike, tmp_path):
    plan, file = unlike[0].replace(lines={"R": {"service": PEAKS[:1]}}), tmp_path / "drawing.json"
    assert "not drawn: R towards A" in "\n".join(pesp.export(plan, unlike[1], "netzgrafik", file))
    assert len(json.loads(file.read_text())["trainruns"]) == 1


@pytest.mark.parametrize("format", ["netzgrafik", "lintim", "railml"])
def test_an_export_names_the_reserves_that_it_lacks(unlike, format, tmp_path):
    notes = "\n".join(pesp.export(*unlike, format, tmp_path / "out"))
    assert "`reserve`" in notes and "`late_turnaround`" in notes


def test_a_lines_notes_say_which_hours_are_for_which_direction(unlike):
    plan, _ = unlike
    hours = "Runs Mon-Fri 6:00-9:00 towards C; 16:00-18:00 towards A."
    assert line_notes(plan, plan.lines["R"]) == [hours]
    morning = plan.replace(lines={"R": {"service": PEAKS[:1]}})
    assert line_notes(morning, morning.lines["R"])[-1] == "No train runs towards A."
