"""Which train of a line to draw each way, so that the editor works out the right hours."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pesp._base.time_text import DAY
from pesp._exchange.netzgrafik.drawing import HOUR
from pesp._exchange.netzgrafik.times import hour_back

_EXACT = 15
"""Multiples of these seconds are minutes that the editor adds up without rounding."""


class TrainrunTimes(NamedTuple):
    """The frequency's offset, and each departure and arrival of the two trains, in seconds."""

    offset: int
    out: list[int]
    back: list[int]

    @property
    def symmetric(self) -> bool:
        return (self.out[0] + self.back[-1]) % HOUR == 0


def timing_for(
    trains: Sequence[list[int]], every: int, leads: bool, minute: int | None = None
) -> TrainrunTimes | None:
    """From the times of a train in each direction. There is always one for a single direction.

    If the way out `leads`, the editor counts hours from it. It starts at the `minute` if it can.
    """
    if len(trains) == 2:
        found = list(_timings(trains[0], trains[1], every, leads))
    else:
        found = _one_way(trains[0], every, leads)
    return min(
        found,
        key=lambda one: (one.out[0] % HOUR != minute, one.offset, not one.symmetric, one.out),
        default=None,
    )


def _one_way(out: list[int], every: int, leads: bool) -> list[TrainrunTimes]:
    """The editor keeps a way back that does not run. Where that leads, it sets the hour."""
    if leads:
        trains = _repeats(out, every)
        return [TrainrunTimes(train[0] // HOUR * HOUR, train, _mirrored(train)) for train in trains]
    for shift in range(0, every + 60, 60):
        back = [time + shift for time in _mirrored(out)]
        if found := list(_timings(out, back, every, leads)):
            return found
    return []


def _timings(out: list[int], back: list[int], every: int, leads: bool) -> Iterator[TrainrunTimes]:
    first, second = (out, back) if leads else (back, out)
    for leader in _repeats(first, every):
        hour = hour_back(leader[-1], every)
        if any(time % _EXACT for time in leader):
            rounded = (hour_back(leader[-1] + error, every) for error in (-1, 1))
            if any((other - hour) % every for other in rounded):
                continue
        for start in range(hour + (second[0] - hour) % every, hour + HOUR, every):
            follower = [time - second[0] + start for time in second]
            offset = leader[0] // HOUR * HOUR
            yield (
                TrainrunTimes(offset, leader, follower)
                if leads
                else TrainrunTimes(offset, follower, leader)
            )


def _repeats(train: list[int], every: int) -> Iterator[list[int]]:
    """The line's trains from 0:00, until their minutes recur."""
    for start in range(train[0] % every, min(math.lcm(every, HOUR), max(every, DAY)), every):
        yield [time - train[0] + start for time in train]


def _mirrored(train: list[int]) -> list[int]:
    return [-time for time in reversed(train)]
