import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest

import pesp
from pesp._base.time_text import clock
from pesp._exchange.railml.reader import read_railml
from pesp._timetable.times import event_times

FAULTS = Path(__file__).parents[1] / "faults"
TUESDAY = datetime.date(2027, 3, 9)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def point(ocp, arrival="", departure="", attributes='ocpType="stop"', inside="", days=""):
    sides = {"arrival": arrival, "departure": departure}
    times = " ".join(f'{side}="{time}"' for side, time in sides.items() if time)
    return (
        f'<ocpTT ocpRef="{ocp}" {attributes}><times scope="scheduled" {times} {days}/>{inside}'
        "</ocpTT>"
    )


def hop(start, leaves, end, arrives):
    return point(start, departure=leaves) + point(end, arrives)


def part(id, points, period="all", attributes=""):
    return (
        f'<trainPart id="{id}" {attributes}><operatingPeriodRef ref="{period}"/>'
        f"<ocpsTT>{points}</ocpsTT></trainPart>"
    )


def train(number, *stages, attributes='type="operational"'):
    steps = ""
    for sequence, stage in enumerate(stages, 1):
        refs = "".join(f'<trainPartRef ref="{id}"/>' for id in stage.split())
        steps += f'<trainPartSequence sequence="{sequence}">{refs}</trainPartSequence>'
    return f'<train id="t{number}" trainNumber="{number}" {attributes}>{steps}</train>'


def period(id, attributes="", inside=""):
    return (
        f'<operatingPeriod id="{id}" timetablePeriodRef="y" {attributes}>{inside}</operatingPeriod>'
    )


def week(code, inside="", attributes=""):
    return f'<operatingDay operatingCode="{code}" {attributes}>{inside}</operatingDay>'


def imported(*elements, date=TUESDAY, ocps=""):
    """Of two weeks from Monday, 1 March, in which the second Tuesday is a holiday."""
    stations = "".join(f'<ocp id="{id}" code="{id}"/>' for id in "ABCD")
    Path("t.xml").write_text(
        f'<railml version="2.4">{stations}{ocps}<timetable>'
        '<timetablePeriod id="y" startDate="2027-03-01" endDate="2027-03-14">'
        '<holidays><holiday holidayDate="2027-03-09"/></holidays></timetablePeriod>'
        f"{period('all')}{period('tue', inside=week('0100000'))}"
        f"{period('wed', inside=week('0010000'))}{''.join(elements)}</timetable></railml>"
    )
    return pesp.import_plan("t.xml", "out", date=date)


def routes(found):
    """Capitals where a train stops."""
    return {
        train.name: "".join(v.station if v.stop else v.station.lower() for v in train.visits)
        for train in found.day.trains
    }


def times(found):
    return {t.name: " ".join(map(clock, event_times(t))) for t in found.day.trains}


def note(found, words):
    (text,) = [text for text in (*found.assumed, *found.dropped) if words in text]
    return text


AB, BC = hop("A", "08:00:00", "B", "08:10:00"), hop("B", "08:12:00", "C", "08:20:00")
CD, EARLY = hop("C", "08:22:00", "D", "08:30:00"), hop("A", "06:00:00", "B", "06:10:00")


def through(**middle):
    at_b = point("B", "08:10:00", "08:12:00", **middle)
    return point("A", departure="08:00:00") + at_b + point("C", "08:20:00")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bitmask", {"1": "AB", "2": "AB"}),
        ("parts", {"1": "AB", "2": "AB", "3": "BC", "4": "AB"}),
        ("special", {"1": "AB", "3": "AB"}),
        ("cancelled", {"1": "AB"}),
    ],
)
def test_only_what_runs_on_the_date_is_imported(name, expected):
    assert routes(pesp.import_plan(FAULTS / f"railml/{name}.xml", "out", date=TUESDAY)) == expected


def deviance(code, offset=0, ranking=1):
    return (
        f'<operatingDayDeviance operatingCode="{code}" holidayOffset="{offset}" '
        f'ranking="{ranking}"/>'
    )


def special(kind, first, last):
    return f'<specialService type="{kind}" startDate="2027-03-{first}" endDate="2027-03-{last}"/>'


@pytest.mark.parametrize(
    ("attributes", "inside", "expected"),
    [
        ('startDate="2027-03-08" bitMask="00000000110000"', "", [9, 10]),
        ('startDate="2027-03-08" endDate="2027-03-10" bitMask="101"', "", [8, 10]),
        ('bitMask="00000001000000"', week("1111111"), [8]),
        ("", week("1111100", deviance("0000000")), [8, 10, 11]),
        ("", week("0000001", deviance("1111111")), [9]),
        ("", week("0000000", deviance("1111111", -1) + deviance("0001000", 2)), [8, 11]),
        ("", week("0000000", deviance("0000000", 0, 2) + deviance("1111111", 0, 1)), [9]),
        ("", week("1000000") + week("1111111", attributes='startDate="2027-03-11"'), [8, 11]),
        ("", special("exclude", "09", "10"), [8, 11]),
        ("", special("include", "09", "10"), [9, 10]),
    ],
)
def test_an_operating_period_has_its_days(attributes, inside, expected):
    elements = period("p", attributes, inside), part("x", AB, "p"), part("other", EARLY)
    days = {day: imported(*elements, date=TUESDAY.replace(day=day)) for day in range(8, 12)}
    assert [day for day, found in days.items() if "x" in routes(found)] == expected


def test_a_part_has_exceptions_of_its_own():
    own = part("x", AB).replace(
        '"all"/>', f'"all">{special("exclude", "09", "09")}</operatingPeriodRef>'
    )
    assert routes(imported(own, part("other", EARLY))) == {"other": "AB"}


def test_a_train_whose_middle_does_not_run_is_two():
    found = imported(part("a", AB), part("b", BC, "wed"), part("c", CD), train(7, "a", "b", "c"))
    assert routes(found) == {"7": "AB", "7-2": "CD"}
    assert note(found, "only part of their way").endswith(": 7.")


@pytest.mark.parametrize(
    ("own_period", "days"),
    [("tue", 'departureDay="1" arrivalDay="1"'), ("tue", ""), ("wed", ""), ("offset", "")],
)
def test_each_way_to_write_midnight_gives_the_same_train(own_period, days):
    late = point("B", departure="00:02:00", days=days) + point("C", "00:10:00", days=days)
    found = imported(
        period("offset", 'dayOffset="1"', week("0100000")),
        part("a", hop("A", "23:40:00", "B", "23:58:00"), "tue"),
        part("b", late, own_period),
        train(7, "a", "b"),
    )
    assert times(found) == {"7": "23:40 23:58 24:02 24:10"}


def test_a_day_offset_moves_the_times():
    found = imported(period("p", 'dayOffset="1"', week("0100000")), part("x", EARLY, "p"))
    assert times(found) == {"x": "30:00 30:10"}


def test_a_train_that_starts_on_the_eve_has_the_next_operating_day():
    way = point("A", departure="23:50:00", days='departureDay="-1"') + point("B", "00:10:00")
    found = imported(part("x", way, "wed"), part("y", way.replace("23:50", "23:55"), "tue"))
    assert times(found) == {"x": "23:50 24:10"}


def test_times_of_several_zones_are_put_on_one_clock():
    found = imported(part("x", hop("A", "08:00:00+01:00", "B", "07:30:00Z")))
    assert times(found) == {"x": "8:00 8:30"}
    assert "UTC+01:00" in note(found, "zone")


def test_a_secondary_start_joins_its_train():
    found = imported(
        part("usual", AB, "wed"),
        part("other", hop("D", "07:50:00", "B", "08:10:00"), "tue"),
        part("rest", BC),
        train(7, "usual", "rest", attributes='type="operational" scope="primary"'),
        train(7, "other", attributes='type="operational" scope="secondaryStart"'),
    )
    assert routes(found) == {"7": "DBC"}


def test_commercial_trains_add_only_what_no_operational_one_runs():
    found = imported(
        *(part(id, way) for id, way in {"a": AB, "a2": AB, "b": BC, "c": CD}.items()),
        train(1, "a", "b", "c", attributes='type="commercial"'),
        train(2, "a2", attributes='type="commercial"'),
        train(7, "a"),
    )
    assert routes(found) == {"7": "AB", "1": "BCD"}


@pytest.mark.parametrize(
    ("on_train", "on_part", "expected"),
    [('cancellation="1"', "", {}), ("", 'cancellation="true"', {"7": "AB"})],
)
def test_what_is_cancelled_does_not_come_back_as_a_commercial_train(on_train, on_part, expected):
    found = imported(
        part("other", EARLY),
        part("a", AB),
        part("b", BC, attributes=on_part),
        train(1, "a", "b", attributes='type="commercial"'),
        train(7, "a", "b", attributes=f'type="operational" {on_train}'),
    )
    assert routes(found) == {"other": "AB", **expected}
    assert note(found, "Cancelled").endswith(": 7.")


def test_a_cancelled_end_shortens_the_train():
    way = through() + point("D", "08:30:00", attributes='ocpType="stop" cancellation="true"')
    assert routes(imported(part("x", way))) == {"x": "ABC"}


@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ({"attributes": 'ocpType="stop" cancellation="true"'}, "AbC"),
        ({"inside": '<stopDescription commercial="0"/>'}, "AbC"),
        ({"inside": '<stopDescription commercial="true" operatingPeriodRef="wed"/>'}, "AbC"),
        ({"inside": '<stopDescription commercial="true" operatingPeriodRef="tue"/>'}, "ABC"),
        ({"attributes": ""}, "ABC"),
    ],
)
def test_a_point_is_a_stop_only_where_passengers_are_served(middle, expected):
    assert routes(imported(part("x", through(**middle)))) == {"x": expected}


def test_a_typical_day_has_the_stops_of_the_date_that_it_names():
    stop = '<stopDescription commercial="true" operatingPeriodRef="later"/>'
    later = period("later", 'startDate="2027-03-03"')
    found = imported(later, part("x", through(inside=stop)), date=None)
    assert routes(found) == {"x": "ABC"}


def hourly(way, attributes=""):
    return [part(f"p{h}", way.replace("08:", f"0{h}:"), attributes=attributes) for h in (6, 7, 8)]


def test_an_empty_run_has_no_stops():
    found = imported('<category id="e" deadrun="true"/>', *hourly(through(), 'categoryRef="e"'))
    assert set(routes(found).values()) == {"abc"}
    assert found.violations == ()


def test_tracks_and_least_dwells_are_read():
    inside = '<stopDescription><stopTimes minimalTime="PT2M"/></stopDescription>'
    found = imported(*hourly(through(attributes='ocpType="stop" trackInfo="2a"', inside=inside)))
    assert [visit.track for visit in found.day.trains[0].visits] == [None, "2a", None]
    assert next(found.plan.courses()).calls[1].dwell.low == 120


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        (part("x", through(inside='<stopDescription onOff="off"/>')), "own are lost: x"),
        (part("x", through(inside='<stopDescription stopOnRequest="true"/>')), "made at: B"),
        (part("x", through(inside="<connections/>")), "connections"),
        (part("x", through(attributes='shuntingTime="PT1M"')), "ocpTT/@shuntingTime"),
        (part("x", AB) + "<trainGroups/>", "trainGroups"),
        (part("x", AB, "lost"), "run daily: lost"),
        (part("x", AB.replace("scheduled", "actual")), "count: actual"),
        (part("x", AB) + part("y", AB), "as another: y"),
        (part("x", AB + point("C")), "after the last of these trains: x"),
        (part("x", AB.replace('"B"', '"B1"')), "parent ocp: B1"),
        (part("a", AB) + part("c", CD) + train(7, "a", "c"), "do not meet"),
    ],
)
def test_what_is_not_read_is_named(elements, words):
    assert note(imported(elements, ocps='<ocp id="B1" parentOcpRef="B"/>'), words)


@pytest.mark.parametrize(
    ("attributes", "inside", "words"),
    [
        ('bitMask="1x"', "", "bitMask"),
        ('dayOffset="one"', "", "dayOffset"),
        ("", week("Mo-Fr"), "operatingCode"),
        ("", special("skip", "09", "09"), "include or exclude"),
    ],
)
def test_a_calendar_that_cannot_be_read_is_refused(attributes, inside, words):
    with pytest.raises(pesp.InputError, match=words):
        imported(period("p", attributes, inside), part("x", AB, "p"))


def test_a_wait_is_exported_as_a_stop_that_is_not_commercial():
    plan = pesp.read_plan(FAULTS / "export/wait.toml")
    pesp.export(plan, pesp.design(plan).timetable, "railml", "wait.xml")
    points = ElementTree.parse("wait.xml").find(".//{*}ocpsTT")
    assert [(p.get("ocpType"), p.find("{*}stopDescription").get("commercial")) for p in points] == [
        ("stop", "true"),
        ("stop", "false"),
        ("stop", "true"),
    ]
    call = next(pesp.import_plan("wait.xml", "out").plan.courses()).calls[1]
    assert (call.stop, call.dwell.high) == (False, 240)


def splitting(*trains, numbers=("", "")):
    """Two portions run from A to B together, of which the second has a wrong time of its own."""
    one, other = (f'trainNumber="{number}"' for number in numbers)
    return imported(
        part("a", AB, attributes=one),
        part("a2", AB.replace("08:10", "08:09"), attributes=other),
        part("b", BC, attributes=one),
        part("b2", hop("B", "08:15:00", "D", "08:40:00"), attributes=other),
        *trains,
    )


THROUGH = (
    train(1, "a", "b", attributes='type="commercial"'),
    train(2, "a2", "b2", attributes='type="commercial"'),
)


@pytest.mark.parametrize(
    "operated",
    [
        (train(7, "a a2", "b"), train(8, "b2")),
        (train(7, "a a2", "b2"), train(8, "b")),
        (train(7, "a a2"), train(8, "b"), train(9, "b2")),
    ],
)
@pytest.mark.parametrize("commercial", [True, False])
def test_each_portion_is_a_train_over_its_whole_way_with_the_common_times(operated, commercial):
    found = splitting(*operated, *THROUGH) if commercial else splitting(*operated, numbers="12")
    assert routes(found) == {"1": "ABC", "2": "ABD"}
    assert times(found) == {"1": "8:00 8:10 8:12 8:20", "2": "8:00 8:10 8:15 8:40"}


def test_a_portion_whose_way_the_file_does_not_show_starts_where_it_is_split_off():
    found = splitting(train(7, "a a2", "b"), train(8, "b2"))
    assert routes(found) == {"7": "ABC", "8": "BD"}
    assert note(found, "coupled are one train").endswith(": 7.")


def rostered(blocks, circulations=""):
    """The forms of x, y, z and w, which shuttle between A and B. A block is a word of them."""
    ways = {"x": "AB", "y": "BA", "z": "AB", "w": "BA"}
    parts = (
        part(id, hop(start, f"1{k}:00:00", end, f"1{k}:10:00"))
        for k, (id, (start, end)) in enumerate(ways.items())
    )
    roster = '<blockPart id="pf" mission="fuelling"/>'
    roster += "".join(f'<blockPart id="p{id}" trainPartRef="{id}"/>' for id in ways)
    for block in blocks.split():
        steps = [
            f'<blockPartSequence sequence="{k}"><blockPartRef ref="p{id}"/></blockPartSequence>'
            for k, id in enumerate(block, 1)
        ]
        roster += f'<block id="{block}">{"".join(reversed(steps))}</block>'
    imported(*parts, f"<rosterings><rostering>{roster}{circulations}</rostering></rosterings>")
    return read_railml("t.xml", TUESDAY)


def circulation(block, following, days="all", next_days="all"):
    return (
        f'<circulation blockRef="{block}" operatingPeriodRef="{days}" '
        f'nextBlockRef="{following}" nextOperatingPeriodRef="{next_days}"/>'
    )


@pytest.mark.parametrize(
    ("blocks", "circulations", "forms"),
    [
        ("xfy zw", "", {"x": "y", "z": "w"}),
        ("xy zw", circulation("xy", "zw") + circulation("zw", "xy"), dict(["xy", "yz", "zw"])),
        ("xy zw", circulation("xy", "zw", "tue", "wed"), {"x": "y", "z": "w"}),
        ("xy xw", circulation("xy", "xy", "wed") + circulation("xw", "xw", "tue"), {"x": "w"}),
        ("x f y", circulation("x", "f") + circulation("f", "y"), {"x": "y"}),
        ("x f", circulation("x", "f") + circulation("f", "f"), {}),
    ],
)
def test_a_roster_gives_each_vehicle_its_next_train_of_the_day(blocks, circulations, forms):
    assert rostered(blocks, circulations).forms == forms


def test_a_roster_that_goes_on_elsewhere_or_nowhere_costs_a_note():
    source = rostered("xz", circulation("xz", "lost"))
    assert source.forms == {}
    assert "end of the last: x to z." in str(source.dropped)
    assert "the file lacks: lost." in str(source.dropped)
