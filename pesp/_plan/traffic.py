"""Traffic periods: the largest sets of lines that are under way at one time of the week."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from pesp._base.errors import InputError, Problem
from pesp._base.time_text import DAY
from pesp._base.words import show
from pesp._plan.keys import MAX_HANDOVER_PERIODS
from pesp._plan.model import Handover, Line, Plan

_WEEK = 7 * DAY


def with_traffic_periods(plan: Plan) -> Plan:
    """Lines that share vehicles, or a train, count as under way whenever one of them is."""
    if sum(bool(line.service) for line in plan.lines.values()) < 2 and not plan.handovers:
        return plan
    margin, partners = _longest_separation(plan), list(_with_partners(plan))
    spans = [
        (start, length, together)
        for line, together in partners
        for start, length in _under_way(line, margin)
    ]
    always = frozenset(id for line, ids in partners if not line.service for id in ids)
    periods = _largest({always | ids for ids in _fullest(spans)} or {always})
    most = len(periods) + MAX_HANDOVER_PERIODS
    for handover in plan.handovers:
        periods = _parted(periods, handover, {line.id: ids for line, ids in partners})
        if len(periods) > most:
            message = f"[[handovers]] make over {MAX_HANDOVER_PERIODS} further sets of lines."
            fix = "Name fewer lines, or keep them apart by their `service` hours."
            raise InputError(Problem(handover.place, message, fix))
    lines = {
        id: replace(line, traffic=frozenset(k for k, ids in enumerate(periods) if id in ids))
        for id, line in plan.lines.items()
    }
    return replace(plan, lines=lines)


def traffic_periods(plan: Plan) -> list[int]:
    """Their numbers, as the lines' `traffic` has them."""
    return sorted(frozenset().union(*(line.traffic for line in plan.lines.values()))) or [0]


def _largest(sets: set[frozenset[str]]) -> list[frozenset[str]]:
    return sorted((one for one in sets if not any(one < two for two in sets)), key=sorted)


def _parted(
    periods: list[frozenset[str]], handover: Handover, partners: dict[str, frozenset[str]]
) -> list[frozenset[str]]:
    """A period with two of its lines becomes one without each, and without what depends on it."""
    for one, other in combinations((id for id in handover.lines if id in partners), 2):
        if one in partners[other] or other in partners[one]:
            message = f"Lines {show(one)} and {show(other)} share their vehicles or a train."
            fix = "Leave one of them out of [[handovers]]."
            raise InputError(Problem(handover.place, message, fix))
        periods = _largest(
            {
                frozenset(id for id in ids if absent not in partners[id])
                for ids in periods
                for absent in ((one, other) if {one, other} <= ids else (None,))
            }
        )
    return periods


def _fullest(spans: list[tuple[int, int, frozenset[str]]]) -> Iterator[frozenset[str]]:
    """The lines under way at each moment of the week after which one is the first to end."""
    changes = []
    for start, length, ids in spans:
        end = start + min(length, _WEEK)
        changes += [(start, 1, ids), (min(end, _WEEK), -1, ids)]
        if end > _WEEK:
            changes += [(0, 1, ids), (end - _WEEK, -1, ids)]
    under_way, grown = Counter[frozenset[str]](), False
    for _, change, ids in sorted(changes, key=lambda found: found[:2]):
        if grown and change < 0:
            yield frozenset().union(*+under_way)
        under_way[ids] += change
        grown = change > 0


def _under_way(line: Line, margin: int) -> Iterator[tuple[int, int]]:
    """From when in the week, and for how long, its trains may hold any track."""
    journey = stand = 0
    for course in line.courses:
        windows = [leg.run for leg in course.legs] + [call.dwell for call in course.calls]
        turn = course.turn.time.low + line.every if course.turn else course.calls[-1].stand
        journey = max(journey, sum(window.high or 0 for window in windows) + turn)
        stand = max(stand, course.calls[0].stand)
    for hours in line.service:
        for day in hours.days:
            length = stand + hours.end - hours.start + journey + margin
            yield (day * DAY + hours.start - stand) % _WEEK, length


def _with_partners(plan: Plan) -> Iterator[tuple[Line, frozenset[str]]]:
    """Each line, with those that its vehicles may run as, and those that can lead its trains."""
    together = {id: frozenset([id]) for id in plan.lines}
    for course in plan.courses():
        if course.turn and course.turn.shared:
            joined = frozenset().union(*(together[id] for id in course.turn.shared))
            together |= dict.fromkeys(joined, joined)
    for id, line in plan.lines.items():
        partners = {
            other
            for coupling in plan.couplings
            if id in coupling.lines
            for other in coupling.lines
            if plan.lines[other].every < line.every
        }
        yield line, together[id].union(*(together[other] for other in partners))


def _longest_separation(plan: Plan) -> int:
    times = [line.headway or 0 for line in plan.lines.values()]
    for station in plan.stations.values():
        times += [station.clearance, station.entry_gap, *(j.longest for j in station.junctions)]
    for section in plan.sections.values():
        times += [*section.headway.values(), *section.crossing.values()]
        times += [max(p.entry, p.exit) for pairs in section.pairs.values() for p in pairs.values()]
    return max(times)
