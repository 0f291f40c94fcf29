"""How evenly the trains of several lines are spaced, and whether portions run together."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise

from pesp._base.time_text import clock
from pesp._plan.model import CallKey, Coupling, Plan, Spacing, SpacingPoint
from pesp._plan.naming import called
from pesp._timetable.model import Train
from pesp._timetable.pattern import CourseKey, Pattern
from pesp._timetable.times import arrival, departure, event_times
from pesp._timetable.violation import Violation, duration, violation


def times_at(plan: Plan, pattern: Pattern, point: SpacingPoint) -> list[tuple[int, str]]:
    """Within the period and in order, each with its train's name."""
    time_of = arrival if point.side == "arrival" else departure
    return sorted(
        (time_of(train, call.position) % plan.period, train.name)
        for call in point.calls
        for train in pattern.trains[call[:2]]
    )


def spacing_violations(
    plan: Plan, pattern: Pattern, spacing: Spacing, complete: set[CourseKey]
) -> Iterator[Violation]:
    """At each point, the gap that is furthest from even."""
    for point in spacing.points:
        if spacing.tolerance is None or not all(call[:2] in complete for call in point.calls):
            continue
        times = times_at(plan, pattern, point)
        even = Fraction(plan.period, len(times))
        gaps = [
            (later - time, time, first, second)
            for (time, first), (later, second) in pairwise(
                [*times, (times[0][0] + plan.period, times[0][1])]
            )
        ]
        gap, time, first, second = max(gaps, key=lambda found: abs(found[0] - even))
        if (excess := abs(gap - even) - spacing.tolerance) > 0:
            amount = max(1, round(excess))
            message = (
                f"{second} {'reaches' if point.side == 'arrival' else 'leaves'} "
                f"{called(plan, point.at)} "
                f"{duration(gap)} after {first} at {clock(time)}, which is {duration(amount)} too "
                f"{'long' if gap > even else 'short'} for a train every {duration(round(even))}."
            )
            yield violation(
                "spacing", (point.at,), time, amount, (first, second), message, spacing.place
            )


def waiting_costs(plan: Plan, pattern: Pattern) -> float:
    """The passenger-minutes that uneven gaps add, for the spacings that are wishes."""
    seconds = 0.0
    for spacing in plan.spacings:
        for point in spacing.points if spacing.passengers else ():
            times = [time for time, _ in times_at(plan, pattern, point)]
            even = [k * plan.period / len(times) for k in range(len(times))]
            squares = [
                sum((later - time - plan.period / 2) ** 2 for time, later in combinations(some, 2))
                for some in (times, even)
            ]
            extra_wait = (squares[0] - squares[1]) / ((len(times) - 1) * plan.period)
            seconds += spacing.passengers * max(0.0, extra_wait)
    return seconds / 60


def coupling_violations(
    plan: Plan, pattern: Pattern, coupling: Coupling, complete: set[CourseKey]
) -> Iterator[Violation]:
    """Each train of a portion that has no train of the line before it to run with."""
    for starts, legs in coupling.runs:
        for often, rarer in pairwise(start for start in starts if start[:2] in complete):
            partners = [(_shared(plan, t, often, legs), t.name) for t in pattern.trains[often[:2]]]
            for train in pattern.trains[rarer[:2]]:
                own = _shared(plan, train, rarer, legs)
                off, name = min((_apart(plan, own, times), name) for times, name in partners)
                if off:
                    route = plan.course(rarer).route
                    ends = route[rarer.position], route[rarer.position + legs]
                    start, end = (called(plan, id) for id in ends)
                    message = (
                        f"{train.name} is to be one train with {name} from {start} at "
                        f"{clock(own[0])} to {end}, but their times differ by {duration(off)}."
                    )
                    names = train.name, name
                    yield violation("coupling", ends, own[0], off, names, message, coupling.place)


def _shared(plan: Plan, train: Train, start: CallKey, legs: int) -> list[int]:
    """Its times on the coupled legs, moved so that they begin in the first period."""
    times = event_times(train)[2 * start.position : 2 * (start.position + legs)]
    return [time - times[0] + times[0] % plan.period for time in times]


def _apart(plan: Plan, one: list[int], other: list[int]) -> int:
    shifts = -plan.period, 0, plan.period
    return min(max(abs(a + shift - b) for a, b in zip(one, other, strict=True)) for shift in shifts)
