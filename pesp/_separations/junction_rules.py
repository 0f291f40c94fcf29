"""Moves that are in each other's way as they enter or leave a station."""

from collections.abc import Collection, Iterator
from functools import cached_property

from pesp._base.time_text import minutes
from pesp._plan.model import Station
from pesp._plan.track_model import Junction
from pesp._separations.model import Claim, Exclusive, Piece, arrival_at, departure_from
from pesp._separations.movement import Movement
from pesp._separations.station_rules import StationRule


class JunctionMoves(StationRule, Exclusive):
    """Two trains that make different moves of one junction keep apart. Each has its own piece."""

    kind = "junction"
    neighbours_suffice = False

    @staticmethod
    def applies(station: Station) -> bool:
        return bool(station.junctions)

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        origin, target = movement.approaches(self.plan, position)
        usable = movement.tracks(position)
        usable = frozenset(self.station.track_names) if usable is None else usable
        for number, junction in enumerate(self.station.junctions):
            for role, move in enumerate(junction.moves):
                sides = ((move.origins, origin), (move.targets, target))
                if any(ways is not None and way not in ways for ways, way in sides):
                    continue
                tracks = None if move.tracks is None or usable <= move.tracks else move.tracks
                if tracks is None or tracks & usable:
                    first = departure_from if move.origins is None else arrival_at
                    last = arrival_at if move.targets is None else departure_from
                    piece, ends = Piece(self, self.site, number), (first(position), last(position))
                    yield Claim(piece, movement, *ends, role=role, only_on=tracks)

    def least(self, ahead: Claim, behind: Claim) -> int | None:
        if ahead.role == behind.role:
            return None
        junction = self._junctions[ahead.piece.part]
        after, before = junction.moves[ahead.role].after, junction.moves[behind.role].before
        clearing = after.get(ahead.movement.line, after.get(None, 0))
        approach = before.get(behind.movement.line, before.get(None, 0))
        return max(1, junction.gap + clearing + approach)

    @cached_property
    def _junctions(self) -> dict[object, Junction]:
        return dict(enumerate(self.station.junctions))

    @property
    def longest(self) -> int:
        return max(junction.longest for junction in self.station.junctions)

    def words(self, movements: Collection[Movement]) -> str:
        return f"Trains whose moves conflict at {self.station.title} keep apart."


class EntryGap(StationRule, Exclusive):
    """Trains from different sections do not enter at once."""

    kind = "entry gap"
    neighbours_suffice = False

    @staticmethod
    def applies(station: Station) -> bool:
        return station.entry_gap > 0

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        if position:
            yield Claim(
                Piece(self, self.site), movement, arrival_at(position), arrival_at(position)
            )

    def least(self, ahead: Claim, behind: Claim) -> int | None:
        origins = {claim.movement.route[claim.position - 1] for claim in (ahead, behind)}
        return self.station.entry_gap if len(origins) > 1 else None

    @property
    def longest(self) -> int:
        return self.station.entry_gap

    def words(self, movements: Collection[Movement]) -> str:
        gap = minutes(self.station.entry_gap)
        return f"Trains from different sections arrive at {self.station.title} {gap} min apart."
