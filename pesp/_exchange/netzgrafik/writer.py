"""A timetable as a Netzgrafik: in the drawing that its plan came from, if there is one."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp._base.errors import refuse
from pesp._exchange.netzgrafik.canvas import Canvas, Stroke, blank, position
from pesp._exchange.netzgrafik.drawing import HOUR, Drawing, TrainrunPiece, load
from pesp._exchange.netzgrafik.geometry import ring_starts_at_the_first_port, starts_at_the_top_left
from pesp._exchange.netzgrafik.hours import (
    RunningTimes,
    differs_by_direction,
    drawn_days,
    drawn_times,
    line_times,
    of_direction,
)
from pesp._exchange.netzgrafik.losses import losses
from pesp._exchange.netzgrafik.metadata import Json, in_minutes
from pesp._exchange.netzgrafik.styles import (
    CategorisedTrainrun,
    CategoryValues,
    apply_styles,
    label_of,
    style_of,
)
from pesp._exchange.netzgrafik.times import STALE_WAIT, first_minute
from pesp._exchange.netzgrafik.timing import TrainrunTimes, timing_for
from pesp._exchange.netzgrafik.trainruns import Trainrun, stays_of, trainruns_of
from pesp._exchange.source import naming
from pesp._plan.model import WEEK, Course, Line, Plan
from pesp._plan.naming import called
from pesp._plan.positions import places
from pesp._timetable.pattern import Pattern

_SPACING = 400
_GRID = 32


class _Shared(NamedTuple):
    """What all the pieces of a trainrun have in common."""

    every: int
    offset: int
    times: RunningTimes
    style: CategoryValues


def drawing_text(plan: Plan, pattern: Pattern, notes: list[str]) -> str:
    data = load(plan.drawing) if plan.drawing else blank(plan.change_penalty)
    writer = _DrawingWriter(plan, pattern, data)
    for line in plan.lines.values():
        writer.draw(line)
    writer.finish()
    notes += [*writer.notes(), *losses(plan)]
    return json.dumps(data, ensure_ascii=False)


class _DrawingWriter:
    """Puts a pattern's lines and times into a drawing."""

    def __init__(self, plan: Plan, pattern: Pattern, data: Json) -> None:
        self._plan, self._pattern = plan, pattern
        self._drawing = drawing = Drawing(data, plan.drawing or "")
        self._pieces = {piece.id: piece for piece in drawing.pieces()}
        self._canvas = Canvas(data)
        self._nodes: dict[str, Json] = {
            id: drawing.nodes[number].data for number, id in drawing.stations.items()
        }
        self._shared: dict[int, _Shared] = {}
        self._styled: list[CategorisedTrainrun] = []
        self._sections: set[int] = set()
        self._redrawn: set[str] = set()
        self._split: list[str] = []
        self._unlike: list[str] = []
        self._without_hours: list[str] = []
        self._uneven: list[str] = []
        self._long_waits: list[str] = []
        self._add_missing_nodes()

    def draw(self, line: Line) -> None:
        runs = trainruns_of(self._plan, self._pattern, line)
        if len(runs) > 1:
            self._uneven.append(line.id)
        if line.one_way_stops or differs_by_direction(line):
            self._unlike.append(line.id)
            for run in runs:
                self._draw_each_way(line, run)
            return
        line = of_direction(line, 0)
        if len(runs) == 1 and self._redraw(line, runs[0]):
            return
        for run in runs:
            if not self._draw_anew(line, run):
                self._split.append(line.id)
                self._draw_each_way(line, run)

    def finish(self) -> None:
        self._canvas.keep_only(self._sections)
        self._canvas.place_ports(keep_order=not self._drawing.sorts_ports)
        apply_styles(self._canvas.metadata, self._styled)

    def notes(self) -> Iterator[str]:
        yield from naming(
            "The editor cannot say in which hour these lines come back, so each is two one-way "
            "trainruns",
            self._split,
        )
        yield from naming(
            "A round trip has the same stops and hours both ways, so these are one-way trainruns",
            self._unlike,
        )
        yield from naming("A direction without service hours is not drawn", self._without_hours)
        yield from naming(
            "A trainrun has one interval, so each train of these lines is a trainrun of its own",
            self._uneven,
        )
        yield from naming(
            "Gone, or drawn anew without their connections",
            [id for id in self._pieces if id not in self._redrawn],
        )
        yield from naming("A wait of half an hour or more is drawn as a stop", self._long_waits)

    def _add_missing_nodes(self) -> None:
        """Draw a node for each station that has none, with its least dwells."""
        plan = self._plan
        missing = [station for id, station in plan.stations.items() if id not in self._nodes]
        if not missing:
            return
        dwells: dict[str, dict[str, int]] = defaultdict(dict)
        for line in plan.lines.values():
            kind = self._category(line)["fachCategory"]
            for call in (call for course in line.courses for call in course.calls[1:-1]):
                if call.stop:
                    least = dwells[call.station]
                    least[kind] = min(call.dwell.low, least.get(kind, call.dwell.low))
        laid_out = places(plan, spread=True)
        for station in missing:
            x, y = (_SPACING * k for k in laid_out[station.id])
            if plan.drawing and station.x is not None and station.y is not None:
                x, y = station.x, station.y
            x, y = round(x / _GRID) * _GRID, round(y / _GRID) * _GRID
            self._nodes[station.id] = self._canvas.node(station, x, y, dwells[station.id])

    def _category(self, line: Line) -> Json:
        """Its `category`, or else the one that it is drawn in, or that its id begins with."""
        if piece := self._in_its_category(line):
            drawn: Json = self._drawing.category(piece.trainrun).data
            if any(drawn is known for known in self._canvas.metadata.categories):
                return drawn
            return self._canvas.metadata.category(str(drawn.get("shortName") or ""))
        return self._canvas.metadata.category(label_of(line)[0])

    def _in_its_category(self, line: Line) -> TrainrunPiece | None:
        """The line's piece, unless the plan gives it another category than the drawing."""
        piece = self._pieces.get(line.id)
        if piece and line.category:
            drawn = self._drawing.category(piece.trainrun).data.get("shortName")
            return piece if drawn == line.category else None
        return piece

    def _redraw(self, line: Line, run: Trainrun) -> bool:
        """Put the times into the line's piece, if that still has its route and directions."""
        piece = self._pieces.get(line.id)
        if piece is None or piece.way.closed or piece.one_way != (len(line.courses) == 1):
            return False
        if tuple(self._drawing.stations[node] for node in piece.nodes) != line.courses[0].route:
            return False
        timing = timing_for(run.times, run.every, self._drawing.leads(piece), first_minute(piece))
        if timing is None or not self._describe(piece.trainrun.data, line, run.every, timing):
            return False
        strokes = [Stroke(hop.section.data, hop.start, hop.end) for hop in piece.hops]
        self._fill(line.courses[0], strokes, timing)
        self._redrawn.add(line.id)
        return True

    def _draw_each_way(self, line: Line, run: Trainrun) -> None:
        for way in run.each_way():
            (course,) = way.courses
            if line.service and not line.hours(course.direction):
                towards = called(self._plan, course.heading)
                self._without_hours.append(f"{line.id} towards {towards}")
            elif not self._draw_anew(of_direction(line, course.direction), way):
                refuse(f"the editor cannot hold the hours of line {line.id}", "change its `every`")

    def _draw_anew(self, line: Line, run: Trainrun) -> bool:
        """As one new trainrun, if the editor can work out its hours."""
        courses = run.courses
        nodes = [self._nodes[id] for id in courses[0].route]
        route = [position(node) for node in nodes]
        if nodes[0] is not nodes[-1]:
            leads = starts_at_the_top_left(route[0], route[-1])
        else:
            leads = not self._drawing.sorts_ports or ring_starts_at_the_first_port(route)
        timing = timing_for(run.times, run.every, leads)
        if timing is None:
            return False
        piece = self._pieces.get(line.id)
        like = piece.trainrun.data if piece else {"name": label_of(line)[1]}
        trainrun = self._canvas.trainrun(like)
        trainrun["direction"] = "round_trip" if len(courses) == 2 else "one_way"
        self._describe(trainrun, line, run.every, timing)
        self._fill(courses[0], self._canvas.sections(trainrun, nodes), timing)
        return True

    def _describe(self, trainrun: Json, line: Line, every: int, timing: TrainrunTimes) -> bool:
        """Give it the line's frequency, hours and style, unless another piece needs others."""
        piece, metadata = self._pieces.get(line.id), self._canvas.metadata
        times = line_times(line)
        kept = self._in_its_category(line)
        drawn = self._drawing.category(kept.trainrun) if kept else None
        shared = _Shared(every, timing.offset, times, style_of(self._plan, line, drawn))
        if trainrun["id"] in self._shared:
            return self._shared[trainrun["id"]] == shared
        self._shared[trainrun["id"]] = shared
        if piece and not kept:
            trainrun["name"] = label_of(line)[1]
        self._styled.append(CategorisedTrainrun(trainrun, self._category(line), line, shared.style))
        trainrun["frequencyId"] = metadata.frequency(every, timing.offset)
        trainrun["trainrunTimeCategoryId"] = self._time_category(piece, times)
        return True

    def _time_category(self, piece: TrainrunPiece | None, times: RunningTimes) -> int:
        """A line that names no weekdays keeps those that it is drawn with."""
        if piece is not None:
            drawn = self._drawing.time_category(piece.trainrun)
            if times.days == WEEK:
                times = times._replace(days=drawn_days(drawn) or WEEK)
            if "id" in drawn.data and drawn_times(drawn) == times:
                return int(drawn.data["id"])
        return self._canvas.metadata.time_category(*times)

    def _fill(self, course: Course, strokes: list[Stroke], timing: TrainrunTimes) -> None:
        back = timing.back[::-1]
        for k, stroke in enumerate(strokes):
            _write_times(stroke, timing.out[2 * k : 2 * k + 2], back[2 * k : 2 * k + 2])
            self._sections.add(stroke.section["id"])
        stays = map(max, stays_of(timing.out), stays_of(timing.back)[::-1])
        stops = []
        for call, stay in zip(course.calls[1:-1], stays, strict=True):
            stops.append(call.stop or stay >= STALE_WAIT)
            if stops[-1] and not call.stop:
                self._long_waits.append(f"{course.line} at {called(self._plan, call.station)}")
        self._canvas.join(strokes, stops)


def _write_times(stroke: Stroke, out: list[int], back: list[int]) -> None:
    """Each direction has its time at the stroke's start, and then that at its end.

    The editor fails to draw a time that has no `warning` at all.
    """
    section, start, end = stroke
    (left, came), (returned, set_out) = out, back
    forward, backward = came - left, returned - set_out
    if start == "target":
        forward, backward = backward, forward
    values = {
        f"{start}Departure": left % HOUR,
        f"{end}Arrival": came % HOUR,
        f"{end}Departure": set_out % HOUR,
        f"{start}Arrival": returned % HOUR,
        "travelTime": forward,
        "backwardTravelTime": backward,
    }
    for name, seconds in values.items():
        usual, time = {"lock": name.endswith("Time")}, in_minutes(seconds)
        new = {"time": time, "consecutiveTime": time, "warning": None}
        section[name] = usual | (section.get(name) or {}) | new
    section[f"{start}Symmetry"] = (left + returned) % HOUR == 0
    section[f"{end}Symmetry"] = (came + set_out) % HOUR == 0
