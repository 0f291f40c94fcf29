"""The trains of one period with their events numbered, and the activities between events."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pesp._plan.model import Course, Plan, Side
from pesp._timetable.coupled import CoupledTrains, Ties
from pesp._timetable.model import Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.times import event_times


class Arc(NamedTuple):
    """Event `head` follows event `tail` by `planned` seconds, and never by less than `minimum`."""

    tail: int
    head: int
    minimum: int
    planned: int
    kind: str
    reserve: int = 0
    """What may not be planned away above the minimum, though a late train can make it up."""


@dataclass(frozen=True, slots=True)
class Trip:
    """A train, whose events are numbered in a row from its first departure to its last arrival."""

    name: str
    course: Course
    first: int
    times: tuple[int, ...]
    tracks: tuple[str | None, ...] = ()

    @property
    def events(self) -> range:
        return range(self.first, self.first + len(self.times))

    def arrival(self, position: int) -> int:
        return self.first + 2 * position - 1

    def departure(self, position: int) -> int:
        return self.first + 2 * position

    def event(self, along_route: int) -> int:
        """As a claim numbers it. At either end, the train's one event there stands for both."""
        return self.first + min(max(along_route - 1, 0), len(self.times) - 1)

    def stay(self, position: int) -> tuple[int, int]:
        """The first and the last event at a call: the same one at either end of the route."""
        arrival, departure = self.arrival(position), self.departure(position)
        if not position:
            return departure, departure
        return arrival, (departure if position < len(self.course.legs) else arrival)

    def time(self, event: int) -> int:
        return self.times[event - self.first]

    def locate(self, event: int) -> tuple[str, Side]:
        """The station of an event, and which of the two it is there."""
        position, departs = divmod(event - self.first + 1, 2)
        return self.course.calls[position].station, "departure" if departs else "arrival"


class Trips:
    """A trip for each train of a pattern, in the order of their events."""

    def __init__(self, plan: Plan, pattern: Pattern) -> None:
        self._by_identity: dict[int, Trip] = {}
        self.leader: dict[int, int] = {}
        """For an event of a portion that is coupled, that of the portion that stands for all."""
        self.ties: dict[int, list[Ties]] = {}
        """By a trip's first event, for each of its calls the coupled legs that it lies on."""
        coupled, legs, first = CoupledTrains(plan, plan.period), dict[Hashable, int](), 0
        for course in plan.courses():
            for train in pattern.trains[course.line, course.direction]:
                tracks = tuple([visit.track for visit in train.visits])
                trip = Trip(train.name, course, first, tuple(event_times(train)), tracks)
                self._by_identity[id(train)] = trip
                first = trip.events.stop
                if coupled:
                    self._couple(trip, train, coupled, legs)

    def _couple(
        self, trip: Trip, train: Train, coupled: CoupledTrains, legs: dict[Hashable, int]
    ) -> None:
        course, last = trip.course, len(trip.course.legs)
        self.ties[trip.first] = [
            coupled.ties(train, course.line, position, turns=position == last and bool(course.turn))
            for position in range(last + 1)
        ]
        for position in range(last):
            key, event = coupled.leg(train, course.line, position), trip.departure(position)
            if key and legs.setdefault(key, event) != event:
                self.leader |= {event: legs[key], event + 1: legs[key] + 1}

    def __iter__(self) -> Iterator[Trip]:
        return iter(self._by_identity.values())

    def of(self, train: Train) -> Trip:
        return self._by_identity[id(train)]
