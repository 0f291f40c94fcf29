"""Portions that run as one train: the same times, and one track in a station."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise, permutations

from pesp._base.union_find import UnionFind
from pesp._instance.model import Stay
from pesp._network.assembly import Activity, Assembly
from pesp._network.network import Alignment, Event, RuleSource
from pesp._network.pairs import Use
from pesp._plan.model import CallKey, Coupling
from pesp._plan.naming import station_of

_Sum = Counter[Activity]
"""Of durations, each times a factor."""


def add_couplings(assembly: Assembly) -> None:
    plan, aligned = assembly.plan, UnionFind[tuple[str, int]]()
    for link in assembly.alignments:
        aligned.union(link.one.call[:2], link.other.call[:2])
    for coupling in plan.couplings:
        for run in coupling.runs:
            for one, other in pairwise(start for start in run.starts if start.line in plan.lines):
                modulus = assembly.every(one)
                if modulus == assembly.every(other) and aligned[one[:2]] != aligned[other[:2]]:
                    # Any train may stand for the other portion, so take the one that is coupled.
                    aligned.union(one[:2], other[:2])
                    modulus, seconds = assembly.period, assembly.period * plan.step
                    events = Event(one, "departure"), Event(other, "departure")
                    assembly.alignments.append(Alignment(*events, -1, 0, seconds))
                for leg in range(run.legs):
                    _tie(assembly, coupling, one.further(leg), other.further(leg), modulus, leg > 0)


def _tie(
    assembly: Assembly, coupling: Coupling, one: CallKey, other: CallKey, modulus: int, inside: bool
) -> None:
    """The two ends of a leg. The dwell before it is run together too if it is `inside`."""
    ends = station_of(assembly.plan, one), station_of(assembly.plan, one, 1)
    rule = RuleSource("coupling", coupling.place, ends, (one, other))
    a, b = assembly.runs[one], assembly.runs[other]
    assembly.activity(a.tail, b.tail, 0, 0, modulus, rule)
    assembly.activity(a.head, b.head, 0, 0, modulus, rule)
    for times in (assembly.runs, assembly.stays) if inside else (assembly.runs,):
        for longer, shorter in permutations((times[one], times[other])):
            if longer.upper - shorter.lower >= modulus:
                assembly.row([(1, longer), (-1, shorter)], 0, rule)


def coupled_stays(assembly: Assembly, uses: list[Use]) -> list[list[Use]]:
    """The stays in a station that share a track: of portions that arrive or leave as one train.

    A portion that turns there while the rest runs on has a track of its own.
    """
    sets, seen = UnionFind[int](), Counter[CallKey]()
    numbers: dict[Hashable, int] = {}
    for number, use in enumerate(uses):
        copy, turns = seen[use.call], use.call in assembly.turnarounds
        seen[use.call] += 1
        recurs = use.every if use.every != assembly.every(use.call) else 0
        trains = [("in", assembly.portions.arriving(use.call))]
        trains += [] if turns else [("out", assembly.portions.leaving(use.call))]
        for train in trains:
            sets.union(number, numbers.setdefault((train, turns, copy, recurs), number))
    groups: dict[int, list[Use]] = defaultdict(list)
    for number, use in sorted(enumerate(uses), key=lambda pair: pair[1].every):
        groups[sets[number]].append(use)
    return list(groups.values())


def extensions(
    assembly: Assembly, portions: list[Use], extra: int, rule: RuleSource
) -> Iterator[Stay]:
    """What the track is held for before the first portion's stay, and after that and `extra`."""
    leader = portions[0]
    starts = _starts(assembly, portions)
    before: dict[Use, list[_Sum]] = defaultdict(list)
    after: dict[Use, list[_Sum]] = defaultdict(list)
    for use in portions[1:]:
        anchor = leader if use.every == leader.every else use  # A rarer one has its own phase.
        if use.call not in assembly.portions.arriving(leader.call):
            before[anchor].append(_combined(Counter(), minus=starts[use]))
        if not _leave_together(assembly, leader, use):
            end = _combined(starts[use], plus=Counter([use.time]))
            after[anchor].append(_combined(end, minus=Counter([leader.time])))
    for anchor, sums in before.items():
        yield from _covering(assembly, anchor, anchor.time.tail, anchor is not leader, sums, rule)
    for anchor, sums in after.items():
        edge = assembly.shifted(anchor.time.head, extra, rule)
        yield from _covering(assembly, anchor, edge, anchor is leader, sums, rule)


def _starts(assembly: Assembly, portions: list[Use]) -> dict[Use, _Sum]:
    """By how much each portion's stay begins after the first one's."""
    starts, reached = {portions[0]: Counter[Activity]()}, portions[:1]
    for known in reached:
        for use in portions:
            if use in starts or not assembly.portions.meet_coupled(known.call, use.call):
                continue
            starts[use] = starts[known]
            if use.call not in assembly.portions.arriving(known.call):
                end = _combined(starts[known], plus=Counter([known.time]))
                starts[use] = _combined(end, minus=Counter([use.time]))
            reached.append(use)
    return starts


def _leave_together(assembly: Assembly, one: Use, other: Use) -> bool:
    turns = [assembly.plan.course(use.call).turn for use in (one, other)]
    if one.call not in assembly.turnarounds or turns[0] is None or turns[1] is None:
        return other.call in assembly.portions.leaving(one.call)
    if turns[0].onto is None or turns[1].onto is None:
        return False
    onward = CallKey(one.call.line, turns[0].onto, 0), CallKey(other.call.line, turns[1].onto, 0)
    alike = (one.time.lower, one.every) == (other.time.lower, other.every)
    return alike and onward[1] in assembly.portions.leaving(onward[0])


def _covering(
    assembly: Assembly, anchor: Use, edge: int, onwards: bool, sums: list[_Sum], rule: RuleSource
) -> Iterator[Stay]:
    """A stay from an event `onwards`, or up to it, that is at least as long as each of the sums."""
    most = max(sum(n * (a.upper if n > 0 else a.lower) for a, n in one.items()) for one in sums)
    if most > 0:
        free = assembly.spare_event()
        ends = (edge, free) if onwards else (free, edge)
        cover = assembly.activity(*ends, 0, min(most, assembly.period - 1), assembly.period, rule)
        for one in sums:
            assembly.row([*((n, a) for a, n in one.items() if n), (-1, cover)], 0, rule)
        yield Stay(cover.number, 0, anchor.every)


def _combined(total: _Sum, plus: _Sum | None = None, minus: _Sum | None = None) -> _Sum:
    result = Counter(total)
    result.update(plus or {})
    result.subtract(minus or {})
    return result
