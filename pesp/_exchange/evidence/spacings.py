"""Lines that interleave evenly, as spacings."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.source import Keys, naming
from pesp._plan.keys import MAX_SPACED_PAIRS
from pesp._plan.model import CallKey, Plan, SpacingPoint
from pesp._plan.portions import Portions
from pesp._plan.spacing import points_by_station
from pesp._plan.spelling import duration
from pesp._timetable.gaps import gaps
from pesp._timetable.pattern import Pattern
from pesp._timetable.spacing_rules import times_at

_UNEVEN, _MOST_UNEVEN = 0.15, 5 * 60
"""By what share of an even gap, and at most by how much, one that counts as even may differ."""
_MOST_LINES = 12
"""On a ride with more, no pairs of them are tried."""


def add_spacings(tables: PlanTables, plan: Plan, pattern: Pattern) -> Iterator[str]:
    """At the stations where they are even, and as even as they are there."""
    spaced: dict[frozenset[str], set[str]] = {}
    room = MAX_SPACED_PAIRS
    for lines in sorted(_candidates(plan), key=lambda lines: (-len(lines), lines)):
        points = points_by_station([plan.lines[id] for id in lines])
        tolerances = {at: _tolerance(plan, pattern, here) for at, here in points.items()}
        even = {at: time for at, time in tolerances.items() if time is not None}
        covered = any(set(lines) < more and at >= even.keys() for more, at in spaced.items())
        if covered or len(even) < 2 or 2 * len(even) < len(tolerances):
            continue
        room -= sum(math.comb(len(point.calls), 2) for at in even for point in points[at])
        if room < 0:
            break
        keys: Keys = {"lines": list(lines), "at": list(even)}
        keys["tolerance"] = duration(max(even.values()))
        tables.add("spacing", keys, f"guessed: they take turns {tables.span(even)}")
        spaced[frozenset(lines)] = set(even)
    found = (" + ".join(sorted(lines)) for lines in spaced)
    yield from naming("Lines that run at even intervals together have to stay so", found)


def _candidates(plan: Plan) -> set[tuple[str, ...]]:
    """All that offer a ride in the same hours, and pairs of those that share several."""
    portions, rides = Portions(plan), defaultdict(list)
    for course in plan.courses():
        stops = [position for position, call in enumerate(course.calls) if call.stop]
        for start, end in pairwise(stops):
            leader = portions.leaving(CallKey(course.line, course.direction, start))[0]
            if leader.line == course.line:
                for period in plan.lines[course.line].traffic:
                    rides[course.route[start : end + 1], period].append(course.line)
    found = set()
    shared: dict[tuple[str, ...], set[frozenset[str]]] = defaultdict(set)
    for (route, _), lines in rides.items():
        found.add(ids := tuple(sorted(set(lines))))
        for pair in combinations(ids, 2) if len(ids) <= _MOST_LINES else ():
            if plan.lines[pair[0]].every == plan.lines[pair[1]].every:
                shared[pair].add(frozenset(route))
    found |= {pair for pair, routes in shared.items() if len(routes) > 1}
    return {lines for lines in found if len(lines) > 1}


def _tolerance(plan: Plan, pattern: Pattern, points: list[SpacingPoint]) -> int | None:
    """How far the gaps at a station are from even, rounded up to steps. None if they are uneven."""
    worst, allowed = 0.0, float(_MOST_UNEVEN)
    for point in points:
        times = [time for time, _ in times_at(plan, pattern, point)]
        even = plan.period / len(times)
        worst = max(worst, *(abs(gap - even) for gap in gaps(times, plan.period)))
        allowed = min(allowed, max(_UNEVEN * even, min(60, even / 3)))
    return math.ceil(worst / plan.step) * plan.step if worst <= allowed else None
