import tomllib
from pathlib import Path

import pytest

import pesp
from pesp._plan.reader import plan_from_data
from pesp._timetable.times import event_times

NETWORKS = Path(__file__).parents[2] / "networks"

AWKWARD = {
    "period": 120,
    "step": 30,
    "stations": [{"id": "=A", "name": "=1+1"}, {"id": "B", "name": "Łódź, Fő <u>"}, {"id": "C"}],
    "sections": [{"between": ends, "run": 17.5} for ends in (["=A", "B"], ["B", "C"], ["C", "=A"])],
    "lines": [
        {"id": "Ring", "route": ["=A", "B", "C", "=A"], "every": 40, "one_way": True},
        {"id": "IC1", "route": ["C", "B"], "every": 120, "run_back": [18]},
        {"id": "=X", "route": ["=A", "B", "C"], "stops": ["=A", "C"], "every": 60},
    ],
    "fixed": [
        {"line": "IC1", "towards": "B", "at": "C", "departure": 70},
        {"line": "IC1", "towards": "C", "at": "B", "departure": 75},
    ],
}


@pytest.fixture(scope="session", params=["lakeside", "branch", "budapest-szob", "awkward"])
def example(request):
    """A plan with invented coordinates, and its timetable."""
    name = request.param
    data = (
        AWKWARD
        if name == "awkward"
        else tomllib.loads((NETWORKS / f"{name}.toml").read_text("utf-8"))
    )
    for k, station in enumerate(data["stations"]):
        station |= {"lat": 47 + k / 20, "lon": 8 - k % 3 / 20}
    for line in data["lines"]:
        line.pop("service", None)
    plan = plan_from_data(data)
    return plan, pesp.design(plan).timetable


@pytest.fixture
def runs():
    """What a timetable says, without the names of its trains."""
    return lambda timetable: sorted(
        (
            [(v.station, v.stop) for v in train.visits[1:-1]],
            train.visits[0].station,
            event_times(train),
        )
        for train in timetable.trains
    )
