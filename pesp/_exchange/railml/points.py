"""The stations of a railML file, and what a train does at each."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from pesp._base.files import file_error
from pesp._base.time_text import DAY
from pesp._base.words import tidy
from pesp._exchange.railml.calendar import Calendar
from pesp._exchange.railml.notes import Assumed, Dropped, Notes
from pesp._exchange.railml.parts import DatedRun, TrainPart, is_cancelled
from pesp._exchange.railml.times import (
    SIDES,
    days_to_follow,
    duration_seconds,
    ranked_times,
    seconds,
)
from pesp._exchange.source import Keys, Namer
from pesp._formats.xml_tree import Element
from pesp._sheets.problems import quoted


class Point(NamedTuple):
    """An ocpTT, as it applies on one day."""

    station: str
    arrival: int | None
    departure: int | None
    stop: bool
    track: str
    least_dwell: int | None
    cancelled: bool
    on_off: str
    """Is "on" where passengers only board, and "off" where they only alight."""


class Stations:
    """The operation control points."""

    def __init__(self, root: Element) -> None:
        self.keys: dict[str, Keys] = {}
        self.by_ocp: dict[str, str] = {}
        self.tracks = {t["id"]: t["code"] or t["name"] or t["id"] for t in root.all("track")}
        self._ocps: dict[str, Element] = {}
        namer = Namer()
        for ocp in root.all("ocp"):
            entry = next((designator["entry"] for designator in ocp.all("designator")), "")
            code = ocp["code"] or ocp["abbrevation"] or ocp["abbreviation"] or entry or ocp["name"]
            id = self.by_ocp[ocp["id"]] = namer(code or ocp["id"])
            name = (ocp["name"] != code and ocp["name"]) or ocp["description"] or id
            self.keys[id] = ({"name": name[:1000]} if name != id else {}) | _position(ocp)
            self._ocps[id] = ocp

    def name(self, id: str) -> str:
        """What people call it."""
        return str(self.keys[id].get("name", id))

    def add_notes(self, used: Collection[str], notes: Notes) -> None:
        ocps = {id: ocp for id, ocp in self._ocps.items() if id in used}
        zones = sorted({ocp["timezone"] for ocp in ocps.values()} - {""})
        if len(zones) > 1:
            for zone in zones:
                notes.add(Assumed.LOCAL_TIMES, zone)
        for id, ocp in ocps.items():
            if ocp["parentOcpRef"]:
                notes.add(Assumed.PARENT, self.name(id))
            if "lat" not in self.keys[id] and any(ocp.all("geoCoord")):
                notes.add(Dropped.POSITIONS, self.name(id))


def _position(ocp: Element) -> Keys:
    """Only WGS 84, whose first axis is the latitude. 0, 0 stands for an unknown place."""
    for place in ocp.all("geoCoord"):
        with suppress(ValueError):
            lat, lon = map(float, place["coord"].split()[:2])
            on_earth = abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon)
            if on_earth and (place["epsgCode"] or "4326").endswith("4326"):
                return {"lat": lat, "lon": lon}
    return {}


class PointReader(NamedTuple):
    """Reads the times, stops and tracks of trains on one day."""

    file: str
    stations: Stations
    calendar: Calendar
    notes: Notes
    day: int
    zone: str

    def points(self, run: DatedRun) -> Iterator[Point]:
        """A run's points in order, with times that count on over midnight."""
        latest = None
        for part in run.parts:
            if part.category.flag("deadrun"):
                self.notes.add(Assumed.EMPTY, run.title)
            elif part.category["trainUsage"] == "goods":
                self.notes.add(Assumed.GOODS, run.title)
            for element in part.points:
                times = self._times(element, part)
                for side, time in enumerate(times):
                    if time is not None:
                        if days := days_to_follow(time, latest):
                            self.notes.add(Assumed.MIDNIGHT, run.title)
                        latest = times[side] = time + days * DAY
                yield self._point(element, part, run.title, *times)

    def _times(self, element: Element, part: TrainPart) -> list[int | None]:
        if not (ranked := ranked_times(element)):
            return [None, None]
        best, *others = ranked
        if best["scope"] not in ("", "scheduled"):
            self.notes.add(Assumed.SCOPE, best["scope"])
        for other in others:
            self.notes.add(Dropped.SCOPES, other["scope"] or "none")
        added = part.days_added * DAY
        return [seconds(best, s, self.file, self.zone) + added if best[s] else None for s in SIDES]

    def _point(
        self,
        element: Element,
        part: TrainPart,
        title: str,
        arrival: int | None,
        departure: int | None,
    ) -> Point:
        """One point of a train: whether it stops there, on which track, and its least dwell."""
        if element["ocpRef"] not in self.stations.by_ocp:
            message = f"there is no ocp {quoted(element['ocpRef'])}"
            raise file_error(self.file, message, "export the infrastructure with it", element.line)
        station, cancelled = self.stations.by_ocp[element["ocpRef"]], is_cancelled(element)
        described = element.below("stopDescription")
        today = [stop for stop in described if self._applies(stop, part)]
        stops = element["ocpType"] != "pass" and not cancelled
        if described:
            stops = stops and any(map(_is_commercial, today))
        elif not element["ocpType"]:
            stops = stops and (arrival, departure) != (None, None)
            self.notes.add(Assumed.NO_TYPE, title)
        stops = stops and not part.category.flag("deadrun")
        if cancelled:
            self.notes.add(Assumed.CANCELLED_STOP, title)
        if stops and any(stop.flag("stopOnRequest") for stop in today):
            self.notes.add(Assumed.REQUEST_STOP, self.stations.name(station))
        allowed = {stop["onOff"] or "both" for stop in today if _is_commercial(stop)}
        for value in sorted(allowed - {"on", "off", "both"}):
            self.notes.add(Dropped.UNREAD, f"stopDescription/@onOff={value}")
        on_off = allowed.pop() if len(allowed) == 1 else "both"
        track, least = self._track(element, part), self._least(today)
        return Point(station, arrival, departure, stops, track, least, cancelled, on_off)

    def _applies(self, element: Element, part: TrainPart) -> bool:
        """A stop or a track may have fewer days than its train."""
        period = element["operatingPeriodRef"]
        return not period or self.calendar.period(period).runs(self.day + part.days_ahead)

    def _track(self, element: Element, part: TrainPart) -> str:
        own = (info["track"] for info in element.all("trackInfo") if self._applies(info, part))
        referred = self.stations.tracks.get(element["trackRef"], element["trackRef"])
        name = next(own, "") or element["trackInfo"] or referred
        return name and tidy(" ".join(name.split())[:150])

    def _least(self, stops: list[Element]) -> int | None:
        for times in (times for stop in stops for times in stop.below("stopTimes")):
            if (least := duration_seconds(times["minimalTime"])) is not None:
                return least
            if times["minimalTime"]:
                self.notes.add(Dropped.UNREAD, f"stopTimes/@minimalTime={times['minimalTime']}")
        return None


def _is_commercial(stop: Element) -> bool:
    return stop.flag("commercial") is not False and not stop.flag("guaranteedPass")
