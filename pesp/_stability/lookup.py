"""The event that a user means by a train and a station."""

from pesp._base.errors import refuse
from pesp._base.words import listing, nearest, show, tidy
from pesp._plan.model import Plan, Side
from pesp._plan.naming import in_quotes, station_id
from pesp._stability.event_graph import EventGraph
from pesp._stability.trips import Trip


def find_event(
    plan: Plan, graph: EventGraph, train: str, station: str, side: Side | None = None
) -> int:
    """Without a side it is the first departure there, or else the arrival. A line's id will do for
    its only train there."""
    at, name = station_id(plan, station), tidy(train)
    trips = [trip for trip in graph.trips if trip.name == name]
    trips = trips or [trip for trip in graph.trips if trip.course.line == name]
    if not trips:
        names = [trip.name for trip in graph.trips]
        close = nearest(name, names)
        fix = f"did you mean {show(close)}?" if close else f"use {listing(map(show, names))}"
        refuse(f"the timetable has no train {show(name)}", fix)
    for wanted in (side,) if side else ("departure", "arrival"):
        found = {trip.name: e for trip in trips if (e := _first(trip, at, wanted)) is not None}
        if len(found) > 1:
            refuse(
                f"line {show(name)} has several trains at {in_quotes(plan, at)}",
                f"use {listing(map(show, found))}",
            )
        if found:
            return graph.leader(found.popitem()[1])
    route = listing(in_quotes(plan, id) for id in trips[0].course.route)
    refuse(
        f"{show(name)} has no {side or 'time'} at {in_quotes(plan, at)}",
        f"use a station of its route: {route}",
    )


def _first(trip: Trip, station: str, side: str) -> int | None:
    return next((event for event in trip.events if trip.locate(event) == (station, side)), None)
