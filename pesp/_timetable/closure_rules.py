"""Whether the trains of a day keep off closed track."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from pesp._base.time_text import clock
from pesp._base.words import listing
from pesp._plan.model import Plan
from pesp._plan.naming import called
from pesp._plan.scenario import Closure
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.model import Timetable
from pesp._timetable.violation import Violation, duration, violation

_MOST_TRIALS = 20_000


class _Transit(NamedTuple):
    enters: int
    leaves: int
    way: tuple[str, str]
    trains: tuple[str, ...]
    """One, or the portions of one."""
    group: str

    @property
    def name(self) -> str:
        first, *others = self.trains
        return f"{first} (with {listing(others, 'and')})" if others else first


def closure_violations(
    plan: Plan, day: Timetable, closures: Sequence[Closure]
) -> Iterator[Violation]:
    """A start that is still a window is taken where it breaks least."""
    by_section: dict[frozenset[str], list[Closure]] = defaultdict(list)
    for closure in closures:
        by_section[frozenset(closure.between)].append(closure)
    transits = _transits(plan, day, by_section.keys()) if closures else []
    for ends, some in by_section.items():
        passages = [transit for transit in transits if ends.issuperset(transit.way)]
        options = [_options(plan, closure, passages) for closure in some]
        starts = _clear_starts(some, options) or [next(iter(found)) for found in options]
        for found, start in zip(options, starts, strict=True):
            yield from found[start]
        for (one, start), (other, later) in combinations(zip(some, starts, strict=True), 2):
            both = min(start + one.duration, later + other.duration) - max(start, later)
            if both > 0 and one.shares_track(other):
                where = " and ".join(called(plan, id) for id in one.between)
                message = f"Two closures between {where} overlap by {duration(both)}."
                yield violation(
                    "closure", one.between, max(start, later), both, (), message, other.place
                )


def _transits(plan: Plan, day: Timetable, sections: Collection[frozenset[str]]) -> list[_Transit]:
    coupled, found = CoupledTrains(plan, None), dict[Hashable, _Transit]()
    for train in day.trains:
        for position, (here, there) in enumerate(pairwise(train.visits)):
            if frozenset(way := (here.station, there.station)) in sections:
                key = coupled.leg(train, train.line, position) or (train.name, position)
                names = (*found[key].trains, train.name) if key in found else (train.name,)
                line = plan.lines.get(train.line or "")
                group = plan.section(*way).group(line.uses if line else ())
                found[key] = _Transit(here.departure or 0, there.arrival or 0, way, names, group)
    return list(found.values())


def _options(plan: Plan, closure: Closure, passages: list[_Transit]) -> dict[int, list[Violation]]:
    """What each start would break, the least first."""
    near = [
        p
        for p in passages
        if closure.covers(p.group)
        and p.leaves > closure.earliest
        and p.enters < closure.latest + closure.duration
    ]
    starts = range(closure.earliest, closure.latest + 1, plan.step)
    found = {start: list(_breaches(plan, closure, start, near)) for start in starts}
    return dict(sorted(found.items(), key=lambda item: len(item[1])))


def _clear_starts(closures: list[Closure], options: list[dict[int, list[Violation]]]) -> list[int]:
    """Starts that break nothing and keep the closures apart: each as early as its turn allows."""
    clear = [sorted(start for start, broken in found.items() if not broken) for found in options]

    def soonest(k: int, chosen: dict[int, int]) -> int:
        rivals = (other for other in chosen if closures[other].shares_track(closures[k]))
        free_from = max((chosen[other] + closures[other].duration for other in rivals), default=0)
        return next((start for start in clear[k] if start >= free_from), -1)

    stack: list[dict[int, int]] = [{}]
    for _ in range(_MOST_TRIALS):
        if not stack:
            break
        chosen = stack.pop()
        if len(chosen) == len(closures):
            return [chosen[k] for k in range(len(closures))]
        nexts = [(soonest(k, chosen), k) for k in range(len(closures)) if k not in chosen]
        if min(nexts)[0] >= 0:
            stack += [chosen | {k: start} for start, k in sorted(nexts, reverse=True)]
    return []


def _breaches(
    plan: Plan, closure: Closure, start: int, passages: list[_Transit]
) -> Iterator[Violation]:
    end = start + closure.duration
    inside, when = (
        [p for p in passages if p.leaves > start and p.enters < end],
        f"from {clock(start)} to {clock(end)}",
    )
    if closure.whole:
        for transit in inside:
            enters, leaves, way, trains, _ = transit
            both = min(leaves, end) - max(enters, start)
            message = (
                f"{transit.name} is between {called(plan, way[0])} and {called(plan, way[1])} "
            )
            message += f"for {duration(both)} of the closure {when}."
            yield violation(
                "closure", way, max(enters, start), both, trains, message, closure.place
            )
        return
    crossing = plan.section(*closure.between).crossing
    for first, second in combinations(sorted(inside), 2):
        short = first.leaves + crossing[second.way[0]] - second.enters
        trains = tuple(dict.fromkeys(first.trains + second.trains))
        if first.way != second.way and len(trains) > 1 and short > 0:
            origin, target = (called(plan, id) for id in second.way)
            message = (
                f"{second.name} leaves {origin} for {target} "
                f"{duration(short)} too soon for the opposing {first.name}, "
                f"as only one track is open {when}."
            )
            yield violation(
                "closure", second.way, second.enters, short, trains, message, closure.place
            )
