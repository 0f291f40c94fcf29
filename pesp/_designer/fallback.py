"""When not all lines can run on the clock face: a pattern without some, whose trains run singly."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from pesp._advice.concessions import troubled_lines
from pesp._days.board import Board
from pesp._days.couples import Couples
from pesp._days.paths import best_path, on_free_tracks
from pesp._days.platforms import checked_day
from pesp._days.rollout import rollout
from pesp._days.runs import Run, times_of
from pesp._days.service_hours import busiest_weekday, has_weekdays, in_service
from pesp._designer.result import Fallback
from pesp._network.builder import build
from pesp._plan.line_groups import remainders, with_partners
from pesp._plan.model import Course, Line, Plan
from pesp._plan.train_names import day_name
from pesp._separations.movement import Movement
from pesp._separations.separations import Separations
from pesp._solver.conflicts import FeasibilityOracle
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.pattern import match
from pesp._timetable.times import departure


def with_lines(plan: Plan, lines: set[str]) -> Plan:
    """Where a group loses a line, turns and dwells change too, so the plan is read again."""
    removed = plan.lines.keys() - lines
    if any(remainders(plan, removed)):
        from pesp._plan.amending import without_lines

        return without_lines(plan, removed)
    return replace(
        plan,
        lines={id: line for id, line in plan.lines.items() if id in lines},
        connections=tuple(c for c in plan.connections if {c.feeder.line, c.onward.line} <= lines),
        fixed=tuple(fixed for fixed in plan.fixed if fixed.call.line in lines),
    )


def lines_to_drop(plan: Plan, oracle: FeasibilityOracle) -> list[str]:
    """The least important line of each conflict in turn. Then each gets a second chance."""
    kept, dropped = set(plan.lines), list[str]()
    while kept:
        network = build(replace(with_lines(plan, kept), demand=()))
        if (outcome := oracle.search(network.instance, 0.25)).times is not None:
            break
        troubled = troubled_lines(network, outcome, oracle) or kept
        dropped.append(min(sorted(troubled), key=lambda id: _importance(plan, id)))
        kept.remove(dropped[-1])
    for id in sorted(dropped[:-1], key=lambda id: _importance(plan, id), reverse=True):
        instance = build(replace(with_lines(plan, kept | {id}), demand=())).instance
        if oracle.search(instance, 0.15).times is not None:
            kept.add(id)
    return [id for id in plan.lines if id not in kept]


def _importance(plan: Plan, id: str) -> tuple[float, ...]:
    """That of the whole train comes first: dropping one portion seldom frees its path."""
    line, groups = plan.lines[id], (coupling.lines for coupling in plan.couplings)
    train = [plan.lines[portion] for portion in sorted(with_partners([id], groups))]
    whole = max(one.priority for one in train), sum(one.passengers / one.every for one in train)
    return *whole, line.priority, line.passengers / line.every, len(line.courses[0].legs)


def fitted_day(
    plan: Plan, pattern_plan: Plan, pattern: Timetable, dropped: list[str], span: tuple[int, int]
) -> Fallback:
    """Each missing train gets the quickest path that starts within its own interval."""
    trains = {t.name: t for t in rollout(pattern_plan, pattern, span[0] / 60, span[1] / 60).trains}
    weekday = None
    if has_weekdays(plan):  # The one that has been rolled out.
        weekday = busiest_weekday(pattern_plan, match(pattern_plan, pattern), range(*span))
    separations = Separations(plan)
    cyclic, wanted = len(trains), 0
    board = Board(separations, couples=Couples(plan, list(trains.values())))
    for number, train in enumerate(trains.values()):
        board.add(number, train, times_of(train))
    for id in sorted(dropped, key=lambda id: _importance(plan, id), reverse=True):
        line = plan.lines[id]
        for course, start in _slots(line, span, weekday):
            wanted += 1
            run = _single(plan, course, max(start, span[0]), min(start + line.every, span[1]))
            if shifts := best_path(run, board, plan.step, separations.reach):
                train = on_free_tracks(run, shifts, board, plan.step, separations.reach)
                board.add(len(trains), train, times_of(train))
                name = day_name(plan, course, departure(train, 0), trains)
                trains[name] = replace(train, name=name)
    day = Timetable(tuple(sorted(trains.values(), key=lambda train: departure(train, 0))))
    day = checked_day(plan, day, (), list(trains)[cyclic:])
    return Fallback(tuple(dropped), day, wanted, len(trains) - cyclic, cyclic / max(len(trains), 1))


def _slots(line: Line, span: tuple[int, int], weekday: int | None) -> Iterator[tuple[Course, int]]:
    for start in range(span[0] // line.every * line.every, span[1], line.every):
        for course in line.courses:
            if in_service(line, course.direction, start, weekday):
                yield course, start


def _single(plan: Plan, course: Course, first: int, last: int) -> Run:
    """It keeps its line's runs, and may wait at any station for up to the line's interval."""
    step, line = plan.step, plan.lines[course.line]
    windows = [
        w
        for leg, call in zip(course.legs, course.calls[1:], strict=True)
        for w in (leg.run, call.dwell)
    ][:-1]
    least = [math.ceil(window.low / step) for window in windows]
    times = [None, *(first + step * steps for steps in accumulate(least, initial=0)), None]
    calls = zip(course.calls, times[::2], times[1::2], strict=True)
    train = Train("", line.id, tuple(Visit(call.station, a, d, call.stop) for call, a, d in calls))
    count, starts, wait = len(least) + 1, (last - 1 - first) // step, line.every // step
    most = [wait if k % 2 else (w.high or 0) // step - least[k] for k, w in enumerate(windows)]
    return Run(
        train,
        Movement.of_train(plan, train),
        times_of(train),
        (0,) * count,
        (starts, *[starts + 2 * wait] * len(least)),
        (0,) * len(least),
        tuple(most),
        (0,) * count,
        (-9, *[0] * (count - 2), 10),
    )
