"""The trains of a week, each with the weekdays on which it runs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

from pesp._days.rollout import repeated
from pesp._plan.model import WEEK, Plan
from pesp._plan.weekdays import weekdays_text
from pesp._timetable.model import Timetable, Train
from pesp._timetable.times import departure

Weekdays = frozenset[int]
"""From Monday as 0."""


class ServiceDay(NamedTuple):
    """Weekdays that have the same trains."""

    weekdays: Weekdays
    trains: tuple[Train, ...]


@dataclass(frozen=True, slots=True)
class Week:
    """What the formats with a calendar are written from."""

    days: tuple[ServiceDay, ...]
    trains: tuple[Train, ...]
    """Those of any day, each once."""
    weekdays: Mapping[str, Weekdays]
    """By the train's name."""
    notes: tuple[str, ...] = ()

    @classmethod
    def daily(cls, day: Timetable) -> Self:
        weekdays = {train.name: WEEK for train in day.trains}
        return cls((ServiceDay(WEEK, day.trains),), day.trains, weekdays)

    @classmethod
    def of_pattern(cls, plan: Plan, timetable: Timetable, first: int, last: int) -> Self:
        """With the trains that start between two times of day, in seconds."""
        days, notes = [], list[str]()
        for alike in _alike_weekdays(plan):
            own = repeated(plan, timetable, first, last, weekday=min(alike), own_hours=True)
            days.append(ServiceDay(alike, own.trains))
            notes += (f"{note.message} {note.fix}" for note in own.notes)
        trains: dict[str, Train] = {}
        weekdays: dict[str, Weekdays] = {}
        for day in days:
            for train in day.trains:
                trains[train.name] = train
                weekdays[train.name] = day.weekdays.union(weekdays.get(train.name, ()))
        in_order = sorted(trains.values(), key=lambda train: departure(train, 0))
        return cls(tuple(days), tuple(in_order), weekdays, tuple(dict.fromkeys(notes)))

    @property
    def is_daily(self) -> bool:
        return all(days == WEEK for days in self.weekdays.values())


def _alike_weekdays(plan: Plan) -> list[Weekdays]:
    """The sets of weekdays to which the same service hours apply."""
    all_hours = [hours for line in plan.lines.values() for hours in line.service]
    alike = defaultdict(list)
    for day in sorted(WEEK):
        alike[tuple(day in hours.days for hours in all_hours)].append(day)
    return [frozenset(days) for days in alike.values()]


def calendar_id(days: Weekdays) -> str:
    """A name that will do as an id in GTFS and in XML: "daily", or "Mon-Wed_Sat"."""
    return "daily" if days == WEEK else weekdays_text(days).replace(", ", "_")


def weekday_flags(days: Weekdays) -> list[int]:
    """A 1 or a 0 for each day from Monday."""
    return [int(day in days) for day in sorted(WEEK)]
