"""Notes on keys of stops, spacings, couplings and shared turns that have no effect."""

from collections.abc import Iterator
from itertools import combinations

from pesp._plan.draft import Draft
from pesp._plan.idle_values import Idle
from pesp._plan.line_groups import pools
from pesp._plan.model import Plan


def idle_services(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for find in (_of_lines, _of_directions, _of_spacings, _of_couplings, _of_turns):
        yield from find(plan, draft)


def _of_lines(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for id, table in draft.lines.items():
        line, out = plan.lines[id], plan.lines[id].courses[0]
        if 0 < line.tolerance < plan.step:
            reason = "has no effect on a design: it is less than one `step`"
            yield Idle(table.at("tolerance"), reason, "Raise it, or make the `step` shorter.")
        reversing = {call.station for call in out.calls if call.reversing}
        for number, at in enumerate(table["reverses_at"] or ()):
            if at not in reversing:
                reason = "has no effect: reversing takes no time there"
                fix = "Give the line or the station a time for `reversing`."
                yield Idle(table.at("reverses_at", number), reason, fix)
        for name, usable in (("set_down_only", out.route[:-1]), ("pick_up_only", out.route[1:])):
            for number, at in enumerate(table[name] or ()):
                if at not in usable:
                    reason = "has no effect: at that end of the route, it is so anyway"
                    yield Idle(table.at(name, number), reason, "Remove it.")


def _of_directions(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for id, table in draft.lines.items():
        if "stops_back" in table and not plan.lines[id].one_way_stops:
            reason = "has no effect: the way out has the same stops"
            yield Idle(table.at("stops_back"), reason, "Remove it.")
        for hours in table.tables("service"):
            if "towards" in hours and table["one_way"]:
                reason = "has no effect: a one-way line has only that direction"
                yield Idle(hours.at("towards"), reason, "Remove it.")


def _of_spacings(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for spacing, table in zip(plan.spacings, draft.root.tables("spacing"), strict=True):
        if spacing.tolerance is None and not spacing.passengers:
            reason = "has no effect: it is a wish, and no passengers wait"
            yield Idle(table.key, reason, "Give it a `tolerance`, or `passengers`.")
        elif spacing.tolerance is None and "priority" in table:
            reason = "has no effect: a spacing without `tolerance` is a wish, and never given up"
            fix = "Add a `tolerance`, or weigh it by `passengers`."
            yield Idle(table.at("priority"), reason, fix)
        if not all(plan.can_meet(*two) for two in combinations(spacing.lines, 2)):
            reason = "has lines that are never under way together, and spaces them as if they were"
            yield Idle(table.at("lines"), reason, "Give each time of the day a table of its own.")


def _of_couplings(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for coupling, table in zip(plan.couplings, draft.root.tables("couplings"), strict=True):
        portions = [(start, run.legs) for run in coupling.runs for start in run.starts]
        happens = {
            "join": any(start.position for start, _ in portions),
            "split": any(s.position + legs < len(plan.course(s).legs) for s, legs in portions),
        }
        for name in ("split", "join"):
            if table.get(name, 0) and not happens[name]:
                reason = "has no effect: it counts only between the ends of a portion's route"
                fix = "Remove it. A wait at the end of a route is a `turnaround`."
                yield Idle(table.at(name), reason, fix)


def _of_turns(plan: Plan, draft: Draft) -> Iterator[Idle]:
    for pool in pools(plan):
        out, *back = plan.lines[pool.lines[0]].courses
        if len(pool.lines) == 1 and not (back and out.route[0] == out.route[-1]):
            reason = "has no effect: it names one line, which turns there anyway"
            yield Idle(pool.place.key, reason, "Name the lines that share its vehicles.")
