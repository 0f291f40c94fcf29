import shutil
from pathlib import Path

import pytest

IMPOSSIBLE = Path(__file__).parents[2] / "networks" / "impossible.toml"


@pytest.fixture
def plan():
    return Path(shutil.copy(IMPOSSIBLE, "plan.toml"))


def test_explain_says_no_with_each_rules_place(run, run_json, plan):
    conflict, lines = run_json("explain plan.toml", 1)["conflict"], plan.read_text().splitlines()
    for rule in conflict:
        number = int(rule["source"].removeprefix("plan.toml:").split(",")[0])
        assert lines[number - 1].strip()
    assert run_json("design plan.toml", 1)["conflict"] == conflict
    assert "cannot hold together" in run("explain plan.toml", 1).stdout
    assert run_json("explain shuttle.toml")["conflict"] == []
    assert "no cure" in run("explain plan.toml --cure tunnel", 2).stderr


def test_explain_takes_an_instance(run_json):
    Path("pair.txt").write_text("7; 1; 2; 5; 6; 1\n9; 2; 1; 5; 6; 1\n")
    assert [rule["activity"] for rule in run_json("explain pair.txt", 1)["conflict"]] == [7, 9]


def test_the_documented_way_from_the_impossible_plan_to_a_timetable(run, run_json, plan):
    assert [c["message"] for c in run_json("design plan.toml --relax", 1)["cures"]] == [
        "A loop at Ford."
    ]
    text = plan.read_text().replace('"Ford"\ntracks = 1', '"Ford"\ntracks = 2')
    plan.write_text(text)
    assert run_json("explain plan.toml", 1)["round"]["interval"] == 60
    assert len(run_json("design plan.toml --relax -o out")["relaxed"]) == 1
    run("check out/plan.toml out/timetable.csv")
    run("check plan.toml out/timetable.csv", 1)
    assert "# The ferry lands" in Path("out/plan.toml").read_text()
    run("design plan.toml --relax -o .")
    assert plan.read_text() == text
    run("check plan-amended.toml timetable.csv")
