"""What the diagrams of one page share: the plan, the trains and their colours."""

import colorsys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pesp._base.time_text import clock
from pesp._page.markup import Markup, tag
from pesp._page.svg import short
from pesp._plan.model import Plan
from pesp._plan.scenario import Closure
from pesp._reporting.services import part_time_lines
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.model import Timetable, Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.violation import Violation

_PALETTE = (
    "#0b63b0",
    "#c8401a",
    "#14804a",
    "#8a3fb0",
    "#a86a00",
    "#00838f",
    "#c2185b",
    "#5d4037",
    "#3949ab",
    "#607d1a",
    "#455a64",
    "#e05a00",
)
_NO_LINE = "#333333"
_LIGHTEST = 0.42


@dataclass
class Scene:
    """A timetable to be drawn, with its plan and what it breaks."""

    plan: Plan
    timetable: Timetable
    violations: Sequence[Violation]
    period: int | None
    """None for a day."""
    pattern: Pattern | None = None
    """If each line has all its trains, evenly spaced."""
    wished: Sequence[Train] = ()
    """Of a repair, the trains that were changed or cancelled, as they were wished."""
    closures: Sequence[Closure] = field(default=())

    @cached_property
    def lines(self) -> dict[str, int]:
        """Their numbers: first the plan's, so that a line has one colour on every page."""
        named = (train.line for train in self.timetable.trains if train.line)
        return {id: k for k, id in enumerate(dict.fromkeys((*self.plan.lines, *named)))}

    @cached_property
    def part_time(self) -> frozenset[str]:
        """The lines that are drawn in one period with others that they never meet."""
        return part_time_lines(self.plan) if self.period else frozenset()

    @cached_property
    def coupled(self) -> CoupledTrains:
        return CoupledTrains(self.plan, self.period)

    @cached_property
    def _portions(self) -> dict[Hashable, list[Train]]:
        found: dict[Hashable, list[Train]] = {}
        for train in self.timetable.trains if self.coupled else ():
            for position in range(len(train.visits)):
                if leg := self.coupled.leg(train, train.line, position):
                    found.setdefault(leg, []).append(train)
        return found

    def portions(self, train: Train, position: int) -> list[Train]:
        """The trains that leave a call as one with this, itself among them."""
        return self._portions.get(self.coupled.leg(train, train.line, position), [train])

    def can_meet(self, one: str | None, other: str | None) -> bool:
        if one in self.part_time and other in self.part_time:
            return self.plan.can_meet(one or "", other or "")
        return True

    def uses(self, line: str | None) -> tuple[str, ...]:
        return self.plan.lines[line].uses if line and line in self.plan.lines else ()

    def colour(self, line: str | None) -> str:
        if line is None or line not in self.lines:
            return _NO_LINE
        own = self.plan.lines[line].colour if line in self.plan.lines else None
        return _legible(own) if own else _PALETTE[self.lines[line] % len(_PALETTE)]

    def of_line(self, line: str | None, *children: object, hint: str | None = None) -> Markup:
        """A group that is drawn in the line's colour, and fades when another line is chosen."""
        number = self.lines.get(line or "", -1)
        return tag(
            "g", hint and tag("title", hint), *children, color=self.colour(line), data_line=number
        )

    def badge(self, line: str | None) -> Markup:
        return tag("b", line or "", cls="badge", style=f"background:{self.colour(line)}")

    def name(self, station: str) -> str:
        return short(self.plan.stations[station].title)

    def time(self, seconds: float) -> str:
        return clock(round(seconds) % self.period if self.period else round(seconds))


def _legible(colour: str) -> str:
    """Dark enough for text on white."""
    hue, light, saturation = colorsys.rgb_to_hls(
        *(part / 255 for part in bytes.fromhex(colour[1:]))
    )
    parts = colorsys.hls_to_rgb(hue, min(light, _LIGHTEST), saturation)
    luma = 0.3 * parts[0] + 0.59 * parts[1] + 0.11 * parts[2]
    return "#" + bytes(round(255 * part * min(1, 0.5 / max(luma, 0.01))) for part in parts).hex()
