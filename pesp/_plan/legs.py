"""Reading a line's way over the sections, and its running times."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from pesp._plan.draft import Draft
from pesp._plan.keys import RUN
from pesp._plan.model import Leg, Window
from pesp._toml.table import Setting, Table
from pesp._toml.words import listing, show


def read_legs(line: Table, route: list[str | None], draft: Draft) -> tuple[Leg, ...]:
    """The legs that can be read; all of them unless a problem is noted."""
    sections = [_section(line, i, *ends, draft) for i, ends in enumerate(pairwise(route))]
    if "run" in line:
        runs = _own_runs(line, sections, draft)
    else:
        runs = _section_runs(line, sections, draft)
    return tuple(
        _leg(run, draft.value("supplement", line, section), draft)
        for run, section in zip(runs, sections, strict=False)
        if run and run.value and section
    )


def _section(
    line: Table, index: int, here: str | None, there: str | None, draft: Draft
) -> Table | None:
    if here is None or there is None:
        return None
    key = line.at("route", index + 1)
    section = draft.sections.get(frozenset((here, there)))
    if here == there:
        draft.complain(key, f"repeats {show(here)}", "Name it once.")
    elif section is None and not draft.may_be_joined(here, there):
        draft.document.report(
            key,
            f"The route runs from {show(here)} to {show(there)}, but no section joins them.",
            f"Add [[sections]] with between = {show([here, there])}, "
            "or list every station that the line passes on the way.",
            shared=True,
        )
    return section


def _own_runs(line: Table, sections: list[Table | None], draft: Draft) -> list[Setting | None]:
    given, key = line["run"], line.at("run")
    if given is None:
        return []
    if not isinstance(given, list):
        runs: list[Setting | None] = [Setting(given, key)]
    elif len(sections) == 1 and len(given) == 2 and all(map(RUN.end.fits, line.raw["run"])):
        runs = [Setting(all(given) and RUN.read(line.raw["run"], key, draft.document), key)]
    else:
        runs = [Setting(window, (*key, i)) for i, window in enumerate(given)]
    if len(runs) == len(sections):
        return runs
    if all(sections):
        draft.complain(
            key,
            f"has {len(runs)} running time{'s' * (len(runs) != 1)}, "
            f"but the route has {len(sections)} section{'s' * (len(sections) != 1)}",
            "Give one entry for each section, a duration or a window, as in [8, [6, 8]].",
        )
    return []


def _section_runs(line: Table, sections: list[Table | None], draft: Draft) -> list[Setting | None]:
    bare = [section for section in sections if section and "run" not in section]
    if bare:
        names = listing((show(section["between"]) for section in bare), "and")
        fix = "Give the line a `run` list, or give each of these sections a `run`."
        draft.complain(line.key, f"has no running time on {names}", fix)
    return [Setting(section["run"], section.at("run")) if section else None for section in sections]


def _leg(run: Setting, supplement: float | None, draft: Draft) -> Leg:
    low, high = run.value
    window = Window(low, high)
    if supplement:
        window = _supplemented(low, high, supplement, draft.grid.step or 1)
    if supplement is not None:
        draft.grid.check_window(window, run.key)
    return Leg(window, low, high, supplement or 0, draft.document.place(run.key))


@lru_cache(maxsize=1024)
def _supplemented(low: int, high: int, percent: float, step: int) -> Window:
    factor = 1 + Fraction(str(percent)) / 100
    return Window(math.ceil(low * factor), math.ceil(high * factor / step) * step)
