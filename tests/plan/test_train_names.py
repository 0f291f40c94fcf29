import pytest

from pesp import Plan
from pesp._page.svg import short_train
from pesp._plan.naming import station_id
from pesp._plan.train_names import day_name, is_named_after, pattern_name


def shuttle(line, first, last, **keys):
    return Plan.from_dict(
        {
            "stations": [{"id": "a1", "name": first}, {"id": "b2", "name": last}],
            "sections": [{"between": ["a1", "b2"], "run": 5}],
            "lines": [{"id": line, "route": ["a1", "b2"]}],
            **keys,
        }
    )


@pytest.mark.parametrize(
    ("line", "first", "last", "out", "back"),
    [
        ("S7", "Monza", "Lecco", "S7-Lecco-1", "S7-Monza-1"),
        ("S1 Lodi-Saronno", "Lodi", "Saronno", "S1 Lodi-Saronno-1", "S1 Saronno-Lodi-1"),
        ("S1 Lodi-Saronno 2", "Lodi", "Saronno", "S1 Lodi-Saronno 2-1", "S1 Saronno-Lodi 2-1"),
        ("Como-Rho peak", "COMO LAGO", "RHO FIERA", "Como-Rho peak-1", "Rho-Como peak-1"),
        ("Elm N-Elm S", "Elm, N", "Elm (Fir) S", "Elm N-Elm S-1", "Elm S-Elm N-1"),
        ("Elm-Elm", "Elm N", "Elm S", "Elm-Elm-Elm S-1", "Elm-Elm-Elm N-1"),
        ("R Ash-Oak-Fir", "Ash-Oak", "Fir", "R Ash-Oak-Fir-1", "R Fir-Ash-Oak-1"),
        ("S1 Saronno", "Lodi", "Saronno", "S1 Saronno-1", "S1 Saronno-Lodi-1"),
        ("R", 'Elm, "West"', "Fir@2=3\n;x", "R-Fir 2 3 x-1", "R-Elm West-1"),
        ("R", "Elm", "Elm", "R-b2-1", "R-a1-1"),
        ("R", "Elm", "Fir " * 20, "R-Fir Fir Fir Fir Fir Fir Fir-1", "R-Elm-1"),
    ],
)
def test_a_train_is_named_after_its_destination_once(line, first, last, out, back):
    plan = shuttle(line, first, last, use_names=True)
    there, home = plan.courses()
    assert [pattern_name(plan, course, 1, ()) for course in (there, home)] == [out, back]
    assert is_named_after(plan, there, out)
    assert not is_named_after(plan, there, back)


def test_a_name_that_is_taken_gets_a_prime():
    plan = shuttle("S7", "Monza", "Lecco", use_names=True)
    assert day_name(plan, next(plan.courses()), 25_500, {"S7-Lecco-0705"}) == "S7-Lecco-0705'"


def test_a_name_that_is_another_stations_id_goes_to_the_id():
    plan = shuttle("R", "B2", "Fir", use_names=True)
    assert station_id(plan, "B2") == "b2"
    assert station_id(plan, plan.stations["a1"].label) == "a1"


def test_a_diagram_shortens_the_destination_and_keeps_the_time():
    assert short_train("S8-Milano Porta Garibaldi-0606", 18) == "S8-Milano Po\u2026-0606"
