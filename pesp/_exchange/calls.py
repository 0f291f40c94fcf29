"""From a trip's calls, some of them without times, to a train."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

from pesp._exchange.source import Keys
from pesp._timetable.model import Visit

Call = tuple[str, int | None, int | None, bool]
"""Station, arrival, departure, and whether the train stops."""
_EARTH_KM = 6371.0


def km_between(one: Keys, other: Keys) -> float | None:
    """As the crow flies, if both stations have coordinates."""
    if "lat" not in one or "lat" not in other:
        return None
    east = ((one["lon"] - other["lon"] + 180) % 360 - 180) * math.cos(math.radians(one["lat"]))
    return _EARTH_KM * math.radians(math.hypot(one["lat"] - other["lat"], east))


def lengths(stations: Mapping[str, Keys]) -> Callable[[str, str], float | None]:
    return lambda one, other: km_between(stations[one], stations[other])


def merged(calls: Iterable[Call]) -> list[Call]:
    """One call for each stay at a station, from the first that has a time to the last."""
    found: list[Call] = []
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


def goes_back(calls: Sequence[Call]) -> bool:
    times = [time for call in calls for time in call[1:3] if time is not None]
    return times != sorted(times)


def visits_of(
    calls: Sequence[Call], length: Callable[[str, str], float | None]
) -> tuple[Visit, ...]:
    """Times that are missing are shared out by length, or evenly if a length is unknown."""
    filled = list(calls)
    timed = [k for k, call in enumerate(calls) if call[1] is not None]
    for first, last in pairwise(timed) if len(timed) < len(calls) else ():
        if last > first + 1:
            parts = [length(a[0], b[0]) or 0 for a, b in pairwise(calls[first : last + 1])]
            times = spread(calls[first][2] or 0, calls[last][1] or 0, parts)
            for k, time in enumerate(times, first + 1):
                filled[k] = (calls[k][0], time, time, calls[k][3])
    (start, _, leaves, boards), *between, (end, arrives, _, alights) = filled
    inner = [Visit(*call) for call in between]
    return (Visit(start, None, leaves, boards), *inner, Visit(end, arrives, None, alights))


def spread(start: int, end: int, parts: Sequence[float]) -> list[int]:
    """The times between the parts, as round as they can be while each part takes some time."""
    sums = list(accumulate(parts if all(parts) else [1] * len(parts)))
    for unit in (60, 30, 6, 1):
        times = [start + round((end - start) * s / sums[-1] / unit) * unit for s in sums[:-1]]
        if all(a < b for a, b in pairwise((start, *times, end))):
            break
    return times


def visits_at(
    route: Sequence[str], times: Sequence[int], stops: Sequence[bool | None]
) -> tuple[Visit, ...]:
    """From the first departure, the next arrival, the next departure, and so on."""
    ends = [None, *times, None]
    return tuple(Visit(*call) for call in zip(route, ends[::2], ends[1::2], stops, strict=True))
