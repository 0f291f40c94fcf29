"""The trains and stations of a railML 2.x file."""

import datetime
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import chain, groupby, pairwise
from pathlib import Path

from pesp._base.files import file_error
from pesp._base.time_text import DAY
from pesp._exchange.calls import goes_back, lengths, merged, visits_of
from pesp._exchange.dates import MOST_DAYS, choose_day, days_from
from pesp._exchange.forms import add_forms
from pesp._exchange.pattern.finder import find_pattern
from pesp._exchange.railml.calendar import Calendar, OperatingPeriod, dates_spanned
from pesp._exchange.railml.notes import Assumed, Dropped, Notes
from pesp._exchange.railml.parts import DatedRun, Formed, is_cancelled, read_trains, runs_on
from pesp._exchange.railml.points import Point, PointReader, Stations
from pesp._exchange.railml.portions import with_portions
from pesp._exchange.railml.rosters import Rosters
from pesp._exchange.railml.times import usual_zone
from pesp._exchange.restrictions import Served, restrictions_of
from pesp._exchange.source import Namer, Source, only_used, route_of
from pesp._formats.xml_tree import read_xml
from pesp._timetable.model import Train, Visit
from pesp._timetable.times import departure, shifted


@dataclass
class _TimedRun:
    """A run from its first time to its last."""

    run: DatedRun
    points: list[Point]
    train: Train | None = None
    """The train of the day that stands for it, once there is one."""

    @property
    def start(self) -> int:
        return self.points[0].departure or self.points[0].arrival or 0

    def leads_to(self, other: "_TimedRun") -> bool:
        end = self.points[-1]
        arrives = end.arrival or end.departure or 0
        return end.station == other.points[0].station and arrives <= other.start


def read_railml(file: str, date: datetime.date | None, period: int | None = None) -> Source:
    """The stations of a file and its trains of one day, with the pattern found in them."""
    root = read_xml(file)
    if root.tag.lower() != "railml" or root["version"].startswith(("1", "3")):
        raise file_error(file, "this XML is not railML 2.x", "export it as railML 2.x", root.line)
    name = next((t["name"] for t in root.all("timetable")), "")
    source, notes = Source("railML", name or Path(file).stem, [file]), Notes()
    stations, calendar = Stations(root), Calendar(root, file, notes)
    trains = read_trains(root, file, calendar, notes)
    day = _day(source, trains, calendar, date)
    runs = with_portions(list(runs_on(day, trains, notes)), trains, notes)
    if trains and not runs:
        message = "no train runs on that day, or all of them are cancelled"
        raise file_error(file, message, "choose another --date")
    if zone := usual_zone(point for run in runs for part in run.parts for point in part.points):
        notes.add(Assumed.ZONES, "UTC" + zone.removeprefix("Z"))
    reader = PointReader(file, stations, calendar, notes, day, zone)
    journeys = _joined(list(filter(None, (_journey(run, reader) for run in runs))), notes)
    _leave_shared_tracks(journeys, stations)
    source.stations = stations.keys
    points = _add_trains(source, journeys, notes)
    if not source.day:
        fix = "export it with its timetable"
        raise file_error(file, "the timetable is empty: no train has two points with times", fix)
    rosters = Rosters(calendar, day, _by_part(journeys), notes)
    for link in add_forms(source, rosters.links(root), doubles={}):
        notes.add_link(link)
    source.stations = only_used(source.stations, {id for t in source.day for id in route_of(t)})
    stations.add_notes(source.stations, notes)
    for timetable in root.all("timetable"):
        notes.add_unread(timetable)
    notes.write_to(source)
    source.dropped.append("The track layout, rolling stock, and points that no train has times at.")
    find_pattern(source, period)
    _add_least_dwells(source, points)
    source.day = [_with_tracks(train, points[train.name]) for train in source.day]
    return source


def _day(
    source: Source, trains: list[Formed], calendar: Calendar, date: datetime.date | None
) -> int:
    """As an ordinal, the date that was asked for, or else one with the service of a typical day."""
    counts: Counter[tuple[OperatingPeriod, int]] = Counter()
    for train in trains:
        for part in chain.from_iterable(train.stages):
            counts[part.days, part.days_ahead] += not (
                part.cancelled or is_cancelled(train.element)
            )
            for element in chain(
                part.element.all("stopDescription"), part.element.all("trackInfo")
            ):
                if period := element["operatingPeriodRef"]:
                    counts[calendar.period(period), part.days_ahead] += 0
    if all(days == OperatingPeriod() for days, _ in counts):
        if date:
            source.dropped.append("The date: the file has no calendar.")
        return 1
    periods = {str(number): period for number, period in enumerate(counts)}

    def runs(id: str, day: datetime.date) -> bool:
        days, ahead = periods[id]
        return days.runs(day.toordinal() + ahead)

    first, last = dates_spanned([days for days, _ in counts])
    weights = {id: counts[period] for id, period in periods.items()}
    late = last - datetime.timedelta(min(MOST_DAYS - 1, (last - first).days))
    dates = [date] if date else days_from(first, last, MOST_DAYS) + days_from(late, last, MOST_DAYS)
    running = choose_day(source, date, first, last, runs, weights, among=set(dates))
    alike = (day for day in dates if all(runs(id, day) == (id in running) for id in periods))
    return next(alike).toordinal()


def _journey(run: DatedRun, reader: PointReader) -> _TimedRun | None:
    """The timed and served stretch of a run. None if that has under two points."""
    points, notes = list(reader.points(run)), reader.notes
    timed = [k for k, p in enumerate(points) if (p.arrival, p.departure) != (None, None)]
    served = [k for k in timed if not points[k].cancelled]
    if len(served) < 2:
        notes.add(Dropped.UNTIMED if len(timed) < 2 else Dropped.CANCELLED, run.title)
        return None
    kept = points[served[0] : served[-1] + 1]
    if {p.station for p in points if not p.cancelled} - {p.station for p in kept}:
        notes.add(Dropped.ENDS, run.title)
    ways = [part.points for part in run.parts if part.points]
    if any(one[-1]["ocpRef"] != other[0]["ocpRef"] for one, other in pairwise(ways)):
        notes.add(Assumed.APART, run.title)
    return _TimedRun(run, kept)


def _joined(journeys: list[_TimedRun], notes: Notes) -> list[_TimedRun]:
    """A secondary run and the primary one of its number are one train where they meet."""
    numbers = {journey.run.title for journey in journeys if journey.run.secondary}
    found = [journey for journey in journeys if journey.run.title not in numbers]
    joined: dict[str, list[_TimedRun]] = defaultdict(list)
    for journey in sorted((j for j in journeys if j.run.title in numbers), key=lambda j: j.start):
        own = joined[journey.run.title]
        if before := next((other for other in own if other.leads_to(journey)), None):
            before.points += journey.points
            parts = before.run.parts + journey.run.parts
            before.run = replace(before.run, parts=parts, secondary=False, whole=True)
        else:
            own.append(journey)
            found.append(journey)
    for journey in found:
        if journey.run.secondary:
            notes.add(Assumed.SECONDARY, journey.run.title)
        elif not journey.run.whole:
            notes.add(Assumed.PARTLY, journey.run.title)
    return found


def _leave_shared_tracks(journeys: list[_TimedRun], stations: Stations) -> None:
    """As a train of its own, a portion would conflict with the one whose track it shares."""
    for journey in journeys:
        behind = (point for part in journey.run.parts if part.follows for point in part.points)
        if shared := {stations.by_ocp[point["ocpRef"]] for point in behind}:
            journey.points = [
                point._replace(track="") if point.station in shared else point
                for point in journey.points
            ]


def _add_trains(source: Source, journeys: list[_TimedRun], notes: Notes) -> dict[str, list[Point]]:
    """Fill the source's day, and return the points of each train by its name."""
    namer, estimated = Namer(), 0
    seen: dict[tuple[Visit, ...], Train] = {}
    points = {}
    for journey in journeys:
        calls = merged((p.station, p.arrival, p.departure, p.stop) for p in journey.points)
        if len(calls) < 2 or goes_back(calls):
            notes.add(Dropped.UNTIMED, journey.run.title)
            continue
        visits = visits_of(calls, lengths(source.stations))
        if visits in seen:
            journey.train = seen[visits]
            notes.add(Dropped.DOUBLES, journey.run.title)
            continue
        estimated += sum(call[1] is None for call in calls)
        labels = (p.element["line"] or p.element["trainLine"] for p in journey.run.parts)
        line = " ".join(next(filter(None, labels), "").split())[:150]
        train = Train(namer(journey.run.title), line or None, visits)
        journey.train = seen[visits] = shifted(train, max(0, -(departure(train, 0) // DAY)) * DAY)
        source.day.append(journey.train)
        points[train.name] = journey.points
        if any(restrictions := restrictions_of(map(_served, journey.points))):
            source.restrictions[train.name] = restrictions
    if estimated:
        source.assumed.append(f"{estimated:,} passing times are shared out between the known ones.")
    return points


def _by_part(journeys: list[_TimedRun]) -> dict[str, Train]:
    """By the id of a train part, the train that it is in, or else the one that it is coupled to."""
    own = [(part, j.train) for j in journeys if j.train for part in j.run.parts]
    coupled = {follower.id: train for part, train in own for follower in part.followers}
    return coupled | {part.id: train for part, train in own}


def _served(point: Point) -> Served:
    boards, alights = point.on_off != "off", point.on_off != "on"
    return Served(point.station, point.stop and boards, point.stop and alights)


def _add_least_dwells(source: Source, points: dict[str, list[Point]]) -> None:
    """For each line and station, the shortest `minimalTime` of its trains' stops."""
    least: dict[str | None, dict[str, int]] = defaultdict(dict)
    for train in source.day:
        own = least[train.line]
        for point in points[train.name]:
            if point.stop and point.least_dwell is not None:
                own[point.station] = min(point.least_dwell, own.get(point.station, DAY))
    for service in source.services:
        service.dwells = least[service.id]


def _with_tracks(train: Train, points: list[Point]) -> Train:
    """Only the day has tracks, as the trains of a line need not use the same ones."""
    stays = groupby(points, key=lambda point: point.station)
    tracks = [next((point.track for point in stay if point.track), None) for _, stay in stays]
    if not any(tracks):
        return train
    visits = (replace(v, track=track) for v, track in zip(train.visits, tracks, strict=True))
    return replace(train, visits=tuple(visits))
