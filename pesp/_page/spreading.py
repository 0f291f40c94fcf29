"""A delay as it spreads from train to train."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from pesp._base.time_text import clock
from pesp._page import svg
from pesp._page.markup import Markup, join
from pesp._page.scene import Scene
from pesp._page.svg import Figure
from pesp._plan.naming import station_id
from pesp._stability.event_graph import EventGraph
from pesp._stability.lookup import find_event
from pesp._stability.propagation import Hit, Propagation
from pesp._stability.recovery import TRIAL_DELAY
from pesp._stability.results import Stability

_MOST_TRAINS = 40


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
        f"{t} leaves {scene.name(station_id(scene.plan, at))} {size:g} min late"
        for (t, at), size in late.items()
    )
    end = (
        "It never dies out."
        if not spread.dies_out
        else f"It is gone after {spread.settling_time or 0:.4g} min."
    )
    cut = ""
    if len(runs) > _MOST_TRAINS:
        cut = f" These are the first {_MOST_TRAINS} of {len(runs):,} late trains."
    content, height = _late_trains(scene, list(runs.values())[:_MOST_TRAINS])
    note = f"{what}. {end} The height of a band is the delay.{cut}"
    yield Figure("A delay spreading", content, (svg.WIDTH, height), note)


def _late_trains(scene: Scene, runs: list[list[Hit]]) -> tuple[Markup, float]:
    """A band for each late train, as thick as its delay, and the height of them all."""
    line_of = {train.name: train.line for train in scene.timetable.trains}
    first = 60 * min(run[0].time for run in runs) // 300 * 300
    last = max(60 * max(run[-1].time for run in runs) + 120, first + 1200)
    left, right = (
        max(svg.width_of(svg.short_train(run[0].train)) for run in runs) + 16,
        svg.WIDTH - 70,
    )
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
            svg.path([(left, y), (right, y)], "grid"),
            svg.path(band, "band"),
            svg.text(svg.short_train(run[0].train), left - 8, y - 7, "own end"),
            svg.text(f"+{worst:.3g} min", tops[-1][0] + 8, y - 7, "halo"),
        )
        hint = f"{run[0].train}: {run[0].delay:.3g} min late at "
        hint += f"{scene.name(run[0].station)} ({run[0].cause})"
        parts.append(scene.of_line(line_of[run[0].train], *shapes, hint=hint))
    return join(parts), bottom + 8
