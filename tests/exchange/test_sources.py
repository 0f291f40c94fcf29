import datetime
import random
import zipfile
from pathlib import Path

import pytest

import pesp
from pesp._timetable.times import event_times

ROUNDS = 120
FEED = {
    "routes": "route_id,route_short_name,route_type\nS,S1,109\nX,RE,106\nB,Bus,3\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "A,Győr,47,8,\nA1,Győr 1,47,8,A\nB,Birch,47.1,8,\nC,Cedar,47.4,8,\n",
    "calendar_dates": "service_id,date,exception_type\n"
    "week,20270104,1\nweek,20270105,1\nsun,20270103,1\n",
    "trips": "route_id,service_id,trip_id\nS,week,s\nS,week,odd\nX,week,x\nB,week,b\nS,sun,sun\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\n"
    "s,6:10:00,25:00:00,3600\nx,6:40:00,20:00:00,7200\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "s,6:30:00,6:30:00,C,30\ns,6:10:00,6:10:00,A1,4\ns,6:15:00,6:16:00,B,7\n"
    "odd,9:08:00,9:08:00,A1,1\nodd,,,B,2\nodd,9:28:00,9:28:00,C,3\n"
    "x,0:00:00,0:00:00,A1,1\nx,0:12:00,0:12:00,C,2\n"
    "b,7:00:00,7:00:00,B,1\nb,7:30:00,7:30:00,C,2\n"
    "sun,8:00:00,8:00:00,B,1\nsun,8:09:00,8:09:00,A,2\n",
}
RAILML = """<?xml version="1.0" encoding="ISO-8859-2"?>
<r:railml xmlns:r="urn:any" version="2.4"><r:ocp id="a" name="Łódź"/><r:ocp id="b" name="B"/>
<r:ocp id="c" name="C"/><r:ocp id="d" name="D"/>
<r:operatingPeriod id="o" startDate="2027-01-04" endDate="2027-01-05" bitMask="10"/>
<r:trainPart id="late"><r:ocpTT ocpRef="c"><r:times scope="scheduled" departure="00:12:00"
  departureDay="1"/></r:ocpTT><r:ocpTT ocpRef="d"><r:times scope="scheduled" arrival="00:20:00"/>
</r:ocpTT></r:trainPart>
<r:trainPart id="early"><r:operatingPeriodRef ref="o"/><r:ocpTT ocpRef="a">
  <r:times scope="actual" departure="23:59:00"/><r:times scope="scheduled" departure="23:49:59.6"/>
</r:ocpTT><r:ocpTT ocpRef="b" ocpType="pass"/>
<r:ocpTT ocpRef="c"><r:times scope="scheduled" arrival="00:10:00" arrivalDay="1"/></r:ocpTT>
</r:trainPart>
<r:train id="t" trainNumber="7"><r:trainPartSequence sequence="2"><r:trainPartRef ref="late"/>
</r:trainPartSequence><r:trainPartSequence sequence="1"><r:trainPartRef ref="early"/>
</r:trainPartSequence></r:train></r:railml>
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def feed(inside="", **changed):
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (FEED | changed).items():
            archive.writestr(f"{inside}{name}.txt", text)
    return "feed.zip"


def test_a_feed_gives_its_pattern_and_its_exceptions():
    found = pesp.import_plan(feed("../../up/"), "out")
    assert {id: line.every for id, line in found.plan.lines.items()} == {"S1": 3600, "RE": 7200}
    assert found.off_pattern == ("odd",)
    assert len(found.day.trains) == 19 + 7 + 1
    fast = found.timetable.trains[-1]
    assert [(v.station, v.stop) for v in fast.visits] == [("A", True), ("B", False), ("C", True)]
    assert event_times(fast) == [60 * minute for minute in (40, 43, 43, 52)]
    assert found.plan.stations["A"].name == "Győr"
    assert "1 bus" in found.dropped[0]
    assert len(pesp.rollout(found.plan, found.timetable, 0, 1560).trains) == 19 + 7


def test_a_date_and_a_mode_choose_other_trips():
    sunday = pesp.import_plan(feed(), "out", date=datetime.date(2027, 1, 3))
    assert ([train.name for train in sunday.day.trains], sunday.timetable) == (["sun"], None)
    assert [t.name for t in pesp.import_plan(feed(), "out", modes=["bus"]).day.trains] == ["b"]
    with pytest.raises(pesp.InputError, match="2027-01-03 to 2027-01-05"):
        pesp.import_plan(feed(), "out", date=datetime.date(2028, 1, 1))


def test_a_headway_that_is_broken_is_named_with_what_is_kept():
    found = pesp.import_plan(feed(frequencies=FEED["frequencies"].replace("6:40", "6:08")), "out")
    assert "S1 2 min after RE" in found.broken[0]
    assert found.violations == ()


def test_railml_joins_parts_over_midnight():
    Path("t.xml").write_text(RAILML, encoding="iso-8859-2")
    (train,) = pesp.import_plan("t.xml", "out").day.trains
    assert [visit.station for visit in train.visits] == ["Łódź", "B", "C", "D"]
    assert [t / 60 - 1440 for t in event_times(train)] == [-10, 0, 0, 10, 12, 20]
    with pytest.raises(pesp.InputError, match="no train runs"):
        pesp.import_plan("t.xml", "out", date=datetime.date(2027, 1, 5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE r [<!ENTITY a "aa">]><railml>&a;</railml>', "entity"),
        ("<railml>" + "<a>" * 200, "100 levels"),
        ('{"nodes": ' + "[" * 100_000, "nests too deeply"),
        ("", "empty"),
        ("hello", "no format"),
    ],
)
def test_what_is_past_a_limit_is_refused(text, words):
    Path("source").write_text(text)
    with pytest.raises(pesp.InputError, match=words):
        pesp.import_plan("source", "out")
    assert not Path("out").exists()


def test_an_archive_that_unpacks_too_far_is_refused():
    with pytest.raises(pesp.InputError, match="256 MB"):
        pesp.import_plan(feed(stop_times=b" " * (2**28 + 1)), "out")


def damaged(text, draw):
    at = draw.randrange(len(text))
    piece = draw.choice(
        [b"", b"0", b"-", b"99999999999", b",", b";", b'"', b"\n", b"null", b"[]", b"x"]
    )
    return text[:at] + piece + text[at + draw.randrange(4) :]


@pytest.mark.parametrize("format", ["gtfs", "railml", "netzgrafik", "lintim", "xlsx"])
def test_damaged_input_gives_our_error(format):
    first = pesp.import_plan(feed(), "first")
    pesp.export(first.plan, first.timetable, format, "source", hours=(300, 600))
    files = sorted(filter(Path.is_file, Path("source").rglob("*"))) or [Path("source")]
    draw, refused = random.Random(format), 0
    for _ in range(ROUNDS):
        whole = (file := draw.choice(files)).read_bytes()
        if format == "gtfs":
            name = draw.choice(list(FEED))
            file.write_bytes(Path(feed(**{name: damaged(FEED[name].encode(), draw)})).read_bytes())
        else:
            file.write_bytes(damaged(whole, draw))
        try:
            pesp.import_plan("source", "out")
        except pesp.InputError:
            refused += 1
        file.write_bytes(whole)
    assert refused > ROUNDS // 10
