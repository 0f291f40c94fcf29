"""What a day's trains wish for under a scenario, and how far each may be moved."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import pairwise

from pesp._base.errors import InputError, Problem, refuse
from pesp._base.time_text import DAY, clock, minutes
from pesp._base.words import nearest, show
from pesp._days.couples import Couples
from pesp._days.movements import stranded_at
from pesp._days.runs import FAR, UNIT, Run, passages, stays, times_of, with_times
from pesp._plan.model import Plan
from pesp._plan.naming import in_quotes
from pesp._plan.scenario import Scenario, TrainChange
from pesp._timetable.model import Timetable, Train

_WIDEST_BAND = 15_000
_OVER_MIDNIGHT = 3 * 3600
"""A train's limit is meant for the next day if it is then this near to the train's time."""


@dataclass(frozen=True)
class Leeway:
    """Limits are minutes."""

    earlier: float = 10
    later: float = 10
    squared: bool = False
    departures_only: bool = False
    fixed_runs: bool = False
    win_back: bool = False
    max_dwell: float | None = None
    max_stretch: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None and not 0 <= value <= 1440:
                refuse(f"{field.name} cannot be {value}", "give 0 to 1,440 minutes")
        if self.fixed_runs and self.win_back:
            refuse("runs that are fixed cannot win back time", "give only one of the two")


class Wishes:
    def __init__(self, plan: Plan, day: Timetable, scenario: Scenario, leeway: Leeway) -> None:
        if (band := 60 * (leeway.earlier + leeway.later) / plan.step) > _WIDEST_BAND:
            message = f"trains may move by {band:,.0f} steps, over the limit of {_WIDEST_BAND:,}"
            refuse(message, "lower --earlier and --later, or give the plan a longer step")
        self._plan, self._leeway, self._given = plan, leeway, day.trains
        self.changes = _by_train(plan, day, scenario)
        self._slow = defaultdict(list)
        for slowdown in scenario.slowdowns:
            self._slow[slowdown.between].append(slowdown)
        self._couples = Couples(plan, day.trains)
        wished: dict[int, Train] = {}
        for number in range(len(day.trains)):
            if number not in wished:
                wished |= self._wished(sorted(self._couples.with_portions([number])))
        self.trains = [wished[number] for number in range(len(day.trains))]

    def _setting(self, number: int, name: str, otherwise: float) -> float:
        given = (getattr(change, name) for change in reversed(self.changes.get(number, ())))
        return next((value for value in given if value is not None), otherwise)

    def _wished(self, portions: list[int]) -> dict[int, Train]:
        """Of one train. A portion that is slowed makes the others wait where it joins them."""
        given, change = {k: self._given[k] for k in portions}, self._shifting(portions)
        shift = (change and change.shift) or 0
        if not (shift or self._slow):
            return given
        planned = {k: times_of(train) for k, train in given.items()}
        times = {k: [time + shift for time in planned[k]] for k in portions}
        for number in portions:
            if change and times[number][0] < 0:
                raise InputError(self._before_midnight(number, times[number][0], change))
        legs = [(planned[k][span.first], k, span) for k in portions for span in passages(given[k])]
        for _, number, (way, first, last) in sorted(legs, key=lambda leg: leg[0]):
            own, partners = times[number], self._couples.partners((number, first))
            wait = max([own[first], *(times[k][place] for k, place in partners)]) - own[first]
            own[first:] = [time + wait for time in own[first:]]
            for slow in self._slow.get(frozenset(way), ()):
                if slow.during is None or slow.during[0] <= own[first] <= slow.during[1]:
                    own[last:] = [time + slow.extra for time in own[last:]]
        return {number: with_times(train, times[number]) for number, train in given.items()}

    def _shifting(self, portions: list[int]) -> TrainChange | None:
        """What shifts a whole train: a change to one of its portions, or else to a line of them."""
        said = [c for k in portions for c in self.changes.get(k, ()) if c.shift is not None]
        names = {self._given[number].name for number in portions}
        counting = [change for change in said if change.id in names] or said
        latest = list({change.id: change for change in counting}.values())
        for one, other in pairwise(latest):
            if one.shift != other.shift:
                message = (
                    f"{show(one.id)} and {show(other.id)} run as one, but their shifts differ."
                )
                fix = "Shift only one of them, which moves the whole train."
                raise InputError(Problem(other.place, message, fix))
        return latest[0] if latest else None

    def _before_midnight(self, number: int, start: int, change: TrainChange) -> Problem:
        message = (
            f"The shift would have {show(self._given[number].name)} start at {clock(start % DAY)} "
            "on the evening before, but a day has no times before 0:00."
        )
        fix = (
            "Count from the day before: add 24 hours to every time of the day and the scenario, "
            "so that 0:00 is 24:00. Or, to run this train on the day's own evening, "
            f"give it a shift of {minutes((change.shift or 0) + DAY)}."
        )
        return Problem(change.place, message, fix)

    def _limits(self, number: int, key: str, at: str, wished: int) -> list[int]:
        """A train's `earliest` or `latest` times at a station: its own, or else its line's."""
        changes = [c for c in self.changes.get(number, ()) if at in getattr(c, key)]
        own = [getattr(c, key)[at] for c in changes if c.id == self._given[number].name]
        if not own:
            return [getattr(change, key)[at] for change in changes]
        return [t + DAY if abs(t + DAY - wished) <= _OVER_MIDNIGHT else t for t in own]

    def run(self, number: int) -> Run:
        train, leeway, step = self.trains[number], self._leeway, self._plan.step
        wished, fixed = times_of(train), bool(self._setting(number, "fixed", False))
        earlier, later = (
            0 if fixed else round(60 * x) // step for x in (leeway.earlier, leeway.later)
        )
        low, high = [max(-earlier, -(time // step)) for time in wished], [later] * len(wished)
        least, most = [0] * (len(wished) - 1), [FAR] * (len(wished) - 1)
        for (_, at, _), first, last in stays(train):
            if number in self.changes:
                for time in self._limits(number, "earliest", at, wished[last]):
                    low[last] = max(low[last], -((wished[last] - time) // step))
                for time in self._limits(number, "latest", at, wished[first]):
                    high[first] = min(high[first], (time - wished[first]) // step)
            if leeway.max_dwell is not None and first < last:
                most[first] = (
                    max(0, round(60 * leeway.max_dwell) - wished[last] + wished[first]) // step
                )
        for (_, first, _), spare in zip(passages(train), self._supplements(number), strict=True):
            least[first], most[first] = -(spare // step), 0 if leeway.fixed_runs else FAR
        weight, lead = (
            round(UNIT * self._setting(number, "weight", 1)),
            train.visits[0].arrival is not None,
        )
        counted = (not leeway.departures_only or k % 2 == lead for k in range(len(wished)))
        stretch = FAR if leeway.max_stretch is None else round(60 * leeway.max_stretch) // step
        movement = self._couples.movement(train)
        if stranded_at(movement):
            high[0] = low[0] - 1
        return Run(
            train,
            movement,
            wished,
            *_tightened(low, high, least),
            tuple(least),
            tuple(most),
            tuple(weight * one for one in counted),
            (0,) * len(wished),
            stretch,
            not fixed,
            leeway.squared,
        )

    def _supplements(self, number: int) -> Iterator[int]:
        """What each run has beyond what a late train of its line can do."""
        train = self._given[number]
        line = self._plan.lines.get(train.line or "") if self._leeway.win_back else None
        courses = line.courses if line else ()
        fastest = {
            way: leg.when_late
            for c in courses
            for way, leg in zip(pairwise(c.route), c.legs, strict=True)
        }
        times = times_of(train)
        for way, first, last in passages(train):
            yield max(0, times[last] - times[first] - fastest.get((way[0], way[1]), FAR))


def _tightened(
    low: list[int], high: list[int], least: list[int]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    for k, gain in enumerate(least):
        low[k + 1] = max(low[k + 1], low[k] + gain)
    for k in reversed(range(len(least))):
        high[k] = min(high[k], high[k + 1] - least[k])
    return tuple(low), tuple(high)


def _by_train(plan: Plan, day: Timetable, scenario: Scenario) -> dict[int, list[TrainChange]]:
    """What is said of a line comes first, so that what is said of a train wins."""
    numbers = {train.name: [number] for number, train in enumerate(day.trains)}
    lines: dict[str, list[int]] = defaultdict(list)
    for number, train in enumerate(day.trains):
        lines[train.line or ""].append(number)
    found: dict[int, list[TrainChange]] = defaultdict(list)
    problems = []
    for change in sorted(scenario.trains, key=lambda change: change.id in numbers):
        meant = numbers.get(change.id) or lines.get(change.id) or []
        visited = {visit.station for number in meant for visit in day.trains[number].visits}
        if not meant:
            close = nearest(change.id, [*numbers, *lines])
            fix = f"Did you mean {show(close)}?" if close else "Use a name from the day's file."
            problems.append(
                Problem(change.place, f"The day has no train or line {show(change.id)}.", fix)
            )
        elif missed := sorted({*change.earliest, *change.latest} - visited):
            message = f"{show(change.id)} does not come to {in_quotes(plan, missed[0])}."
            problems.append(Problem(change.place, message, "Use a station of its route."))
        for number in meant:
            found[number].append(change)
    if problems:
        raise InputError(problems)
    return dict(found)
