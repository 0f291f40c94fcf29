"""Arcs that keep trains in their planned order on shared track, around the period."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from pesp._plan.model import Plan
from pesp._plan.traffic import traffic_periods
from pesp._separations.model import Claim, Exclusive, Ordered, Pooled
from pesp._separations.movement import Movement
from pesp._separations.separations import Separations
from pesp._stability.trips import Arc, Trip, Trips
from pesp._timetable.coupled import Ties, sharing_a_track


class _Tenure(NamedTuple):
    """A train's claim, in the first period. Tenures sort into their order, ties included."""

    enters: int
    leaves: int
    first: int
    last: int
    """The events at which it does."""
    claim: Claim
    before: int = 0
    after: int = 0
    """By how much it begins before its first event, and ends after its last."""
    ties: Ties = MappingProxyType({})
    visit: tuple[int, ...] = ()
    """For a move at a junction, its train's events there. Coupled portions have the same."""

    def later(self, seconds: int) -> "_Tenure":
        return _Tenure(self.enters + seconds, self.leaves + seconds, *self[2:])


def track_order(plan: Plan, trips: Trips, turnarounds: Iterable[Arc]) -> Iterator[Arc]:
    turn_after = {turn.tail: turn for turn in turnarounds}
    formed = {turn.head for turn in turn_after.values()}

    def tenure(trip: Trip, claim: Claim) -> _Tenure | None:
        """None for the start of a train whose vehicle holds the track since its last arrival."""
        first, last = trip.event(claim.first), trip.event(claim.last)
        length = trip.time(last) - trip.time(first)
        if claim.only_on:
            return None
        if isinstance(claim.piece.rule, Exclusive) and len(claim.piece.rule.site) == 1:
            visit = tuple(trips.leader.get(event, event) for event in trip.stay(claim.position))
            enters = trip.time(first) % plan.period
            first, last = trips.leader.get(first, first), trips.leader.get(last, last)
            return _Tenure(enters, enters + length, first, last, claim, visit=visit)
        if first == last and first in formed:
            return None
        if first == last and (turn := turn_after.get(first)):
            last, length = turn.head, turn.planned
        before = after = 0
        if first == last and isinstance(claim.piece.rule, Pooled):
            stand = trip.course.calls[claim.position].stand
            before, after = (0, stand) if claim.position else (stand, 0)
        enters = (trip.time(first) - before) % plan.period
        ties = trips.ties[trip.first][claim.position] if trips.ties else {}
        leaves = enters + before + length + after
        return _Tenure(enters, leaves, first, last, claim, before, after, ties)

    movements = {(c.line, c.direction): Movement.of_course(plan, c) for c in plan.courses()}
    moving = (
        (trip, movements[trip.course.line, trip.course.direction].on(plan, trip.tracks))
        for trip in trips
    )
    pieces, periods = Separations(plan).by_piece(moving), traffic_periods(plan)
    for piece, claims in sorted(pieces.items(), key=lambda item: isinstance(item[0].rule, Pooled)):
        rule = piece.rule
        if isinstance(rule, Ordered) and not rule.makes_trains_wait:
            continue
        found = list(filter(None, (tenure(*pair) for pair in claims)))
        arcs = (
            arc
            for together in _in_the_same_hours(plan, found, periods)
            for arc in _in_order(_whole_trains(together, trips, plan.period), plan.period)
        )
        yield from arcs if len(periods) == 1 else dict.fromkeys(arcs)


def _in_the_same_hours(
    plan: Plan, found: list[_Tenure], periods: list[int]
) -> Iterator[list[_Tenure]]:
    """Each different set of tenures whose lines are under way together."""
    traffic = [plan.lines[one.claim.movement.line or ""].traffic for one in found]
    sets = (tuple([k for k, own in enumerate(traffic) if period in own]) for period in periods)
    for numbers in filter(None, dict.fromkeys(sets)):
        yield [found[k] for k in numbers]


def _whole_trains(found: list[_Tenure], trips: Trips, period: int) -> list[_Tenure]:
    """With one tenure for all the portions of a train."""
    if not trips.leader or found[0].visit:
        return found
    if len(found[0].claim.piece.rule.site) == 2:
        by_need = sorted(found, key=lambda one: one.claim.behind)
        return list({trips.leader.get(one.first, one.first): one for one in by_need}.values())
    trains = []
    for train in sharing_a_track([one.ties for one in found]):
        first = found[min(train)]
        if len(train) == 1:
            trains.append(first)
            continue
        # The portions are there at one moment at least, which tells how they lie to each other.
        portions = [_overlapping(found[k], first, period) for k in train]
        start, end = (
            min(portions, key=lambda one: one.enters),
            max(portions, key=lambda one: one.leaves),
        )
        whole = start._replace(leaves=end.leaves, last=end.last, after=end.after)
        trains.append(whole.later(-(whole.enters // period) * period))
    return trains


def _overlapping(one: _Tenure, other: _Tenure, period: int) -> _Tenure:
    copies = (one.later(laps * period) for laps in (0, -1, 1))
    return min(
        copies, key=lambda c: min(abs(c.enters - other.enters), abs(c.leaves - other.leaves))
    )


def _in_order(found: list[_Tenure], period: int) -> Iterator[Arc]:
    order, rule = sorted(found, key=lambda one: one[:4]), found[0].claim.piece.rule
    if isinstance(rule, Pooled):
        yield from _freed_tracks(rule, order, period)
        return
    twice = [*order, *(one.later(period) for one in order)]
    for number, ahead in enumerate(order):
        followers = twice[number + 1 : number + 1 + (1 if rule.neighbours_suffice else len(order))]
        for behind in _binding(ahead, followers) if len(followers) > 1 else followers:
            if not (ahead.visit and _one_train(ahead, behind)):
                yield from _following(ahead, behind)


def _binding(ahead: _Tenure, followers: list[_Tenure]) -> Iterator[_Tenure]:
    """Without those that the tenures between already keep far enough behind."""
    rule = ahead.claim.piece.rule
    if not isinstance(rule, Ordered):
        met = set[Claim]()
        for behind in followers:
            if behind.claim not in met and not _one_train(ahead, behind):
                met.add(behind.claim)
                yield behind
        return
    entry = leave = 0
    longest = max(rule.longest, 1, *(one.claim.movement.headway or 0 for one in followers))
    for before, behind in pairwise([ahead, *followers]):
        if min(entry, leave) >= longest:
            return
        step, least = rule.least(before.claim, behind.claim), rule.least(ahead.claim, behind.claim)
        entry, leave = entry + step.entry, leave + step.exit
        if before is ahead or least.entry > entry or least.exit > leave:
            yield behind


def _one_train(ahead: _Tenure, behind: _Tenure) -> bool:
    """Whether two moves are of one train, and not the second of that train a period later."""
    shared = {ahead.first, ahead.last} & {*behind.visit} or {behind.first, behind.last} & {
        *ahead.visit
    }
    rule = ahead.claim.piece.rule
    least = rule.least(ahead.claim, behind.claim) if isinstance(rule, Exclusive) else None
    too_close = behind.enters - ahead.leaves < (least or 0)
    return bool(shared) and (too_close or not behind.claim.arrives)


def _following(ahead: _Tenure, behind: _Tenure) -> Iterator[Arc]:
    rule = ahead.claim.piece.rule
    if isinstance(rule, Ordered):
        least = rule.least(ahead.claim, behind.claim)
        yield Arc(ahead.first, behind.first, least.entry, behind.enters - ahead.enters, rule.kind)
        yield Arc(ahead.last, behind.last, least.exit, behind.leaves - ahead.leaves, rule.kind)
    elif isinstance(rule, Exclusive) and (gap := rule.least(ahead.claim, behind.claim)) is not None:
        yield Arc(ahead.last, behind.first, gap, behind.enters - ahead.leaves, rule.kind)


def _freed_tracks(rule: Pooled, stays: list[_Tenure], period: int) -> Iterator[Arc]:
    """Each arrival waits for the departure that frees a track.

    Count arrivals and departures from the period's start, when `spare` tracks are empty. Arrival n
    then finds a track once departure n - spare has gone.
    """
    spare = rule.tracks - sum(stay.leaves // period for stay in stays)
    departures = sorted((stay.leaves % period, stay.last, stay.after) for stay in stays)
    for number, stay in enumerate(stays):
        periods, index = divmod(number - spare, len(stays))
        leaves, departure, after = departures[index]
        gap, standing = stay.enters - (leaves + periods * period), after + stay.before
        yield Arc(departure, stay.first, rule.clearance + standing, gap + standing, rule.kind)
