"""The trains and stations of a railML 2.x file."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pesp._exchange.calls import Call, goes_back, lengths, merged, visits_of
from pesp._exchange.dates import choose_day
from pesp._exchange.pattern import find_pattern
from pesp._exchange.railml.calendar import Calendar
from pesp._exchange.source import Keys, Namer, Source, only_used, route_of, some
from pesp._files import file_error
from pesp._formats.problems import quoted
from pesp._formats.times_of_day import DAY
from pesp._formats.xml_tree import Element, read_xml
from pesp._timetable.model import Train
from pesp._timetable.times import departure, shifted

_SCOPES = ("scheduled", "published", "calculated", "actual", "expected")
_TIME = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d{1,20})?))?(?:Z|[+-]\d\d:\d\d)?")


def read_railml(file: str, date: datetime.date | None) -> Source:
    root = read_xml(file)
    if root.tag.lower() != "railml" or root["version"].startswith(("1", "3")):
        raise file_error(file, "this XML is not railML 2.x", "export it as railML 2.x", root.line)
    name = next((t["name"] for t in root.all("timetable")), "")
    source = Source("railML", name or Path(file).stem, [file])
    station_of, namer, bad, estimated = _stations(root, source), Namer(), [], 0
    for title, parts in _on_the_day(root, source, list(_trains(root, file)), date):
        calls = merged(_calls(parts, station_of, file))
        if len(calls) < 2 or goes_back(calls):
            bad.append(title)
            continue
        estimated += sum(call[1] is None for call in calls)
        visits = visits_of(calls, lengths(source.stations))
        train = Train(namer(title), " ".join(parts[0]["line"].split())[:150] or None, visits)
        source.day.append(shifted(train, max(0, -(departure(train, 0) // DAY)) * DAY))
    if not source.day:
        fix = "export it with its timetable"
        raise file_error(file, "the timetable is empty: no train has two points with times", fix)
    if bad:
        source.dropped.append(f"Trains with under two times, or times that go back: {some(bad)}.")
    if estimated:
        source.assumed.append(f"{estimated:,} passing times are shared out between the known ones.")
    source.dropped.append(
        "Tracks, rolling stock, connections, and points that no train has times at."
    )
    source.stations = only_used(source.stations, {id for t in source.day for id in route_of(t)})
    find_pattern(source)
    return source


def _stations(root: Element, source: Source) -> dict[str, str]:
    namer, station_of = Namer(), {}
    for ocp in root.all("ocp"):
        entry = next((designator["entry"] for designator in ocp.all("designator")), "")
        code = ocp["code"] or ocp["abbrevation"] or ocp["abbreviation"] or entry or ocp["name"]
        id = station_of[ocp["id"]] = namer(code or ocp["id"])
        name = (ocp["name"] != code and ocp["name"]) or ocp["description"] or id
        source.stations[id] = ({"name": name[:1000]} if name != id else {}) | _position(ocp)
    return station_of


def _position(ocp: Element) -> Keys:
    """Only WGS 84, whose first axis is the latitude."""
    for place in ocp.all("geoCoord"):
        with suppress(ValueError):
            lat, lon = map(float, place["coord"].split()[:2])
            if (
                (place["epsgCode"] or "4326").endswith("4326")
                and abs(lat) <= 90
                and abs(lon) <= 180
            ):
                return {"lat": lat, "lon": lon}
    return {}


def _in_order(elements: Iterator[Element], name: str) -> list[Element]:
    return sorted(elements, key=lambda e: int(e[name][:9]) if e[name].isdecimal() else 0)


def _trains(root: Element, file: str) -> Iterator[tuple[str, list[Element]]]:
    """Operational trains come first. Of parts that run coupled, the first stands for all."""
    parts, used = {part["id"]: part for part in root.all("trainPart")}, set[str]()
    for train in sorted(root.all("train"), key=lambda train: train["type"] == "commercial"):
        steps = _in_order(train.all("trainPartSequence"), "sequence")
        coupled = [
            refs for step in steps if (refs := _in_order(step.all("trainPartRef"), "position"))
        ]
        refs = [ref for refs in coupled for ref in refs]
        for ref in refs:
            if ref["ref"] not in parts:
                message = f"there is no trainPart {quoted(ref['ref'])}"
                raise file_error(file, message, "export the whole timetable", ref.line)
        if refs and used.isdisjoint(ref["ref"] for ref in refs):
            own = [parts[refs[0]["ref"]] for refs in coupled]
            yield train["trainNumber"] or train["name"] or own[0]["trainNumber"] or train["id"], own
            used.update(ref["ref"] for ref in refs)
    for id, part in parts.items():
        if id not in used:
            yield part["trainNumber"] or part["name"] or id, [part]


def _on_the_day(
    root: Element,
    source: Source,
    trains: list[tuple[str, list[Element]]],
    date: datetime.date | None,
) -> list[tuple[str, list[Element]]]:
    calendar = Calendar(root, source.files[0])
    days = [
        next((ref["ref"] for ref in parts[0].all("operatingPeriodRef")), "") for _, parts in trains
    ]
    if not calendar.periods.keys() & days:
        source.dropped += ["The date: the file has no calendar."] * (date is not None)
        return trains
    running = choose_day(source, date, calendar.first, calendar.last, calendar.runs, Counter(days))
    return [train for train, id in zip(trains, days, strict=True) if id in running]


def _calls(parts: list[Element], station_of: dict[str, str], file: str) -> Iterator[Call]:
    """A time that goes far back is on the next day, whether the file says so or not."""
    latest = -DAY * 1000
    for point in (p for part in parts for p in _in_order(part.all("ocpTT"), "sequence")):
        if point["ocpRef"] not in station_of:
            message = f"there is no ocp {quoted(point['ocpRef'])}"
            raise file_error(file, message, "export the infrastructure with it", point.line)
        given = [times for times in point.all("times") if times["arrival"] or times["departure"]]
        given.sort(key=lambda times: (*_SCOPES, times["scope"]).index(times["scope"]))
        both: list[int | None] = []
        for side in ("arrival", "departure"):
            time = _seconds(given[0], side, file) if given and given[0][side] else None
            if time is not None:
                latest = time = time + max(0, (latest - time + DAY // 2) // DAY) * DAY
            both.append(time)
        public = all(stop["commercial"] != "false" for stop in point.all("stopDescription"))
        yield station_of[point["ocpRef"]], both[0], both[1], point["ocpType"] != "pass" and public


def _seconds(times: Element, side: str, file: str) -> int:
    match, days = _TIME.fullmatch(times[side]), times[f"{side}Day"] or "0"
    if not match or not re.fullmatch(r"[-+]?\d", days):
        message = f"the {side} {quoted(times[side])} of day {quoted(days)} is not a time"
        raise file_error(file, message, "write it as hh:mm:ss, with a day from -9 to 9", times.line)
    return (
        int(days) * DAY
        + 3600 * int(match[1])
        + 60 * int(match[2])
        + int(float(match[3] or 0) + 0.5)
    )
