"""Cutting a region out of small invented sources."""

import csv
import json
from pathlib import Path

import pytest

import pesp
from pesp._base.time_text import clock
from pesp._exchange.calls import EstimatedVisit, is_estimated, visits_at
from pesp._exchange.region import cut_region
from pesp._exchange.restrictions import Restrictions
from pesp._exchange.source import Service, Source, route_of
from pesp._plan.reader import plan_from_data
from pesp._timetable.model import Train, Visit
from pesp._timetable.times import event_times

LINES = {
    # The route, the stations passed, and the minutes at which it starts each way.
    "IC": ("ABCDE", "B", (50, 20)),
    "S1": ("BCD", "", (12, 44)),
    "Loop": ("BCXDE", "", (30, 5)),
    "Branch": ("CY", "", (7, 37)),
    "Far": ("AZ", "", (3, 33)),
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """A day of hourly trains, with runs of 6 minutes and stops of 2."""
    rows = [("train", "line", "station", "arrival", "departure", "stop")]
    for line, (route, passed, starts) in LINES.items():
        for way, minute in zip((route, route[::-1]), starts, strict=True):
            for hour in range(6, 12):
                time = 3600 * hour + 60 * minute
                for at in way:
                    leaves = time if at in passed or at == way[0] else time + 120
                    arrival = "" if at == way[0] else clock(time)
                    departure = "" if at == way[-1] else clock(leaves)
                    stop = "no" if at in passed else "yes"
                    rows.append((f"{line} {way[0]}{hour}", line, at, arrival, departure, stop))
                    time = leaves + 360
    path = tmp_path_factory.mktemp("region") / "day.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def moves(timetable, sections=None, period=10**6):
    """Every run over one of the sections, with its times."""
    return sorted(
        (a.station, b.station, a.departure % period, b.arrival % period)
        for train in timetable.trains
        for a, b in zip(train.visits, train.visits[1:], strict=False)
        if sections is None or frozenset((a.station, b.station)) in sections
    )


def routes(plan):
    return {id: "".join(sorted(line.courses[0].route)) for id, line in plan.lines.items()}


def fixed(plan):
    return {
        (f.call.line, plan.course(f.call).route[f.call.position], f.side, f.time.low // 60)
        for f in plan.fixed
        if f.time.low == f.time.high
    }


@pytest.mark.parametrize(
    ("choice", "sections"),
    [
        ({"lines": ["s1"]}, "BC CD"),
        ({"stations": ["b,d"]}, "BC CD CX XD"),
        ({"lines": ["Far"], "stations": ["C", "Y"]}, "AZ CY"),
        ({"lines": ["IC"]}, "AB BC CD DE"),
    ],
)
def test_a_region_has_every_run_over_its_sections_at_the_same_times(
    table, tmp_path, choice, sections
):
    sections = set(map(frozenset, sections.split()))
    whole = pesp.import_plan(table, tmp_path / "whole")
    region = pesp.import_plan(table, tmp_path / "region", **choice)
    assert set(region.plan.stations) == set().union(*sections)
    assert len(region.plan.sections) == len(sections)
    assert moves(region.day) == moves(whole.day, sections)
    assert moves(region.timetable, None, 3600) == moves(whole.timetable, sections, 3600)
    assert not pesp.check(region.plan, region.timetable)
    assert not region.off_pattern
    assert not region.plan.notes


def test_the_service_hours_of_cut_lines_give_the_same_day(table, tmp_path):
    region = pesp.import_plan(table, tmp_path, lines=["IC"])
    path = tmp_path / "day.railml"
    pesp.export(region.plan, region.timetable, "railml", path, hours=(0, 1440))
    again = pesp.import_plan(path, tmp_path / "again")

    def starts(day):
        return sorted((t.visits[0].station, t.visits[0].departure) for t in day.trains)

    assert starts(again.day) == starts(region.day)


def test_a_design_keeps_the_times_at_the_border_also_where_a_train_passes(table, tmp_path):
    region = pesp.import_plan(table, tmp_path, lines=["S1"])
    assert routes(region.plan) == {"IC": "BCD", "S1": "BCD", "Loop": "BC"}
    assert fixed(region.plan) == {
        ("IC", "B", "departure", 56),
        ("IC", "D", "arrival", 10),
        ("IC", "D", "departure", 28),
        ("IC", "B", "arrival", 42),
        ("Loop", "C", "arrival", 36),
        ("Loop", "C", "departure", 29),
    }
    turns = {(c.line, c.route[-1]) for x in region.plan.lines.values() for c in x.courses if c.turn}
    assert turns == {("S1", "B"), ("S1", "D"), ("Loop", "B")}
    designed = pesp.design(region.plan, method="cpsat").timetable
    ends = {
        (t.visits[0].station, t.visits[0].stop, t.visits[0].departure, t.visits[-1].arrival)
        for t in designed.trains
        if t.line == "IC"
    }
    assert ends == {("B", False, 56 * 60, 70 * 60), ("D", True, 28 * 60, 42 * 60)}


def test_a_line_that_comes_back_has_named_parts_and_the_notes_say_what_is_cut(table, tmp_path):
    region = pesp.import_plan(table, tmp_path, lines=["IC"])
    parts = {id: route for id, route in routes(region.plan).items() if id.startswith("Loop (")}
    assert sorted(parts.values()) == ["BC", "DE"]
    named = {train.name: parts.get(train.line) for train in region.day.trains}
    assert (named["Loop B6 (B-C)"], named["Loop B6 (D-E)"]) == ("BC", "DE")
    assert any("border, 4 in each period" in note for note in region.assumed)
    assert any("none of its sections: " in n and "Branch" in n for n in region.dropped)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"lines": ["S1,Lop"]}, 'no line "Lop"\n  Fix: did you mean "Loop"'),
        ({"stations": ["B", "Q"]}, 'no station "Q"'),
        ({"stations": ["B"]}, "no train"),
        ({"stations": ["Y,Z"]}, 'none runs between "Y" and "Z"'),
        ({"lines": [" "]}, "is empty"),
    ],
)
def test_a_wrong_region_is_refused_and_nothing_is_written(table, tmp_path, choice, message):
    with pytest.raises(pesp.InputError, match=message):
        pesp.import_plan(table, tmp_path / "out", **choice)
    assert not (tmp_path / "out").exists()


def train(name, route, start=0):
    times = [start + 300 * (k // 2 + k % 2) for k in range(2 * len(route) - 2)]
    return Train(name, name, visits_at(route, times, [True] * len(route)))


def service(id, route, keys=None, **more):
    return Service(id, 1800, (train(id, route), train(id, route[::-1])), keys or {}, **more)


def source_of(*services, **more):
    stations = {id: {} for id in "ABCDEXY"}
    return Source("test", "test", [], stations=stations, services=list(services), **more)


def test_names_may_hold_commas_and_one_of_several_stations_is_refused():
    source = source_of(service("R", "ABCDE"))
    for id, name in zip("BDXY", ("Elm, Market", "Elm", "Fir", "FIR"), strict=True):
        source.stations[id]["name"] = name
    with pytest.raises(pesp.InputError, match="several stations"):
        cut_region(source, (), ["fir,A"])
    cut_region(source, (), ["elm, market,ELM"])
    assert list(source.stations) == ["B", "C", "D"]


def test_the_name_of_a_line_in_the_source_takes_all_that_is_made_of_it():
    parts = [service(f"S1 {way}", way, source_line="S 1") for way in ("AB", "CD")]
    for name, stations in (("S1", "ABCD"), ("S1 CD", "CD")):
        source = source_of(*parts, service("S11", "DE"))
        cut_region(source, [name], ())
        assert "".join(source.stations) == stations


def test_connections_follow_their_calls_into_the_parts():
    onward = {"line": "R", "towards": "C"}
    feeders = [{"line": "L", "towards": "E", "visit": visit} for visit in (1, 2, 3)]
    source = source_of(service("L", "ABXBCBE"), service("R", "XBC"))
    source.connections = [{"at": "B", "from": feeder, "to": onward} for feeder in feeders]
    cut_region(source, ["R"], ())
    assert [connection["from"] for connection in source.connections] == [
        {"line": "L", "towards": "forward"},
        {"line": "L", "towards": "forward", "visit": 2},
    ]
    assert any("1 in all, at: B" in note for note in source.dropped)


def test_the_keys_of_a_line_are_cut_with_it():
    keys = {
        "turnaround": 8,
        "set_down_only": ["B", "D"],
        "run": [1, 2, 3, 4],
        "run_back": [5, 6, 7, 8],
        "service": [{"from": "23:00", "to": "1:01", "days": "Sat"}],
    }
    source = source_of(service("L", "ABCDE", keys))
    cut_region(source, (), ["C,E"])
    assert source.services[0].keys == {
        "turnaround": {"C": False, "E": 8},
        "set_down_only": ["D"],
        "run": [3, 4],
        "run_back": [5, 6],
        "service": [
            {"from": "23:10", "to": "25:11", "days": "Sat", "towards": "E"},
            {"from": "23:00", "to": "25:01", "days": "Sat", "towards": "C"},
        ],
    }


def test_thinned_hours_keep_the_same_trains():
    hours = [{"from": "20:00", "to": "22:00", "every": 60}]
    source = source_of(Service("L", 1800, (train("L", "ABC", 1620),), {"service": hours}))
    cut_region(source, (), ["B,C"])
    assert [own["from"] for own in source.services[0].keys["service"]] == ["20:30", "21:30"]


def test_a_vehicle_forms_its_next_train_only_if_it_turns_inside():
    day = [train("out", "ABCD"), train("back", "DCBA", 1200), train("again", "ABCD", 2400)]
    source = source_of(day=day, forms={"out": "back", "back": "again"})
    source.restrictions = {"out": Restrictions(("B", "C")), "back": Restrictions((), ("B",))}
    cut_region(source, (), ["B,D"])
    assert source.forms == {"out": "back"}
    assert source.restrictions == {"out": Restrictions(("C",))}


def test_an_estimated_time_at_the_border_is_published_and_those_inside_stay_estimates():
    passing = [EstimatedVisit(at, t, t, False) for at, t in zip("BCD", (90, 150, 210), strict=True)]
    visits = (Visit("A", None, 0, True), *passing, Visit("E", 300, None, True))
    source = source_of(day=[Train("fast", "F", visits)])
    cut_region(source, (), ["B,D"])
    (part,) = source.day
    assert (route_of(part), event_times(part)) == (("B", "C", "D"), [60, 150, 150, 240])
    assert list(map(is_estimated, part.visits)) == [False, True, False]


def test_only_the_demand_within_the_region_is_kept():
    source = source_of(service("L", ("A", "=B", "C")))
    source.stations["=B"] = {}
    header = b"origin,destination,passengers\n"
    source.beside["demand"] = "demand.csv", header + b"A,C,5.0\n'=B,C,2.5\n"
    cut_region(source, (), ["=B,C"])
    assert source.beside["demand"][1] == header + b"'=B,C,2.5\n"


def test_a_region_of_a_drawing_is_exported_into_it_with_its_times(tmp_path):
    plan = plan_from_data(
        {
            "stations": [{"id": id} for id in "ABCD"],
            "sections": [{"between": list(ends), "run": 7} for ends in ("AB", "BC", "CD")],
            "lines": [{"id": "IC1", "route": list("ABCD")}, {"id": "S2", "route": list("BC")}],
        }
    )
    drawing, out = tmp_path / "whole.json", tmp_path / "region.json"
    pesp.export(plan, pesp.design(plan, method="cpsat").timetable, "netzgrafik", drawing)
    region = pesp.import_plan(drawing, tmp_path / "region", lines=["S2"])
    pesp.export(region.plan, region.timetable, "netzgrafik", out)
    assert len(json.loads(Path(out).read_text("utf-8"))["nodes"]) == 4
    again = pesp.import_plan(out, tmp_path / "again")
    assert routes(again.plan) == {"IC1": "BC", "S2": "BC"}
    assert moves(again.timetable) == moves(region.timetable)
