"""A drawing's nodes, and its trainruns as pieces that run from one end to the other."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pesp._exchange.source import Namer
from pesp._files import file_error, read_text
from pesp._formats.entries import Entry
from pesp._toml.document import Document
from pesp._toml.kinds import Flag, Number, Text

ID = Number(-(10**15), 10**15, whole=True)
NAME = Text(blank=True, longest=1000)
MINUTES = Number(0, 1440)
HOUR = 3600
SIZE_LIMIT = 64 * 2**20
_POSITION = Number(-(10**9), 10**9)
_SIDES = ("source", "target")


class Hop(NamedTuple):
    """A section, entered at its `source` or at its `target`."""

    section: Entry
    start: str
    end: str

    def node(self, side: str) -> int:
        return int(self.section.need(f"{side}NodeId", ID))

    def back(self) -> "Hop":
        return Hop(self.section, self.end, self.start)


@dataclass
class Piece:
    id: str
    trainrun: Entry
    hops: list[Hop]
    """In the direction of travel, if it is one-way."""
    passes: list[bool | None]
    """Between each two hops; None if the drawing does not say."""

    @property
    def one_way(self) -> bool:
        return bool(self.trainrun.get("direction", NAME) == "one_way")

    @property
    def nodes(self) -> list[int]:
        return [self.hops[0].node(self.hops[0].start), *(hop.node(hop.end) for hop in self.hops)]


def load(file: str) -> dict[str, Any]:
    try:
        data = json.loads(read_text(file, limit=SIZE_LIMIT))
    except (ValueError, RecursionError) as error:
        why = getattr(error, "msg", "it nests too deeply, or has a huge number")
        message = f"this is not valid JSON: {why}"
        raise file_error(file, message, "export it again", getattr(error, "lineno", None)) from None
    if not isinstance(data, dict) or "nodes" not in data:
        raise file_error(
            file, "this JSON is no Netzgrafik: it has no nodes", "export it from the editor"
        )
    return data


class Drawing:
    def __init__(self, data: dict[str, Any], file: str) -> None:
        self.root = Entry(data, (), Document(data, file))
        self.metadata = self.root.inner("metadata")
        self.nodes = by_id(self.root, "nodes")
        self.categories = by_id(self.metadata, "trainrunCategories")
        self.frequencies = by_id(self.metadata, "trainrunFrequencies")
        namer = Namer()
        self.stations = {
            id: namer(node.get("betriebspunktName", NAME, ""), f"node {id}")
            for id, node in self.nodes.items()
        }

    def position(self, node: int) -> tuple[float, float]:
        return self.nodes[node].get("positionX", _POSITION, 0), self.nodes[node].get(
            "positionY", _POSITION, 0
        )

    def category(self, trainrun: Entry) -> Entry:
        return self.categories.get(trainrun.get("categoryId", ID)) or trainrun.inner(
            "trainrunCategory"
        )

    def frequency(self, trainrun: Entry) -> tuple[int, int]:
        """The interval and the offset, in seconds."""
        found = self.frequencies.get(trainrun.get("frequencyId", ID))
        if found is None:
            trainrun.fail("has no known `frequencyId`", "Export the drawing with its metadata.")
        assert found is not None
        return round(60 * found.need("frequency", Number(1, 1440))), round(
            60 * found.get("offset", MINUTES, 0)
        )

    def pieces(self) -> list[Piece]:
        trainruns, namer = by_id(self.root, "trainruns"), Namer()
        sections: dict[int, dict[int, Entry]] = {id: {} for id in trainruns}
        for id, section in by_id(self.root, "trainrunSections").items():
            ends = {section.need(f"{side}NodeId", ID) for side in _SIDES}
            if section.need("trainrunId", ID) not in trainruns or len(ends & self.nodes.keys()) < 2:
                section.fail("lacks its trainrun, or two different nodes", "Draw it again.")
            sections[section.need("trainrunId", ID)][id] = section
        links, found = self._links(), []
        for id, trainrun in trainruns.items():
            name = trainrun.get("name", NAME, "")
            if not name or name[0].isdigit():
                name = self.category(trainrun).get("shortName", NAME, "") + name
            for hops, passes in _walks(sections[id], links | self._guessed(sections[id])):
                found.append(Piece(namer(name, f"run {id}"), trainrun, hops, passes))
        return found

    def _links(self) -> "_Links":
        links: _Links = {}
        for id, node in self.nodes.items():
            ports = ports_of(node)
            for transition in node.rows("transitions"):
                one, other = (ports.get(transition.need(f"port{k}Id", ID)) for k in (1, 2))
                if one is not None and other is not None:
                    passes = transition.get("isNonStopTransit", Flag(), False)
                    links[id, one], links[id, other] = (other, passes), (one, passes)
        return links

    def _guessed(self, sections: dict[int, Entry]) -> "_Links":
        """At a node without ports, a trainrun goes on if just two of its sections meet there."""
        meeting = defaultdict(list)
        for id, section in sections.items():
            for side in _SIDES:
                meeting[section.need(f"{side}NodeId", ID)].append(id)
        pairs = (
            (n, ids)
            for n, ids in meeting.items()
            if len(ids) == 2 and not self.nodes[n].data.get("ports")
        )
        return {(node, ids[k]): (ids[1 - k], None) for node, ids in pairs for k in (0, 1)}


_Links = dict[tuple[int, int], tuple[int, bool | None]]
"""From a node and a section to the next section, and whether the train runs through."""


def by_id(parent: Entry, name: str) -> dict[int, Entry]:
    return {entry.need("id", ID): entry for entry in parent.rows(name)}


def ports_of(node: Entry) -> dict[int, int]:
    """The section of each."""
    return {id: port.need("trainrunSectionId", ID) for id, port in by_id(node, "ports").items()}


def _walks(
    sections: dict[int, Entry], links: _Links
) -> Iterator[tuple[list[Hop], list[bool | None]]]:
    """From the ends, sources first. What is left then is rings, which are cut at a stop."""
    starts = [
        (id, Hop(s, *sides)) for sides in (_SIDES, _SIDES[::-1]) for id, s in sections.items()
    ]

    def rank(start: tuple[int, Hop]) -> int:
        before, passes = links.get((start[1].node(start[1].start), start[0]), (None, None))
        return 0 if before not in sections else 1 + bool(passes)

    left = set(sections)
    for id, hop in sorted(starts, key=rank):
        hops: list[Hop] = []
        passes: list[bool | None] = []
        while id in left:
            left.remove(id)
            hops.append(hop)
            node = hop.node(hop.end)
            id, through = links.get((node, id), (id, None))
            passes.append(through)
            if id in left:
                hop = Hop(sections[id], *_SIDES)
                hop = hop if hop.node("source") == node else hop.back()
                if hop.node(hop.start) != node:
                    break
        if hops and 2 * sum(hop.start == "source" for hop in hops) < len(hops):
            yield [hop.back() for hop in reversed(hops)], passes[-2::-1]
        elif hops:
            yield hops, passes[:-1]
