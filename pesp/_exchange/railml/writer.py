"""A week's trains, with their stations, as railML 2.2."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pesp._base.time_text import DAY
from pesp._exchange.left_out import (
    changes_across_the_platform,
    coupled_lines,
    lines_sharing_vehicles,
    reserve_notes,
    standing_lines,
    track_rule_notes,
)
from pesp._exchange.source import naming
from pesp._exchange.stretches import Stretch, stretches
from pesp._exchange.train_calls import Access, access_along, groups_along
from pesp._exchange.week import Week, calendar_id, weekday_flags
from pesp._plan.model import Plan
from pesp._timetable.model import Train, Visit

_NAMESPACE = "http://www.railml.org/schemas/2013"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ON_OFF = {Access(boards=True, alights=False): "on", Access(boards=False, alights=True): "off"}
_PartIds = Mapping[tuple[str, int], str]
"""By a train's name and the visit at which the part starts."""


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    given = {k: _NOT_XML.sub(" ", str(v)) for k, v in attributes.items() if v is not None}
    return SubElement(parent, tag, given)


def railml_text(
    plan: Plan, week: Week, first: datetime.date, last: datetime.date, notes: list[str]
) -> bytes:
    """A railML file whose trains run on their weekdays from the first date to the last."""
    root = Element("railml", xmlns=_NAMESPACE, version="2.2")
    ocps = _add_stations(root, plan)
    timetable = _add(root, "timetable", id="timetable", name=plan.name)
    _add_calendar(timetable, week, first, last)
    cut = stretches(plan, _by_rank(plan, week))
    categories = _add_categories(timetable, plan)
    parts = _add_parts(_add(timetable, "trainParts"), plan, week, cut, ocps, categories)
    trains = _add(timetable, "trains")
    for number, train in enumerate(week.trains, 1):
        _add_trains(trains, f"train{number}", train.name, cut[train.name], parts)
    indent(root)
    notes += [
        *naming("The plan has no order of portions, so `position` is assumed", coupled_lines(plan)),
        *naming("There are no rosters to show the shared vehicles", lines_sharing_vehicles(plan)),
        *naming("The `stand` at the ends is left out", standing_lines(plan)),
        *reserve_notes(plan),
        *track_rule_notes(plan),
        *naming(
            "Changes across the platform show only in the tracks", changes_across_the_platform(plan)
        ),
    ]
    return bytes(tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def _add_stations(root: Element, plan: Plan) -> dict[str, str]:
    """Returns the id of each station's ocp."""
    points = _add(_add(root, "infrastructure", id="infrastructure"), "operationControlPoints")
    ocps = {id: f"ocp{number}" for number, id in enumerate(plan.stations, 1)}
    for id, station in plan.stations.items():
        ocp = _add(points, "ocp", id=ocps[id], code=id, name=station.name)
        if station.lat is not None and station.lon is not None:
            place = f"{station.lat} {station.lon}"
            _add(ocp, "geoCoord", coord=place, epsgCode="urn:ogc:def:crs:EPSG::4326")
    return ocps


def _add_calendar(
    timetable: Element, week: Week, first: datetime.date, last: datetime.date
) -> None:
    spans = _add(timetable, "timetablePeriods")
    _add(spans, "timetablePeriod", id="dates", startDate=first, endDate=last)
    periods = _add(timetable, "operatingPeriods")
    for days in dict.fromkeys(week.weekdays.values()):
        code = "".join(map(str, weekday_flags(days)))
        mask = "".join(code[(first.weekday() + k) % 7] for k in range((last - first).days + 1))
        period = _add(
            periods,
            "operatingPeriod",
            id=calendar_id(days),
            timetablePeriodRef="dates",
            bitMask=mask,
        )
        _add(period, "operatingDay", operatingCode=code)


def _add_categories(timetable: Element, plan: Plan) -> dict[str | None, str]:
    """Returns the id of each line's category, for those that have one."""
    names = dict.fromkeys(line.category for line in plan.lines.values() if line.category)
    ids = {name: f"category{number}" for number, name in enumerate(names, 1)}
    if ids:
        categories = _add(timetable, "categories")
        for name, id in ids.items():
            _add(categories, "category", id=id, code=name, name=name)
    return {line.id: ids[line.category] for line in plan.lines.values() if line.category}


def _by_rank(plan: Plan, week: Week) -> list[Train]:
    """Of coupled portions, the one with most days leads, and then the most frequent line."""
    order = {id: (line.every, k) for k, (id, line) in enumerate(plan.lines.items())}
    return sorted(
        week.trains, key=lambda t: (-len(week.weekdays[t.name]), order.get(t.line or "", (0, 0)))
    )


def _add_parts(
    parent: Element,
    plan: Plan,
    week: Week,
    cut: Mapping[str, Sequence[Stretch]],
    ocps: Mapping[str, str],
    categories: Mapping[str | None, str],
) -> _PartIds:
    """A trainPart for each stretch of each train."""
    ids: dict[tuple[str, int], str] = {}
    for train in week.trains:
        access, groups = access_along(plan, train), groups_along(plan, train)
        for first, last, _ in cut[train.name]:
            id = ids[train.name, first] = f"part{len(ids) + 1}"
            part = _add(
                parent,
                "trainPart",
                id=id,
                trainNumber=train.name,
                line=train.line,
                categoryRef=categories.get(train.line),
            )
            _add(part, "operatingPeriodRef", ref=calendar_id(week.weekdays[train.name]))
            points = _add(part, "ocpsTT")
            for position in range(first, last + 1):
                visit = train.visits[position]
                if 0 < position == first:
                    visit = replace(visit, arrival=None)
                if position == last < len(train.visits) - 1:
                    visit = replace(visit, departure=None)
                group = groups[position] if position < last else ""
                _add_point(points, visit, ocps[visit.station], access[position], group)
    return ids


def _add_point(parent: Element, visit: Visit, ocp: str, access: Access, group: str) -> None:
    """A train that stands without serving passengers makes a stop that is not commercial.

    `group` is that of the tracks on which it goes on, if the section has any.
    """
    stands = access.stops or visit.arrival != visit.departure
    point = _add(
        parent,
        "ocpTT",
        ocpRef=ocp,
        sequence=len(parent) + 1,
        ocpType="stop" if stands else "pass",
        trackInfo=visit.track,
    )
    times: dict[str, object] = {}
    arrival = visit.arrival if stands else None
    for side, time in (("arrival", arrival), ("departure", visit.departure)):
        if time is not None:
            times[side] = f"{time % DAY // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"
            times[f"{side}Day"] = time // DAY or None
    _add(point, "times", scope="scheduled", **times)
    if group:
        _add(point, "sectionTT", trackInfo=group)
    if stands:
        commercial = "true" if access.stops else "false"
        _add(point, "stopDescription", commercial=commercial, onOff=_ON_OFF.get(access))


def _add_trains(
    parent: Element, id: str, name: str, own: Sequence[Stretch], parts: _PartIds
) -> None:
    """An operational train wherever it leads, and for a portion a commercial one all the way."""
    by_lead = groupby(own, key=lambda stretch: stretch.portions[0][0] == name)
    led = [list(run) for leads, run in by_lead if leads]
    for number, run in enumerate(led, 1):
        train = _add(
            parent,
            "train",
            id=id if number == 1 else f"{id}-{number}",
            type="operational",
            trainNumber=name,
            additionalTrainNumber=number if len(led) > 1 else None,
        )
        for stretch in run:
            sequence = _add(train, "trainPartSequence", sequence=len(train) + 1)
            for position, portion in enumerate(stretch.portions, 1):
                _add(sequence, "trainPartRef", ref=parts[portion], position=position)
    if any(len(stretch.portions) > 1 for stretch in own):
        train = _add(parent, "train", id=f"{id}-through", type="commercial", name=name)
        for stretch in own:
            sequence = _add(train, "trainPartSequence", sequence=len(train) + 1)
            _add(sequence, "trainPartRef", ref=parts[name, stretch.first])
