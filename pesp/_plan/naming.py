"""The parts of a plan, as a planner would name them."""

from pesp._clock import clock, minutes
from pesp._plan.model import CallKey, Plan, Window


def name(plan: Plan, station: str) -> str:
    return plan.stations[station].name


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
