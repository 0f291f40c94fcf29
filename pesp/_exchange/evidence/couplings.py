"""Trains that run together, as couplings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from pesp._base.words import listing
from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.source import Keys, Service, naming
from pesp._plan.model import CallKey, Plan
from pesp._plan.spelling import duration
from pesp._timetable.model import Train
from pesp._timetable.times import departure, dwell_time, run_time

_Together = frozenset[CallKey]
"""The calls that some lines leave as one train."""


class _Stretch(NamedTuple):
    """One direction of a coupling."""

    lines: tuple[str, ...]
    route: tuple[str, ...]
    joins: list[int]
    splits: list[int]
    """The stops of the portions that come from elsewhere, and of those that go on."""


def add_couplings(tables: PlanTables, plan: Plan, services: Sequence[Service]) -> None:
    """Lines with the same times from stop to stop are one train there."""
    trains = {(s.id, way): train for s in services for way, train in enumerate(s.trains)}
    found = {(one.lines, one.route): one for one in _stretches(plan, trains)}
    while found:
        lines, route = key = next(iter(found))
        ways = [found.pop(key)]
        if back := found.pop((lines, route[::-1]), None):
            ways.append(back)
        keys: Keys = {"lines": list(lines), "between": [route[0], route[-1]]}
        if not back and sum(len(plan.lines[id].courses) == 2 for id in lines) > 1:
            keys["one_way"] = True
        if splits := [time for way in ways for time in way.splits]:
            keys["split"] = duration(min(splits))
        if joins := [time for way in ways for time in way.joins]:
            keys["join"] = duration(min(joins))
        tables.add("couplings", keys, f"guessed: they have the same times {tables.span(route)}")


def coupling_notes(tables: PlanTables, plan: Plan) -> Iterator[str]:
    found = (f"{listing(one.lines, 'and')} ({tables.span(one.between)})" for one in plan.couplings)
    yield from naming("Trains with the same times are portions of one train", found)


def _stretches(plan: Plan, trains: dict[tuple[str, int], Train]) -> Iterator[_Stretch]:
    together = _trains_by_leg(plan, trains)
    with_call: dict[CallKey, list[_Together]] = defaultdict(list)
    for calls in together:
        for call in calls:
            with_call[call].append(calls)

    def is_one_train(calls: _Together) -> bool:
        return any(calls <= others for others in with_call.get(min(calls), ()))

    for starts in dict.fromkeys(_from_the_start(calls) for calls in together):
        legs = range(len(plan.course(min(starts)).legs))
        joined = {leg: is_one_train(_further(starts, leg)) for leg in legs}
        for offsets in [list(some) for coupled, some in groupby(legs, joined.get) if coupled]:
            yield from _between_stops(plan, trains, sorted(starts), [*offsets, offsets[-1] + 1])


def _trains_by_leg(plan: Plan, trains: dict[tuple[str, int], Train]) -> list[_Together]:
    leaving: dict[tuple[object, ...], list[CallKey]] = defaultdict(list)
    for (line, direction), train in trains.items():
        for k, way in enumerate(pairwise(plan.lines[line].courses[direction].route)):
            every = plan.lines[line].every
            for time in range(departure(train, k) % every, plan.period, every):
                leaving[way, time, run_time(train, k)].append(CallKey(line, direction, k))
    found = []
    for calls in (calls for calls in leaving.values() if len(calls) > 1):
        waiting = sorted(calls, key=lambda call: plan.lines[call.line].every)
        while waiting:
            portions = waiting[:1]
            for call in waiting[1:]:
                portions += [call] if _can_join(plan, portions, call) else []
            waiting = [call for call in waiting if call not in portions]
            found += [frozenset(portions)] if len(portions) > 1 else []
    return list(dict.fromkeys(found))


def _can_join(plan: Plan, train: list[CallKey], call: CallKey) -> bool:
    lines = [portion.line for portion in train]
    handing_over = (h for h in plan.handovers if call.line in h.lines)
    return (
        call.line not in lines
        and plan.lines[call.line].every % plan.lines[lines[-1]].every == 0
        and any(plan.can_meet(call.line, line) for line in lines)
        and all(set(handover.lines).isdisjoint(lines) for handover in handing_over)
    )


def _further(calls: _Together, legs: int) -> _Together:
    return frozenset(call.further(legs) for call in calls)


def _from_the_start(calls: _Together) -> _Together:
    """Moved back along their routes, so that all legs of one coupling give the same."""
    return _further(calls, -min(calls).position)


def _between_stops(
    plan: Plan, trains: dict[tuple[str, int], Train], starts: list[CallKey], offsets: list[int]
) -> Iterator[_Stretch]:
    """Trains that share a single ride in the middle of their routes only run side by side."""
    courses = [(plan.course(start), start.position, trains[start[:2]]) for start in starts]
    stops = [k for k in offsets if all(course.calls[at + k].stop for course, at, _ in courses)]
    if len(stops) < 2:
        return
    first, last = stops[0], stops[-1]
    joins = [dwell_time(train, at + first) for _, at, train in courses if at + first]
    splits = [
        dwell_time(train, at + last)
        for course, at, train in courses
        if at + last < len(course.legs)
    ]
    if len(stops) > 2 or len(joins) + len(splits) < 2 * len(courses):
        course, at, _ = courses[0]
        route = course.route[at + first : at + last + 1]
        yield _Stretch(tuple(start.line for start in starts), route, joins, splits)
