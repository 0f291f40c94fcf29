"""The tables of an imported plan, while its rules are worked out."""

from collections.abc import Iterable

from pesp._base.errors import InputError
from pesp._exchange.evidence.traffic import Ends
from pesp._exchange.source import Keys
from pesp._plan.model import Plan
from pesp._plan.reader import draft_plan
from pesp._plan.spelling import Remarked
from pesp._plan.station_names import StationNames

_INFERRED = ("couplings", "handovers", "turns")


class PlanTables:
    """They are changed in place."""

    def __init__(self, tables: Keys) -> None:
        self.all = tables
        self.crossings: dict[Ends, int] = {}
        """In seconds, where one has been lowered."""
        self.stations: dict[str, Remarked] = {one["id"]: one for one in tables["stations"]}
        self._names = StationNames({id: one.get("name") or id for id, one in self.stations.items()})
        self.lines: dict[str, Remarked] = {one["id"]: one for one in tables["lines"]}
        self.sections: dict[Ends, Remarked] = {
            frozenset(one["between"]): one for one in tables["sections"]
        }

    def plan(self) -> Plan:
        """What they say now. An inferred table that a plan cannot hold is given up."""
        while True:
            try:
                return draft_plan(self.all)
            except InputError as error:
                kind, number, *_ = (*error.problems[0].place.key, None, None)
                if kind not in _INFERRED or not isinstance(number, int):
                    raise
                del self.all[kind][number]

    def add(self, kind: str, keys: Keys, remark: str) -> None:
        self.all.setdefault(kind, []).append(Remarked(keys, title=remark))

    def name(self, station: str) -> str:
        return self._names.label(station)

    def span(self, stations: Iterable[str]) -> str:
        """A section or a stretch, as people call it."""
        first, *_, last = stations
        return f"{self.name(first)} - {self.name(last)}"
