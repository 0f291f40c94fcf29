"""A station's layout, with the route that a train takes through it."""

import math
from collections.abc import Iterator

from pesp._layout.model import Point, Step
from pesp._page import svg
from pesp._page.markup import Markup, join, tag
from pesp._page.page import Chapter
from pesp._page.scene import Scene
from pesp._page.svg import Figure
from pesp._plan.layout_model import StationLayout
from pesp._timetable.ways_taken import WayTaken, ways_taken

_MARGIN, _ROW, _TALLEST = 50, 64, 360
_MOST = 200


def layout_chapter(scene: Scene) -> Chapter:
    lead = "A triangle is a main signal, green if it lets the train on. Lengths are not to scale."
    return Chapter("layouts", "Layouts", lead, list(_figures(scene))[:_MOST])


def _figures(scene: Scene) -> Iterator[Figure]:
    taken = ways_taken(scene.plan, scene.timetable)
    for id, station in scene.plan.stations.items():
        if not station.layout or not (drawing := _Drawing(station.layout)).lines:
            continue
        if id not in taken:
            yield Figure(station.title, drawing.shapes(None, None), drawing.size)
        for way in taken.get(id, ())[:_MOST]:
            steps = dict.fromkeys(step for part in way.ways for step in part.steps)
            route = join(svg.path(drawing.line(s), "set-route") for s in steps if drawing.line(s))
            title = f"{station.title}: {', '.join(way.users)}"
            title += f", track {way.track}" if way.track else ""
            shapes = drawing.shapes(way, scene.of_line(way.line, route))
            yield Figure(title, shapes, drawing.size, f"Routes: {', '.join(way.routes)}.")


class _Drawing:
    """All of a typed layout. Of RailJSON, which may hold a whole region, what the station uses."""

    def __init__(self, own: StationLayout) -> None:
        self._own, self._layout = own, own.layout
        typed = bool(own.layout.open_ends)
        used = {step.track for way in own.ways.values() for step in way.steps}
        lines = {
            number: track.drawn
            for number, track in enumerate(own.layout.tracks)
            if track.drawn and (typed or number in used)
        }
        xs, ys = ([p[axis] for line in lines.values() for p in line] or [0] for axis in (0, 1))
        left, top, width, height = min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)
        across = (svg.WIDTH - 2 * _MARGIN) / (width or 1)
        down = _ROW if typed else _TALLEST / 2 / (height or 1)
        self.size = svg.WIDTH, height * down + 2 * _MARGIN
        self.lines = {
            number: [(_MARGIN + (x - left) * across, _MARGIN + (y - top) * down) for x, y in line]
            for number, line in lines.items()
        }

    def line(self, step: Step) -> list[Point]:
        return self.lines.get(step.track, [])[:: 1 if step.forward else -1]

    def shapes(self, way: WayTaken | None, route: Markup | None) -> Markup:
        labels = svg.Labels((0, 0, *self.size))
        tracks = [svg.path(line, "plain-track") for line in self.lines.values()]
        clear = {route.signal for part in (way.ways if way else ()) for route in part.routes}
        marks = [*self._station_tracks(labels), *self._signals(clear, labels), *self._nodes(labels)]
        return join([tracks, route, marks])

    def _station_tracks(self, labels: svg.Labels) -> Iterator[Markup | None]:
        for name, number in self._own.tracks.items():
            if line := self.lines.get(number):
                (left, y), (right, other_y) = sorted((line[0], line[-1]))
                typed = self._layout.station_tracks.get(name)
                if typed and typed.platform and y == other_y:
                    yield svg.rect((left, y - 22, right, y - 6), cls="platform")
                    name += f" \u00b7 {typed.platform:g} m"
                x, y = (left + right) / 2, (y + other_y) / 2 - 14
                labels.take((x - svg.width_of(name) / 2, y - 7, x + svg.width_of(name) / 2, y + 7))
                yield svg.text(name, x, y, "mid bold")

    def _signals(self, clear: set[str | None], labels: svg.Labels) -> Iterator[Markup | None]:
        """Each stands on the right of its track, and points the way that trains pass it."""
        for step, signal in self._layout.signals.items():
            before, beyond = self.line(step), self.line(self._layout.passages[step][0].onto)
            if line := before + beyond:
                x, y = before[-1] if before else beyond[0]
                sign = math.copysign(1, line[-1][0] - line[0][0])
                y += 11 * sign
                corners = f"{x - 10 * sign:.1f},{y - 5:.1f} {x - 10 * sign:.1f},{y + 5:.1f}"
                kind = "signal clear" if signal.id in clear else "signal"
                yield tag(
                    "polygon",
                    tag("title", signal.id),
                    points=f"{corners} {x:.1f},{y:.1f}",
                    cls=kind,
                )
                labels.take((x - 10, y - 5, x + 10, y + 5))
                yield labels.place(signal.id, [(x - 5 * sign, y + 14 * sign)])

    def _nodes(self, labels: svg.Labels) -> Iterator[Markup | None]:
        ends = ((node, self.line(step)) for step, node in self._layout.ahead.items())
        for node, (x, y) in {node: line[-1] for node, line in ends if line}.items():
            if node.kind == "buffer stop":
                yield svg.path([(x, y - 8), (x, y + 8)], "plain-track")
            elif node.kind == "open end":
                yield labels.place(svg.short(node.id), [(x, y - 14), (x, y + 14)], "bold")
            elif node.is_switch:
                yield svg.circle((x, y), 3.5, tag("title", node.id), cls="mark")
                yield labels.place(svg.short(node.id), [(x, y - 13), (x, y + 13)], "soft")
