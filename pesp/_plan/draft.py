"""A plan while it is being read: its tables by id, and which of them decides a value."""

from collections.abc import Mapping
from typing import Any

from pesp._base.words import show
from pesp._plan.grid import read_grid
from pesp._plan.keys import DEFAULTS
from pesp._plan.model import Line
from pesp._plan.physics import read_train
from pesp._plan.station_names import StationNames
from pesp._toml.locator import KeyPath
from pesp._toml.names import Names
from pesp._toml.table import Setting, Table, first_given

_GUESSED_LOADS = ("passengers", "hub_passengers")
"""Their built-in values would count a plan's own demand twice."""


class Draft:
    """What is built from a draft may hold None for unreadable values; it is then thrown away."""

    def __init__(self, root: Table) -> None:
        self.root = root
        self.document = root.document
        self.grid = read_grid(root)
        self.defaults = root["defaults"] or Table(DEFAULTS, {}, ("defaults",), root.document)
        self.stations, self.station_names = self._index("stations", "station")
        names = {id: table["name"] or id for id, table in self.stations.items()}
        self.stations_by_name = StationNames(names)
        self.labels = {id: self.stations_by_name.label(id) for id in names if root["use_names"]}
        if root["use_names"]:
            self.document.titles["stations"] = names
        self.lines, self.line_names = self._index("lines", "line")
        trains, self.train_names = self._index("trains", "train")
        self.trains = {id: read_train(table, id) for id, table in trains.items()}
        self.sections: dict[frozenset[str], Table] = {}
        self._loose_ends: set[frozenset[str]] = set()
        if root.unreadable("sections"):
            self._loose_ends.add(frozenset())
        for section in root.tables("sections"):
            self._add_section(section)

    def setting(self, name: str, *tables: Table) -> Setting:
        """From the first table that has the key, else [defaults], else built in.

        A built-in value is placed at the first table.
        """
        given = first_given(name, *tables, self.defaults)
        routed = name in _GUESSED_LOADS and "demand" in self.root
        return given or Setting(0 if routed else self.defaults[name], tables[0].key)

    def value(self, name: str, *tables: Table) -> Any:
        return self.setting(name, *tables).value

    def complain(self, key: KeyPath, complaint: str, fix: str) -> None:
        self.document.report(key, f"{self.document.name(key)} {complaint}.", fix)

    def station(self, id: str | None) -> str:
        """As a message on the plan's file calls it: by its id, and with `use_names` its name."""
        return self.document.titled("stations", id)

    def station_ids(self, table: Table, name: str) -> list[str | None]:
        """A list of stations, with None for each that is unknown."""
        given = enumerate(table[name] or ())
        return [self.station_names.find(id, table.at(name, i)) for i, id in given]

    def lines_named(self, table: Table, lines: Mapping[str, Line], least: int) -> list[Line]:
        """The `lines` of a table, or none of them if any is unknown or unreadable."""
        given = enumerate(table["lines"] or ())
        ids = [self.line_names.find(id, table.at("lines", i)) for i, id in given]
        if table["lines"] is None or not all(id in lines for id in ids):
            return []
        if len(set(ids)) < max(len(ids), least):
            fix = f"Name at least {least}, each once."
            self.complain(table.at("lines"), f"cannot be {show(table.raw['lines'])}", fix)
            return []
        return [lines[id] for id in ids if id]

    def may_be_joined(self, one: str, other: str) -> bool:
        """Whether a section with faulty ends may be meant to join the two stations."""
        ends = ((), (one,), (other,), (one, other))
        return any(frozenset(known) in self._loose_ends for known in ends)

    def _index(self, name: str, noun: str) -> tuple[dict[str, Table], Names]:
        found: dict[str, Table] = {}
        tables = self.root.tables(name)
        for table in tables:
            if table["id"] is not None and found.setdefault(table["id"], table) is not table:
                self._repeated(table.at("id"), f"{noun} {show(table['id'])}", found[table["id"]])
        complete = not self.root.unreadable(name) and all(table["id"] for table in tables)
        names = {id: table["name"] or id for id, table in found.items()}
        return found, Names(
            noun, names, self.document, complete=complete and bool(found or name != "stations")
        )

    def _repeated(self, key: KeyPath, what: str, first: Table) -> None:
        where = f", first on line {first.place.line} of the file" if first.place.line else ""
        fix = f"Remove one of the two, or change its `{key[-1]}`."
        self.document.report(key, f"The {what} is given twice{where}.", fix)

    def _add_section(self, section: Table) -> None:
        ends = self.station_ids(section, "between")
        known = frozenset(end for end in ends if end)
        key = section.at("between")
        if len(ends) == len(known) == 2:
            if self.sections.setdefault(known, section) is not section:
                what = f"section between {self.station(ends[0])} and {self.station(ends[1])}"
                self._repeated(key, what, self.sections[known])
            return
        self._loose_ends.add(known if len(known) <= 2 else frozenset())
        if section["between"] is not None and (len(ends) != 2 or None not in ends):
            fix = 'Name two different stations, as in ["A", "B"]: one section for each pair.'
            self.complain(key, f"cannot be {show(section.raw['between'])}", fix)
