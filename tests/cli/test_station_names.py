"""An invented network whose stations have numbers for ids, as an import has."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

import pesp

AN_ID = re.compile(r"7700\d")
PLAN = """\
use_names = true
period = 60
symmetry = 0
stations = [
    { id = 77001, name = "Alder", lat = 47.1, lon = 8.1 },
    { id = 77002, name = "Birch, Market", lat = 47.2, lon = 8.1, tracks = 2, entry_gap = 1 },
    { id = 77003, name = "Cedar Halt", lat = 47.3, lon = 8.1, hub = 30, hub_window = 15 },
    { id = 77004, name = "Dale", lat = 47.4, lon = 8.1, platforms = { 1 = 200, 2 = 90, 3 = 200 } },
]
sections = [
    { between = [77001, 77002], run = [9, 11], tracks = 1 },
    { between = [77002, 77003], run = [6, 8], block = true },
    { between = [77003, 77004], run = [5, 7] },
]
junctions = [{ at = 77003, moves = [{ from = 77002 }, { from = 77004 }], gap = 1 }]
fixed = [{ line = "S1", towards = 77004, at = 77001, departure = [0, 12] }]
spacing = [{ lines = ["S1", "S2"], at = 77003, tolerance = 20 }]

[[lines]]
id = "S1"
route = [77001, 77002, 77003, 77004]
every = 30
length = 150
turnaround = [5, 30]
set_down_only = [77002]

[[lines]]
id = "S2"
route = [77002, 77003, 77004]

[[connections]]
at = 77003
from = { line = "S1", towards = 77004 }
to = { line = "S2", towards = 77002 }
time = [2, 40]
"""
SEARCH = "--method cpsat --work-limit 1 --workers 1"
CLOSURE = """\
[[closures]]
between = ["ALDER", "birch, market"]
start = "6:00"
duration = 20

[[trains]]
id = "S2"
earliest = { "cedar halt" = "5:00" }
"""


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    file = tmp_path_factory.mktemp("names") / "plan.toml"
    file.write_text(PLAN)
    return pesp.design(pesp.read_plan(file), method="cpsat", work_limit=1, workers=1).timetable


@pytest.fixture(autouse=True)
def files(folder, designed):
    Path("plan.toml").write_text(PLAN)
    Path("closure.toml").write_text(CLOSURE)
    pesp.write_timetable(designed, "t.csv")
    pesp.write_timetable(pesp.rollout(pesp.read_plan("plan.toml"), designed, 300, 420), "day.csv")


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"design plan.toml {SEARCH} --start t.csv --stay-close --station dale", 0),
        ("show plan.toml t.csv --all --station 'CEDAR HALT'", 0),
        ("stability plan.toml t.csv", 0),
        ("delay plan.toml t.csv --late 'S1-Dale-1@birch, market=9'", 0),
        ("delay plan.toml t.csv --late S2-Dale-1@Alder=9", 2),
        ("delay plan.toml t.csv --late S1@Dale=9", 2),
        ("simulate plan.toml t.csv --days 2", 0),
        ("capacity plan.toml t.csv --corridor 'dale,Birch, Market'", 0),
        ("capacity plan.toml t.csv --corridor Alder,Dale,Alder", 2),
        ("platforms plan.toml t.csv", 0),
        ("workings plan.toml t.csv", 0),
        ("check plan.toml day.csv --day --scenario closure.toml", 1),
        ("repair plan.toml day.csv --scenario closure.toml --method quick", 0),
        ("insert plan.toml day.csv --route 'alder,Birch, Market' --run 9 --depart-after 6:00", 0),
        ("insert plan.toml day.csv --route alder,dale --run 9 --depart-after 6:00", 2),
        ("export plan.toml t.csv --to netzgrafik -o drawing.json", 0),
    ],
)
def test_a_command_takes_names_and_prints_no_id(run, line, status):
    output = run(line, status).output
    assert re.search("Alder|Birch|Cedar|Dale", output)
    assert not AN_ID.search(output)


def test_an_explanation_has_no_id(run):
    Path("plan.toml").write_text(PLAN.replace("every = 30", "every = 10"))
    output = run("explain plan.toml --cure none", 1).output
    assert re.search("Alder|Birch|Cedar|Dale", output)
    assert not AN_ID.search(output)


def test_the_page_has_no_id(run):
    run("report plan.toml t.csv -o page.html --late S1-Dale-1@alder=4")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "S1-Dale-1 leaves Alder 4 min late" in page
    assert not AN_ID.search(page)


def test_violations_have_names_in_their_messages_and_ids_in_their_fields(designed):
    plan, chance, rules = pesp.read_plan("plan.toml"), random.Random(1), set()

    def disturbed(train):
        now, visits = 60 * chance.randrange(60), []
        for visit in train.visits:
            leaves = now + 60 * chance.randrange(5)
            track = chance.choice("12") if visit.station == "77004" else None
            visits.append(replace(visit, arrival=now, departure=leaves, track=track))
            now = leaves + 60 * chance.randrange(3, 14)
        return replace(train, visits=tuple(visits[chance.random() < 0.05 :]))

    for _ in range(60):
        for one in pesp.check(plan, pesp.Timetable(tuple(map(disturbed, designed.trains)))):
            assert not AN_ID.search(one.message)
            assert all(plan.stations[id].name in one.message for id in one.stations)
            rules.add(one.rule)
    assert len(rules) >= 15, rules


def test_files_and_json_keep_the_ids(run_json):
    assert "S1-Dale-1,S1,77001," in Path("t.csv").read_text(encoding="utf-8-sig")
    hits = run_json("delay plan.toml t.csv --late S1-Dale-1@Alder=9")["hits"]
    assert {hit["station"] for hit in hits} <= {"77001", "77002", "77003", "77004"}
    assert hits


def test_without_the_key_trains_keep_the_ids_and_names_still_find_stations(run):
    Path("plan.toml").write_text(PLAN.replace("use_names = true", ""))
    run("rollout plan.toml t.csv --to 7:00 -o day.csv")
    output = run("check plan.toml day.csv --day --scenario closure.toml", 1).output
    assert "S1-77004-0" in output


def test_two_stations_of_one_name_are_told_apart_by_their_ids(run):
    Path("plan.toml").write_text(PLAN.replace('"Cedar Halt"', '"Alder"'))
    assert "Alder (77001) - Dale" in run("show plan.toml t.csv").output
    assert '"77001" or "77003"' in run("show plan.toml t.csv --station alder", 2).output
    assert "from Alder (77003)" in run("show plan.toml t.csv --station 'alder (77003)'").output
    output = run("check plan.toml day.csv --day --scenario closure.toml", 2).output
    assert 'Several stations are called "ALDER"' in output
    run("export plan.toml t.csv --to xlsx -o book.xlsx")
    run("check plan.toml book.xlsx")


def test_a_scenario_cannot_give_one_station_two_times(run):
    Path("closure.toml").write_text(CLOSURE.replace('"5:00" }', '"5:00", 77003 = "5:10" }'))
    output = run("repair plan.toml day.csv --scenario closure.toml", 2).output
    assert '"cedar halt" and "77003" are the same station' in output


def test_a_note_on_the_plan_has_the_id_to_look_for_and_the_name():
    Path("plan.toml").write_text(PLAN.replace('name = "Alder",', 'name = "Alder", priority = 2,'))
    (note,) = pesp.read_plan("plan.toml").notes
    assert "[[stations]] 77001 (Alder)" in note.message
