"""The junctions that follow from a station's layout: its conflicting ways, by blocking times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from pesp._base.errors import Place
from pesp._base.words import show
from pesp._layout.blocking import Running, blocking, contested
from pesp._layout.locking import Lock
from pesp._plan.draft import Draft
from pesp._plan.layout_ends import label
from pesp._plan.layout_model import StationLayout, WayKey
from pesp._plan.model import Call, Line, Section, Station
from pesp._plan.track_model import Approach, Junction, Move

USUAL_LENGTH = 200
"""In metres, of a train whose line gives none."""

_Ends = tuple[Approach | None, Approach | None]


class _Visit(NamedTuple):
    line: Line
    call: Call
    origin: Approach | None
    target: Approach | None

    @property
    def running(self) -> Running:
        train = self.line.train
        stops = self.call.stop or self.call.dwell.low > 0 or not (self.origin and self.target)
        running = Running(self.line.length or USUAL_LENGTH, stops)
        return running._replace(top_speed=train.top_speed) if train else running


def with_layout_junctions(
    stations: Mapping[str, Station],
    sections: Mapping[frozenset[str], Section],
    lines: Mapping[str, Line],
    draft: Draft,
) -> dict[str, Station]:
    found = dict(stations)
    if not any(station.layout for station in stations.values()):
        return found
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for visit in _visits(stations, sections, lines):
        visits[visit.call.station].append(visit)
    for id, station in stations.items():
        if station.layout:
            for visit in visits[id]:
                _check_way(station.layout, visit, draft)
            place = draft.document.place(draft.stations[id].at("layout"))
            junctions = _Conflicts(station.layout, visits[id]).junctions(place)
            found[id] = replace(station, junctions=(*station.junctions, *junctions))
    return found


def _visits(
    stations: Mapping[str, Station],
    sections: Mapping[frozenset[str], Section],
    lines: Mapping[str, Line],
) -> Iterator[_Visit]:
    def approach(line: Line, at: str, other: str | None) -> Approach | None:
        section = sections.get(frozenset((at, other or at)))
        return Approach(other, section.group(line.uses)) if section and other else None

    for line in lines.values():
        for course in line.courses:
            route = (None, *course.route, None)
            for call, before, after in zip(course.calls, route, route[2:], strict=False):
                if stations[at := call.station].layout:
                    yield _Visit(line, call, approach(line, at, before), approach(line, at, after))


def _check_way(own: StationLayout, visit: _Visit, draft: Draft) -> None:
    """A line that cannot get through the layout is a mistake, and no matter for a search."""
    pin, origin, target = visit.call.track, visit.origin, visit.target
    tracks = [pin] if pin in own.tracks else list(own.tracks) or [""]
    if any(set(own.keys(origin, track, target)) <= own.ways.keys() for track in tracks):
        return
    words = [f"from {draft.station(label(origin))}"] if origin else []
    words += [f"by track {show(pin)}"] if pin in own.tracks else []
    words += [f"to {draft.station(label(target))}"] if target else []
    known = {way for key in own.ways for way in (key.origin, key.target)}
    if unknown := [way for way in (origin, target) if way and way not in known]:
        example = f'ends = {{ {show(label(unknown[0]))} = "..." }}'
        fix = (
            f"Give the station {example}, with the layout's end or track section that leads there."
        )
    elif own.tracks:
        fix = "See `pesp routes` for what it has. A train leaves a track only past a signal."
    else:
        fix = "See `pesp routes` for what it has. Trains start and end only on station tracks."
    complaint = f"has no way {' '.join(words)} in the layout of {draft.station(visit.call.station)}"
    draft.complain(draft.lines[visit.line.id].key, complaint, fix)


class _Conflicts:
    """Ways that differ only in their track are one move, if they exclude the same others."""

    def __init__(self, own: StationLayout, visits: list[_Visit]) -> None:
        self._own = own
        self._alike: dict[_Ends, list[WayKey]] = defaultdict(list)
        for key in own.ways:
            self._alike[key.origin, key.target].append(key)
        longest = max((visit.running.length for visit in visits), default=USUAL_LENGTH)
        others = {Running(longest, stops) for stops in (True, False)}
        self._trains: dict[_Ends, dict[str | None, set[Running]]]
        self._trains = defaultdict(lambda: {None: others})
        for visit in visits:
            for key in own.keys(visit.origin, None, visit.target):
                by_line = self._trains[key.origin, key.target]
                by_line.setdefault(visit.line.id, set()).add(visit.running)

    def junctions(self, place: Place) -> Iterator[Junction]:
        ways = self._own.ways
        for some, others in combinations_with_replacement(self._alike.values(), 2):
            rivals: dict[tuple[WayKey, ...], list[WayKey]] = defaultdict(list)
            for key in some:
                rivals[tuple(k for k in others if contested(ways[key], ways[k]))].append(key)
            for second, first in rivals.items():
                if second:
                    moves = self._move(tuple(first), second), self._move(second, tuple(first))
                    yield Junction(moves, 0, place)

    def _move(self, keys: tuple[WayKey, ...], against: tuple[WayKey, ...]) -> Move:
        """Each line's times are the longest on any of these ways."""
        ways, interlocking = self._own.ways, self._own.layout.interlocking
        origin, _, target = keys[0]
        locks = {
            key: frozenset[Lock]().union(*(contested(ways[key], ways[k]) for k in against))
            for key in keys
        }
        trains = self._trains[origin, target]
        times = {
            train: [blocking(ways[key], locks[key], train, interlocking) for key in keys]
            for train in set[Running]().union(*trains.values())
        }
        by_line = {id: [t for train in own for t in times[train]] for id, own in trains.items()}
        everywhere = len(keys) == len(self._alike[origin, target])
        return Move(
            origins=frozenset([origin]) if origin else None,
            targets=frozenset([target]) if target else None,
            tracks=None if everywhere else frozenset(key.track for key in keys if key.track),
            before={id: max(time.before for time in own) for id, own in by_line.items()},
            after={id: max(time.after for time in own) for id, own in by_line.items()},
        )
