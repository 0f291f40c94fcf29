"""The critical circuit on the network, recovery times, and a delay as it spreads."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from pesp._clock import clock
from pesp._layout import places
from pesp._maxplus.event_graph import EventGraph
from pesp._maxplus.lookup import find_event
from pesp._maxplus.paths import Paths
from pesp._maxplus.propagation import Hit, Propagation
from pesp._maxplus.recovery import TRIAL_DELAY
from pesp._maxplus.results import CircuitStep, Stability
from pesp._page import svg
from pesp._page.markup import Markup, join, table, tag
from pesp._page.scene import Scene
from pesp._page.svg import Figure

_SHADES = ("#b2182b", "#e0684f", "#f6b393", "#fbe5d6", "#eef3f7")
_SHADED_BELOW = (1, 3, 6, 12)
_LONGEST = 30 * 60
_MOST_COURSES = 46
_MOST_TRAINS = 40
_CELL = 22


def critical_circuit(scene: Scene, found: Stability) -> Iterator[Figure]:
    if not (steps := found.critical_circuit):
        return
    at, plan = places(scene.plan, spread=True), scene.plan
    across, down = (max(point[k] for point in at.values()) for k in (0, 1))
    scale = min((440 if len(at) < 30 else 900) / max(across, 0.1), 560 / max(down, 0.1), 110)
    at = {id: (100 + scale * x, 34 + scale * y) for id, (x, y) in at.items()}
    size = scale * across + 200, scale * down + 68
    labels, line_of = svg.Labels((0, 0, *size)), {t.name: t.line for t in scene.timetable.trains}
    track = [
        svg.path([at[id] for id in section.between], "track") for section in plan.sections.values()
    ]
    runs = [
        scene.of_line(
            line_of[one.train], _arrow(at[one.station], at[other.station]), hint=one.train
        )
        for one, other in pairwise((*steps, steps[0]))
        if one.station != other.station
    ]
    links = _links(steps)
    waits = {link[0].station for link in links}
    dots = [svg.circle(point, 5 if id in waits else 2.5, cls="mark") for id, point in at.items()]
    for x, y in at.values():
        labels.take((x - 4, y - 4, x + 4, y + 4))
    for one, other in pairwise(steps):
        for x, y in np.linspace(at[one.station], at[other.station], 9)[2:-2].tolist():
            labels.take((x - 3, y - 3, x + 3, y + 3))
    on_it = {step.station for step in steps}
    names = [
        labels.beside(scene.name(id), at[id], 11, "bold")
        if id in waits
        else labels.beside(scene.name(id), at[id], 6, "" if id in on_it else "soft")
        for id in sorted(at, key=lambda id: (id not in waits, id not in on_it))
        if id in on_it or len(at) <= 60 or plan.stations[id].hub
    ]  # fmt: skip
    rows = (
        (number, scene.time(60 * link[0].time),
         [scene.badge(line_of[link[0].train]), f" {link[0].train}"], scene.name(link[0].station),
         "runs on" if link[0].kind in ("run", "dwell") else link[0].kind,
         f"{sum(s.minimum for s in link):.4g}", f"{sum(s.planned for s in link):.4g}")
        for number, link in enumerate(links, 1)
    )  # fmt: skip
    beside = table((">", ">at", "train", "station", "then", ">least", ">planned"), rows)
    note = "The chain of trains and waits that sets the cycle time. Its steps are at the rings."
    yield Figure("Critical circuit", join([track, runs, dots, names]), size, note, beside)


def _links(steps: tuple[CircuitStep, ...]) -> list[list[CircuitStep]]:
    """A train's runs and dwells in a row are one link."""
    links: list[list[CircuitStep]] = []
    for step in steps:
        if not (links and {step.kind, links[-1][-1].kind} <= {"run", "dwell"}):
            links.append([])
        links[-1].append(step)
    return links


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> list[Markup]:
    """To the right of the track, so that both directions show."""
    length = math.dist(start, end) or 1
    u, v = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    a, b = ((x - 4 * v, y + 4 * u) for x, y in (start, end))
    x, y = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
    head = [(x + 6 * u, y + 6 * v), (x - 5 * u - 7 * v, y - 5 * v + 7 * u), (x - 5 * u, y - 5 * v)]
    return [svg.path([a, b], "train moved"), svg.path(head, "arrow")]


def recovery(scene: Scene, graph: EventGraph, found: Stability) -> Iterator[Figure]:
    critical, firsts = {step.train for step in found.critical_circuit}, dict[tuple[str, int], int]()
    for number, trip in enumerate(graph.trips):
        firsts.setdefault((trip.course.line, trip.course.direction), number)
    urgent = {trip.course.line for trip in graph.trips if trip.name in critical}
    chosen = set(sorted(firsts, key=lambda course: course[0] not in urgent)[:_MOST_COURSES])
    courses = [course for course in firsts if course in chosen]
    column = {course: k for k, course in enumerate(courses)}
    of_trip = np.array([column.get((t.course.line, t.course.direction), -1) for t in graph.trips])
    names = [_course_name(scene, *course) for course in courses]
    margin = max(map(svg.width_of, names)) + 12
    paths, parts = Paths(graph.weighted(graph.slack, graph.tokens), _LONGEST), []
    for row, course in enumerate(courses):
        y = margin + _CELL * (row + 0.5)
        events, seconds = paths.out_of(graph.trips[firsts[course]].events[0], len(courses))
        others = graph.trip[events] != firsts[course]
        least = dict(
            zip(
                of_trip[graph.trip[events[others]]][::-1].tolist(),
                seconds[others][::-1].tolist(),
                strict=True,
            )
        )
        turned = svg.text(
            names[row], 0, 0, "own", transform=f"translate({y:.1f} {margin - 6:.1f})rotate(-90)"
        )
        parts.append(
            scene.of_line(course[0], svg.text(names[row], margin - 6, y, "own end"), turned)
        )
        for k, name in enumerate(names):
            parts.append(
                _cell(margin + _CELL * (k + 0.5), y, least.get(k), f"{names[row]} reaches {name}")
            )
    note = (
        "How many minutes late the train of a row may start before it delays another train of a "
        f"column. An empty cell is {_LONGEST // 60} or more."
    ) + f" These are {len(courses)} of {len(firsts)} directions." * (len(courses) < len(firsts))
    yield Figure("Recovery times", join(parts), (margin + _CELL * len(courses) + 4,) * 2, note)


def _course_name(scene: Scene, line: str, direction: int) -> str:
    course = scene.plan.lines[line].courses[direction]
    far = (
        course.heading
        if course.route[0] == course.route[-1]
        else f"to {scene.name(course.heading)}"
    )
    return f"{svg.short(line, 10)} {svg.short(far, 17)}"


def _cell(x: float, y: float, seconds: int | None, hint: str) -> Markup:
    box = x - _CELL / 2, y - _CELL / 2, x + _CELL / 2, y + _CELL / 2
    if seconds is None:
        return svg.rect(box, cls="cell", fill="#fafafa")
    shade = sum(seconds >= 60 * limit for limit in _SHADED_BELOW)
    return tag(
        "g",
        tag("title", f"{hint} when over {seconds / 60:.3g} min late"),
        svg.rect(box, cls="cell", fill=_SHADES[shade]),
        svg.text(str(seconds // 60), x, y - 0.7, "mid small" + " light" * (shade == 0)),
    )


def delay_spread(
    scene: Scene, graph: EventGraph, found: Stability, late: Mapping[tuple[str, str], float]
) -> Iterator[Figure]:
    """Without given delays, one on the critical circuit."""
    leaving = [(s.train, s.station) for s in found.critical_circuit if s.event == "departure"]
    start = leaving[0] if leaving else graph.describe(0)[:2]
    late = late or {start: TRIAL_DELAY / 60}
    initial = {
        find_event(scene.plan, graph, *where): round(60 * size) for where, size in late.items()
    }
    spread, runs = Propagation(graph, initial, math.inf).spread(), defaultdict(list)
    for hit in sorted(spread.hits, key=lambda hit: hit.time):
        runs[hit.train, hit.period].append(hit)
    if not runs:
        return
    what = ", ".join(
        f"{t} leaves {scene.name(at)} {size:g} min late"
        for (t, at), size in late.items()
        if at in scene.plan.stations
    )
    end = (
        "It never dies out."
        if not spread.dies_out
        else f"It is gone after {spread.settling_time or 0:.4g} min."
    )
    cut = f" These are the first {_MOST_TRAINS} of {len(runs):,} late trains." * (
        len(runs) > _MOST_TRAINS
    )
    content, height = _late_trains(scene, list(runs.values())[:_MOST_TRAINS])
    note = f"{what or 'Given delays'}. {end} The height of a band is the delay.{cut}"
    yield Figure("A delay spreading", content, (svg.WIDTH, height), note)


def _late_trains(scene: Scene, runs: list[list[Hit]]) -> tuple[Markup, float]:
    line_of = {train.name: train.line for train in scene.timetable.trains}
    first = 60 * min(run[0].time for run in runs) // 300 * 300
    last = max(60 * max(run[-1].time for run in runs) + 120, first + 1200)
    left, right = max(svg.width_of(svg.short(run[0].train)) for run in runs) + 16, svg.WIDTH - 70
    most, row = max(hit.delay for run in runs for hit in run), 40 if len(runs) < 8 else 22
    bottom, parts = 26 + row * len(runs), []

    def x(seconds: float) -> float:
        return left + (right - left) * (seconds - first) / (last - first)

    for time in svg.time_ticks(first, last):
        parts += [
            svg.path([(x(time), 24), (x(time), bottom)], "grid"),
            svg.text(clock(int(time)), x(time), 12, "mid soft"),
        ]
    for k, run in enumerate(runs, 1):
        y, worst = 26 + row * k, max(hit.delay for hit in run)
        tops = [(x(60 * hit.time), y - 1 - (row - 5) * hit.delay / most) for hit in run]
        band = [(tops[0][0], y), *tops, (tops[-1][0] + 3, tops[-1][1]), (tops[-1][0] + 3, y)]
        shapes = (
            svg.path([(left, y), (right, y)], "grid"), svg.path(band, "band"),
            svg.text(svg.short(run[0].train), left - 8, y - 7, "own end"),
            svg.text(f"+{worst:.3g} min", tops[-1][0] + 8, y - 7, "halo"),
        )  # fmt: skip
        hint = f"{run[0].train}: {run[0].delay:.3g} min late at "
        hint += f"{scene.name(run[0].station)} ({run[0].cause})"
        parts.append(scene.of_line(line_of[run[0].train], *shapes, hint=hint))
    return join(parts), bottom + 8
