from pathlib import Path


def test_the_command_that_init_suggests_designs_the_starter_plan(run):
    suggestion = run("init").stdout.splitlines()[-1].strip()
    assert "#" in Path("plan.toml").read_text(encoding="utf-8")
    run(suggestion.removeprefix("pesp "))
    run("check plan.toml out/timetable.csv")


def test_init_takes_a_name_and_never_overwrites(run):
    assert "'my plan.toml'" in run("init 'my plan.toml'").stdout
    Path("my plan.toml").write_text("mine")
    assert "exists already" in run("init 'my plan.toml'", 2).stderr
    assert Path("my plan.toml").read_text() == "mine"
