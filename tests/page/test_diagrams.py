import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import pesp
from pesp._page.corridors import corridors
from pesp._page.svg import apart
from pesp._plan.reader import plan_from_data
from pesp._timetable.times import shifted
from tests.support.tiny_plans import tiny_plan

SVG = "{http://www.w3.org/2000/svg}"


def saved(folder, pattern):
    return ElementTree.parse(next(folder.glob(pattern))).getroot()


def test_a_path_is_to_scale_in_time_and_in_km(designed, tmp_path):
    plan, timetable = designed("lakeside")
    pesp.report(plan, timetable, tmp_path / "page.html", svg=tmp_path)
    train = timetable.trains[0]
    groups = saved(tmp_path, "paths-1-*.svg").iter(f"{SVG}g")
    group = next(g for g in groups if (g.findtext(f"{SVG}title") or "").startswith(train.name))
    points = [[*map(float, p.split())] for p in group[1].get("d")[1:].split("L")]
    (left, top), (x, y), (right, bottom) = points[0], points[1], points[-1]
    km = [plan.section(a.station, b.station).km for a, b in pairwise(train.visits)]
    start, end = train.visits[0].departure, train.visits[-1].arrival
    assert (y - top) / (bottom - top) == pytest.approx(km[0] / sum(km), abs=0.002)
    share = (train.visits[1].arrival - start) / (end - start)
    assert (x - left) / (right - left) == pytest.approx(share, abs=0.002)


def test_the_network_graph_has_each_minute_at_its_node(designed, tmp_path):
    plan, timetable = designed("lakeside")
    pesp.report(plan, timetable, tmp_path / "page.html", svg=tmp_path)
    texts = list(saved(tmp_path, "network-*.svg").iter(f"{SVG}text"))
    at = {text: complex(float(text.get("x")), float(text.get("y"))) for text in texts}
    nodes = [text for text in texts if "large" in text.get("class", "")]
    drawn = {
        (min(nodes, key=lambda n: abs(at[n] - at[t])).text, "bold" in t.get("class"), int(t.text))
        for t in texts
        if re.fullmatch(r"\d\d", t.text)
    }
    wanted = {
        (plan.stations[visit.station].name, leaves, time // 60 % 60)
        for train in timetable.trains
        for visit in train.visits
        for leaves, time in ((False, visit.arrival), (True, visit.departure))
        if time is not None and train.name.endswith("-1")
    }
    assert drawn == wanted


def test_a_broken_timetable_is_drawn_with_its_conflicts(designed, tmp_path):
    plan, timetable = designed("branch")
    late = replace(timetable, trains=(shifted(timetable.trains[0], 300), *timetable.trains[1:]))
    assert pesp.report(plan, late, tmp_path / "page.html") == pesp.check(plan, late) != []
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert 'class="conflict"' in page
    assert 'id="stability"' not in page


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_is_drawn_with_every_section_on_a_corridor(seed, tmp_path):
    plan = plan_from_data(tiny_plan(seed))
    if (timetable := pesp.design(plan).timetable) is None:
        return
    pesp.report(plan, timetable, tmp_path / "page.html", svg=tmp_path)
    assert all(
        ElementTree.parse(file).getroot().tag == f"{SVG}svg" for file in tmp_path.glob("*.svg")
    )
    assert not re.search(r"\b(nan|inf)\b", (tmp_path / "page.html").read_text(encoding="utf-8"))
    used = {frozenset(ends) for course in plan.courses() for ends in pairwise(course.route)}
    assert {frozenset(e) for route in corridors(timetable.trains) for e in pairwise(route)} == used


def test_labels_move_apart_by_as_little_as_they_can():
    assert apart([0, 50, 52, 54, 99], 10, 5, 95) == [5, 42, 52, 62, 95]
