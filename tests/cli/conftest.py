import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from pesp._cli.app import app

SHUTTLE = """\
format = 1
name = "Shuttle"
period = 60
stations = [{ id = "A", name = "Alder" }, { id = "B", name = "Bükk" }, { id = "C", name = "Cedar" }]
sections = [{ between = ["A", "B"], run = 9, tracks = 1 }, { between = ["B", "C"], run = 12 }]

[[lines]]
id = "S1"
route = ["A", "B", "C"]
every = 30

[[fixed]]
line = "S1"
towards = "C"
at = "A"
departure = 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The current folder, which holds shuttle.toml."""
    monkeypatch.chdir(tmp_path)
    Path("shuttle.toml").write_text(SHUTTLE, encoding="utf-8")
    return tmp_path


@pytest.fixture
def run():
    """Run a command line, and insist on its exit status."""

    def run(line, status=0):
        result = CliRunner().invoke(app, line, prog_name="pesp", env={"PESP_DEBUG": ""})
        assert result.exit_code == status, result.output
        assert result.exception is None or isinstance(result.exception, SystemExit)
        return result

    return run


@pytest.fixture
def run_json(run):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda line, status=0: json.loads(
        run(f"{line} --json", status).stdout, parse_constant=refuse
    )


@pytest.fixture
def designed(run):
    """The shuttle's timetable, in out/timetable.csv."""
    run("design shuttle.toml -o out --json")
    return Path("out/timetable.csv")


@pytest.fixture
def edit_plan():
    def edit(old, new):
        assert old in SHUTTLE
        Path("edited.toml").write_text(SHUTTLE.replace(old, new), encoding="utf-8")

    return edit
