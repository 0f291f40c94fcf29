"""Reading a line's way over the sections, and its running times."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from pesp._base.words import listing, show
from pesp._dynamics.model import RollingStock
from pesp._plan.derived import path_along, planned_times
from pesp._plan.draft import Draft
from pesp._plan.keys import RUN
from pesp._plan.model import Leg, Section, Window, with_supplement
from pesp._plan.rounding import rounded_along
from pesp._plan.stop_times import stop_times
from pesp._toml.table import Setting, Table

_AUTO = "auto"


class Way(NamedTuple):
    """A line's route, with the stations at which it stands, and its train."""

    route: list[str | None]
    stands: tuple[Collection[str], Collection[str]]
    """On the way out, and on the way back."""
    train: RollingStock | None
    symmetric: bool


def read_legs(
    line: Table, way: Way, track: Mapping[frozenset[str], Section], draft: Draft
) -> tuple[tuple[Leg, ...], tuple[Leg, ...]]:
    """Out and back, the legs that can be read; all of them unless a problem is noted."""
    sections = [_section(line, i, *ends, draft) for i, ends in enumerate(pairwise(way.route))]
    out = _own_runs(line, "run", sections, draft) if "run" in line else None
    out = _filled(line, [None] * len(sections) if out is None else out, sections, draft)
    back = out[::-1]
    if "run_back" in line:
        if line["one_way"]:
            draft.complain(line.at("run_back"), "cannot apply to a one-way line", "Remove it.")
        back = _filled(line, _own_runs(line, "run_back", sections, draft), sections[::-1], draft)
    derived: list[list[Leg]] = [[], []]
    if way.train and all(sections) and any(run and run.value == _AUTO for run in out + back):
        derived = _derived(line, way, [*filter(None, sections)], track, draft)

    added_out, added_back = stop_times(line, way.route, way.stands, way.symmetric, draft)

    def legs(runs: list[Setting | None], order: int, own: list[Leg]) -> tuple[Leg, ...]:
        added = added_out if order == 1 else added_back
        return tuple(
            replace(own[k], stop_time=added[k])
            if run.value == _AUTO
            else _leg(run, added[k], line, at, draft)
            for k, (run, at) in enumerate(zip(runs, sections[::order], strict=False))
            if run and run.value and at and (own or run.value != _AUTO)
        )

    legs_out = legs(out, 1, derived[0])
    legs_back = legs_out[::-1] if line["one_way"] else legs(back, -1, derived[1])
    return rounded_along(legs_out, legs_back, draft.grid.step or 1)


def _section(
    line: Table, index: int, here: str | None, there: str | None, draft: Draft
) -> Table | None:
    if here is None or there is None:
        return None
    key = line.at("route", index + 1)
    section = draft.sections.get(frozenset((here, there)))
    if here == there:
        draft.complain(key, f"repeats {draft.station(here)}", "Name it once.")
    elif section is None and not draft.may_be_joined(here, there):
        draft.document.report(
            key,
            f"The route runs from {draft.station(here)} to {draft.station(there)}, "
            "but no section joins them.",
            f"Add [[sections]] with between = {show([here, there])}, "
            "or list every station that the line passes on the way.",
            shared=True,
        )
    return section


def _own_runs(
    line: Table, name: str, sections: list[Table | None], draft: Draft
) -> list[Setting | None]:
    given, key = line[name], line.at(name)
    if given is None:
        return []
    if not isinstance(given, list):
        runs: list[Setting | None] = [Setting(given, key)]
    elif len(sections) == 1 and len(given) == 2 and all(map(RUN.end.fits, line.raw[name])):
        runs = [Setting(all(given) and RUN.read(line.raw[name], key, draft.document), key)]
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


def _filled(
    line: Table, runs: list[Setting | None], sections: list[Table | None], draft: Draft
) -> list[Setting | None]:
    """What the line leaves open comes from the section, or else stays to be derived."""
    found, bare = list(runs), []
    for k, (run, section) in enumerate(zip(runs, sections, strict=False)):
        if section is None or (run and run.value != _AUTO):
            continue
        if "run" in section:
            found[k] = Setting(section["run"], section.at("run"))
        elif "train" in line and (section["km"] or section.unreadable("km")):
            found[k] = Setting(_AUTO, line.at("train"))
        else:
            bare.append(show(section["between"]))
    if bare:
        fix = "Give the line a `run` list, or give each of these sections a `run`"
        fix += ", or its `km` for the line's train." if "train" in line else "."
        draft.complain(line.key, f"has no running time on {listing(bare, 'and')}", fix)
    return found


def _derived(
    line: Table,
    way: Way,
    sections: list[Table],
    track: Mapping[frozenset[str], Section],
    draft: Draft,
) -> list[list[Leg]]:
    """A symmetric line takes the slower direction's time on each section, both ways."""
    from pesp._dynamics.supplements import Stalls, rounded

    assert way.train is not None
    step, ways = draft.grid.step or 1, []
    for order, stands in zip((1,) if line["one_way"] else (1, -1), way.stands, strict=False):
        route = [id for id in way.route[::order] if id]
        path = path_along(track, route, [id in stands for id in route])
        percents = [line.get("supplement", track[frozenset(e)].supplement) for e in pairwise(route)]
        try:
            ways.append(planned_times(way.train, path, [*map(show, route)], percents))
        except Stalls as stall:
            draft.document.report(line.at("train"), *stall.args)
            return [[], []]
    lows = [rounded([time for time, _ in times], step) for times in ways]
    if way.symmetric and len(ways) == 2:
        both = zip(ways[0], ways[1][::-1], strict=True)
        low = rounded([max(out[0], back[0]) for out, back in both], step)
        lows = [low, low[::-1]]

    def leg(low: int, extra: float, section: Table) -> Leg:
        high = (
            low + math.ceil(low * (draft.value("stretch", line, section) or 0) / 100 / step) * step
        )
        percent, place = (
            draft.value("supplement", line, section),
            draft.document.place(line.at("train")),
        )
        return Leg(Window(low, high), max(1, low - int(extra)), high, percent or 0, place, True)

    found = [
        [leg(x, extra, at) for x, (_, extra), at in zip(low, times, sections[::order], strict=True)]
        for low, times, order in zip(lows, ways, (1, -1), strict=False)
    ]
    return [*found, []]


def _leg(run: Setting, stop_time: int, line: Table, section: Table, draft: Draft) -> Leg:
    supplement = draft.value("supplement", line, section)
    low, high = (written + stop_time for written in run.value)
    window = Window(low, high)
    if supplement:
        window = _supplemented(low, high, supplement, draft.grid.step or 1)
    if supplement is not None:
        draft.grid.check_window(window if supplement else Window(*run.value), run.key)
    place = draft.document.place(run.key)
    reserve = _reserve(run.value[0], draft.value("reserve", line))
    return Leg(window, low, high, supplement or 0, place, stop_time=stop_time, reserve=reserve)


@lru_cache(maxsize=4096)
def _reserve(written: int, percent: float | None) -> int:
    """Rounded up to a second, so that a short run has its share too. But no run takes no time."""
    if not percent:
        return 0
    return min(math.ceil(written * Fraction(str(percent)) / 100), written - 1)


def _supplemented(low: int, high: int, percent: float, step: int) -> Window:
    least, most = with_supplement(low, percent), with_supplement(high, percent)
    return Window(math.ceil(least), math.ceil(most / step) * step)
