"""The stations that a feed's stops make, and where they are."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from statistics import median
from typing import NamedTuple

from pesp._exchange.calls import km_between
from pesp._exchange.gtfs import cells
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.source import Keys, Namer
from pesp._sheets.problems import BadValue

_SAME_PLACE_KM = 0.3
_MOST_COMPARED = 20
_FASTEST_KMH = 700
_LEEWAY_KM = 20
"""For times that are rounded to the minute, and positions that are rough."""
_SHARED_BY = 3
_UNKNOWN = "A position that is missing, a placeholder or beyond any train's reach is unknown"


class _FeedStop(NamedTuple):
    """A row of stops.txt."""

    name: str
    lat: str
    lon: str
    parent: str


class Stops:
    """A stop counts as its outermost parent, or as a stop of the same name next to it."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._stops: dict[str, _FeedStop] = {}
        self._doubled: set[str] = set()
        optional = ("stop_name", "stop_lat", "stop_lon", "parent_station")
        for _, (id, *others) in feed.rows("stops", ("stop_id",), optional):
            stop = _FeedStop(*others)
            if self._stops.setdefault(id, stop) != stop:
                self._doubled.add(id)
        self.stations: dict[str, Keys] = {}
        self.station_of: dict[str, str] = {}
        self._joined: set[str] = set()
        self._group()

    def name(self, station: str) -> str:
        """What people call it."""
        return str(self.stations.get(station, {}).get("name", station))

    def lineage(self, id: str) -> list[str]:
        """The stop and its parents: a boarding area's is a platform, whose own is a station."""
        found = [id]
        while (stop := self._stops.get(found[-1])) and stop.parent and len(found) < 4:
            if stop.parent in found:
                return [*found, min(found[found.index(stop.parent) :])]
            found.append(stop.parent)
        return found

    def _group(self) -> None:
        """Make one station of the stops that share a parent, or a name and a place."""
        families: dict[str, list[str]] = defaultdict(list)
        for id in self._stops:
            families[self.lineage(id)[-1]].append(id)
        namer, alike = Namer(), defaultdict[str, list[tuple[str, _FeedStop]]](list)
        for head, members in families.items():
            stops = [self._stops[id] for id in (head, *members) if id in self._stops]
            name = next((stop.name[:1000] for stop in stops if stop.name), "")
            position = next(filter(None, map(_position, stops)), {})
            near = (
                station
                for station, other in alike[name][-_MOST_COMPARED:]
                if _same_place(position, self.stations[station], stops[0], other)
            )
            if name and (station := next(near, None)):
                self._joined.add(station)
                self.stations[station] = position | self.stations[station]
            else:
                station = namer(head)
                self.stations[station] = ({"name": name} if name else {}) | position
                alike[name].append((station, stops[0]))
            self.station_of |= dict.fromkeys(members, station)

    def forget_false_positions(self, slowest: Mapping[tuple[str, str], int]) -> None:
        """`slowest` has the longest time that a train takes between two stations."""
        used = {station for ends in slowest for station in ends}
        placed = {id: keys for id, keys in self.stations.items() if id in used and "lat" in keys}
        names = defaultdict(set)
        for id, keys in placed.items():
            names[keys["lat"], keys["lon"]].add(keys.get("name", id))
        false = {position for position, sharing in names.items() if len(sharing) >= _SHARED_BY}
        placed = {
            id: keys for id, keys in placed.items() if (keys["lat"], keys["lon"]) not in false
        }
        false |= {(placed[id]["lat"], placed[id]["lon"]) for id in _out_of_reach(placed, slowest)}
        for keys in self.stations.values():
            if (keys.get("lat"), keys.get("lon")) in false:
                del keys["lat"], keys["lon"]

    def add_notes(self, served: Collection[str]) -> None:
        """On the stops at which the day's trains call."""
        for id, stop in self._stops.items():
            if id not in served:
                continue
            station = self.station_of[id]
            name = self.name(station)
            if station in self._joined:
                self._feed.assume("Stops with one name, within 300 m, are one station", name)
            if "lat" not in self.stations[station]:
                self._feed.assume(_UNKNOWN, name)
            if stop.parent and stop.parent not in self._stops:
                sentence = "A parent_station that stops.txt lacks is a station all the same"
                self._feed.assume(sentence, f"{stop.parent} ({name})")
            if not self._doubled.isdisjoint(self.lineage(id)):
                self._feed.drop("Further rows of stops.txt with the same stop_id", f"{id} ({name})")


def is_placeholder(lat: float, lon: float) -> bool:
    """No railway is near 0,0, which is at sea, or at a pole, or off the globe."""
    return (abs(lat) <= 1 and abs(lon) <= 1) or abs(lat) >= 89 or abs(lon) > 180


def _position(stop: _FeedStop) -> Keys:
    try:
        lat, lon = (cells.decimal(text.replace(",", ".")) for text in (stop.lat, stop.lon))
    except BadValue:
        return {}
    return {} if is_placeholder(lat, lon) else {"lat": round(lat, 6), "lon": round(lon, 6)}


def _same_place(position: Keys, station: Keys, stop: _FeedStop, other: _FeedStop) -> bool:
    """Of two stops with one name. A placeholder does not tell them apart."""
    km = km_between(position, station)
    return bool(stop.lat and other.lat) if km is None else km < _SAME_PLACE_KM


def _out_of_reach(placed: Mapping[str, Keys], slowest: Mapping[tuple[str, str], int]) -> set[str]:
    """For each run that no train could make, the end that is more likely to be misplaced."""
    runs = {ends: time for ends, time in slowest.items() if all(id in placed for id in ends)}
    impossible = [
        (one, other)
        for (one, other), time in runs.items()
        if (km_between(placed[one], placed[other]) or 0) > _LEEWAY_KM + _FASTEST_KMH * time / 3600
    ]
    if not impossible:
        return set()
    middle = {axis: median(keys[axis] for keys in placed.values()) for axis in ("lat", "lon")}
    every, failing = (Counter(id for ends in found for id in ends) for found in (runs, impossible))

    def suspicion(id: str) -> tuple[bool, float]:
        cut_off = failing[id] == every[id] > 1
        return cut_off, km_between(placed[id], middle) or 0

    return {max(ends, key=suspicion) for ends in impossible}
