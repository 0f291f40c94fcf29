"""What a planner would object to in a valid timetable, and the keys that mend it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._designer.bunching import Bunch, bunches
from pesp._plan.fleets import turnings
from pesp._plan.model import Plan
from pesp._plan.naming import heading, minute, name
from pesp._stability.event_graph import EventGraph, event_graph
from pesp._stability.punctuality import punctuality
from pesp._stability.results import Stability
from pesp._stability.stability import verified_stability
from pesp._timetable.gaps import gaps
from pesp._timetable.pattern import Pattern
from pesp._timetable.vehicles import turns_at
from pesp._timetable.waits import waits

THIN_MARGIN = 0.1
"""In minutes: what the default delays add to a departure on average."""
_POOR_PUNCTUALITY = 0.9
_SPARE_IN_A_TURN = 60
_LONG_WAIT = 20 * 60
"""Beyond the least time for a change."""
_INFLATION = 0.03
"""Of the running time, which rounding may add unremarked."""
_LEAST_INFLATION = 30
_MOST_TIMES = 6


@dataclass(frozen=True, slots=True)
class Objection:
    """One point of a review: a weakness of a timetable that keeps every rule."""

    kind: Literal["punctuality", "margin", "bunching", "turns", "connections", "supplement"]
    message: str
    cases: tuple[str, ...]
    """Where it occurs, the worst first."""
    fix: str
    keys: tuple[str, ...]
    """The keys of the plan that the fix names."""


class Assessment(NamedTuple):
    stability: Stability
    punctuality: float | None
    review: tuple[Objection, ...]


def assess(plan: Plan, pattern: Pattern, graph: EventGraph | None = None) -> Assessment:
    """Judge a timetable that has passed `check` as a design is judged."""
    graph = graph or event_graph(plan, pattern)
    stability = verified_stability(plan, pattern, graph)
    on_time = punctuality(plan, graph)
    return Assessment(stability, on_time, review(plan, pattern, stability, on_time))


def review(
    plan: Plan,
    pattern: Pattern,
    stability: Stability | None,
    on_time: float | None,
    target: float | None = None,
) -> tuple[Objection, ...]:
    """At most one point of each kind, the gravest first."""
    found = (
        _punctuality(plan, on_time, target or plan.punctuality.target),
        _margin(plan, stability) if stability else None,
        _bunching(plan, pattern),
        _turns(plan, pattern),
        _connections(plan, pattern),
        _supplement(plan),
    )
    return tuple(filter(None, found))


def is_thin(margin: float | None) -> bool:
    return margin is not None and margin < THIN_MARGIN


def percent(share: float) -> str:
    """Rounded down, so that a share below a target never reads as the target."""
    return f"{int(share * 1000 + 1e-9) / 10:g}%"


def _punctuality(plan: Plan, on_time: float | None, target: float) -> Objection | None:
    if on_time is None or on_time >= (target or _POOR_PUNCTUALITY):
        return None
    within = minutes(plan.punctuality.within)
    message = f"Only {percent(on_time)} of arrivals are less than {within} min late"
    if target:
        message += f": the target of {percent(target)} is missed."
        fix = "Give the runs a larger `supplement`, widen their windows, or run fewer trains."
        return Objection("punctuality", message, (), fix, ("supplement",))
    fix = "Set `punctuality = 90` in [defaults], or give the runs a `supplement`."
    return Objection("punctuality", f"{message}.", (), fix, ("punctuality", "supplement"))


def _margin(plan: Plan, stability: Stability) -> Objection | None:
    if stability.margin is None or not is_thin(stability.margin):
        return None
    if stability.stable:
        seconds = f"{60 * stability.margin:.2g}"
        message = f"If every minimum time were {seconds} s longer, delays would never fade."
    else:
        message = "There is no margin: some delays never fade."
    thin = sorted((c for c in stability.components if is_thin(c.margin)), key=lambda c: c.margin)
    local = (part.lines for part in thin if 2 * len(part.lines) <= len(plan.lines))
    cases = tuple(f"on {listing(lines, 'and')}" for lines in local)
    fix = f"Set `margin = {THIN_MARGIN:g}` or more in [defaults], or a `buffer`."
    return Objection("margin", message, cases, fix, ("margin", "buffer"))


def _bunching(plan: Plan, pattern: Pattern) -> Objection | None:
    if not (found := bunches(plan, pattern)):
        return None
    fix = "Give them a `[[spacing]]`, with a `tolerance` to make it a rule."
    keys: tuple[str, ...] = ("spacing",)
    if plan.demand:
        fix += " Or raise `origin_wait`, so that the demand pulls them apart."
        keys += ("origin_wait",)
    cases = tuple(_bunched(plan, bunch) for bunch in found)
    return Objection("bunching", "Trains that serve the same stops are bunched.", cases, fix, keys)


def _bunched(plan: Plan, bunch: Bunch) -> str:
    times = [minute(plan, time) for time in bunch.times]
    when = f"at {listing(times, 'and')}" if len(times) <= _MOST_TIMES else f"{len(times)} times"
    start, end = name(plan, bunch.route[0]), name(plan, bunch.route[-1])
    gap = minutes(max(gaps(bunch.times, plan.period)))
    return f"{listing(bunch.lines, 'and')} leave {start} for {end} {when}, with a gap of {gap} min"


def _turns(plan: Plan, pattern: Pattern) -> Objection | None:
    """A turn whose time the plan fixes is left out. Reserve within the minimum counts as spare."""
    tight: dict[tuple[str, str], tuple[int, int]] = {}
    for course, turn in chain.from_iterable(turns_at(plan, pattern, t) for t in turnings(plan)):
        assert course.turn is not None
        least, most = course.turn.time
        if least != most and (spare := turn.wait - course.turn.when_late) < _SPARE_IN_A_TURN:
            key = course.line, course.route[-1]
            tight[key] = min(tight.get(key, (spare, turn.wait)), (spare, turn.wait))
    if not tight:
        return None
    cases = tuple(
        f"{line} at {name(plan, at)} in {minutes(wait)} min"
        for (line, at), (_, wait) in sorted(tight.items(), key=lambda item: item[1])
    )
    message = "Vehicles turn with less than a minute to spare, so a late train starts back late."
    fix = "Set `buffer = 1` or more in [defaults]. It may cost a vehicle."
    return Objection("turns", message, cases, fix, ("buffer",))


def _connections(plan: Plan, pattern: Pattern) -> Objection | None:
    found = []
    for wish in (one for one in plan.connections if not one.required):
        wait = min((pair.wait for pair in waits(plan, pattern, wish)), default=0)
        if wait - wish.time.low >= _LONG_WAIT:
            trains = f"{heading(plan, wish.feeder)}, then {heading(plan, wish.onward)}"
            found.append((wait, f"{minutes(wait)} min at {name(plan, wish.at)}: {trains}"))
    if not found:
        return None
    message = "Connections that the plan wishes for have long waits."
    fix = "Give such a connection a `time` with a maximum, or more `passengers`."
    return Objection("connections", message, _worst_first(found), fix, ("time", "passengers"))


def _supplement(plan: Plan) -> Objection | None:
    """Each line in the direction where rounding adds most."""
    found: list[tuple[float, str]] = []
    for line in plan.lines.values():
        inflated = []
        for legs in (c.legs for c in line.courses if any(leg.supplement for leg in c.legs)):
            fastest = sum(leg.fastest for leg in legs)
            asked = float(sum(leg.unrounded for leg in legs))
            rounded = sum(-(-leg.run.low // plan.step) * plan.step for leg in legs)
            if rounded - asked >= max(_LEAST_INFLATION, _INFLATION * fastest):
                shares = f"{rounded / fastest - 1:.0%} in place of {asked / fastest - 1:.0%}"
                inflated.append(((rounded - asked) / fastest, f"{line.id} gets {shares}"))
        found += sorted(inflated)[-1:]
    if not found or plan.step == 1:
        return None
    message = f"Rounding to steps of {plan.step} s inflates the supplement."
    finer = next(step for step in (30, 6, 1) if step < plan.step and plan.step % step == 0)
    fix = f"Plan with a finer `step`, such as {finer} seconds."
    return Objection("supplement", message, _worst_first(found), fix, ("step",))


def _worst_first(cases: Sequence[tuple[float, str]]) -> tuple[str, ...]:
    return tuple(words for _, words in sorted(cases, key=lambda case: -case[0]))
