"""Giving up as little of a plan as will do.

The exact model only ever holds the lines that have been in a conflict. What those must give up
among themselves is a lower bound, so once it is enough for the whole plan, it is the least.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pesp._advice.diagnosis import (
    cut_lines,
    lines_by_event,
    lines_of,
    new_conflict,
    with_tied_lines,
)
from pesp._advice.keys import RuleKey, keys_of, only, window_key, with_windows
from pesp._instance.verify import find_breaches
from pesp._network.builder import build
from pesp._network.network import Network, RuleSource
from pesp._plan.model import Line, Plan, Window
from pesp._plan.traffic import with_traffic_periods
from pesp._solver.conflicts import FeasibilityOracle
from pesp._solver.run import Outcome
from pesp._solver.soft import Soft, least_breaking

Given = Mapping[RuleKey, int]
"""The rules that are given up, each with the seconds by which a maximum is raised."""

_SOFT = ("connection", "fixed", "hub", "symmetry", "spacing", "dwell", "run")
_CANDIDATE = -(10**7)
"""A station that only might become a hub ranks below every rule."""


class Conceded(NamedTuple):
    given: Given
    proven: bool
    """Whether no less would do."""
    network: Network
    outcome: Outcome
    """Of the search for a timetable without those rules."""


def concede(plan: Plan, oracle: FeasibilityOracle, relax: bool) -> Conceded:
    """Without `relax`, only candidate hubs are given up."""
    lines: set[str] = set()
    given: Given = {}
    proven = True
    while True:
        # A line that may take longer is under way for longer.
        network = build(replace(with_traffic_periods(without(plan, given)), demand=()))
        outcome = oracle.search(network.instance, 0.5)
        if outcome.times is not None:
            return Conceded(given, proven, network, outcome)
        if not (troubled := troubled_lines(network, outcome, oracle)) <= lines:
            lines |= troubled
            least = _least(plan, lines, oracle.sooner(oracle.share(0.6)), relax)
            if least is None:
                return _hopeless(plan, lines, relax)
            given, proven = least
        elif outcome.bound == math.inf or oracle.share(0.5) - oracle.clock.now() < 0.05:
            return Conceded(given, False, network, outcome)


def troubled_lines(network: Network, outcome: Outcome, oracle: FeasibilityOracle) -> set[str]:
    if outcome.bound == math.inf:
        cut_lines(network.plan, conflict := new_conflict(network, outcome, oracle))
        return lines_of(conflict)
    if outcome.attempt is None:
        return set(network.plan.lines)
    found = find_breaches(network.instance, outcome.attempt)
    owners = lines_by_event(network)
    lines = {owners[event] for breach in found for event in breach.events if event in owners}
    return with_tied_lines(network.plan, lines)


def _hopeless(plan: Plan, lines: set[str], relax: bool) -> Conceded:
    """It is proven that these lines have no timetable, whatever they give up."""
    given = {
        key: plan.period for key in keys_of(plan, lines) if _rank(plan, key, relax) is not None
    }
    network = build(replace(without(plan, given), demand=()))
    owners = lines_by_event(network)
    suspects = [k not in owners or owners[k] in lines for k in range(len(network.events))]
    return Conceded(given, True, network, Outcome(None, math.inf, suspects=np.array(suspects)))


def _least(
    plan: Plan, lines: set[str], oracle: FeasibilityOracle, relax: bool
) -> tuple[Given, bool] | None:
    keys = keys_of(plan, lines)
    ranks = {key: rank for key in keys if (rank := _rank(plan, key, relax)) is not None}
    wide = {key: plan.period for key in ranks if key.kind in ("run", "dwell")}
    network = build(only(without(plan, wide), frozenset(keys)))
    softs = _softs(plan, network, ranks)
    found = least_breaking(network.instance, list(softs.values()), oracle)
    if found is None:
        return None
    broken = ((key, found.excess.get(number)) for number, key in enumerate(softs))
    given = {key: steps * plan.step for key, steps in broken if steps is not None}
    return given, found.proven and network.complete


def _rank(plan: Plan, key: RuleKey, relax: bool) -> int | None:
    """None for a rule that is never given up."""
    if key.kind == "hub" and (hub := plan.stations[key.stations[0]].hub) and hub.free:
        return _CANDIDATE + hub.priority
    if key.kind == "dwell":
        calls = (c for course in plan.lines[key.line].stopping_patterns for c in course.calls[1:-1])
        relax &= any(c.station == key.stations[0] and (c.stop or c.dwell.high) for c in calls)
    return priority(plan, key) if relax and key.kind in _SOFT else None


def priority(plan: Plan, key: RuleKey) -> int:
    if key.kind in ("connection", "fixed"):
        return (plan.connections if key.kind == "connection" else plan.fixed)[key.number].priority
    if key.kind == "spacing":
        return plan.spacings[key.number].priority
    hub = plan.stations[key.stations[0]].hub if key.kind == "hub" else None
    return (hub or plan.lines[key.line]).priority


def _has_no_minutes(plan: Plan, key: RuleKey) -> bool:
    if key.kind == "connection":
        return plan.connections[key.number].cross_platform
    return key.kind in ("hub", "symmetry", "spacing")


def _softs(plan: Plan, network: Network, ranks: Mapping[RuleKey, int]) -> dict[RuleKey, Soft]:
    """Losing a rule that is not missed by minutes, such as a hub, counts as a whole period."""
    instance, whole = network.instance, plan.period // plan.step
    softs = {
        key: Soft(
            rank,
            price=whole if _has_no_minutes(plan, key) else None,
            either_way=key.kind == "fixed",
        )
        for key, rank in ranks.items()
    }
    placed = {c.place: RuleKey("connection", number=k) for k, c in enumerate(plan.connections)}
    placed |= {f.place: RuleKey("fixed", number=k) for k, f in enumerate(plan.fixed)}
    placed |= {s.place: RuleKey("spacing", number=k) for k, s in enumerate(plan.spacings)}

    def soft(rule: RuleSource) -> Soft:
        if rule.kind in ("run", "dwell"):
            key = window_key(plan, rule)
        elif rule.kind in ("connection", "fixed", "spacing"):
            key = placed[rule.place]
        else:
            own = rule.calls[0].line if rule.kind == "symmetry" else ""
            key = RuleKey(rule.kind, own, () if own else rule.stations)
        return softs.get(key) or Soft(0)

    for activity, rule in enumerate(network.activity_rules):
        most = int(instance.upper[activity])
        if rule.kind in ("run", "dwell"):
            course, position = plan.course(rule.calls[0]), rule.calls[0].position
            window = (
                course.legs[position].run if rule.kind == "run" else course.calls[position].dwell
            )
            if (own := (window.high or 0) // plan.step) < most:
                soft(rule).limits.append((activity, own))
        elif (
            rule.kind == "spacing"
            and most == 0
            and instance.tail[activity] == instance.head[activity]
        ):
            continue  # It only anchors a stay.
        elif most - instance.lower[activity] < instance.modulus[activity] - 1:
            soft(rule).limits.append((activity, most))
    for number, rule in enumerate(network.mirror_rules):
        soft(rule).mirrors.append(number)
    for number, rule in enumerate(network.row_rules):
        soft(rule).rows.append(number)
    for number, rule in enumerate(network.track_limit_rules):
        soft(rule).track_limits.append(number)
    return softs


def _passing_as_before(line: Line, widened: Line) -> Line:
    """Where only one direction stops, no plan can let the other wait."""
    one_way, courses = line.one_way_stops, []
    for old, new in zip(line.courses, widened.courses, strict=True):
        calls = (
            before if before.station in one_way and not before.stop else after
            for before, after in zip(old.calls, new.calls, strict=True)
        )
        courses.append(replace(new, calls=tuple(calls)))
    return replace(widened, courses=tuple(courses))


def without(plan: Plan, given: Given) -> Plan:
    """A connection or a spacing stays as a wish. No window grows wider than the period."""

    def window(key: RuleKey, old: Window) -> Window:
        if key not in given or old.high is None:
            return old
        low = -(-old.low // plan.step) * plan.step
        high = min(old.high // plan.step * plan.step + given[key], low + plan.period - plan.step)
        return Window(old.low, max(old.high, high))

    lines, touched = dict(plan.lines), {key.line for key in given}
    for id, line in plan.lines.items():
        if id in touched:
            symmetry = None if RuleKey("symmetry", id) in given else line.symmetry
            widened = _passing_as_before(line, with_windows(line, window))
            lines[id] = replace(widened, symmetry=symmetry)
    return replace(
        plan,
        lines=lines,
        stations={
            id: replace(station, hub=None) if RuleKey("hub", "", (id,)) in given else station
            for id, station in plan.stations.items()
        },
        connections=tuple(
            replace(c, time=Window(plan.stations[c.at].transfer, None), cross_platform=False)
            if RuleKey("connection", number=k) in given
            else c
            for k, c in enumerate(plan.connections)
        ),
        fixed=tuple(f for k, f in enumerate(plan.fixed) if RuleKey("fixed", number=k) not in given),
        spacings=tuple(
            replace(s, tolerance=None) if RuleKey("spacing", number=k) in given else s
            for k, s in enumerate(plan.spacings)
        ),
    )
