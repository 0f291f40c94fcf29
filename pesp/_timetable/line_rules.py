"""Spacing, symmetry, turnarounds, fixed times and connections of courses with all their trains."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from pesp._base.time_text import clock, minutes
from pesp._plan.model import Connection, Course, FixedTime, Line, Plan, Turn, Window
from pesp._plan.naming import called
from pesp._timetable.model import Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.service_rules import beyond, course_name
from pesp._timetable.times import arrival, departure, event_times, miss, outside, shifted
from pesp._timetable.violation import Violation, duration, violation
from pesp._timetable.waits import Wait, waits


def _event(course: Course, event: int) -> tuple[str, str]:
    """The verb and the station for an index into `event_times`."""
    return ("reaches" if event % 2 else "leaves"), course.calls[(event + 1) // 2].station


def interval_violations(plan: Plan, course: Course, trains: tuple[Train, ...]) -> list[Violation]:
    """Each train that is out of step with most of the others, where it first is."""
    if len(trains) < 2:
        return []
    line = plan.lines[course.line]
    if line.tolerance:
        return list(_beyond_tolerance(plan, course, trains))
    rows = [[time - n * line.every for time in event_times(t)] for n, t in enumerate(trains)]
    if rows.count(rows[0]) == len(rows):
        return []
    model = rows.index(list(Counter(map(tuple, rows)).most_common(1)[0][0]))
    found = []
    for train, row in zip(trains, rows, strict=True):
        if row != rows[model]:
            event = next(i for i, time in enumerate(row) if time != rows[model][i])
            off = row[event] - rows[model][event]
            (verb, at), time = _event(course, event), event_times(train)[event] % plan.period
            names = (train.name, trains[model].name)
            message = (
                f"{names[0]} {verb} {called(plan, at)} at {clock(time)}, {duration(abs(off))} "
                f"too {'late' if off > 0 else 'early'} for an even interval of "
                f"{duration(line.every)} with {names[1]}."
            )
            found.append(violation("spacing", (at,), time, abs(off), names, message, line.place))
    return found


def _beyond_tolerance(plan: Plan, course: Course, trains: tuple[Train, ...]) -> Iterator[Violation]:
    """Each train that follows the one before too soon or too late, where that is worst."""
    line = plan.lines[course.line]
    for ahead, behind in pairwise([*trains, shifted(trains[0], plan.period)]):
        times = event_times(behind)
        gaps = [later - time for time, later in zip(event_times(ahead), times, strict=True)]
        event = max(range(len(gaps)), key=lambda k: abs(gaps[k] - line.every))
        if (excess := abs(gaps[event] - line.every) - line.tolerance) > 0:
            (verb, at), time = _event(course, event), times[event] % plan.period
            message = (
                f"{behind.name} {verb} {called(plan, at)} at {clock(time)}, "
                f"{duration(gaps[event])} after {ahead.name}, "
                f"which is {duration(excess)} beyond the tolerance of "
                f"{duration(line.tolerance)} on an interval of {duration(line.every)}."
            )
            names = behind.name, ahead.name
            yield violation("spacing", (at,), time, excess, names, message, line.place)


def symmetry_violations(plan: Plan, pattern: Pattern, line: Line, axis: int) -> list[Violation]:
    """The point at which a line is furthest from symmetric. Its trains keep their interval."""
    outs, backs = pattern.trains[line.id, 0], pattern.trains[line.id, 1]
    modulus, count = (plan.period, len(outs)) if line.tolerance else (line.every, 1)

    def mirrored_points(out: Train, back: Train) -> list[tuple[int, int]]:
        return list(zip(event_times(out), reversed(event_times(back)), strict=True))

    def misses_of(pair: tuple[Train, Train]) -> list[int]:
        target = Window(2 * axis, 2 * axis)
        return [miss(one + other, target, modulus) for one, other in mirrored_points(*pair)]

    def worst(pair: tuple[Train, Train]) -> int:
        return max(misses_of(pair))

    partners = (min(((out, back) for back in backs[:count]), key=worst) for out in outs[:count])
    out, back = max(partners, key=worst)
    points, misses = mirrored_points(out, back), misses_of((out, back))
    off = max(misses)
    if not off:
        return []
    event = misses.index(off)
    verb, at = _event(line.courses[0], event)
    time, mirrored = (time % plan.period for time in points[event])
    message = (
        f"{out.name} {verb} {called(plan, at)} at {clock(time)} and {back.name} "
        f"{'leaves' if event % 2 else 'arrives'} at {clock(mirrored)}, "
        f"{duration(off)} off the symmetry about minute {minutes(axis)}."
    )
    names = (out.name, back.name)
    return [violation("symmetry", (at,), time, off, names, message, line.symmetry_place)]


def turnaround_violations(plan: Plan, rule: Turn, turns: list[Wait]) -> Iterator[Violation]:
    for turn, excess, text in _too_long(plan, turns, rule.time):
        message = f"The vehicle of {text}"
        yield violation("turnaround", *_facts(plan, turn, excess), message, rule.place)


def connection_violations(plan: Plan, pattern: Pattern, rule: Connection) -> Iterator[Violation]:
    for pair, excess, text in _too_long(plan, waits(plan, pattern, rule), rule.time):
        message = f"A passenger from {text}"
        yield violation("connection", *_facts(plan, pair, excess), message, rule.place)


def _facts(plan: Plan, pair: Wait, excess: int) -> tuple[tuple[str], int, int, tuple[str, str]]:
    return (pair.station,), pair.arrival % plan.period, excess, (pair.feeder.name, pair.onward.name)


def _too_long(plan: Plan, pairs: Iterable[Wait], window: Window) -> Iterator[tuple[Wait, int, str]]:
    for pair in pairs:
        if excess := outside(pair.wait, window):
            text = (
                f"{pair.feeder.name} reaches {called(plan, pair.station)} "
                f"at {clock(pair.arrival % plan.period)} "
                f"and waits {duration(pair.wait)} for {pair.onward.name}, the first departure "
                f"at least {duration(window.low)} later, which is {beyond(excess, window)}."
            )
            yield pair, excess, text


def fixed_violations(plan: Plan, pattern: Pattern, rule: FixedTime) -> Iterator[Violation]:
    time_of = arrival if rule.side == "arrival" else departure
    times = [(time_of(t, rule.call.position), t.name) for t in pattern.trains[rule.call[:2]]]
    off, time, name = min((miss(t, rule.time, plan.period), t % plan.period, n) for t, n in times)
    if off:
        course = plan.course(rule.call)
        at = course.calls[rule.call.position].station
        window = " to ".join(clock(end) for end in dict.fromkeys(rule.time) if end is not None)
        message = (
            f"The {rule.side} of line {course_name(plan, course)} at {called(plan, at)} "
            f"is fixed at {window}, but the nearest is {name} at {clock(time)}, "
            f"{duration(off)} off."
        )
        yield violation("fixed", (at,), time, off, (name,), message, rule.place)
