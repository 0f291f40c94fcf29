"""How alike two trains are, judged by their published times at stops."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.calls import EstimatedVisit
from pesp._timetable.model import Train
from pesp._timetable.times import departure

Route = tuple[str, ...]
Way = tuple[str, str]
"""A section in one direction."""


class Point(NamedTuple):
    """A visit, with its times counted from the train's start. Estimated ones are None."""

    station: str
    stops: bool
    arrival: int | None
    departure: int | None


@dataclass(eq=False)
class Shape:
    """What trains share that differ only in when they start."""

    points: tuple[Point, ...]
    _likenesses: "dict[tuple[Shape, float], Likeness | None]" = field(default_factory=dict)

    @cached_property
    def route(self) -> Route:
        return tuple(point.station for point in self.points)

    @cached_property
    def stops(self) -> dict[tuple[str, int], int]:
        """By station and number of the stop there, when it leaves, or else when it ends."""
        timed = [p for p in self.points if (p.arrival, p.departure) != (None, None)]
        served = [point for point in timed if point.stops]
        found, earlier = {}, Counter[str]()
        for station, _, arrives, leaves in served if len(served) > 1 else timed:
            found[station, earlier[station]] = (arrives or 0) if leaves is None else leaves
            earlier[station] += 1
        return found

    @cached_property
    def legs(self) -> dict[Way, tuple[int | None, int | None]]:
        """When it enters and leaves each section."""
        pairs = pairwise(self.points)
        return {(a.station, b.station): (a.departure, b.arrival) for a, b in pairs}

    def likeness(self, other: "Shape", share: float) -> "Likeness | None":
        """None unless this share of the other's stops, and two, are this one's in its direction."""
        if (other, share) not in self._likenesses:
            self._likenesses[other, share] = _likeness(self, other, share)
        return self._likenesses[other, share]


class Likeness(NamedTuple):
    """How much later a train is at the stops of a model, if both start at the same time."""

    usual: int
    low: int
    high: int
    """The range at the required share of its stops."""
    least: int
    most: int
    """The range at all of them."""
    served: float
    """The share of the model's stops that it makes."""
    whole: bool
    """Whether it runs through both ends of the model."""


def _likeness(model: Shape, other: Shape, share: float) -> Likeness | None:
    own = model.stops
    shared = [stop for stop in other.stops if stop in own]
    needed = max(2, math.ceil(share * len(other.stops) - 1e-9))
    if len(shared) < needed:
        return None
    onward = sum(own[one] <= own[next] for one, next in pairwise(shared))
    if 2 * onward <= len(shared) - 1:
        return None
    later = sorted([other.stops[stop] - own[stop] for stop in shared])
    low, high = min(zip(later, later[needed - 1 :], strict=False), key=lambda r: r[1] - r[0])
    whole = model.route[0] in other.route and model.route[-1] in other.route
    usual = later[len(later) // 2]
    return Likeness(usual, low, high, later[0], later[-1], len(shared) / len(own), whole)


@dataclass(eq=False, slots=True)
class Working:
    """A train of the day, as a shape and a start."""

    train: Train
    shape: Shape
    start: int


def workings_of(trains: Iterable[Train]) -> list[Working]:
    """The trains, of which those that run alike share one shape."""
    shapes: dict[object, Shape] = {}
    found = []
    for train in trains:
        start = departure(train, 0)
        points = tuple(
            [
                (v.station, v.stop is not False, None, None)
                if isinstance(v, EstimatedVisit)
                else (
                    v.station,
                    v.stop is not False,
                    None if v.arrival is None else v.arrival - start,
                    None if v.departure is None else v.departure - start,
                )
                for v in train.visits
            ]
        )
        if points not in shapes:
            shapes[points] = Shape(tuple(Point(*point) for point in points))
        found.append(Working(train, shapes[points], start))
    return found
