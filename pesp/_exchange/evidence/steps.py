"""The step of the published times, and the other times put on it."""

import math
from collections.abc import Iterator

from pesp._exchange.calls import is_estimated, with_times
from pesp._exchange.source import Source, some
from pesp._timetable.model import Train
from pesp._timetable.times import event_times

_FINEST = 6
"""Seconds. A shorter step would slow the search."""


def put_on_steps(source: Source) -> None:
    """Give the source its step, round the estimated times to it, and let every run take time."""
    step = source.top.setdefault("step", _step(source))
    if not source.timed:
        return
    source.day = [_rounded(train, step) for train in source.day]
    stretched = []
    for service in source.services:
        rounded = tuple(_rounded(train, step) for train in service.trains)
        service.trains = tuple(_moving(train, step) for train in rounded)
        if service.trains != rounded:
            stretched.append(service.id)
    if stretched:
        source.assumed.append(
            f"In the pattern, a run of no time takes {step} seconds: {some(stretched)}."
        )


def _step(source: Source) -> int:
    trains = [train for service in source.services for train in service.trains] or source.day
    intervals = math.gcd(60, *(service.every for service in source.services))
    step = math.gcd(intervals, *{time for train in trains for time in _published_times(train)})
    return step if step >= _FINEST else math.gcd(intervals, _FINEST)


def _published_times(train: Train) -> Iterator[int]:
    for visit in train.visits:
        if not is_estimated(visit):
            yield from filter(None, (visit.arrival, visit.departure))


def _rounded(train: Train, step: int) -> Train:
    """Each run keeps a step, as far as the published times around it leave room."""
    estimated = [k for k, visit in enumerate(train.visits) if is_estimated(visit)]
    if not estimated:
        return train
    times = event_times(train)
    for k in estimated:
        nearest = round(times[2 * k] / step) * step
        times[2 * k - 1] = times[2 * k] = max(nearest, times[2 * k - 2] + step)
    for k in reversed(estimated):
        times[2 * k - 1] = times[2 * k] = min(times[2 * k], times[2 * k + 1] - step)
    for k in estimated:
        times[2 * k - 1] = times[2 * k] = max(times[2 * k], times[2 * k - 2])
    return with_times(train, times)


def _moving(train: Train, step: int) -> Train:
    """A plan has no run of no time, so such a run takes a step from what follows, or adds it."""
    times = event_times(train)
    for k in range(1, len(times)):
        is_run = k % 2
        if times[k] < times[k - 1] + is_run:
            times[k] = times[k - 1] + step * is_run
    return with_times(train, times)
