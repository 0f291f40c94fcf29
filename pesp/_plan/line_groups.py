"""Lines that a spacing, a coupling or shared vehicles tie together."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from pesp._base.errors import Place
from pesp._base.words import tidy
from pesp._plan.model import Coupling, Plan


class Pool(NamedTuple):
    """One [[turns]] table."""

    at: str
    lines: tuple[str, ...]
    place: Place


class Remainder(NamedTuple):
    """A table that names a line which is removed."""

    name: str
    number: int
    lines: list[str]
    """Empty if the other lines make no such table by themselves."""


def pools(plan: Plan) -> list[Pool]:
    turns = ((course.route[-1], course.turn) for course in plan.courses() if course.turn)
    found = (Pool(at, turn.shared, turn.shared_place) for at, turn in turns if turn.shared_place)
    return list(dict.fromkeys(found))


def with_partners(lines: Collection[str], groups: Iterable[Collection[str]]) -> set[str]:
    """The lines, and all that a chain of groups ties to them."""
    found, left = set(lines), list(groups)
    while touched := [group for group in left if not found.isdisjoint(group)]:
        left = [group for group in left if found.isdisjoint(group)]
        found.update(*touched)
    return found


def remainders(plan: Plan, removed: Collection[str]) -> Iterator[Remainder]:
    """Within each kind of table the last comes first, so that they can be deleted in turn."""
    for spacing in reversed(plan.spacings):
        rest = [id for id in spacing.lines if id not in removed]
        if len(rest) < len(spacing.lines):
            holds = len(rest) > 1 or any(plan.lines[id].tolerance for id in rest)
            yield _remainder(spacing.place, rest if holds else [])
    for coupling in reversed(plan.couplings):
        if any(id in removed for id in coupling.lines):
            yield _remainder(coupling.place, _still_coupled(coupling, removed))
    for handover in reversed(plan.handovers):
        rest = [id for id in handover.lines if id not in removed]
        if len(rest) < len(handover.lines):
            yield _remainder(handover.place, rest if len(rest) > 1 else [])
    for pool in sorted(pools(plan), key=lambda pool: pool.place.key, reverse=True):
        rest = [id for id in pool.lines if id not in removed]
        if len(rest) < len(pool.lines):
            holds = len(rest) > 1 and not _surplus(plan, pool.at, rest)
            yield _remainder(pool.place, rest if holds else [])


def lost_names(plan: Plan, removed: Collection[str]) -> set[str]:
    """The ids of removed lines, and the categories of which they were the last."""
    left = {line.category for id, line in plan.lines.items() if id not in removed}
    categories = {line.category for line in plan.lines.values() if line.category}
    return {*removed, *(categories - left - plan.lines.keys())}


def is_headway_of(table: Mapping[str, object], names: Collection[str]) -> bool:
    """Whether a table, as it is written, is a headway that has one of the names."""
    return any(end in table and tidy(str(table[end])) in names for end in ("first", "second"))


def _remainder(table: Place, lines: list[str]) -> Remainder:
    name, number = table.key
    return Remainder(str(name), int(number), lines)


def _still_coupled(coupling: Coupling, removed: Collection[str]) -> list[str]:
    trains = [{start.line for start in run.starts}.difference(removed) for run in coupling.runs]
    return [id for id in coupling.lines if any(id in train and len(train) > 1 for train in trains)]


def _surplus(plan: Plan, at: str, lines: list[str]) -> int:
    """How many more of their trains end at a station than start there."""
    return sum(
        plan.period // plan.lines[id].every * ((course.route[-1] == at) - (course.route[0] == at))
        for id in lines
        for course in plan.lines[id].courses
    )
