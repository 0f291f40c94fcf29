"""Reading [[couplings]]: lines that run a part of their way as one train."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from pesp._base.time_text import minutes
from pesp._base.words import listing, show
from pesp._plan.draft import Draft
from pesp._plan.model import CallKey, CoupledRun, Coupling, Course, Line, Window
from pesp._toml.locator import KeyPath
from pesp._toml.table import Table

_ROOM = 5 * 60
"""For each further portion, by how much a dwell that is raised may exceed its new minimum."""


def read_couplings(
    lines: Mapping[str, Line], draft: Draft
) -> tuple[tuple[Coupling, ...], dict[str, Line]]:
    """The couplings, and the lines with the time to split and to join in their dwells."""
    couplings, tables, changed = [], [], dict(lines)
    for table in draft.root.tables("couplings"):
        portions = sorted(draft.lines_named(table, lines, least=2), key=lambda line: line.every)
        ends = _ends(table, draft)
        if not (portions and ends and _intervals_fit(table, portions, draft)):
            continue
        runs = _runs(table, portions, ends, draft)
        tables.append(table)
        couplings.append(Coupling(tuple(line.id for line in portions), ends, runs, table.place))
    trains = _trains_by_leg(couplings)
    for table, coupling in zip(tables, couplings, strict=True):
        for run in coupling.runs:
            for name, leg in (("join", -1), ("split", run.legs)):
                beyond = {start.further(leg) for start in run.starts}
                if not any(beyond <= train for train in trains[min(beyond)]):
                    _raise_dwells(table, name, run, changed, draft)
    _check_common_trains(couplings, lines, draft)
    return tuple(couplings), changed


def _ends(table: Table, draft: Draft) -> tuple[str, str] | None:
    ends = draft.station_ids(table, "between")
    if table["between"] is None or None in ends:
        return None
    if len(ends) != 2 or not ends[0] or not ends[1] or ends[0] == ends[1]:
        fix = 'Name the two stations at which they join and split, as in ["A", "C"].'
        draft.complain(table.at("between"), f"cannot be {show(table.raw['between'])}", fix)
        return None
    return ends[0], ends[1]


def _intervals_fit(table: Table, lines: list[Line], draft: Draft) -> bool:
    if uneven := [show(line.id) for line in lines if line.tolerance]:
        complaint = f"names {listing(uneven, 'and')}, whose trains have a `tolerance`"
        fix = "Remove that, or write each train of the period as a line, with a [[spacing]]."
    elif any(rarer.every % often.every for often, rarer in pairwise(lines)):
        intervals = listing((minutes(line.every) for line in lines), "and")
        complaint = f"names lines that run every {intervals} min"
        fix = "Give them intervals of which each divides the next."
    else:
        return True
    draft.complain(table.at("lines"), complaint, fix)
    return False


def _runs(
    table: Table, lines: list[Line], ends: tuple[str, str], draft: Draft
) -> tuple[CoupledRun, ...]:
    """A direction that only one of the lines has is no coupled run."""
    runs = []
    for origin, target in [ends] if table["one_way"] else [ends, ends[::-1]]:
        found = [next(_stretches(line, origin, target), None) for line in lines]
        stretches = [stretch for stretch in found if stretch]
        if len(stretches) > 1 and _alike(table, stretches, draft):
            starts = tuple(CallKey(c.line, c.direction, first) for c, first, _ in stretches)
            runs.append(CoupledRun(starts, stretches[0][2] - stretches[0][1]))
        elif len(stretches) > 1:
            return ()
    coupled = {start.line for run in runs for start in run.starts}
    if alone := [show(line.id) for line in lines if line.id not in coupled]:
        message = (
            f"No other of these lines runs with {listing(alone)} "
            f"between {draft.station(ends[0])} and {draft.station(ends[1])}."
        )
        fix = "Give each portion its whole route, with the part that they share."
        draft.document.report(table.at("between"), message, fix)
    return tuple(runs)


_Stretch = tuple[Course, int, int]
"""A course, with the positions at which the coupled run starts and ends."""


def _stretches(line: Line, origin: str, target: str) -> Iterator[_Stretch]:
    for course in line.courses:
        start = None
        for position, station in enumerate(course.route):
            if station == target and start is not None:
                yield course, start, position
            start = position if station == origin else start


def _alike(table: Table, stretches: list[_Stretch], draft: Draft) -> bool:
    """Whether all take one way, and stop at the same stations on it."""
    ways = [course.calls[first : last + 1] for course, first, last in stretches]
    for (course, *_), calls in zip(stretches[1:], ways[1:], strict=True):
        names = f"Lines {show(stretches[0][0].line)} and {show(course.line)}"
        if [call.station for call in calls] != [call.station for call in ways[0]]:
            message = f"{names} take different ways between these stations."
            fix = "Name the ends of the part that they share."
        elif odd := [
            a.station for a, b in zip(calls[1:-1], ways[0][1:-1], strict=True) if a.stop != b.stop
        ]:
            at = draft.station(odd[0])
            message = f"{names} are one train at {at}, but only one of them stops there."
            differ = any("stops_back" in draft.lines[one.line] for one, *_ in stretches)
            keys = "`stops` and `stops_back`" if differ else "`stops`"
            fix = f"Give both the same {keys} on the part that they share."
        else:
            continue
        draft.document.report(table.at("between"), message, fix)
        return False
    return True


def _trains_by_leg(couplings: list[Coupling]) -> dict[CallKey, list[set[CallKey]]]:
    """Portions that another table keeps together neither join nor split where theirs ends."""
    found: dict[CallKey, list[set[CallKey]]] = defaultdict(list)
    for run in (run for coupling in couplings for run in coupling.runs):
        for leg in range(run.legs):
            train = {start.further(leg) for start in run.starts}
            for call in train:
                found[call].append(train)
    return found


def _raise_dwells(
    table: Table, name: str, run: CoupledRun, lines: dict[str, Line], draft: Draft
) -> None:
    """A dwell grows to make room, unless its line gives it for that very station."""
    for start in run.starts:
        position = start.position + (run.legs if name == "split" else 0)
        line, least = lines[start.line], table[name] or 0
        course = line.courses[start.direction]
        if not 0 < position < len(course.legs):
            continue
        call, own = course.calls[position], draft.lines[line.id]
        low, high = max(call.dwell.low, least), call.dwell.high or 0
        if not any(_is_inside(call.place.key, own.at(key)) for key in ("dwell", "dwell_back")):
            high = max(high, low + _ROOM * (len(run.starts) - 1))
        elif high < least:
            complaint = f"allows less than the {minutes(least)} min to {name}"
            draft.complain(call.place.key, complaint, "Raise its maximum.")
            continue
        draft.grid.check_window(Window(low, high), call.place.key)
        calls = list(course.calls)
        calls[position] = replace(call, dwell=Window(low, high))
        courses = list(line.courses)
        courses[start.direction] = replace(course, calls=tuple(calls))
        lines[line.id] = replace(line, courses=tuple(courses))


def _is_inside(key: KeyPath, table: KeyPath) -> bool:
    return len(key) > len(table) and key[: len(table)] == table


def _check_common_trains(
    couplings: list[Coupling], lines: Mapping[str, Line], draft: Draft
) -> None:
    """Two lines that each lead a rarer one would have only some of their trains in common."""
    leaders: dict[CallKey, str] = {}
    for coupling, run in ((one, run) for one in couplings for run in one.runs):
        leader = lines[run.starts[0].line]
        for call in (start.further(leg) for start in run.starts for leg in range(run.legs)):
            other = lines[leaders.setdefault(call, leader.id)]
            if other.every != leader.every and lines[call.line].every > max(
                other.every, leader.every
            ):
                message = f"Line {show(call.line)} rides with two lines of different intervals."
                fix = "Name all three in one [[couplings]] table."
                draft.document.report(coupling.place.key, message, fix)
