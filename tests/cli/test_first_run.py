import pytest

import pesp
from pesp import Progress

WAITING, DONE = Progress(1, 9.0, 2.0, compiling=True), Progress(2, 8.0, 2.0)
SUBPROBLEM = Progress(3, None, None)


@pytest.mark.parametrize(
    ("reports", "waited", "went_without"),
    [
        ([DONE], 0, 0),
        ([WAITING, WAITING, DONE], 1, 0),
        ([WAITING, WAITING, SUBPROBLEM], 1, 1),
    ],
)
def test_notes_say_what_is_awaited_and_whether_it_came_in_time(
    run, folder, monkeypatch, reports, waited, went_without
):
    def solve(instance, progress, **_):
        for report in reports:
            progress(report)
        return pesp.Solution("feasible", 8.0, 2.0, {1: 0, 2: 5}, 3.0)

    monkeypatch.setattr(pesp, "solve", solve)
    (folder / "pair.txt").write_text("1; 1; 2; 3; 9; 4\n")
    notes = run("solve pair.txt --json").stderr
    assert notes.count("is being compiled") == waited
    assert notes.count("without the compiled search") == went_without
