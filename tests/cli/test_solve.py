from pathlib import Path

import pytest

# The circuit needs 10 steps and its lower bounds give 8. The cheapest activity takes one
# more step, and the next cheapest the other: 1 + 2.
TRIANGLE = "3 3 10\n1; 1; 2; 2; 3; 1\n2; 2; 3; 3; 5; 2\n3; 3; 1; 3; 6; 5\n"


@pytest.fixture(autouse=True)
def triangle(folder):
    Path("triangle.txt").write_text(TRIANGLE)


def test_solve_writes_the_optimal_times(run_json):
    result = run_json("solve triangle.txt -o times.txt")
    assert (result["status"], result["objective"], result["bound"]) == ("optimal", 3, 3)
    lines = Path("times.txt").read_text().splitlines()
    times = dict(map(int, line.split(";")) for line in lines)
    assert [(times[b] - times[a]) % 10 for a, b in ((1, 2), (2, 3), (3, 1))] == [3, 4, 3]


def test_an_infeasible_instance_exits_with_1(run):
    Path("tight.txt").write_text("2 2 10\n1; 1; 2; 2; 3; 1\n2; 2; 1; 2; 3; 1\n")
    assert "infeasible" in run("solve tight.txt -o times.txt", 1).stdout.lower()
    assert not Path("times.txt").exists()


def test_solve_improves_on_a_start_and_mends_a_broken_one(run):
    Path("worse.txt").write_text("1; 0\n2; 2\n3; 5\n")
    Path("broken.txt").write_text("1; 0\n2; 0\n3; 0\n")
    result = run("solve triangle.txt --start worse.txt --json")
    assert '"objective": 3.0' in result.stdout
    assert '"objective": 3.0' in run("solve triangle.txt --start broken.txt --json").stdout


def test_solve_never_overwrites_its_instance(run):
    assert "overwrite" in run("solve triangle.txt -o triangle.txt", 2).stderr
    assert Path("triangle.txt").read_text() == TRIANGLE


def test_a_built_network_solves_to_the_objective_of_design_less_its_constant(
    run, run_json, edit_plan
):
    edit_plan("run = 9", "run = 13")
    assert "pesp solve network" in run("build edited.toml -o network").stdout
    constant = run_json("build edited.toml -o network")["constant"]
    solved, designed = run_json("solve network"), run_json("design edited.toml")
    assert solved["status"] == designed["status"] == "optimal"
    assert solved["objective"] + constant == pytest.approx(designed["objective"])
    assert solved["objective"] > 0


def test_the_lintim_toy_reaches_its_known_optimum(run_json, data):
    assert run_json(f"solve '{data}/lintim/toy'")["objective"] == 1030
