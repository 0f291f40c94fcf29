"""Whether each course has its trains, and whether they keep its stops, runs and dwells."""

from collections.abc import Iterator
from itertools import pairwise

from pesp._base.errors import Place
from pesp._base.time_text import clock
from pesp._plan.model import Course, Plan, Window
from pesp._plan.naming import called
from pesp._timetable.model import Train
from pesp._timetable.pattern import CourseKey, Pattern, trains_wanted
from pesp._timetable.times import departure, event_times, outside, run_time
from pesp._timetable.violation import Violation, duration, violation


def course_name(plan: Plan, course: Course) -> str:
    if course.route[0] == course.route[-1]:
        return f"{course.line} running {course.heading}"
    return f"{course.line} towards {called(plan, course.heading)}"


def beyond(excess: int, window: Window) -> str:
    """Words for a duration that lies `excess` outside its window."""
    if excess < 0:
        return f"{duration(-excess)} less than the minimum of {duration(window.low)}"
    return f"{duration(excess)} more than the maximum of {duration(window.high or 0)}"


def service_violations(plan: Plan, pattern: Pattern) -> Iterator[Violation]:
    """A train on a wrong route is reported, and not again as missing from its course."""
    lacking = {k: trains_wanted(plan, k[0]) - len(trains) for k, trains in pattern.trains.items()}
    for train in pattern.strays:
        meant = _meant(plan, train, lacking)
        if meant:
            lacking[meant.line, meant.direction] -= 1
        yield _stray(plan, train, meant)
    for (id, direction), short in lacking.items():
        if short:
            line, trains = plan.lines[id], pattern.trains[id, direction]
            course = line.courses[direction]
            count = "1 train" if len(trains) == 1 else f"{len(trains)} trains"
            message = (
                f"Line {course_name(plan, course)} has {count} "
                f"from {called(plan, course.route[0])} in a period, "
                f"but needs {trains_wanted(plan, id)} to run every {duration(line.every)}."
            )
            names = tuple(train.name for train in trains)
            yield violation("service", course.route[:1], None, None, names, message, line.place)


def _meant(plan: Plan, train: Train, lacking: dict[CourseKey, int]) -> Course | None:
    """Of the courses that lack a train, the one that shares most of this train's way."""
    hops = set(pairwise(visit.station for visit in train.visits))
    best, most = None, 0
    for (id, direction), short in lacking.items():
        if short > 0 and (train.line == id or train.line not in plan.lines):
            course = plan.lines[id].courses[direction]
            shared = len(hops.intersection(pairwise(course.route)))
            if shared > most:
                best, most = course, shared
    return best


def _stray(plan: Plan, train: Train, meant: Course | None) -> Violation:
    start, time = train.visits[0].station, departure(train, 0)
    line = plan.lines.get(meant.line if meant else train.line or "")
    if train.line is not None and train.line not in plan.lines:
        why = f"is on line {train.line}, which the plan does not have"
    elif line:
        why = f"does not keep to the route of line {line.id}"
        why += f" ({', '.join(called(plan, id) for id in meant.route)})" if meant else ""
    else:
        why = "runs the route of no line"
    origin, destination = called(plan, start), called(plan, train.visits[-1].station)
    message = f"{train.name}, from {origin} at {clock(time)} to {destination}, {why}."
    place = line.place if line else Place(plan.file)
    return violation("service", (start,), time, None, (train.name,), message, place)


def journey_violations(plan: Plan, course: Course, train: Train) -> Iterator[Violation]:
    """The stops, runs and dwells of one train."""
    times, last = event_times(train), len(course.legs)
    name = train.name
    for i, (call, visit) in enumerate(zip(course.calls, train.visits, strict=True)):
        at, time = call.station, times[max(2 * i - 1, 0)]
        here, inner = called(plan, at), 0 < i < last
        if visit.stop is not None and visit.stop != call.stop and (inner or call.stop):
            time %= plan.period
            does, should = ("stops at", "passes") if visit.stop else ("passes", "stops")
            message = f"{name} {does} {here} at {clock(time)}, where line {course.line} {should}."
            place = plan.lines[course.line].place
            yield violation("service", (at,), time, None, (name,), message, place)
        elif inner and (excess := outside(dwell := times[2 * i] - time, call.dwell)):
            time %= plan.period
            why = beyond(excess, call.dwell) if call.stop or call.dwell.high else "but should pass"
            message = f"{name} stands at {here} for {duration(dwell)} from {clock(time)}, {why}."
            yield violation("dwell", (at,), time, abs(excess), (name,), message, call.place)
        if i == last:
            break
        leg, run = course.legs[i], times[2 * i + 1] - times[2 * i]
        if excess := outside(run, leg.run):
            to, time = course.calls[i + 1].station, times[2 * i] % plan.period
            message = (
                f"{name} leaves {here} at {clock(time)} and takes {duration(run)} "
                f"to {called(plan, to)}, {beyond(excess, leg.run)}."
            )
            yield violation("run", (at, to), time, abs(excess), (name,), message, leg.place)
    yield from _supplement_violations(plan, course, train)


def _supplement_violations(plan: Plan, course: Course, train: Train) -> Iterator[Violation]:
    """Runs that are each long enough, but together lack some of the supplement."""
    if not course.least_running:
        return
    runs = [run_time(train, position) for position in range(len(course.legs))]
    short = course.least_running - sum(runs)
    if short > 0 and all(run >= leg.run.low for run, leg in zip(runs, course.legs, strict=True)):
        ends, time = (course.route[0], course.route[-1]), departure(train, 0) % plan.period
        origin, destination = (called(plan, id) for id in ends)
        message = (
            f"{train.name} leaves {origin} at {clock(time)} and runs for {duration(sum(runs))} "
            f"in all to {destination}, {duration(short)} less than the "
            f"{duration(course.least_running)} that it needs with its supplement."
        )
        place = plan.lines[course.line].place
        yield violation("run", ends, time, short, (train.name,), message, place)
