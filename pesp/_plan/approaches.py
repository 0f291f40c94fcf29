"""Reading which ways into and out of a station a key means."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from pesp._base.words import listing, show
from pesp._plan.draft import Draft
from pesp._plan.model import Section
from pesp._plan.track_model import Approach, Approaches, Reach
from pesp._toml.locator import KeyPath
from pesp._toml.table import Table


def approaches_by_station(sections: Iterable[Section]) -> dict[str, list[Approach]]:
    """In the order of the sections."""
    found: dict[str, list[Approach]] = defaultdict(list)
    for section in sections:
        for at, neighbour in (section.between, section.between[::-1]):
            found[at] += [Approach(neighbour, group) for group in section.groups or [""]]
    return found


class Surroundings:
    """Finds the approaches that keys name, and reports those that a station does not have."""

    def __init__(self, sections: Mapping[frozenset[str], Section], draft: Draft) -> None:
        self._draft = draft
        self.approaches = approaches_by_station(sections.values())

    def neighbours(self, at: str) -> list[str]:
        return list(dict.fromkeys(approach.neighbour for approach in self.approaches[at]))

    def via(self, at: str, given: str | list[str], key: KeyPath) -> Approaches:
        """All the tracks to some neighbours."""
        draft, neighbours, found = self._draft, self.neighbours(at), set()
        if given == []:
            draft.complain(key, "names no station", "Name a neighbour, or remove the key.")
        for number, written in enumerate(given if isinstance(given, list) else [given]):
            place = (*key, number) if isinstance(given, list) else key
            id = draft.station_names.find(written, place)
            if id and id not in neighbours and not draft.may_be_joined(at, id):
                choices = listing(map(draft.station, neighbours))
                fix = f"Name the next station along a section: {choices}."
                draft.complain(
                    place,
                    f"names {draft.station(id)}, which is no neighbour of {draft.station(at)}",
                    fix,
                )
            found.add(id)
        return frozenset(one for one in self.approaches[at] if one.neighbour in found)

    def reach(self, at: str, table: Table) -> Reach:
        """What a table's `from`, `to` and `uses` leave. None for a key that it does not have."""
        origins, targets = (
            None if table[side] is None else self.via(at, table[side], table.at(side))
            for side in ("from", "to")
        )
        if table["uses"] is None:
            return Reach(origins, targets)
        named = [side for side in (origins, targets) if side is not None]
        ways = frozenset[Approach]().union(*named) if named else frozenset(self.approaches[at])
        if table["uses"] not in (groups := sorted({way.group for way in ways if way.group})):
            fix = f"Use {listing(map(show, groups))}." if groups else "Remove it."
            complaint = f"is {show(table['uses'])}, but no section there has such a group of tracks"
            self._draft.complain(table.at("uses"), complaint, fix)
        return Reach(
            origins and on_group(origins, table["uses"]),
            targets and on_group(targets, table["uses"]),
        )


def on_group(ways: Approaches, group: str) -> Approaches:
    """Of a section that has this group of tracks, only that one."""
    having = {way.neighbour for way in ways if way.group == group}
    return frozenset(way for way in ways if way.group == group or way.neighbour not in having)
