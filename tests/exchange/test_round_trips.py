import csv
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import pesp
from pesp._timetable.times import shifted


@pytest.mark.parametrize("format", ["gtfs", "netzgrafik", "railml", "lintim", "xlsx"])
def test_export_then_import_keeps_every_time(example, format, runs, tmp_path):
    plan, timetable = example
    pesp.export(plan, timetable, format, tmp_path / "exported", hours=(300, 1500))
    found = pesp.import_plan(tmp_path / "exported", tmp_path / "back")
    laps = range(0, plan.period, found.plan.period)
    again = [shifted(train, lap) for train in found.timetable.trains for lap in laps]
    known = 2 * (format == "lintim")  # It cannot tell a wait from a stop.
    kept, given = (
        sorted(run[known:] for run in runs(t)) for t in (pesp.Timetable(again), timetable)
    )
    assert kept == given
    assert pesp.check(found.plan, pesp.read_timetable(tmp_path / "back/timetable.csv")) == []
    if format in ("gtfs", "railml"):
        assert runs(found.day) == runs(pesp.rollout(plan, timetable, 300, 1500))
        assert found.off_pattern == ()
        assert {id: s.name for id, s in found.plan.stations.items()}.items() <= {
            id: s.name for id, s in plan.stations.items()
        }.items()


def test_the_validator_finds_no_error_in_a_feed(example, tmp_path):
    pesp.export(*example, "gtfs", tmp_path / "feed.zip")
    validator = Path(sys.executable).with_name("gtfs-validator")
    subprocess.run([validator, "-i", tmp_path / "feed.zip", "-o", tmp_path], check=True)
    notices = json.loads((tmp_path / "report.json").read_text())["notices"]
    assert [notice for notice in notices if notice["severity"] == "ERROR"] == []
    feed = zipfile.ZipFile(tmp_path / "feed.zip")
    trips = list(csv.DictReader(feed.read("trips.txt").decode().splitlines()))
    assert len({trip["block_id"] for trip in trips}) < len(trips)
    timed = feed.read("transfers.txt").count(b",1,\n")
    assert bool(timed) == any(change.required for change in example[0].connections)


def test_a_book_has_no_formula_and_reads_back_whole(example, tmp_path):
    pesp.export(*example, "xlsx", tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert len(book.sheetnames) == len(example[0].lines) + 1
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= set("snd")
    assert pesp.read_timetable(tmp_path / "book.xlsx") == example[1]


def test_the_times_of_a_lintim_export_keep_its_activities(example, tmp_path):
    pesp.export(*example, "lintim", tmp_path)
    instance = pesp.read_instance(tmp_path)
    rows = (tmp_path / "timetabling/Timetable-periodic.tim").read_text().splitlines()[1:]
    times = 0 * instance.event_ids + [int(row.split(";")[1]) for row in rows]
    assert (instance.lower + instance.slack(times) <= instance.upper).all()


def test_a_broken_timetable_is_not_exported(example, tmp_path):
    plan, timetable = example
    with pytest.raises(pesp.BrokenTimetableError):
        pesp.export(plan, replace(timetable, trains=timetable.trains[1:]), "xlsx", tmp_path / "x")
    assert not (tmp_path / "x").exists()
