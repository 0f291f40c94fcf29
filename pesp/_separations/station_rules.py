"""The rules within a station."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._plan.model import Station
from pesp._separations.model import (
    NO_GAPS,
    Claim,
    Gaps,
    Ordered,
    Piece,
    Pooled,
    Rule,
    arrival_at,
    departure_from,
    longer,
)
from pesp._separations.movement import Movement

if TYPE_CHECKING:
    from pesp._separations.separations import Separations


class StationRule(Rule):
    def __init__(self, separations: "Separations", station: Station) -> None:
        super().__init__(separations.plan, (station.id,), station.place)
        self.station, self._separations = station, separations

    @staticmethod
    def applies(station: Station) -> bool:
        raise NotImplementedError

    @classmethod
    def at(cls, separations: "Separations", station: Station) -> Iterator["StationRule"]:
        if cls.applies(station):
            yield cls(separations, station)

    def _stay(self, stations: tuple[str, ...], movement: Movement, position: int) -> Claim:
        return Claim(
            Piece(self, stations), movement, arrival_at(position), departure_from(position)
        )


class StationTracks(StationRule, Pooled):
    """A station holds no more trains than it has tracks."""

    kind = "tracks"

    def __init__(self, separations: "Separations", station: Station) -> None:
        super().__init__(separations, station)
        self.tracks, self.clearance = station.tracks or 0, station.clearance

    @staticmethod
    def applies(station: Station) -> bool:
        return station.tracks is not None

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        yield self._stay(self.site, movement, position)

    @property
    def longest(self) -> int:
        return self.release

    def words(self, movements: Collection[Movement]) -> str:
        message = f"{self.station.title} has {self.tracks} track{'' if self.tracks == 1 else 's'}"
        if self.clearance:
            message += f", with a clearance of {minutes(self.clearance)} min"
        ending = (c for c in self.plan.courses() if c.route[-1] == self.station.id)
        if turning := [course.line for course in ending if course.turn]:
            message += f". A vehicle of {listing(turning)} holds one while it turns"
        return message + "."


class NoOvertaking(StationRule, Ordered):
    """Trains that come from one section and go on to one section keep their order."""

    kind = "overtaking"
    makes_trains_wait = False

    @staticmethod
    def applies(station: Station) -> bool:
        return not station.overtaking

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        if 0 < position < len(movement.route) - 1:
            stations = movement.route[position - 1 : position + 2]
            piece = Piece(self, stations, movement.approaches(self.plan, position))
            behind = self._separations.gaps_around(movement, position)
            yield Claim(piece, movement, arrival_at(position), departure_from(position), behind)

    def least(self, ahead: Claim, behind: Claim) -> Gaps:
        return NO_GAPS

    def implied(self, ahead: Claim, behind: Claim) -> Gaps:
        if not self._separations.has_pairs:
            return longer(ahead.behind, behind.behind)
        return self._separations.gaps_around(ahead.movement, ahead.position, behind.movement)

    def words(self, movements: Collection[Movement]) -> str:
        return f"No train can overtake another at {self.station.title}."
