"""Plans with an origin-destination table."""

from itertools import product

import pytest

import pesp
from pesp._plan.model import CallKey
from pesp._plan.reader import parse_plan
from pesp._timetable.journeys import journeys
from pesp._timetable.pattern import match
from tests.timetable.sketch import line, plan, timetable, train

TEXT = """demand = "od.csv"
[[stations]]
id = "A"
name = "Göd"
[[stations]]
id = "B"
"""


def pairs(**passengers):
    return [{"origin": k[0], "destination": k[1], "passengers": n} for k, n in passengers.items()]


def test_journeys_are_worked_out_as_by_hand():
    lines = line("R", "ABC", dwell=[1, 3]), line("S", "BD", every=30)
    network = plan(*lines, demand=pairs(AC=10, AD=30, DA=7))
    trains = train("r", "ABC", 50, 60, 63, 73), train("s", "BD", 2, 12), train("t", "BD", 32, 42)
    found = journeys(network, match(network, timetable(*trains)))
    assert (found.passengers, found.unserved, found.extra) == (40, 7, 10 * 2 + 30 * 28)
    assert (found.mean_time, found.mean_changes) == ((10 * 23 + 30 * 52) / 40, 0.75)
    assert found.worst[0] == pesp.Journey("A", "D", 30, 52, 1, 28)
    assert found.loads == {CallKey("R", 0, 0): 40, CallKey("R", 0, 1): 10, CallKey("S", 0, 0): 30}
    assert found.transfers == {(CallKey("R", 0, 1), CallKey("S", 0, 0)): (30, 32)}


def test_design_finds_the_change_that_matters(kernels):
    lines = line("R", "AB"), line("S", "BC"), line("T", "BD")
    result = pesp.design(plan(*lines, demand=pairs(AC=50, AD=3)), work_limit=5)
    assert (result.status, result.journeys.mean_time, result.journeys.extra) == ("optimal", 24, 0)


def test_design_agrees_with_enumeration_where_wishes_conflict(kernels):
    routes = {"R": "AB", "S": "BC", "T": "CA"}
    lines = [line(id, route, run=[3], every=12) for id, route in routes.items()]
    network = plan(*lines, period=12, demand=pairs(AC=5, BA=7, CB=2))
    losses = []
    for starts in product([0], range(12), range(12)):
        trains = (train(n, routes[n], t, t + 3) for n, t in zip(routes, starts, strict=True))
        losses.append(journeys(network, match(network, timetable(*trains))).extra)
    assert pesp.design(network, work_limit=0.2).journeys.extra == min(losses) > 0


def test_demand_replaces_the_built_in_weights_but_not_given_ones():
    lines = line("R", "AB"), line("S", "BC", passengers=7)
    assert [one.passengers for one in plan(*lines, demand=pairs(AC=1)).lines.values()] == [0, 7]


def test_a_table_is_read_as_a_spreadsheet_saves_it(tmp_path):
    rows = "Demand 2026\r\n\r\nPassengers;Origin;Destination\r\n1,5;Göd;B\r\n2;A;B\r\n9;B;B\r\n"
    (tmp_path / "od.csv").write_bytes(rows.encode("cp1250"))
    read = parse_plan(TEXT, str(tmp_path / "plan.toml"))
    assert read.demand == (("A", "B", 3.5),)
    assert read.files[1] == str(tmp_path / "od.csv")


def test_the_mistakes_of_the_plan_and_its_table_come_together(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nGod,B,1\nA,B,-2\n", "utf-8")
    with pytest.raises(pesp.InputError) as caught:
        parse_plan(TEXT + "trax = 2\n", str(tmp_path / "plan.toml"))
    places = [(p.place.file[-4:], p.place.line) for p in caught.value.problems]
    assert places == [("toml", 7), (".csv", 2), (".csv", 3)]


def test_a_table_outside_the_plans_folder_is_not_read(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nA,B,1\n")
    with pytest.raises(pesp.InputError, match="outside the plan's folder"):
        parse_plan(TEXT.replace("od.csv", "../od.csv"), str(tmp_path / "inner" / "plan.toml"))
