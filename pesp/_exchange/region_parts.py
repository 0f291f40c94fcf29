"""The parts of a train or of a line that lie in a region."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from pesp._base.time_text import DAY, clock
from pesp._exchange.calls import is_estimated
from pesp._exchange.region_choice import Route, Sections
from pesp._exchange.source import Keys, Service, heading, route_of
from pesp._timetable.model import Train, Visit
from pesp._timetable.times import arrival, departure

_MOST_HOURS = 100
_LATEST = 3 * DAY
"""What a plan takes: entries in a line's `service`, and seconds from 0:00."""


class Span(NamedTuple):
    """The positions on a route at which a part of it begins and ends."""

    first: int
    last: int

    def of(self, route: Route) -> Route:
        return route[self.first : self.last + 1]

    def in_direction(self, direction: int, route: Route) -> "Span":
        """The same part, as the way out (0) or the way back (1) counts its positions."""
        end = len(route) - 1
        return Span(end - self.last, end - self.first) if direction else self


def spans_inside(route: Route, sections: Sections) -> list[Span]:
    """The longest parts of a route that use only these sections."""
    found, position = [], 0
    for inside, run in groupby(frozenset(ends) in sections for ends in pairwise(route)):
        first, position = position, position + len(list(run))
        if inside:
            found.append(Span(first, position))
    return found


def is_towards(keys: Keys, route: Route, direction: int) -> bool:
    """Whether a table's `towards`, if it has one, means the direction that takes this way."""
    if keys.get("towards", heading(route, direction)) == heading(route, direction):
        return True
    return not direction and keys["towards"] == route[-1]


def train_part(train: Train, span: Span) -> Train:
    """Its ends count as published, so an estimated one is rounded outwards to the train's step."""
    first, *between, last = train.visits[span.first : span.last + 1]
    leaves, arrives = departure(train, span.first), arrival(train, span.last)
    if is_estimated(first):
        leaves -= leaves % _published_step(train)
    if is_estimated(last):
        arrives += -arrives % _published_step(train)
    start = Visit(first.station, None, leaves, first.stop, first.track)
    end = Visit(last.station, arrives, None, last.stop, last.track)
    return replace(train, visits=(start, *between, end))


def _published_step(train: Train) -> int:
    published = (visit for visit in train.visits if not is_estimated(visit))
    return math.gcd(60, *(time or 0 for v in published for time in (v.arrival, v.departure)))


def service_part(service: Service, span: Span, id: str) -> Service:
    """The line between two positions of its way out, with its keys cut to match."""
    whole = route_of(service.trains[0])
    route = span.of(whole)
    if route == whole:
        return service
    trains = tuple(
        replace(train_part(train, span.in_direction(direction, whole)), line=id)
        for direction, train in enumerate(service.trains)
    )
    ends = {0, len(whole) - 1}
    part = replace(
        service,
        id=id,
        trains=trains,
        keys=dict(service.keys),
        dwells={at: least for at, least in service.dwells.items() if at in route},
        windows={way: own for way, own in service.windows.items() if set(way) <= set(route)},
        borders=frozenset(whole[position] for position in span if position not in ends),
    )
    for direction, key in enumerate(("run", "run_back")):
        if key in part.keys:
            part.keys[key] = part.keys[key][slice(*span.in_direction(direction, whole))]
    for key, allowed in (("set_down_only", route[:-1]), ("pick_up_only", route[1:])):
        if kept := [at for at in part.keys.pop(key, ()) if at in allowed]:
            part.keys[key] = kept
    part.keys["turnaround"] = _turnaround(part)
    if "service" in part.keys:
        hours = _hours(service, part, same_trains=True)
        fits = len(hours) <= _MOST_HOURS
        part.keys["service"] = hours if fits else _hours(service, part, same_trains=False)
    return part


def _turnaround(part: Service) -> Keys | bool:
    """None at a border, and at the line's own end the one that it had."""
    route, given = route_of(part.trains[0]), part.keys.get("turnaround")
    turns: Keys = {}
    for end in (route[0], route[-1]):
        own = given.get(end) if isinstance(given, dict) else given
        if end in part.borders:
            turns[end] = False
        elif own is not None and len(part.trains) == 2:
            turns[end] = own
    return False if part.borders >= {route[0], route[-1]} else turns


def _hours(service: Service, part: Service, *, same_trains: bool) -> list[Keys]:
    """The service hours, each direction's later by the time that it takes to reach the region.

    Thinning counts from 0:00, and so may keep other trains than it did. With `same_trains`, such
    hours become an entry for each train.
    """
    found: list[Keys] = []
    for hours in service.keys["service"]:
        by_heading = {}
        for direction, (before, after) in enumerate(zip(service.trains, part.trains, strict=True)):
            if is_towards(hours, route_of(before), direction):
                start, delay = departure(before, 0), departure(after, 0) - departure(before, 0)
                later = list(_later(hours, start, service.every, delay, same_trains))
                by_heading[heading(route_of(after), direction)] = later
        first, *others = by_heading.values()
        if "towards" not in hours and all(other == first for other in others):
            found += first
        else:
            found += [own | {"towards": end} for end, later in by_heading.items() for own in later]
    return found


def _later(hours: Keys, start: int, every: int, delay: int, same_trains: bool) -> Iterator[Keys]:
    """The hours for trains that start later by `delay`. Whole intervals stay whole."""
    begin, end = _seconds(hours["from"]), _seconds(hours["to"])
    if end <= begin:
        end += DAY
    thinned, first = _seconds(f"0:{hours.get('every', 0)}") or every, start % every
    intervals = (first + delay) // every * every
    if same_trains and intervals % thinned:
        hours = {key: value for key, value in hours.items() if key != "every"}
        starts = range(begin + (first - begin) % thinned, end, thinned)
        spans = [(time - first + intervals, time - first + intervals + every) for time in starts]
    else:
        shift = delay if begin % every or end % every else intervals
        spans = [(begin + shift, end + shift)]
    for begin, end in spans:
        if begin < _LATEST:
            yield hours | {"from": clock(begin), "to": clock(min(end, _LATEST))}


def _seconds(time: str) -> int:
    """Of hours, minutes and perhaps seconds with colons between them."""
    parts = zip(time.split(":"), (3600, 60, 1), strict=False)
    return round(sum(float(number) * unit for number, unit in parts))
