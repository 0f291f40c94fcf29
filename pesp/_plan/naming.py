"""The parts of a plan, as a planner would name them."""

from pesp._base.errors import InputError, Place, Problem
from pesp._base.time_text import clock, minutes
from pesp._base.words import listing, nearest, show, tidy
from pesp._plan.model import CallKey, Plan, Window
from pesp._plan.station_names import StationNames


def name(plan: Plan, station: str) -> str:
    """A station where it always goes by its name, as in a table."""
    return plan.stations[station].title


def called(plan: Plan, station: str) -> str:
    """A station where it goes by its id, unless the plan has `use_names`."""
    known = plan.stations.get(station)
    return known.label if known and known.label else station


def in_quotes(plan: Plan, station: str) -> str:
    return show(called(plan, station))


def heading(plan: Plan, call: CallKey) -> str:
    """A direction of a line, as in "RE1 to Dock"."""
    course = plan.course(call)
    first, last = course.calls[0].station, course.calls[-1].station
    return (
        f"{call.line} {course.heading}" if first == last else f"{call.line} to {name(plan, last)}"
    )


def station_of(plan: Plan, call: CallKey, ahead: int = 0) -> str:
    return plan.course(call).calls[call.position + ahead].station


def minute(plan: Plan, seconds: int) -> str:
    """A time in the period: `:07` in an hourly plan, and `1:07` in any other."""
    written = clock(seconds % plan.period)
    return written[1:] if 3600 % plan.period == 0 else written


def lasting(window: Window) -> str:
    low, high = window
    if high is None:
        return f"at least {minutes(low)} min"
    return f"{minutes(low)} min" if low == high else f"{minutes(low)} to {minutes(high)} min"


def station_names(plan: Plan) -> StationNames:
    return StationNames({id: station.name for id, station in plan.stations.items()})


def station_id(plan: Plan, given: str) -> str:
    """The station that a user means by its id or its name."""
    given = tidy(given)
    if given in plan.stations:
        return given
    alike = station_names(plan).matches(given)
    if len(alike) == 1:
        return alike[0]
    close = nearest(given, [name for s in plan.stations.values() for name in (s.title, s.id)])
    if alike:
        message, fix = "several stations are called", f"use {listing(map(show, alike))}"
    elif close:
        message, fix = "there is no station", f"did you mean {show(close)}?"
    else:
        known = listing(in_quotes(plan, id) for id in plan.stations)
        message, fix = "there is no station", f"use {known}"
    raise InputError(Problem(Place(plan.file), f"{message} {show(given)}", fix))
