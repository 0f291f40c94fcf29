"""Notes on keys that are accepted but have no effect where they stand."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from pesp._base.words import tidy
from pesp._plan.draft import Draft
from pesp._plan.idle_services import idle_services
from pesp._plan.idle_track import idle_track
from pesp._plan.idle_values import Idle, idle_values
from pesp._plan.model import Plan
from pesp._toml.table import Table

_PROFILE = ("speed", "gradient", "curves", "temporary")


def note_idle_keys(plan: Plan, draft: Draft) -> None:
    """Keys that are idle for one reason make one note."""
    finders = (idle_values, _of_stations, _of_positions, _of_lines, _of_trains, _of_demands)
    for find in (*finders, idle_services, idle_track):
        for key, reason, fix in find(plan, draft):
            message = f"{draft.document.name(key)} {reason}."
            draft.document.note(key, message, fix, kind=f"{reason} {fix}")


def _of_stations(plan: Plan, draft: Draft) -> Iterator[Idle]:
    routes = [course for line in plan.lines.values() for course in line.stopping_patterns]
    served = {call.station for route in routes for call in route.calls if call.stop}
    passed = {call.station for route in routes for call in route.calls[1:-1]}
    neighbours = Counter(id for section in plan.sections.values() for id in section.between)
    for id, table in draft.stations.items():
        if "hub" in table and id not in served:
            reason = "has no effect: no line stops there"
            yield Idle(table.at("hub"), reason, "Remove it, or let a line stop there.")
        if "priority" in table and "hub" not in table:
            reason = "has no effect: it ranks a hub, and the station is none"
            yield Idle(table.at("priority"), reason, "Remove it, or give the station a `hub`.")
        if table["overtaking"] and plan.stations[id].tracks == 1:
            reason = "has no effect: no train can pass another on the station's one track"
            yield Idle(table.at("overtaking"), reason, "Remove it, or raise `tracks`.")
        elif "overtaking" in table and neighbours[id] < 2 and id not in passed:
            reason = "has no effect: no train runs through the station"
            yield Idle(table.at("overtaking"), reason, "Remove it.")


def _of_positions(plan: Plan, draft: Draft) -> Iterator[Idle]:
    all_drawn = all("x" in table and "y" in table for table in draft.stations.values())
    for table in draft.stations.values():
        for name, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
            if name in table and other not in table:
                yield Idle(table.at(name), f"has no effect without `{other}`", f"Add `{other}`.")
        if "x" in table and "y" in table and not all_drawn:
            reason = "has no effect on diagrams until every station has `x` and `y`"
            yield Idle(table.at("x"), reason, "Give them to the other stations too.")


def _of_lines(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for id, table in draft.lines.items():
        route = plan.lines[id].courses[0].route
        signalled = any(plan.section(*way).signals for way in pairwise(route))
        measured = any(plan.stations[at].platforms or plan.stations[at].layout for at in route)
        if table["length"] and not (signalled or measured):
            reason = "has no effect: its route has no `platforms`, layout or signals"
            yield Idle(table.at("length"), reason, "Remove it, or give the platforms' lengths.")
        for at, pin in (table["track"] or {}).items():
            if table["one_way"] and isinstance(pin, list) and len(set(pin)) == 2:
                reason = "has no effect: a one-way line has no way back"
                yield Idle(table.at("track", at, 1), reason, "Name one track.")


def _of_trains(plan: Plan, draft: Draft) -> Iterator[Idle]:
    """A plan without lines has its trains and profiles for extra trains alone."""
    named = {tidy(t["train"]) for t in draft.lines.values() if isinstance(t["train"], str)}
    own = [table["train"] for table in draft.lines.values() if isinstance(table["train"], Table)]
    for table in (*draft.root.tables("trains"), *own):
        if "driven_mass" in table and table["adhesion"] is False:
            reason = "has no effect with `adhesion = false`"
            yield Idle(table.at("driven_mass"), reason, "Remove one of the two.")
    if not plan.lines:
        return
    for table in draft.root.tables("trains"):
        if table["id"] not in named:
            reason = "is the `train` of no line, so only an extra train can use it"
            yield Idle(table.key, reason, "Name it as a line's `train`, or remove it.")
    with_trains = [line.courses[0].route for line in plan.lines.values() if line.train]
    driven = {frozenset(ends) for route in with_trains for ends in pairwise(route)}
    for ends, table in draft.sections.items():
        given = [name for name in _PROFILE if name in table]
        if given and ends not in driven:
            reason = "has no effect on the lines: none on the section has a `train`"
            fix = "Give a line a `train`, or keep it for extra trains."
            yield Idle(table.at(given[0]), reason, fix)


def _of_demands(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for table in draft.root.tables("connections"):
        if "priority" in table and "time" not in table and not table["cross_platform"]:
            reason = "has no effect: a connection without `time` is a wish, and never given up"
            yield Idle(table.at("priority"), reason, "Add a `time`, or weigh it by `passengers`.")
    for fixed in plan.fixed:
        line = plan.lines[fixed.call.line]
        if (fixed.time.high or 0) - fixed.time.low >= line.every + line.tolerance:
            reason = "has no effect: a window as long as the line's interval always holds a train"
            yield Idle(fixed.place.key, reason, "Narrow it, or remove it.")
