"""Which trains of a timetable run as one: those of coupled lines that have the same times."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from pesp._plan.model import Plan
from pesp._plan.portions import Portions
from pesp._timetable.model import Train
from pesp._timetable.times import departure, run_time

Ties = Mapping[Hashable, int]
"""The coupled legs that a stay belongs to, each with the time at which its train runs it."""


class CoupledTrains:
    """Without a `period`, the trains run once."""

    def __init__(self, plan: Plan, period: int | None) -> None:
        self._period = period
        self._leaders = Portions(plan).lines_by_way()
        self._lines = {line for leaders in self._leaders.values() for line in leaders}

    def __bool__(self) -> bool:
        return bool(self._leaders)

    def leg(self, train: Train, line: str | None, position: int) -> Hashable | None:
        """Equal for the trains that leave a call as one. None where the line is never coupled."""
        if not (line in self._lines and 0 <= position < len(train.visits) - 1):
            return None
        way = train.visits[position].station, train.visits[position + 1].station
        if (leader := self._leaders.get(way, {}).get(line or "")) is None:
            return None
        enters = departure(train, position)
        enters = enters % self._period if self._period else enters
        return way, leader, enters, run_time(train, position)

    def ties(self, train: Train, line: str | None, position: int, turns: bool = False) -> Ties:
        """A vehicle that `turns` shares its track only with portions that turn as well."""
        if line not in self._lines:
            return {}
        return {
            (key, turns): departure(train, leg)
            for leg in (position - 1, position)
            if (key := self.leg(train, line, leg))
        }


def sharing_a_track(stays: Sequence[Ties]) -> list[dict[int, int]]:
    """The stays that are one, by their places, each with the whole periods that align its times."""
    tied: dict[Hashable, list[int]] = defaultdict(list)
    for number, ties in enumerate(stays):
        for key in ties:
            tied[key].append(number)
    groups, seen = [], set[int]()
    for first in range(len(stays)):
        if first in seen:
            continue
        shifts, reached = {first: 0}, [first]
        for known in reached:
            for key, time in stays[known].items():
                for other in tied[key]:
                    if other not in shifts:
                        shifts[other] = shifts[known] + time - stays[other][key]
                        reached.append(other)
        seen.update(shifts)
        groups.append(shifts)
    return groups
