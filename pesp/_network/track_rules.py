"""The separations of a plan as activities, rows and track limits."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from pesp._instance.model import Stay, TrackLimit
from pesp._network.assembly import Assembly
from pesp._network.coupling_rules import coupled_stays, extensions
from pesp._network.junction_pairs import are_one_train, keep_next_train_apart
from pesp._network.network import RuleSource
from pesp._network.overload import Overload
from pesp._network.pairs import Margins, Use, keep_apart, keep_order, keep_own_trains_apart
from pesp._network.track_choice import add_track_choice
from pesp._plan.model import CallKey, Course
from pesp._plan.track_model import Approach
from pesp._plan.traffic import traffic_periods
from pesp._separations.model import (
    Claim,
    Exclusive,
    Gaps,
    Ordered,
    Piece,
    Pooled,
    arrival_at,
    departure_from,
)
from pesp._separations.movement import Movement
from pesp._separations.platform_rules import Platforms
from pesp._separations.separations import Separations


def add_separations(assembly: Assembly) -> None:
    plan = assembly.plan
    separations, periods = Separations(plan), traffic_periods(plan)
    courses = [(course, Movement.of_course(plan, course)) for course in plan.courses()]
    uses = {
        piece: [use for course, claim in claims for use in _uses(assembly, course, claim)]
        for piece, claims in separations.by_piece(courses).items()
    }
    overload = Overload(assembly, uses)
    for piece, users in uses.items():
        rule = piece.rule
        if isinstance(rule, Ordered):
            _add_ordered(assembly, rule, piece, users)
        elif isinstance(rule, Exclusive) and len(rule.site) == 1:
            if not any(use.claim.only_on for use in users):
                _add_moves(assembly, rule, piece, users)
            continue
        elif isinstance(rule, Exclusive):
            _add_exclusive(assembly, rule, piece, users)
        for together in _in_the_same_hours(assembly, users, periods):
            trains = _whole_trains(assembly, piece, together)
            if isinstance(rule, Pooled) and _can_overfill(assembly, separations, rule, together):
                _add_pooled(assembly, rule, piece, trains)
            if overload.of(piece, [portions[0] for portions in trains]):
                assembly.impossible(_source(piece, *(use.call for use in together)))
    calls: dict[str, list[tuple[Course, Movement, int]]] = defaultdict(list)
    for course, movement in courses:
        for position, id in enumerate(course.route):
            calls[id].append((course, movement, position))
    for id, station in plan.stations.items():
        if station.track_names:
            stays = partial(_stays, assembly, calls[id])
            add_track_choice(assembly, separations, station, uses, stays)


def _stays(
    assembly: Assembly, calls: list[tuple[Course, Movement, int]], piece: Piece
) -> Iterator[Use]:
    for course, movement, position in calls:
        claim = Claim(piece, movement, arrival_at(position), departure_from(position))
        yield from _uses(assembly, course, claim)


def _uses(assembly: Assembly, course: Course, claim: Claim) -> Iterator[Use]:
    """None for the start of a train whose vehicle holds the track since its last arrival."""
    for call in assembly.calls(course, claim.position):
        every = assembly.every(call)
        if claim.last // 2 > claim.position:
            yield Use(call, assembly.runs[call], every, claim)
        elif claim.first == claim.last:
            event = assembly.event(call, "arrival" if claim.arrives else "departure")
            yield Use(call, assembly.moment(event, _source(claim.piece, call)), every, claim)
        elif call in assembly.stays:
            yield Use(call, assembly.stays[call], every, claim)
        elif call in assembly.turnarounds:
            yield from (Use(call, *wait, claim) for wait in assembly.turnarounds[call])
        elif call.position or not course.formed:
            source, stand = (
                _source(claim.piece, call),
                assembly.up(course.calls[call.position].stand),
            )
            event = assembly.event(call, "arrival" if call.position else "departure")
            other = assembly.shifted(event, stand if call.position else -stand, source)
            ends = (event, other) if call.position else (other, event)
            yield Use(
                call, assembly.activity(*ends, stand, stand, assembly.period, source), every, claim
            )


def _in_the_same_hours(assembly: Assembly, uses: list[Use], periods: list[int]) -> list[list[Use]]:
    """The largest sets of uses whose lines are under way together."""
    if len(periods) == 1:
        return [uses] if uses else []
    lines = assembly.plan.lines
    sets = {
        frozenset(k for k, use in enumerate(uses) if period in lines[use.call.line].traffic)
        for period in periods
    }
    largest = sorted(sorted(one) for one in sets if one and not any(one < two for two in sets))
    return [[uses[k] for k in numbers] for numbers in largest]


def _whole_trains(assembly: Assembly, piece: Piece, uses: list[Use]) -> list[list[Use]]:
    """The uses that are portions of one train, the most frequent first."""
    if not assembly.portions:
        return [[use] for use in uses]
    if len(piece.rule.site) == 1:
        return coupled_stays(assembly, uses)
    trains: dict[CallKey, list[Use]] = defaultdict(list)
    for use in sorted(uses, key=lambda use: use.every):
        trains[assembly.portions.leaving(use.call)[0]].append(use)
    return list(trains.values())


def _pairs(assembly: Assembly, piece: Piece, uses: list[Use]) -> Iterator[tuple[Use, Use]]:
    """Those that are two trains, which can be under way at once."""
    plan, portions, in_station = assembly.plan, assembly.portions, len(piece.rule.site) == 1
    if not portions and len({plan.lines[use.call.line].traffic for use in uses}) < 2:
        return combinations(uses, 2)

    def apart(one: CallKey, other: CallKey) -> bool:
        coupled = (
            portions.meet_coupled(one, other) if in_station else other in portions.leaving(one)
        )
        return plan.can_meet(one.line, other.line) and not coupled

    return ((one, other) for one, other in combinations(uses, 2) if apart(one.call, other.call))


def _source(piece: Piece, *calls: CallKey) -> RuleSource:
    rule = piece.rule
    stations = piece.stations if len(rule.site) == 2 else rule.site
    return RuleSource(rule.kind, rule.place, stations, calls)


def _add_ordered(assembly: Assembly, rule: Ordered, piece: Piece, uses: list[Use]) -> None:
    def steps(gaps: Gaps) -> Margins:
        return assembly.spaced(gaps.entry), assembly.spaced(gaps.exit)

    def implied_steps(gaps: Gaps | None) -> Margins:
        entry, leave = gaps or (0, 0)
        return entry and assembly.spaced(entry), leave and assembly.spaced(leave)

    for use in uses:
        if rule.makes_trains_wait and max(steps(rule.least(use.claim, use.claim))) > use.every:
            assembly.impossible(_source(piece, use.call))
    for one, other in _pairs(assembly, piece, uses):
        a, b = one.claim, other.claim
        if implied := rule.implied(a, b):
            behind, ahead = implied_steps(implied), implied_steps(rule.implied(b, a))
        else:
            behind, ahead = steps(rule.least(a, b)), steps(rule.least(b, a))
        keep_order(
            assembly, one, other, behind, ahead, _source(piece, one.call, other.call), bool(implied)
        )


def _add_exclusive(assembly: Assembly, rule: Exclusive, piece: Piece, uses: list[Use]) -> None:
    for use in uses:
        if (least := rule.least(use.claim, use.claim)) is not None:
            keep_own_trains_apart(assembly, use, assembly.spaced(least), _source(piece, use.call))
    for one, other in _pairs(assembly, piece, uses):
        behind, ahead = rule.least(one.claim, other.claim), rule.least(other.claim, one.claim)
        if behind is not None and ahead is not None:
            margins = assembly.spaced(behind), assembly.spaced(ahead)
            keep_apart(assembly, one, other, margins, _source(piece, one.call, other.call))


def _add_moves(assembly: Assembly, rule: Exclusive, piece: Piece, uses: list[Use]) -> None:
    for one, other in combinations(uses, 2):
        behind, ahead = rule.least(one.claim, other.claim), rule.least(other.claim, one.claim)
        if behind and ahead and assembly.plan.can_meet(one.call.line, other.call.line):
            source = _source(piece, one.call, other.call)
            if are_one_train(assembly, one, other):
                keep_next_train_apart(assembly, rule, one, other, source)
            else:
                margins = assembly.spaced(behind), assembly.spaced(ahead)
                keep_apart(assembly, one, other, margins, source)


def _add_pooled(assembly: Assembly, rule: Pooled, piece: Piece, trains: list[list[Use]]) -> None:
    extra, uses = assembly.released(rule.clearance), [portions[0] for portions in trains]
    longer = [
        stay
        for portions in trains
        for stay in extensions(assembly, portions, extra, _source(piece, portions[0].call))
    ]
    if rule.tracks > 1 or longer:
        stays = (*(Stay(use.time.number, extra, use.every) for use in uses), *longer)
        source = _source(piece, *(use.call for use in uses))
        assembly.track_limits.append((TrackLimit(rule.tracks, stays), source))
        return
    for use in uses:
        keep_own_trains_apart(assembly, use, extra, _source(piece, use.call))
    for one, other in combinations(uses, 2):
        keep_apart(assembly, one, other, (extra, extra), _source(piece, one.call, other.call))


def _can_overfill(
    assembly: Assembly, separations: Separations, rule: Pooled, uses: list[Use]
) -> bool:
    """As far as the trains' intervals, and the headways on the way in, can tell."""
    if isinstance(rule, Platforms):
        usable = (use.claim.movement.tracks(use.call.position) or () for use in uses)
        if rule.tracks == 1 or rule.names != frozenset[str]().union(*usable):
            return False  # The choice of tracks, or the limit of fewer tracks, says it all.
    extra = assembly.released(rule.clearance)
    arriving: dict[Approach | None, list[Use]] = defaultdict(list)
    for use in uses:
        arriving[use.claim.movement.approaches(assembly.plan, use.call.position)[0]].append(use)
    total = 0
    for group in arriving.values():
        most = sum(-(-(use.time.upper + extra) // use.every) for use in group)
        gaps = (separations.gaps_around(use.claim.movement, use.call.position) for use in group)
        coupled = any(len(assembly.portions.arriving(use.call)) > 1 for use in group)
        if not coupled and (headway := min(gap.entry for gap in gaps)):
            longest = max(use.time.upper for use in group) + extra
            most = min(most, -(-longest // assembly.spaced(headway)))
        total += most
    return total > rule.tracks
