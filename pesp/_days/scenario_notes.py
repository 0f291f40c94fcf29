"""What a scenario or an option says that has no effect on a day, and what was probably meant."""

from collections.abc import Iterator
from itertools import pairwise

from pesp._base.errors import Place, Problem
from pesp._base.time_text import DAY, clock, minutes
from pesp._base.words import listing, show
from pesp._days.runs import times_of
from pesp._plan.scenario import Scenario
from pesp._timetable.model import Timetable, Train


def repair_notes(wished: Timetable, scenario: Scenario) -> Iterator[Problem]:
    yield from _common_notes(wished, scenario)
    for slow in scenario.slowdowns:
        entries = _entries(wished, slow.between)
        if slow.during:
            entries = [time for time in entries if slow.during[0] <= time <= slow.during[1]]
        if not entries:
            fix = "Check its section and its `during`. In the night after, 0:30 is 24:30."
            yield Problem(slow.place, "The slowdown meets no train.", fix)
    names = {train.name for train in wished.trains}
    for change in scenario.trains:
        if change.fixed and change.weight is not None:
            message = "`weight` has no effect on a train that is fixed."
            yield Problem(change.place, message, "Remove one of the two.")
        if change.id not in names:
            for time in sorted({*change.earliest.values(), *change.latest.values()}):
                yield from night_note(wished, change.place, "The limit", time)


def insertion_notes(
    day: Timetable, scenario: Scenario, extra: Train, may_delay: bool
) -> Iterator[Problem]:
    yield from _common_notes(day, scenario)
    for slow in scenario.slowdowns:
        fix = "Use a day that `repair` has applied it to."
        if _entries(Timetable((extra,)), slow.between):
            fix += f" If it holds for the extra train, add {minutes(slow.extra)} min to that run."
        yield Problem(slow.place, "`insert` applies no slowdown.", fix)
    for change in scenario.trains:
        unused = {"shift": change.shift, "earliest": change.earliest}
        if keys := [f"`{key}`" for key, value in unused.items() if value]:
            message = f"`insert` takes the day as it is, without {listing(keys, 'and')}."
            yield Problem(change.place, message, "Use a day that `repair` has applied it to.")
        if not may_delay and (change.weight is not None or change.latest):
            message = "`weight` and `latest` have no effect, as no other train may be moved."
            yield Problem(change.place, message, "Give --delay-cost if the extra train may do so.")


def night_note(day: Timetable, place: Place, subject: str, time: int) -> Iterator[Problem]:
    """For a time that is before the day's first train, but within the day 24 hours later."""
    if time >= DAY or any(times_of(train)[0] <= time for train in day.trains):
        return
    if any(times_of(train)[-1] >= time + DAY for train in day.trains):
        message = f"{subject} at {clock(time)} is before the day's first train."
        yield Problem(place, message, f"For the night after, write {clock(time + DAY)}.")


def _common_notes(day: Timetable, scenario: Scenario) -> Iterator[Problem]:
    for closure in scenario.closures:
        yield from night_note(day, closure.place, "The closure", closure.earliest)
    said: set[tuple[str, str]] = set()
    for change in reversed(scenario.trains):
        for key in ("shift", "weight", "fixed"):
            if getattr(change, key) is None:
                continue
            if (change.id, key) in said:
                message = f"A later table replaces this `{key}` of {show(change.id)}."
                yield Problem(change.place, message, "Give it once.")
            said.add((change.id, key))


def _entries(day: Timetable, section: frozenset[str]) -> list[int]:
    return [
        here.departure or 0
        for train in day.trains
        for here, there in pairwise(train.visits)
        if here.station in section and there.station in section
    ]
