import ast
import re
from pathlib import Path

import pytest

import pesp

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_each_export_is_what_a_type_checker_takes_it_for():
    tree = ast.parse(Path(pesp.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    typed = {a.name: n.module for n in imports if n.module.startswith("pesp.") for a in n.names}
    assert typed == {name: getattr(pesp, name).__module__ for name in pesp.__all__}


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="desing"):
        pesp.desing  # noqa: B018


def test_every_export_is_documented():
    assert [name for name in dir(pesp) if not re.search(rf"`(pesp\.)?{name}\b", PAGE)] == []


def test_solve_reads_a_path_and_prints_nothing(tmp_path, capfd):
    (tmp_path / "pair.txt").write_text("2 2 10\n1; 1; 2; 2; 6; 1\n2; 2; 1; 3; 5; 4\n")
    solution = pesp.solve(pesp.read_instance(tmp_path / "pair.txt"))
    assert (solution.status, solution.objective) == ("optimal", 4 * 1 + 1 * 4)
    assert (solution.times[2] - solution.times[1]) % 10 == 6
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("read", ["read_plan", "read_timetable", "read_instance"])
def test_a_missing_file_is_an_input_error(read, tmp_path):
    with pytest.raises(pesp.InputError) as raised:
        getattr(pesp, read)(tmp_path / "missing")
    (problem,) = raised.value.problems
    assert problem.place.file == str(tmp_path / "missing")
