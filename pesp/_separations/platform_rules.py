"""The tracks of a station that only some trains can take."""

from collections.abc import Collection, Iterable, Iterator
from itertools import product
from typing import TYPE_CHECKING

from pesp._base.words import listing
from pesp._plan.model import Station
from pesp._plan.track_model import Approach, in_track_order
from pesp._separations.model import Claim, Pooled
from pesp._separations.movement import Movement, Tracks, conflicts_by_track, usable_tracks
from pesp._separations.station_rules import StationRule

if TYPE_CHECKING:
    from pesp._separations.separations import Separations

_MOST_SETS = 64


class Platforms(StationRule, Pooled):
    """Some of a station's tracks hold no more of the trains that have no other than they are.

    A station has one such rule for each set of tracks that trains can be confined to. The set of
    all has no claims, since the station's own limit covers it.
    """

    kind = "platform"

    def __init__(self, separations: "Separations", station: Station, names: Tracks) -> None:
        super().__init__(separations, station)
        self.names, self.tracks, self.clearance = names, len(names), station.clearance

    @classmethod
    def at(cls, separations: "Separations", station: Station) -> Iterator["Platforms"]:
        if not station.track_names:
            return
        plan, every = separations.plan, frozenset(station.track_names)
        sets = separations.confined_to.get(station.id, set()) | _for_any_train(separations, station)
        if conflicts_by_track(station):
            sets |= {frozenset([name]) for name in every}
        across = station.islands and any(
            one.cross_platform and one.at == station.id for one in plan.connections
        )
        if sets - {every} or across:
            for names in [every, *_with_unions(sets - {every, frozenset()})]:
                yield cls(separations, station, names)

    def claims(self, movement: Movement, position: int) -> Iterator[Claim]:
        usable = movement.tracks(position)
        if usable and usable <= self.names and self.tracks < len(self.station.track_names):
            yield self._stay(self.site, movement, position)

    @property
    def longest(self) -> int:
        return self.release

    def words(self, movements: Collection[Movement]) -> str:
        lines: dict[Tracks, dict[str, None]] = {}
        for movement in movements:
            for position, usable in movement.limited:
                if movement.route[position] == self.station.id and usable < self.names:
                    lines.setdefault(usable, {})[self._heading(movement)] = None
        told = [f"{listing(some, 'and')} can use {_told(usable)}" for usable, some in lines.items()]
        if not told:
            return f"At {self.station.title}, each train needs a track for its whole stay."
        return f"At {self.station.title}, {'; '.join(told)}."

    def _heading(self, movement: Movement) -> str:
        return f"{movement.line} to {self.plan.stations[movement.route[-1]].title}"


def _told(usable: Tracks) -> str:
    if not usable:
        return "no track, for its length, its pin or its way"
    return f"only track {listing(in_track_order(usable))}"


def _for_any_train(separations: "Separations", station: Station) -> set[Tracks]:
    """What length and reach can confine a train of a day to."""
    if not (station.platforms or station.reach):
        return set()
    ways: set[Approach | None] = {None}
    if station.reach:
        ways.update(separations.approaches[station.id])
    lengths = {None, *station.platforms.values()}
    return {usable_tracks(station, *train) for train in product(ways, ways, lengths)}


def _with_unions(sets: Iterable[Tracks]) -> list[Tracks]:
    """With the unions of those that overlap, which Hall's theorem asks for, up to a limit."""
    found = sorted(sets, key=sorted)
    for one in found:
        for other in found[:]:
            if one & other and one | other not in found and len(found) < _MOST_SETS:
                found.append(one | other)
    return found
