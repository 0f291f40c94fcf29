"""Time-distance diagrams: time runs to the right, and the corridor downwards."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pesp._base.time_text import clock
from pesp._page import stairs, svg
from pesp._page.corridors import Route, Stint, Traffic, corridors, span_of
from pesp._page.markup import Markup, classes, join, tag
from pesp._page.meetings import meetings
from pesp._page.rails import all_single, rails
from pesp._page.scene import Scene
from pesp._page.svg import Figure
from pesp._plan.positions import Point
from pesp._reporting.services import service_hours

_HOUR = 3600
_OF_A_DAY = 3 * _HOUR
_TOP, _ROW = 30, 15
_MOST = 400
_MOST_CALLS = 150_000
"""Of the diagrams, and of the calls drawn in them, so that the page stays light."""

_Moments = list[tuple[int, int]]


def time_distance(scene: Scene) -> Iterator[Figure]:
    traffic, wished = Traffic(scene.timetable.trains), Traffic(scene.wished)
    count = calls = 0
    for route in corridors((*scene.timetable.trains, *scene.wished)):
        stints, old = list(traffic.stints(route)), list(wished.stints(route))
        for span in _spans(scene, route, stints, old):
            if (count := count + 1) > _MOST or calls > _MOST_CALLS:
                note = "There are too many to show. Report on fewer trains for the others."
                yield Figure("Further diagrams", None, note=note)
                return
            diagram = _Diagram(scene, route, span, *traffic.distances(scene.plan, route))
            yield diagram.figure(stints, old)
            calls += diagram.calls


def _spans(
    scene: Scene, route: Route, stints: list[Stint], old: list[Stint]
) -> list[tuple[int, int]]:
    """A period; or a day in parts, and of a repair only the parts in which something happens."""
    if scene.period:
        return [(0, scene.period * -(-_HOUR // scene.period))]
    changed = {train.name for train in scene.wished}
    shown = [s.moments() for s in (*old, *stints) if s.train.name in changed or not changed]
    busy = [(moments[0][0], moments[-1][0]) for moments in shown]
    busy += [
        (c.earliest, c.earliest + c.duration)
        for c in scene.closures
        if set(c.between) <= set(route)
    ]
    spans: list[tuple[int, int]] = []
    for start, end in sorted(busy):
        while not spans or spans[-1][1] < end:
            first = max(start // 1800 * 1800, spans[-1][1] if spans else 0)
            spans.append((first, first + _OF_A_DAY))
    if spans:
        first, last = spans[-1][0], -(-max(end for _, end in busy) // 1800) * 1800
        spans[-1] = first, max(last, first + _HOUR)
    return spans


class _Diagram:
    """Draws one corridor over one span of time."""

    def __init__(
        self, scene: Scene, route: Route, span: tuple[int, int], distances: list[float], km: bool
    ) -> None:
        self.scene = scene
        self.route = route
        self.span = span
        self.distances = distances
        self.km = km
        self.left = max(svg.width_of(scene.name(id)) for id in route) + (80 if km else 42)
        self.right = svg.WIDTH - 24
        height = max(170, min(46 * len(route), 560), (_ROW + 6) * len(route))
        self.ys = [_TOP + 8 + height * d / distances[-1] for d in distances]
        self.box = self.left, _TOP, self.right, self.ys[-1] + 8
        self.labels, self.calls = svg.Labels(self.box), 0

    def x(self, time: float) -> float:
        return self.left + (self.right - self.left) * (time - self.span[0]) / (
            self.span[1] - self.span[0]
        )

    def figure(self, stints: list[Stint], old: list[Stint]) -> Figure:
        """The diagram of these paths, over the `old` ones that a repair changed."""
        scene, route = self.scene, self.route
        paths = [(stint, moments) for stint in stints for moments in self._laps(stint)]
        marks = list(dict.fromkeys(self._meetings(paths)))
        before = [
            scene.of_line(
                s.train.line, svg.path(self._points(m), "wished"), hint=self._hint(s, " as wished")
            )
            for s in old
            for m in self._laps(s)
        ]
        changed = {train.name for train in scene.wished}
        # The portion that gives a coupled train its label lies on top.
        layers = paths[::-1] if scene.coupled else paths
        drawn = [self._train(*path, changed) for path in layers]
        order = sorted(paths, key=lambda path: path[0].train.name not in changed)
        names = [list(self._labels(*path, path[0].train.name in changed)) for path in order]
        held = self._stairs(stints)
        inside = [*held, *self._closures(), *self._conflicts(), *before, *drawn, *marks]
        title = f"{scene.name(route[0])} \u2013 {scene.name(route[-1])}"
        title += "" if scene.period else f", {clock(self.span[0])} to {clock(self.span[1])}"
        note = "" if self.km else "Not every section has its km, so distances are by running time."
        note = f"{note} {stairs.NOTE}".strip() if held else note
        content = join([list(self._grid()), svg.window(self.box, inside), names])
        return Figure(title, content, (svg.WIDTH, self.box[3] + 26), note)

    def _stairs(self, stints: list[Stint]) -> list[Markup]:
        if not any(self.scene.plan.section(*ends).signals for ends in pairwise(self.route)):
            return []
        drawer = stairs.StairsDrawer(self.scene, self.x, self.ys, self._shifts)
        found = drawer.of_all(stints)
        self.calls += drawer.corners // 2
        return found

    def _shifts(self, start: float, end: float) -> range:
        """By which something has to be moved to show, once for each period."""
        if not (period := self.scene.period):
            return range(start < self.span[1] and end > self.span[0])
        return range(-int(end // period) * period, int(self.span[1] - start), period)

    def _laps(self, stint: Stint) -> Iterator[_Moments]:
        first, last = span_of(stint.train)
        if self._shifts(first, last):
            moments = stint.moments()
            for shift in self._shifts(moments[0][0], moments[-1][0]):
                yield [(time + shift, place) for time, place in moments]

    def _points(self, moments: _Moments) -> list[Point]:
        return [(self.x(time), self.ys[place]) for time, place in dict.fromkeys(moments)]

    def _grid(self) -> Iterator[Markup]:
        """The stations, the times, and each section's tracks."""
        (left, top, right, bottom), plan = self.box, self.scene.plan
        for k, ends in enumerate(pairwise(self.route)):
            section, upper, lower = plan.section(*ends), self.ys[k], self.ys[k + 1]
            if all_single(section):
                yield svg.rect((left, upper, right, lower), cls="single")
            yield rails(section, left - 9, upper, lower)
        for time in svg.time_ticks(*self.span):
            yield svg.path(
                [(self.x(time), top), (self.x(time), bottom)], "grid" if time % _HOUR else "axis"
            )
            for y in (top - 10, bottom + 12):
                yield svg.text(clock(int(time)), self.x(time), y, "mid soft")
        rows = svg.apart(self.ys, _ROW, top + 4, bottom - 4)
        for id, y, row, distance in zip(self.route, self.ys, rows, self.distances, strict=True):
            yield svg.path([(left - 28, row), (left - 12, y), (right, y)], "grid")
            yield svg.text(
                self.scene.name(id), left - 32, row, "end bold" if plan.stations[id].hub else "end"
            )
            if self.km:
                yield svg.text(f"{distance:.1f}", 34, row, "end soft")
        if self.km:
            yield svg.text("km", 34, top - 12, "end soft")

    def _hint(self, stint: Stint, more: str = "") -> str:
        lines = [stint.train.name + more]
        if (line := stint.train.line) in self.scene.part_time:
            lines.append(service_hours(self.scene.plan, self.scene.plan.lines[line or ""]))
        for visit in stint.train.visits[stint.first : stint.first + len(stint.places)]:
            times = dict.fromkeys(
                self.scene.time(t) for t in (visit.arrival, visit.departure) if t is not None
            )
            passes = " (passes)" if visit.stop is False else ""
            track = f", track {visit.track}" if visit.track else ""
            lines.append(f"{' - '.join(times)}  {self.scene.name(visit.station)}{track}{passes}")
        return "\n".join(lines)

    def _train(self, stint: Stint, moments: _Moments, changed: set[str]) -> Markup:
        self.calls += len(stint.places)
        moved = stint.train.name in changed
        peak = stint.train.line in self.scene.part_time
        kind = classes("train", moved=moved, faint=bool(changed) and not moved, peak=peak)
        line = svg.outline(self._points(moments))
        shapes = tag("path", d=line, cls="hit"), tag("path", d=line, cls=kind)
        return self.scene.of_line(stint.train.line, *shapes, hint=self._hint(stint))

    def _labels(self, stint: Stint, moments: _Moments, by_name: bool) -> Iterator[Markup]:
        """One where the train runs alone, and one for each coupled train that it leads."""
        points = [(self.x(time), self.ys[place]) for time, place in moments]
        runs: dict[str, list[tuple[Point, Point]]] = defaultdict(list)
        for k, run in enumerate(zip(points[1::2], points[2::2], strict=False)):
            portions = self.scene.portions(stint.train, stint.first + k)
            if portions[0] is stint.train:
                names = (t.name if by_name else t.line or t.name for t in portions)
                runs["+".join(svg.short_train(name, 18) for name in names)].append(run)
        for words, own in runs.items():
            spots = (
                (a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
                for a, b in sorted(own, key=lambda run: -abs(run[0][1] - run[1][1]))
                for share in (0.3, 0.5, 0.7, 0.15, 0.85)
            )
            if label := self.labels.place(words, spots, "own bold"):
                yield self.scene.of_line(stint.train.line, label)

    def _meetings(self, paths: list[tuple[Stint, _Moments]]) -> Iterator[Markup]:
        """A ring where trains cross beside single track, and a diamond where one overtakes."""
        for meeting in meetings(self.scene, self.route, self.span, paths):
            x, y = self.x(meeting.time), self.ys[meeting.place]
            if meeting.overtakes:
                diamond = f"M{x - 6:.1f} {y:.1f}l6-6 6 6-6 6z"
                yield tag("path", tag("title", "Overtaking"), d=diamond, cls="mark")
            else:
                yield svg.circle((x, y), 5, tag("title", "Crossing"), cls="mark")

    def _between(self, stations: tuple[str, ...]) -> Iterator[tuple[float, float]]:
        for k, id in enumerate(self.route):
            if stations == (id,):
                yield self.ys[k] - 6, self.ys[k] + 6
            elif len(stations) == 2 and set(stations) == set(self.route[k : k + 2]):
                yield self.ys[k], self.ys[k + 1]

    def _closures(self) -> Iterator[Markup]:
        for closure in self.scene.closures:
            start, end = closure.earliest, closure.earliest + closure.duration
            what = "closed" if closure.whole else "one track closed"
            what += f" ({closure.group})" if closure.group else ""
            for top, bottom in self._between(closure.between):
                hint = tag("title", f"{what.capitalize()} from {clock(start)} to {clock(end)}")
                yield svg.rect((self.x(start), top, self.x(end), bottom), hint, cls="closure")
                middle = (
                    (max(self.x(start), self.left) + min(self.x(end), self.right)) / 2,
                    (top + bottom) / 2,
                )
                if self._shifts(start, end) and (label := self.labels.place(what, [middle])):
                    yield label

    def _conflicts(self) -> Iterator[Markup]:
        for broken in self.scene.violations:
            for top, bottom in self._between(broken.stations) if broken.time is not None else ():
                start = 60 * (broken.time or 0) - 30
                end = start + 60 + 60 * min(broken.amount or 0, 10)
                for shift in self._shifts(start, end):
                    box = self.x(start + shift), top, self.x(end + shift), bottom
                    yield svg.rect(box, tag("title", broken.message), cls="conflict")
