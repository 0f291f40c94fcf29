import json
from pathlib import Path

import pytest

import pesp
from pesp._exchange.netzgrafik.drawing import Drawing, load
from pesp._exchange.netzgrafik.times import both_ways


@pytest.mark.parametrize(
    ("source", "stations"),
    [
        ("netzgrafik/switzerland.json", 51),
        ("netzgrafik/olten-luzern.json", 9),
        ("gtfs/wkd_warsaw_2023", 26),
        ("gtfs/caltrain_2023", 29),
        ("gtfs/bart_2018", 48),
        ("railml/zurich-opentrack.railml", 32),
        ("lintim/athens", 51),
        ("lintim/grid", 25),
        ("lintim/BOMHarbour", 11),
    ],
)
def test_every_source_gives_a_plan_that_its_timetable_keeps(data, source, stations, tmp_path):
    found = pesp.import_plan(data / source, tmp_path)
    assert len(found.plan.stations) == stations
    assert found.plan.lines
    assert found.assumed
    if found.timetable:
        assert pesp.check(found.plan, pesp.read_timetable(tmp_path / "timetable.csv")) == []


def test_an_empty_drawing_says_so(data, tmp_path):
    with pytest.raises(pesp.InputError, match="empty"):
        pesp.import_plan(data / "netzgrafik/empty.json", tmp_path)


def test_the_hours_are_those_that_the_editor_saved(data):
    drawing = Drawing(load(data / "netzgrafik/switzerland.json"), "")
    for piece in drawing.pieces():
        every, _ = drawing.frequency(piece.trainrun)
        ways = piece.hops, [hop.back() for hop in piece.hops[::-1]]
        for hops, times in zip(ways, both_ways(drawing, piece), strict=True):
            names = [(h, n) for h in hops for n in (f"{h.start}Departure", f"{h.end}Arrival")]
            saved = [60 * hop.section.data[name]["consecutiveTime"] for hop, name in names]
            assert [t % every for t in times] == [t % every for t in saved], piece.id


def test_a_new_design_goes_back_into_the_same_drawing(data, tmp_path, runs, kernels):
    source = data / "netzgrafik/olten-luzern.json"
    plan = pesp.import_plan(source, tmp_path).plan
    designed = pesp.design(plan, work_limit=1).timetable
    pesp.export(plan, designed, "netzgrafik", tmp_path / "new.json")
    old, new = (
        json.loads(Path(file).read_text("utf-8")) for file in (source, tmp_path / "new.json")
    )
    assert [key for key in old if old[key] != new[key]] == ["trainrunSections"]
    assert [s["path"] for s in old["trainrunSections"]] == [
        s["path"] for s in new["trainrunSections"]
    ]
    assert runs(pesp.import_plan(tmp_path / "new.json", tmp_path / "back").timetable) == runs(
        designed
    )


def test_an_old_drawing_with_flipped_and_shuffled_sections_is_the_same(data, tmp_path, runs):
    source = data / "netzgrafik/switzerland.json"
    drawing = json.loads(source.read_text("utf-8"))
    for k, section in enumerate(drawing["trainrunSections"]):
        for key in ("backwardTravelTime", "sourceSymmetry", "targetSymmetry"):
            del section[key]
        for key in ("NodeId", "PortId", "Departure", "Arrival") * (k % 2):
            ends = f"source{key}", f"target{key}"
            section.update(zip(ends, [section[end] for end in ends[::-1]], strict=True))
    drawing["trainrunSections"].sort(key=lambda section: section["id"] * 7919 % 101)
    for trainrun in drawing["trainruns"]:
        del trainrun["direction"]
    (tmp_path / "old.json").write_text(json.dumps(drawing), "utf-16")
    one, other = (pesp.import_plan(s, tmp_path / "out") for s in (source, tmp_path / "old.json"))
    assert runs(one.timetable) == runs(other.timetable)


def test_few_trains_of_a_rolled_out_pattern_are_invented(data, tmp_path):
    found = pesp.import_plan(data / "gtfs/wkd_warsaw_2023", tmp_path)
    real = [(v.station, v.departure) for t in found.day.trains for v in t.visits[:-1]]
    planned = [t.visits[0] for t in pesp.rollout(found.plan, found.timetable, 0, 1800).trains]
    invented = [
        first
        for first in planned
        if not any(at == first.station and abs(time - first.departure) <= 180 for at, time in real)
    ]
    assert len(planned) > 120
    assert len(invented) <= len(planned) / 20


def test_lines_of_different_hours_invent_no_track(data, tmp_path):
    found = pesp.import_plan(data / "gtfs/wkd_warsaw_2023", tmp_path)
    assert max(section.tracks for section in found.plan.sections.values()) == 2
    assert found.plan.section("kazim", "brzoz").tracks == 1
    assert pesp.check(found.plan, pesp.rollout(found.plan, found.timetable), day=True) == []
