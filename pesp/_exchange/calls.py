"""From a trip's calls, some of them without times, to a train."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

from pesp._exchange.source import Keys
from pesp._formats.interpolation import interpolated_times
from pesp._timetable.model import Train, Visit
from pesp._timetable.times import event_times

SourceCall = tuple[str, int | None, int | None, bool]
"""Station, arrival, departure, and whether the train stops.

A plain tuple, since a feed has millions."""
_EARTH_KM = 6371.0


class EstimatedVisit(Visit):
    """One whose times the source does not give. It never leaves the import."""

    __slots__ = ()


def is_estimated(visit: Visit) -> bool:
    return isinstance(visit, EstimatedVisit)


def plain(train: Train) -> Train:
    """The train without its marks of what is estimated."""
    if not any(map(is_estimated, train.visits)):
        return train
    visits = (Visit(v.station, v.arrival, v.departure, v.stop, v.track) for v in train.visits)
    return Train(train.name, train.line, tuple(visits))


def km_between(one: Keys, other: Keys) -> float | None:
    """As the crow flies, if both stations have coordinates."""
    if "lat" not in one or "lat" not in other:
        return None
    east = ((one["lon"] - other["lon"] + 180) % 360 - 180) * math.cos(math.radians(one["lat"]))
    return _EARTH_KM * math.radians(math.hypot(one["lat"] - other["lat"], east))


def lengths(stations: Mapping[str, Keys]) -> Callable[[str, str], float | None]:
    return lambda one, other: km_between(stations[one], stations[other])


def merged(calls: Iterable[SourceCall]) -> list[SourceCall]:
    """One call for each stay at a station, from the first that has a time to the last."""
    found: list[SourceCall] = []
    for at, arrives, leaves, stops in calls:
        arrives, leaves = (
            leaves if arrives is None else arrives,
            arrives if leaves is None else leaves,
        )
        if found and found[-1][0] == at:
            _, came, left, stopped = found.pop()
            arrives, leaves = arrives if came is None else came, left if leaves is None else leaves
            stops = stops or stopped
        if found or arrives is not None:
            found.append((at, arrives, leaves, stops))
    while found and found[-1][1] is None:
        found.pop()
    return found


def goes_back(calls: Sequence[SourceCall]) -> bool:
    times = [time for call in calls for time in call[1:3] if time is not None]
    return times != sorted(times)


def with_missing_times(
    calls: Sequence[SourceCall], lengths: Callable[[list[tuple[str, str]]], Sequence[float]]
) -> list[SourceCall]:
    """The calls, with the time between two timed ones shared out by the lengths of the runs."""
    filled = list(calls)
    timed = [k for k, call in enumerate(calls) if call[1] is not None]
    if len(timed) == len(calls):
        return filled
    for first, last in pairwise(timed):
        if last > first + 1:
            runs = list(pairwise(call[0] for call in calls[first : last + 1]))
            times = interpolated_times(calls[first][2] or 0, calls[last][1] or 0, lengths(runs))
            for k, time in enumerate(times, first + 1):
                station, _, _, stops = calls[k]
                filled[k] = (station, time, time, stops)
    return filled


def visits_of(
    calls: Sequence[SourceCall], length: Callable[[str, str], float | None]
) -> tuple[Visit, ...]:
    """A train's visits. Missing times are shared out by length, or evenly if one is unknown."""
    filled = with_missing_times(calls, lambda runs: [length(*ends) or 0 for ends in runs])
    return visits_with(calls, filled)


def visits_with(calls: Sequence[SourceCall], filled: Sequence[SourceCall]) -> tuple[Visit, ...]:
    """A train's visits, from its calls as they are given, and the same with all their times."""
    (start, _, leaves, boards), *between, (end, arrives, _, alights) = filled
    inner = [
        EstimatedVisit(*call) if given[1] is None else Visit(*call)
        for call, given in zip(between, calls[1:], strict=False)
    ]
    return (Visit(start, None, leaves, boards), *inner, Visit(end, arrives, None, alights))


def visits_at(
    route: Sequence[str], times: Sequence[int], stops: Sequence[bool | None]
) -> tuple[Visit, ...]:
    """From the first departure, the next arrival, the next departure, and so on."""
    ends = [None, *times, None]
    return tuple(Visit(*call) for call in zip(route, ends[::2], ends[1::2], stops, strict=True))


def with_times(train: Train, times: Sequence[int]) -> Train:
    """The train with other times for its events. A stand at either end of its route stays."""
    if times == event_times(train):
        return train
    ends = [train.visits[0].arrival, *times, train.visits[-1].departure]
    visits = (
        type(visit)(visit.station, arrives, leaves, visit.stop, visit.track)
        for visit, arrives, leaves in zip(train.visits, ends[::2], ends[1::2], strict=True)
    )
    return Train(train.name, train.line, tuple(visits))
