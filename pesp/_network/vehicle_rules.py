"""Turnarounds, and the cost of the vehicles.

Each vehicle's round is closed, so that its length is a whole number of intervals. Every step of
the round then costs its share of a vehicle.
"""

import math
from typing import NamedTuple

from pesp._instance.model import TrackLimit
from pesp._network.assembly import Activity, Assembly
from pesp._network.network import Matching, RuleSource
from pesp._plan.fleets import Fleet, Turning, fleets, part_time_cost, turning_after
from pesp._plan.model import CallKey, Course, Turn, Window
from pesp._plan.traffic import traffic_periods


class _Busy(NamedTuple):
    """A part of a vehicle's round, which recurs after `every` steps."""

    activity: Activity
    every: int


def add_vehicles(assembly: Assembly) -> None:
    plan, periods = assembly.plan, traffic_periods(assembly.plan)
    part_time: dict[Fleet, list[_Busy]] = {}
    for fleet in fleets(plan):
        busy = _journeys(assembly, fleet) + _waits(assembly, fleet)
        if len(fleet.traffic(plan)) < len(periods):
            part_time[fleet] = busy
            continue
        cost = fleet.vehicle_cost(plan)
        for activity, every in busy:
            assembly.charge(activity, cost / every)
    if cost := part_time_cost(plan, list(part_time)):
        _add_busiest_period(assembly, part_time, cost)


def _journeys(assembly: Assembly, fleet: Fleet) -> list[_Busy]:
    return [
        _Busy(times[call], every)
        for course in fleet.courses
        for start in assembly.calls(course, 0)
        for every in [assembly.every(start)]
        for call in map(start.further, range(len(course.legs)))
        for times in (assembly.runs, assembly.stays)
        if call in times
    ]


def _waits(assembly: Assembly, fleet: Fleet) -> list[_Busy]:
    turnings = [
        turning
        for course in fleet.courses
        if (turning := turning_after(assembly.plan, course)) and turning.arriving[0] is course
    ]
    turnings += [fleet.outside] if fleet.outside.arriving else []
    return [wait for turning in turnings for wait in _add_turning(assembly, turning)]


def _add_turning(assembly: Assembly, turning: Turning) -> list[_Busy]:
    """With a choice, each arrival waits for a stand-in, and these match the departures."""
    arrivals = [(c, call) for c in turning.arriving for call in assembly.calls(c, -1)]
    departures = [call for course in turning.leaving for call in assembly.calls(course, 0)]
    cycle = math.lcm(*map(assembly.every, [*(call for _, call in arrivals), *departures]))
    choice = not turning.is_even(assembly.plan)
    waits = []
    for course, last in arrivals:
        rule = _source(assembly, course, last, departures[0])
        time = course.turn.time if course.turn else Window(0, None)
        for offset in range(0, cycle, assembly.every(last)):
            tail = assembly.shifted(assembly.event(last, "arrival"), offset, rule)
            head = assembly.spare_event() if choice else assembly.event(departures[0], "departure")
            waits.append(assembly.activity(tail, head, *assembly.steps(time, cycle), cycle, rule))
            if course.turn:
                assembly.turnarounds[last].append((waits[-1], cycle))
        if course.turn and choice:
            _keep_buffers(assembly, last, departures, course.turn, rule)
        elif course.turn:
            assembly.keep_buffer(waits[-1], time.low, cycle, rule, course.turn.reserve)
    if choice:
        calls = (*(call for _, call in arrivals), *departures)
        _match(
            assembly,
            waits,
            cycle,
            departures,
            RuleSource(rule.kind, rule.place, rule.stations, calls),
        )
    return [_Busy(wait, cycle) for wait in waits]


def _source(assembly: Assembly, course: Course, last: CallKey, first: CallKey) -> RuleSource:
    if course.turn:
        return RuleSource("turnaround", course.turn.place, course.route[-1:], (last, first))
    place = assembly.plan.lines[course.line].place
    return RuleSource("vehicles", place, course.route[-1:], (last, first))


def _keep_buffers(
    assembly: Assembly, last: CallKey, departures: list[CallKey], turn: Turn, rule: RuleSource
) -> None:
    """Whichever departure a vehicle forms, none leaves within the buffer after it is ready."""
    ready, spare = assembly.up(turn.time.low), assembly.buffer_steps(turn.time.low, turn.reserve)
    for first in departures if spare else ():
        common = math.gcd(assembly.every(last), assembly.every(first))
        ends = assembly.event(last, "arrival"), assembly.event(first, "departure")
        assembly.activity(*ends, ready + spare, ready + common - 1, common, rule)


def _match(
    assembly: Assembly,
    waits: list[Activity],
    cycle: int,
    departures: list[CallKey],
    rule: RuleSource,
) -> None:
    """At no step do more waits end than trains leave. There are as many of each, so they pair off.

    That is a limit on overlaps, if each departure is counted at every step but its own.
    """
    assembly.costs_exactly = False
    stays = [assembly.span(wait.head, 1, cycle, rule) for wait in waits]
    for first in departures:
        after = assembly.shifted(assembly.event(first, "departure"), 1, rule)
        stays.append(assembly.span(after, assembly.every(first) - 1, assembly.every(first), rule))
    assembly.track_limits.append((TrackLimit(len(departures), tuple(stays)), rule))
    leaving = [(assembly.event(first, "departure"), assembly.every(first)) for first in departures]
    assembly.matchings.append(Matching(tuple(wait.number for wait in waits), tuple(leaving), cycle))


def _add_busiest_period(assembly: Assembly, rounds: dict[Fleet, list[_Busy]], cost: float) -> None:
    """Pay for as many vehicles as the part-time fleets of any one traffic period need."""
    plan, period = assembly.plan, assembly.down(assembly.plan.period)
    assembly.costs_exactly = False
    sums = [
        [
            (period // every, activity)
            for fleet, busy in rounds.items()
            if number in fleet.traffic(plan)
            for activity, every in busy
        ]
        for number in traffic_periods(plan)
    ]
    least = max(-(-sum(n * a.lower for n, a in terms) // period) for terms in sums)
    most = max(sum(n * a.upper for n, a in terms) // period for terms in sums)
    line = plan.lines[next(iter(rounds)).lines[0]]
    rule = RuleSource("vehicles", line.place, (), (CallKey(line.id, 0, 0),))
    counts = [assembly.free_number(least, max(least, most), rule)]
    while (further := most - sum(count.upper for count in counts)) > 0 and assembly.period > 1:
        counts.append(assembly.free_number(0, further, rule))
    for count in counts:
        assembly.charge(count, cost)
    for terms in filter(None, sums):
        assembly.row([*terms, *((-period, count) for count in counts)], 0, rule)
