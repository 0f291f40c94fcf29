"""Which train part a vehicle runs after which, by the rosterings."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.railml.calendar import Calendar
from pesp._exchange.railml.notes import Dropped, Notes
from pesp._exchange.railml.parts import in_order
from pesp._formats.xml_tree import Element
from pesp._timetable.model import Train
from pesp._timetable.times import departure


class Rosters(NamedTuple):
    """Reads the rosterings of one day."""

    calendar: Calendar
    day: int
    trains: Mapping[str, Train]
    """By the id of each train part that runs."""
    notes: Notes

    def links(self, root: Element) -> Iterator[tuple[Train, Train]]:
        """Each two trains in a row of a vehicle."""
        parts = {part["id"]: part for part in root.all("blockPart")}
        blocks = {block["id"]: self._trains_of(block, parts) for block in root.all("block")}
        circulations = list(root.all("circulation"))
        today = [step for step in circulations if self.calendar.of_element(step).runs(self.day)]
        resting = {step["blockRef"] for step in circulations} - {step["blockRef"] for step in today}
        for id, trains in blocks.items():
            if id not in resting:
                yield from pairwise(trains)
        following = {}
        for step in today:
            for id in {step["blockRef"], step["nextBlockRef"]} - {""} - blocks.keys():
                self.notes.add(Dropped.NO_BLOCK, id)
            if self.calendar.period(step["nextOperatingPeriodRef"]).runs(self.day):
                following[step["blockRef"]] = step["nextBlockRef"]
        for id in following:
            after = _next_train(id, following, blocks) if blocks.get(id) else None
            # A block that starts earlier is the next day's.
            if after and departure(after, 0) > departure(blocks[id][-1], 0):
                yield blocks[id][-1], after

    def _trains_of(self, block: Element, parts: Mapping[str, Element]) -> list[Train]:
        """In order. Fuelling, cleaning and the like have no train part."""
        found = []
        for step in in_order(block.all("blockPartSequence"), "sequence"):
            for ref in step.all("blockPartRef"):
                if (part := parts.get(ref["ref"])) is None:
                    self.notes.add(Dropped.NO_BLOCK, ref["ref"])
                elif not part["trainPartRef"]:
                    self.notes.add(Dropped.MISSIONS, part["mission"] or part["id"])
                elif self.calendar.of_element(part).runs(self.day):
                    found.append(self.trains.get(part["trainPartRef"]))
        return list(filter(None, found))


def _next_train(
    block: str, following: Mapping[str, str], blocks: Mapping[str, list[Train]]
) -> Train | None:
    """The first of the blocks that follow, of which some may have no train."""
    seen = {block}
    while (block := following.get(block, "")) and block not in seen:
        if blocks.get(block):
            return blocks[block][0]
        seen.add(block)
    return None
