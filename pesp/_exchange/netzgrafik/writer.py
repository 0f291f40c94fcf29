"""A timetable as a Netzgrafik: in the drawing that its plan came from, if there is one."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pesp._errors import refuse
from pesp._exchange.netzgrafik.canvas import Canvas, Json, blank, in_minutes
from pesp._exchange.netzgrafik.drawing import HOUR, ID, Drawing, Piece, load
from pesp._exchange.netzgrafik.times import hour_back, starts_at_the_top_left
from pesp._exchange.source import some
from pesp._layout import places
from pesp._plan.model import Course, Line, Plan
from pesp._timetable.pattern import Pattern
from pesp._timetable.times import event_times

_SPACING = 400
_GRID = 32


class _Timing(NamedTuple):
    offset: int
    out: list[int]
    back: list[int]


def drawing_text(plan: Plan, pattern: Pattern, notes: list[str]) -> str:
    data = load(plan.drawing) if plan.drawing else blank()
    writer = _Writer(plan, pattern, data)
    for line in plan.lines.values():
        writer.draw(line)
    writer.canvas.erase(
        hop.section.data["id"] for piece in writer.unused.values() for hop in piece.hops
    )
    if writer.split:
        notes.append(
            f"The editor cannot say in which hour these lines come back, so each is two one-way "
            f"trainruns: {some(writer.split)}."
        )
    if writer.unused:
        notes.append(f"Gone, or drawn anew without their connections: {some(writer.unused)}.")
    if not plan.drawing:
        notes.append("The plan's connections and single track are not in the drawing.")
    return json.dumps(data, ensure_ascii=False)


class _Writer:
    def __init__(self, plan: Plan, pattern: Pattern, data: Json) -> None:
        self._plan, self._pattern = plan, pattern
        drawing = Drawing(data, plan.drawing or "")
        self._stations = drawing.stations
        self.unused = {piece.id: piece for piece in drawing.pieces()}
        self.canvas, self.split = Canvas(data), list[str]()
        self._nodes: dict[str, Json] = {
            id: drawing.nodes[n].data for n, id in drawing.stations.items()
        }
        self._frequencies: dict[int, int] = {}
        """Of the trainruns that are done. All pieces of one have to share it."""
        if missing := [id for id in plan.stations if id not in self._nodes]:
            own = {
                id: (s.x, s.y)
                for id, s in plan.stations.items()
                if s.x is not None and s.y is not None
            }
            at = places(plan, spread=True)
            for id in missing:
                x, y = own[id] if plan.drawing and id in own else (_SPACING * k for k in at[id])
                grid = (round(x / _GRID) * _GRID, round(y / _GRID) * _GRID)
                self._nodes[id] = self.canvas.node(plan.stations[id], *grid)

    def draw(self, line: Line) -> None:
        piece = self.unused.get(line.id)
        if timing := self._timing(line, line.courses):
            if not (piece and self._redrawn(line, piece, timing)):
                self._new(line, line.courses, timing, piece)
            return
        self.split.append(line.id)
        for course in line.courses:
            timing = self._timing(line, [course])
            assert timing is not None
            self._new(line, [course], timing, piece)

    def _timing(self, line: Line, courses: Sequence[Course]) -> _Timing | None:
        """An offset and a train each way from which the editor works out the right hours."""
        firsts = [event_times(self._pattern.trains[line.id, c.direction][0]) for c in courses]
        if any(
            b - a >= HOUR
            for times in firsts
            for a, b in zip(times[1::2], times[2::2], strict=False)
        ):
            refuse(
                f"line {line.id} has a stop of an hour or more, which the editor cannot hold",
                "split the line there",
            )
        every, lap = line.every, math.lcm(line.every, HOUR)
        ends = (self._nodes[courses[0].route[k]] for k in (0, -1))
        first = not starts_at_the_top_left(
            *((n.get("positionX") or 0, n.get("positionY") or 0) for n in ends)
        )
        found = []
        for shift in range(0, lap, every):
            out = [t - firsts[0][0] // every * every + shift for t in firsts[0]]
            backs = [[t + later for t in firsts[-1]] for later in range(0, lap, every)]
            for back in backs if len(courses) == 2 else [[-t for t in out[::-1]]]:
                leads, follows = (back, out) if first else (out, back)
                start = leads[0] % lap
                offset = start // HOUR * HOUR
                given = follows[0] % HOUR + hour_back(start + leads[-1] - leads[0], every)
                if (given - follows[0]) % every == 0 or (len(courses) == 1 and not first):
                    found.append(
                        (offset, (out[0] + back[-1]) % HOUR != 0, _Timing(offset, out, back))
                    )
            if len(found) > 60:
                break
        return min(found)[2] if found else None

    def _redrawn(self, line: Line, piece: Piece, timing: _Timing) -> bool:
        """Put the times into the piece, if it still has the line's route and directions."""
        same = tuple(self._stations[node] for node in piece.nodes) == line.courses[0].route
        if not same or piece.one_way != (len(line.courses) == 1):
            return False
        frequency = self.canvas.frequency(line.every, timing.offset)
        if self._frequencies.setdefault(piece.trainrun.need("id", ID), frequency) != frequency:
            return False
        piece.trainrun.data["frequencyId"] = frequency
        self._fill(
            line.courses[0], [(hop.section.data, hop.start, hop.end) for hop in piece.hops], timing
        )
        del self.unused[line.id]
        return True

    def _new(
        self, line: Line, courses: Sequence[Course], timing: _Timing, like: Piece | None
    ) -> None:
        trainrun = self.canvas.trainrun(line.id, like.trainrun.data if like else None)
        trainrun["frequencyId"] = self.canvas.frequency(line.every, timing.offset)
        trainrun["direction"] = "round_trip" if len(courses) == 2 else "one_way"
        sections = self.canvas.sections(trainrun, [self._nodes[id] for id in courses[0].route])
        self._fill(courses[0], [(section, "source", "target") for section in sections], timing)

    def _fill(self, course: Course, hops: list[tuple[Json, str, str]], timing: _Timing) -> None:
        back = timing.back[::-1]
        for k, (section, start, end) in enumerate(hops):
            (left, came), (returned, set_out) = (
                timing.out[2 * k : 2 * k + 2],
                back[2 * k : 2 * k + 2],
            )
            travels = (came - left, returned - set_out)[:: 1 if start == "source" else -1]
            values = {
                f"{start}Departure": left % HOUR, f"{end}Arrival": came % HOUR,
                f"{end}Departure": set_out % HOUR, f"{start}Arrival": returned % HOUR,
                "travelTime": travels[0], "backwardTravelTime": travels[1],
            }  # fmt: skip
            for name, seconds in values.items():
                old = section.get(name) or {"lock": "ravel" in name, "warning": None}
                section[name] = old | {
                    "time": in_minutes(seconds),
                    "consecutiveTime": in_minutes(seconds),
                }
            section[f"{start}Symmetry"] = (left + returned) % HOUR == 0
            section[f"{end}Symmetry"] = (came + set_out) % HOUR == 0
        for call, (one, other) in zip(
            course.calls[1:], pairwise(hop[0]["id"] for hop in hops), strict=False
        ):
            self.canvas.set_stop(self._nodes[call.station], one, other, call.stop)
