"""How long vehicles take to turn, and which lines share them."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.source import Service, Source, naming
from pesp._plan.spelling import duration
from pesp._timetable.times import arrival, departure

_USUAL = 5 * 60
_QUICKEST = 3 * 60
"""A train that leaves sooner after an arrival is taken to have another vehicle."""
_OFF_PATTERN = 10 * 60
"""By how much a turn in the day may be longer than the pattern's."""
_LONGEST = 12 * 3600


class _End(NamedTuple):
    """Where a line ends."""

    line: str
    at: str


def add_turnarounds(tables: PlanTables, source: Source) -> Iterator[str]:
    """A station's is the shortest that it shows. A line that is quicker than usual has its own."""
    services = {s.id: s for s in source.services if _is_open(tables.lines[s.id].get("turnaround"))}
    rostered = _rostered_waits(source, services)
    shared = list(_share_vehicles(tables, services, rostered))
    waits = dict(_waits_for_the_way_back(services))
    unused = _without_turns_in_the_day(source, waits) if source.day else set()
    for (end, onward), wait in rostered.items():
        if onward == end.line or any(end in ends for ends in shared):
            waits[end] = wait
            unused.discard(end)
    for end in sorted(unused):
        _own(tables, end, False, "guessed: no vehicle of this line turns there")
    by_station: dict[str, dict[_End, int]] = defaultdict(dict)
    for end in waits.keys() - unused:
        by_station[end.at][end] = waits[end]
    for at, here in by_station.items():
        usual = [wait for wait in here.values() if wait >= _USUAL]
        least = min(usual or here.values())
        tables.stations[at].set("turnaround", duration(least), "guessed: the shortest turn here")
        for end in sorted(end for end, wait in here.items() if wait < least):
            _own(tables, end, duration(here[end]), "guessed: it turns more quickly than others")
    if by_station:
        tables.all["defaults"]["late_turnaround"] = duration(_USUAL)
        yield (
            "No vehicle is planned to turn more quickly than one does at that station. "
            f"A late one can turn in {minutes(_USUAL)} min."
        )
    yield from naming(
        "By the source's workings, lines share their vehicles",
        (
            f"{listing((e.line for e in ends), 'and')} at {tables.name(ends[0].at)}"
            for ends in shared
        ),
    )


def _is_open(given: object) -> bool:
    """Whether the source leaves a line's turnarounds to us."""
    return given is None or isinstance(given, dict)


def _own(tables: PlanTables, end: _End, value: object, remark: str) -> None:
    line = tables.lines[end.line]
    line.set("turnaround", line.get("turnaround", {}) | {end.at: value}, remark)


def _waits_for_the_way_back(services: dict[str, Service]) -> Iterator[tuple[_End, int]]:
    """The longer ones first, so that a ring's two turns at one station leave the shorter."""
    found = []
    for service in services.values():
        for train, onward in zip(service.trains, service.trains[::-1], strict=True):
            at = train.visits[-1].station
            given = service.keys.get("turnaround", {})
            if at == onward.visits[0].station and at not in given:
                spare = (departure(onward, 0) - arrival(train, -1) - _QUICKEST) % service.every
                found.append((_End(service.id, at), _QUICKEST + spare))
    yield from sorted(found, key=lambda pair: -pair[1])


def _without_turns_in_the_day(source: Source, waits: dict[_End, int]) -> set[_End]:
    """As when a line runs to town in the morning, and back in the evening."""
    arrivals: dict[_End, list[int]] = defaultdict(list)
    departures: dict[_End, list[int]] = defaultdict(list)
    for train in source.day:
        arrivals[_End(train.line or "", train.visits[-1].station)].append(arrival(train, -1))
        departures[_End(train.line or "", train.visits[0].station)].append(departure(train, 0))

    def turns(end: _End) -> bool:
        leaving = sorted(departures[end])
        return any(
            bisect_left(leaving, time) < bisect_left(leaving, time + waits[end] + _OFF_PATTERN)
            for time in arrivals[end]
        )

    return {end for end in waits if not turns(end)}


def _rostered_waits(source: Source, services: dict[str, Service]) -> dict[tuple[_End, str], int]:
    """By a line's end and the line that its vehicles regularly go on as, their commonest wait."""
    trains = {train.name: train for train in source.day}
    seen: dict[tuple[_End, str], list[int]] = defaultdict(list)
    for name, next_name in source.forms.items():
        train, onward = trains.get(name), trains.get(next_name)
        if not (train and onward and train.line in services and onward.line in services):
            continue
        at, wait = train.visits[-1].station, departure(onward, 0) - arrival(train, -1)
        if _ends_at(services[train.line], at, -1) and _ends_at(services[onward.line], at, 0):
            seen[_End(train.line, at), onward.line] += [wait] if 0 < wait <= _LONGEST else []
    totals = Counter[_End]()
    for (end, _), waits in seen.items():
        totals[end] += len(waits)
    regular = {
        key: Counter(waits).most_common(1)[0][0]
        for key, waits in seen.items()
        if waits and 5 * len(waits) >= totals[key[0]]
    }
    return dict(sorted(regular.items(), key=lambda item: -item[1]))


def _ends_at(service: Service, at: str, position: int) -> int:
    """How many of its directions start there, for position 0, or end there, for -1."""
    return sum(
        t.visits[position].station == at for t in service.trains if at not in service.borders
    )


def _share_vehicles(
    tables: PlanTables, services: dict[str, Service], rostered: dict[tuple[_End, str], int]
) -> Iterator[list[_End]]:
    """Only lines that bring as many vehicles as they take away can share them in a pattern."""
    pools: dict[_End, frozenset[_End]] = {}
    for end, onward in rostered:
        pair = end, _End(onward, end.at)
        pool = frozenset(pair).union(*(pools.get(one, ()) for one in pair))
        pools |= dict.fromkeys(pool, pool)
    for ends in sorted(sorted(pool) for pool in set(pools.values()) if len(pool) > 1):
        lines, at = [services[end.line] for end in ends], ends[0].at
        surplus = sum((_ends_at(s, at, -1) - _ends_at(s, at, 0)) / s.every for s in lines)
        if abs(surplus) < 1e-12:
            keys = {"at": at, "lines": [line.id for line in lines]}
            tables.add("turns", keys, f"from the source's workings at {tables.name(at)}")
            yield ends
