"""Lines that clash in the pattern alone, as their trains never run at the same time."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.evidence.traffic import Ends
from pesp._exchange.source import naming
from pesp._plan.model import Plan
from pesp._timetable.model import Timetable, Train
from pesp._timetable.violation import Violation

_NEAR = 8 * 60
"""Trains that are on a section within this time may have been moved to avoid each other."""


class Handovers:
    """They take the place of exceptions that no real trains need."""

    def __init__(self, tables: PlanTables, day: Sequence[Train]) -> None:
        self._tables = tables
        self._trains: dict[str | None, list[Train]] = defaultdict(list)
        for train in day:
            self._trains[train.line].append(train)
        self._tried: set[frozenset[str]] = set()

    def add(self, pairs: Iterable[tuple[str, str]]) -> None:
        for pair in pairs:
            self._tried.add(frozenset(pair))
            self._tables.add("handovers", {"lines": list(pair)}, "their trains never run together")

    def excuse(self, pattern: Timetable, violations: list[Violation]) -> list[Violation]:
        """Add those that the day bears out, and return the violations of all other lines."""
        line_of = {train.name: train.line or "" for train in pattern.trains}
        by_pair: dict[frozenset[str], list[Violation]] = defaultdict(list)
        for broken in violations:
            by_pair[frozenset(line_of[name] for name in broken.trains)].append(broken)
        others = []
        for lines, found in by_pair.items():
            sections = {frozenset(one.stations) for one in found if len(one.stations) == 2}
            if self._trains and len(lines) == 2 and sections and lines not in self._tried:
                larger, smaller = sorted(lines, key=lambda id: (-len(self._trains[id]), id))
                if not any(self._come_near(larger, smaller, ends) for ends in sections):
                    self.add([(larger, smaller)])
                    continue
            others += found
        return others

    def _come_near(self, one: str, other: str, ends: Ends) -> bool:
        theirs = sorted(self._passages(other, ends))
        longest = max((leaves - enters for enters, leaves in theirs), default=0)
        return any(
            bisect_left(theirs, (enters - longest - _NEAR,))
            < bisect_left(theirs, (leaves + _NEAR,))
            for enters, leaves in self._passages(one, ends)
        )

    def _passages(self, line: str, ends: Ends) -> Iterator[tuple[int, int]]:
        for train in self._trains[line]:
            for start, end in pairwise(train.visits):
                if start.station in ends and end.station in ends:
                    yield start.departure or 0, end.arrival or 0


def handover_notes(plan: Plan) -> Iterator[str]:
    yield from naming(
        "Some lines run in place of others, and so are not kept apart from them",
        (" / ".join(handover.lines) for handover in plan.handovers),
    )
