"""Adding to and taking from a drawing's JSON."""

from collections.abc import Iterable
from itertools import count, pairwise
from typing import Any

from pesp._plan.model import Station

Json = dict[str, Any]

_CATEGORIES = {"EC": "IPV", "IC": "A", "IR": "B", "RE": "C", "S": "D", "G": "Uncategorized"}
_FREQUENCIES = ((15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60))
_TOP, _BOTTOM, _LEFT, _RIGHT = range(4)
_TEXTS = 8
"""How many labels a section has places for."""


def blank() -> Json:
    categories = [
        {"id": k, "order": k, "shortName": name, "name": name, "colorRef": name,
         "fachCategory": f"Haltezeit{kind}", "minimalTurnaroundTime": 5, "nodeHeadwayStop": 2,
         "nodeHeadwayNonStop": 2, "sectionHeadway": 2}
        for k, (name, kind) in enumerate(_CATEGORIES.items())
    ]  # fmt: skip
    always = {
        "id": 0, "order": 0, "shortName": "7/24", "name": "always", "dayTimeInterval": [],
        "weekday": [1, 2, 3, 4, 5, 6, 7], "linePatternRef": "7/24",
    }  # fmt: skip
    lists = ("nodes", "trainrunSections", "trainruns", "resources", "freeFloatingTexts", "labels")
    data: Json = {name: [] for name in (*lists, "labelGroups")}
    data["filterData"] = {"filterSettings": []}
    data["metadata"] = {
        "trainrunCategories": categories, "trainrunFrequencies": [], "netzgrafikColors": [],
        "trainrunTimeCategories": [always],
        "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": 5}},
    }  # fmt: skip
    canvas = Canvas(data)
    for minutes, offset in _FREQUENCIES:
        canvas.frequency(60 * minutes, 60 * offset)
    return data


def in_minutes(seconds: int) -> float:
    return seconds // 60 if seconds % 60 == 0 else round(seconds / 60, 4)


class Canvas:
    def __init__(self, data: Json) -> None:
        self.data, self.metadata = data, data["metadata"]
        inner = (
            x
            for node in data["nodes"]
            for name in ("ports", "transitions")
            for x in self.things(name, node)
        )
        things = (
            *inner,
            *(
                x
                for name in ("nodes", "trainrunSections", "trainruns", "resources")
                for x in self.things(name)
            ),
        )
        self._ids = count(
            1 + max((int(x["id"]) for x in things if isinstance(x.get("id"), int)), default=0)
        )

    def things(self, name: str, parent: Json | None = None) -> list[Json]:
        parent = self.data if parent is None else parent
        parent[name] = parent.get(name) or []
        return parent[name]

    def _add(self, name: str, parent: Json | None = None, /, **keys: Any) -> Json:
        self.things(name, parent).append({"id": next(self._ids), **keys})
        return self.things(name, parent)[-1]

    def frequency(self, every: int, offset: int) -> int:
        known, wanted = (
            self.things("trainrunFrequencies", self.metadata),
            (in_minutes(every), in_minutes(offset)),
        )
        for one in known:
            if (one["frequency"], one.get("offset") or 0) == wanted:
                return int(one["id"])
        name = f"{wanted[0]}{'+' * (offset // 3600)}"
        pattern = min((15, 20, 30, 60, 120), key=lambda minutes: abs(minutes - wanted[0]))
        known.append({
            "id": 1 + max((one["id"] for one in known), default=-1), "order": 0,
            "frequency": wanted[0], "offset": wanted[1], "shortName": name,
            "name": f"every {name} minutes", "linePatternRef": str(pattern),
        })  # fmt: skip
        return int(known[-1]["id"])

    def node(self, station: Station, x: float, y: float) -> Json:
        stops = {
            f"Haltezeit{kind}": {"no_halt": False, "haltezeit": 1} for kind in _CATEGORIES.values()
        }
        return self._add(
            "nodes", betriebspunktName=station.id, fullName=station.name, positionX=x, positionY=y,
            ports=[], transitions=[], connections=[],
            resourceId=self._add("resources", capacity=2)["id"],
            perronkanten=station.tracks or 5, connectionTime=in_minutes(station.transfer),
            trainrunCategoryHaltezeiten=stops, symmetryAxis=None, warnings=None, labelIds=[],
        )  # fmt: skip

    def trainrun(self, line: str, like: Json | None) -> Json:
        """With the name, category and labels of the one that it is `like`, or else by its id."""
        if like is None:
            kinds = (
                self.things("trainrunCategories", self.metadata)
                or blank()["metadata"]["trainrunCategories"]
            )
            self.metadata["trainrunCategories"] = kinds
            fitting = [k for k in kinds if line.startswith(str(k.get("shortName")))]
            kind = max(
                fitting, key=lambda k: len(k["shortName"]), default=kinds[min(4, len(kinds) - 1)]
            )
            rest = line.removeprefix(str(kind.get("shortName")))
            name = rest if not rest or rest[0].isdigit() else line
            like = {
                "name": name,
                "categoryId": kind["id"],
                "trainrunTimeCategoryId": 0,
                "labelIds": [],
            }
        return self._add("trainruns", **{key: value for key, value in like.items() if key != "id"})

    def sections(self, trainrun: Json, nodes: list[Json]) -> list[Json]:
        """One between each two nodes, with their ports and the transitions between them."""
        found: list[Json] = []
        for source, target in pairwise(nodes):
            (x, y), (to_x, to_y) = (
                (n.get("positionX") or 0, n.get("positionY") or 0) for n in (source, target)
            )
            points = [
                {"x": x + (to_x - x) * k // 3, "y": y + (to_y - y) * k // 3} for k in range(4)
            ]
            section = self._add(
                "trainrunSections", sourceNodeId=source["id"], targetNodeId=target["id"],
                numberOfStops=0, trainrunId=trainrun["id"], resourceId=0, warnings=None,
                specificTrainrunSectionFrequencyId=None,
                path={"path": points, "textPositions": {str(k): points[1] for k in range(_TEXTS)}},
            )  # fmt: skip
            if abs(to_x - x) < abs(to_y - y):
                sides = (_BOTTOM, _TOP) if to_y > y else (_TOP, _BOTTOM)
            else:
                sides = (_RIGHT, _LEFT) if to_x > x else (_LEFT, _RIGHT)
            for end, node, side in zip(("source", "target"), (source, target), sides, strict=True):
                index = sum(port.get("positionAlignment") == side for port in node["ports"])
                keys = {
                    "trainrunSectionId": section["id"],
                    "positionIndex": index,
                    "positionAlignment": side,
                }
                section[f"{end}PortId"] = self._add("ports", node, **keys)["id"]
            if found:
                ports = {"port1Id": found[-1]["targetPortId"], "port2Id": section["sourcePortId"]}
                self._add("transitions", source, **ports, isNonStopTransit=False)
            found.append(section)
        return found

    def set_stop(self, node: Json, one: int, other: int, stop: bool) -> None:
        """Between two sections."""
        ports = {port["id"] for port in node["ports"] if port["trainrunSectionId"] in (one, other)}
        for transition in node["transitions"]:
            if {transition["port1Id"], transition["port2Id"]} <= ports:
                transition["isNonStopTransit"] = not stop

    def erase(self, sections: Iterable[int]) -> None:
        """With their ports, what joins those, and any trainrun that then has no section."""
        gone, before = set(sections), {s["trainrunId"] for s in self.data["trainrunSections"]}
        self.data["trainrunSections"] = [
            s for s in self.data["trainrunSections"] if s["id"] not in gone
        ]
        emptied = before - {s["trainrunId"] for s in self.data["trainrunSections"]}
        self.data["trainruns"] = [run for run in self.data["trainruns"] if run["id"] not in emptied]
        for node in self.data["nodes"]:
            ports = {port["id"] for port in node["ports"] if port["trainrunSectionId"] in gone}
            node["ports"] = [port for port in node["ports"] if port["id"] not in ports]
            for name in ("transitions", "connections"):
                joins = self.things(name, node)
                node[name] = [j for j in joins if ports.isdisjoint((j["port1Id"], j["port2Id"]))]
