"""The network graph in the Swiss manner."""

import math
from collections import defaultdict
from collections.abc import Iterator

from pesp._base.words import listing
from pesp._page import svg
from pesp._page.markup import Markup, join, tag
from pesp._page.network_shape import SIDES, Bundle, NetworkLayout, Strand, name_rows
from pesp._page.scene import Scene
from pesp._page.svg import Figure
from pesp._plan.model import Line
from pesp._plan.positions import Point
from pesp._reporting.services import interval, line_notes
from pesp._timetable.model import Train

_STUB = 30
"""The straight part of a line beside a node, where its minutes stand."""
_HOUR = 3600
_STROKES = (
    (120, "every 2 hours or less often"),
    (60, "hourly"),
    (30, "every 30 min"),
    (20, "every 20 min"),
    (15, "every 15 min or more often"),
)


def network_graph(scene: Scene) -> Iterator[Figure]:
    """The lines between the nodes, with their minutes at each end."""
    shape = NetworkLayout(scene.plan)
    width = max(shape.size[0], 760)
    labels = svg.Labels((0, 0, *shape.size))
    for box in shape.boxes.values():
        labels.take(box)
    strands = [(b, k, s) for b in shape.bundles for k, s in enumerate(b.strands)]
    lines = [_strand(scene, labels, *strand) for strand in strands]
    times = [_minutes(scene, labels, *strand) for strand in strands]
    names = [_name(scene, labels, *strand) for strand in strands]
    boxes = [
        svg.rect(box, cls="node hub" if scene.plan.stations[id].hub else "node", rx=4)
        for id, box in shape.boxes.items()
    ]
    titles = [_title(scene, id, box) for id, box in shape.boxes.items()]
    content = join(
        [
            lines,
            boxes,
            list(_through(scene, shape)),
            titles,
            times,
            names,
            list(_key(scene, shape.size[1])),
        ]
    )
    note = (
        "The arrival minute stands next to the node, and the departure, in bold, further out. "
        "Italics are passing times, and an underlined minute is in an odd hour. Rings are stops "
        "between two nodes, and hubs have a heavy frame."
    )
    if uneven := [line.id for line in scene.plan.lines.values() if line.tolerance]:
        note += (
            f" Of {listing(uneven, 'and')} these are the first train's minutes; the book has all."
        )
    yield Figure("Network graph", content, (width, shape.size[1] + 16), note)


def _stroked(outline: str, every: int) -> list[Markup]:
    """A stroke for each train in an hour, up to four, and a dashed one for fewer than one."""
    count = max(1, min(4, round(_HOUR / every)))
    return [
        tag(
            "path",
            d=outline,
            cls="gap" if k % 2 else "strand",
            stroke_width=1.5 * width + 0.4,
            stroke_dasharray="9 4" if every > _HOUR else None,
        )
        for k, width in enumerate(range(2 * count - 1, 0, -2))
    ]


def _out(bundle: Bundle, k: int, end: int, distance: float) -> Point:
    (x, y), (across, down) = bundle.ports[end][k], SIDES[bundle.sides[end]]
    return x + across * distance, y + down * distance


def _controls(bundle: Bundle, k: int) -> list[Point]:
    along = bundle.sides[0] % 2 == 0
    gap = abs(bundle.ports[0][k][along] - bundle.ports[1][k][along]) - 2 * _STUB
    bend = _STUB + max(gap, 0) * 0.35
    return [
        _out(bundle, k, end, far) for end, far in ((0, _STUB), (0, bend), (1, bend), (1, _STUB))
    ]


def _on_curve(points: list[Point], t: float) -> Point:
    weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
    x, y = (
        sum(w * point[axis] for w, point in zip(weights, points, strict=True)) for axis in (0, 1)
    )
    return x, y


def _curve(points: list[Point]) -> str:
    return "C" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _strand(scene: Scene, labels: svg.Labels, bundle: Bundle, k: int, strand: Strand) -> Markup:
    """One line between two nodes, with a ring for each stop on the way."""
    line, points = scene.plan.lines[strand.line], _controls(bundle, k)
    outline = svg.outline([bundle.ports[0][k], points[0]]) + _curve(points[1:])
    outline += "L{:.1f} {:.1f}".format(*bundle.ports[1][k])
    low, high = sorted(strand[1:])
    one_way, passed = line.one_way_stops, line.courses[0].calls[low + 1 : high]
    stops = [call.station for call in passed if call.stop or call.station in one_way]
    apart = min(0.3 / max(len(stops) - 1, 1), 8 / (math.dist(points[0], points[3]) or 1))
    spots = [_on_curve(points, 0.02 + n * apart) for n in range(len(stops))]
    rings = [svg.circle(spot, 2.6, cls="stop") for spot in spots]
    for x, y in spots:
        labels.take((x - 2, y - 2, x + 2, y + 2))
    hint = "\n".join([f"{line.id}, {interval(line)}", *line_notes(scene.plan, line)])
    if stops:
        names = (f"{scene.name(at)} (one way)" if at in one_way else scene.name(at) for at in stops)
        hint += f"\nStops: {', '.join(names)}"
    return scene.of_line(line.id, _stroked(outline, line.every), rings, hint=hint)


def _trains(scene: Scene, line: Line) -> list[Train]:
    assert scene.pattern is not None
    return [scene.pattern.trains[line.id, course.direction][0] for course in line.courses]


def _minutes(scene: Scene, labels: svg.Labels, bundle: Bundle, k: int, strand: Strand) -> Markup:
    """Trains keep to the right."""
    line, found = scene.plan.lines[strand.line], []
    for end, (here, there) in enumerate((strand[1:], strand[:0:-1])):
        across, down = SIDES[bundle.sides[end]]
        for direction, train in enumerate(_trains(scene, line)):
            position = -1 - here if direction else here
            visit, leaves = train.visits[position], (there > here) != direction
            time = (visit.departure if leaves else visit.arrival) or 0
            x, y = _out(bundle, k, end, (21 if across else 19) if leaves else 9)
            aside = (1 if leaves else -1) * (6.5 if across else 8.5) + (
                1 if leaves else -1
            ) * 1.2 * min(3, _HOUR // line.every - 1)
            x, y = x - down * aside, y + across * aside
            kinds = {"bold": leaves, "passes": not line.courses[direction].calls[position].stop}
            kinds["odd"] = line.every % (2 * _HOUR) == 0 and time // _HOUR % 2 == 1
            cls = " ".join(["mid own small", *(name for name, applies in kinds.items() if applies)])
            labels.take((x - 6, y - 5, x + 6, y + 5))
            found.append(svg.text(f"{time % _HOUR // 60:02}", x, y - 0.7, cls))
    return scene.of_line(line.id, found)


def _name(
    scene: Scene, labels: svg.Labels, bundle: Bundle, k: int, strand: Strand
) -> Markup | None:
    points = _controls(bundle, k)
    spots = (_on_curve(points, t) for t in (0.5, 0.65, 0.35, 0.8, 0.2, 0.92, 0.08))
    label = labels.place(svg.short(strand.line, 12), spots, "own bold wide")
    return label and scene.of_line(strand.line, label)


def _through(scene: Scene, shape: NetworkLayout) -> Iterator[Markup]:
    """Within a node, from where a line comes in to where it goes on."""
    ends = defaultdict(list)
    for bundle in shape.bundles:
        for k, strand in enumerate(bundle.strands):
            for end in (0, 1):
                ends[strand.line, strand[1 + end]].append(
                    [_out(bundle, k, end, far) for far in (0, -18)]
                )
    for (line, _), both in ends.items():
        if len(both) == 2:
            outline = svg.outline(both[0][:1]) + _curve([both[0][1], *both[1][::-1]])
            yield scene.of_line(line, tag("path", d=outline, cls="through"))


def _title(scene: Scene, id: str, box: svg.Box) -> Markup:
    rows, x = name_rows(scene.plan, id), (box[0] + box[2]) / 2
    top = (box[1] + box[3]) / 2 - 7.5 * (len(rows) - 1)
    label = [svg.text(row, x, top + 15 * k, "mid halo bold large") for k, row in enumerate(rows)]
    return tag("g", label)


def _key(scene: Scene, y: float) -> Iterator[Markup]:
    used = {
        120 if line.every > _HOUR else 60 // min(4, round(_HOUR / line.every))
        for line in scene.plan.lines.values()
    }
    x = 12.0
    for every, words in _STROKES:
        if every in used:
            yield tag(
                "g", _stroked(svg.outline([(x, y), (x + 32, y)]), 60 * every), color="#555555"
            )
            yield svg.text(words, x + 38, y, "soft")
            x += svg.width_of(words) + 48
