"""The rules between two stations."""

from collections.abc import Collection, Iterator
from functools import cached_property

from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._plan.model import Plan, Section
from pesp._separations.model import (
    Claim,
    Exclusive,
    Gaps,
    Ordered,
    Piece,
    Rule,
    arrival_at,
    departure_from,
    longer,
)
from pesp._separations.movement import Movement


class SectionRule(Rule):
    def __init__(self, plan: Plan, section: Section) -> None:
        super().__init__(plan, section.between, section.place)
        self.section = section

    @staticmethod
    def applies(section: Section) -> bool:
        raise NotImplementedError

    def _passage(
        self, stations: tuple[str, ...], movement: Movement, position: int, behind: Gaps
    ) -> Claim:
        ends = departure_from(position), arrival_at(position + 1)
        piece = Piece(self, stations, self.section.group(movement.uses))
        return Claim(piece, movement, *ends, behind)

    @property
    def _where(self) -> str:
        return "between " + " and ".join(self.plan.stations[id].title for id in self.site)


class Headway(SectionRule, Ordered):
    """Trains of one direction keep their distance at both ends, and their order."""

    kind = "headway"

    def __init__(self, plan: Plan, section: Section) -> None:
        super().__init__(plan, section)
        self.neighbours_suffice = not section.pairs
        self._shortest: dict[tuple[str, str | None], Gaps] = {}
        """Of the headways by pair, by the station of entry and the line that goes first."""
        for origin, pairs in section.pairs.items():
            for (first, _), pair in pairs.items():
                known = self._shortest.get((origin, first), pair)
                shortest = Gaps(min(known.entry, pair.entry), min(known.exit, pair.exit))
                self._shortest[origin, first] = shortest

    @staticmethod
    def applies(section: Section) -> bool:
        return not section.parallel

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        way = movement.route[position : position + 2]
        yield self._passage(way, movement, position, self.behind(movement, way))

    def behind(self, movement: Movement, way: tuple[str, ...]) -> Gaps:
        """The least that any train keeps behind it."""
        own = self._own(movement, way)
        pair = self._shortest.get((way[0], movement.line))
        return Gaps(min(own.entry, pair.entry), min(own.exit, pair.exit)) if pair else own

    def _own(self, movement: Movement, way: tuple[str, ...]) -> Gaps:
        if movement.headway is not None:
            return Gaps(movement.headway, movement.headway)
        return Gaps(self.section.headway[way[0]], self.section.headway[way[1]])

    def least(self, ahead: Claim, behind: Claim) -> Gaps:
        if self.section.pairs:
            return self.between(ahead.movement, behind.movement, ahead.piece.stations)
        return (
            ahead.behind if ahead.behind == behind.behind else longer(ahead.behind, behind.behind)
        )

    def between(self, ahead: Movement, behind: Movement, way: tuple[str, ...]) -> Gaps:
        pairs, lines = self.section.pairs.get(way[0], {}), (ahead.line or "", behind.line or "")
        if pair := pairs.get(lines):
            return Gaps(pair.entry, pair.exit)
        usual = longer(self._own(ahead, way), self._own(behind, way))
        # Two trains at one moment would also be in the other order.
        return longer(usual, Gaps(1, 1)) if (lines[1], lines[0]) in pairs else usual

    @cached_property
    def longest(self) -> int:
        pairs = (pair for pairs in self.section.pairs.values() for pair in pairs.values())
        return max(*self.section.headway.values(), *(max(p.entry, p.exit) for p in pairs))

    def words(self, movements: Collection[Movement]) -> str:
        own = [f"{minutes(m.headway)} min for {m.line}" for m in movements if m.headway is not None]
        lines = {movement.line for movement in movements}
        own += dict.fromkeys(
            f"{minutes(pair.entry)} min for {second} behind {first}"
            for pairs in self.section.pairs.values()
            for (first, second), pair in pairs.items()
            if first in lines and second in lines
        )
        exceptions = f" ({listing(own, 'and')})" if own else ""
        usual = _durations(self.section.headway.values())
        return f"Trains keep a headway of {usual} min{exceptions} {self._where}, in their order."


class SingleTrack(SectionRule, Exclusive):
    """A train enters only after the opposing one has left, and the crossing time has passed."""

    kind = "single track"

    @staticmethod
    def applies(section: Section) -> bool:
        return any(map(section.is_single, section.groups or [""]))

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        if self.section.is_single(self.section.group(movement.uses)):
            yield self._passage(self.site, movement, position, Gaps(0, 0))

    def least(self, ahead: Claim, behind: Claim) -> int | None:
        origin = behind.movement.route[behind.position]
        opposing = origin != ahead.movement.route[ahead.position]
        return self.crossing_at(origin) if opposing else None

    def crossing_at(self, station: str) -> int:
        return self.section.crossing[station]

    @property
    def longest(self) -> int:
        return max(self.section.crossing.values())

    def words(self, movements: Collection[Movement]) -> str:
        crossing = _durations(self.section.crossing.values())
        return f"There is a single track {self._where}, with {crossing} min for a crossing."


class BlockSection(SectionRule, Exclusive):
    """A train enters only after the one ahead has left."""

    kind = "block"

    @staticmethod
    def applies(section: Section) -> bool:
        return section.block

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        yield self._passage(movement.route[position : position + 2], movement, position, Gaps(0, 0))

    def least(self, ahead: Claim, behind: Claim) -> int:
        return 0

    def words(self, movements: Collection[Movement]) -> str:
        return f"Only one train at a time can be on a track {self._where}."


SECTION_RULES: tuple[type[SectionRule], ...] = (Headway, SingleTrack, BlockSection)


def _durations(seconds: Collection[int]) -> str:
    return listing(map(minutes, sorted(set(seconds))), "and")
