import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest
from click.testing import CliRunner

import pesp
from pesp._cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)


def test_the_tutorial_leads_to_a_repaired_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in blocks("tutorial.md"):
        if kind == "toml":
            with open(re.match(r"# (\w+\.toml)", text)[1], "a", encoding="utf-8") as file:
                file.write(text)
        for line in text.splitlines() if kind == "sh" else ():
            result = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
            assert result.exit_code == ("exit status 1" in line), (line, result.output)
    day, repaired, final = (pesp.read_timetable(f"{n}.csv") for n in ("day", "repaired", "final"))
    assert day != repaired
    assert len(final.trains) == len(day.trains) + 1
    assert "Crossing" in Path("first/report.html").read_text(encoding="utf-8")


def test_the_examples_of_the_library_run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, code in blocks("api.md"):
        exec(code, names)
    assert capsys.readouterr().out.startswith(str(names["result"].stability.cycle_time))
    assert pesp.read_timetable("timetable.csv") == names["result"].timetable


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else ()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
        ]


def test_every_command_and_option_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = [f"pesp {name}" for name in app.commands]
    names += [p.opts[0] for c in app.commands.values() for p in c.params if p.opts[0][0] == "-"]
    assert [name for name in names if name not in text] == []


def test_the_schema_is_current_and_judges_plans():
    schema = json.loads((ROOT / "docs/plan.schema.json").read_text(encoding="utf-8"))
    assert schema == json.loads(CliRunner().invoke(app, "schema").stdout)
    for file in (ROOT / "networks").glob("*.toml"):
        jsonschema.validate(plan := tomllib.loads(file.read_text(encoding="utf-8")), schema)
    plan["lines"][0]["evry"] = 30
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(plan, schema)
