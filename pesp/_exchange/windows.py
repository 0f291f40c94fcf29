"""A line of the plan from its trains, with windows that leave something to optimise."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

from pesp._exchange.calls import is_estimated
from pesp._exchange.source import Keys, Service, route_of
from pesp._plan.model import Window
from pesp._plan.spelling import duration, window
from pesp._timetable.model import Train
from pesp._timetable.times import dwell_time, run_time

ASSUMED = (
    "No train is planned faster than it runs. A run may take a tenth longer, at least a step.",
    "A stop may last 2 minutes longer. It may be cut to the least that the source gives, or else "
    "to the shortest of the trains that pass the station that way, but not below a minute.",
)
_SHORTEST_STOP = 60
_LONGER_STOP = 120
_THROUGH = Window(0, 0)

Move = tuple[str, frozenset[str]]
"""A station, and the two between which a train passes it. One that reverses needs its own time."""


def shortest_stops(services: Iterable[Service]) -> dict[Move, int]:
    found: dict[Move, int] = {}
    for train in (train for service in services for train in service.trains):
        for k, visit in enumerate(train.visits[1:-1], 1):
            if visit.stop is not False and not is_estimated(visit):
                move, seconds = _move(train, k), max(dwell_time(train, k), _SHORTEST_STOP)
                found[move] = min(seconds, found.get(move, seconds))
    return found


def line_keys(service: Service, step: int, timed: bool, shortest: Mapping[Move, int]) -> Keys:
    """The keys of a `[[lines]]` table for a service."""
    route = route_of(service.trains[0])
    out, back = _stops(service.trains[0]), _stops(service.trains[-1])
    keys: Keys = {"id": service.id, "route": list(route)}
    if len(out) < len(set(route)):
        keys["stops"] = out
    if set(back) != set(out):
        keys["stops_back"] = back
    keys["every"] = duration(service.every)
    if len(service.trains) == 1:
        keys["one_way"] = True
    set_runs(keys, service, step, timed)
    dwells = [_dwells(service, train, step, timed, shortest) for train in service.trains]
    return keys | _dwell_keys(dwells[0], dwells[-1], set(out), set(back)) | service.keys


def set_runs(keys: Keys, service: Service, step: int, timed: bool) -> None:
    runs = [_runs(service, train, step, timed) for train in service.trains]
    keys["run"] = runs[0]
    if len(runs) == 2 and runs[1] != runs[0][::-1]:
        keys["run_back"] = runs[1]
    else:
        keys.pop("run_back", None)


def _stops(train: Train) -> list[str]:
    return list(dict.fromkeys(v.station for v in train.visits if v.stop is not False))


def _move(train: Train, position: int) -> Move:
    before, here, after = train.visits[position - 1 : position + 2]
    return here.station, frozenset((before.station, after.station))


def _up(seconds: float, step: int) -> int:
    return math.ceil(seconds / step) * step


def _runs(service: Service, train: Train, step: int, timed: bool) -> list[object]:
    found: list[object] = []
    for k, way in enumerate(pairwise(route_of(train))):
        seen = run_time(train, k)
        low, high = service.windows.get(way) or (seen, seen + _up(seen / 10, step))
        low, high = (min(low, seen), max(high or 0, seen)) if timed else (low, high or 0)
        found.append(window(Window(low, _up(high, step))))
    return found


def _dwells(
    service: Service, train: Train, step: int, timed: bool, shortest: Mapping[Move, int]
) -> dict[str, Window]:
    """By station, wherever the train stops or waits."""
    stops, positions = set(_stops(train)), defaultdict(list)
    for k, visit in enumerate(train.visits[1:-1], 1):
        positions[visit.station].append(k)
    found = {}
    for at, here in positions.items():
        seen = [dwell_time(train, k) for k in here]
        if at in stops:
            shown = min(shortest.get(_move(train, k), _SHORTEST_STOP) for k in here)
            usual = Window(service.dwells.get(at, shown), max(seen) + _LONGER_STOP)
        elif any(seen):
            usual = Window(0, max(seen))
        else:
            continue
        low, high = service.windows.get((at,)) or usual
        seen = seen if timed else []
        found[at] = Window(min([low, *seen]), _up(max([high or 0, *seen]), step))
    return found


def _dwell_keys(
    out: dict[str, Window], back: dict[str, Window], stops: set[str], stops_back: set[str]
) -> Keys:
    """One window if that says it all, and `dwell_back` only where `dwell` would not."""
    windows = {*out.values(), *back.values()}
    if len(windows) < 2 and out.keys() <= stops and back.keys() <= stops_back:
        return {"dwell": window(windows.pop())} if windows else {}
    differing = {
        at: back.get(at, _THROUGH)
        for at in out | back
        if (out.get(at), at in stops) != (back.get(at), at in stops_back)
        and (at in back or at not in stops)
    }
    keys = {"dwell": out, "dwell_back": differing}
    return {
        key: {at: window(one) for at, one in table.items()} for key, table in keys.items() if table
    }
