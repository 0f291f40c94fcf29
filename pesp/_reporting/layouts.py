"""A layout's routes and its locking table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from rich.console import RenderableType

from pesp._layout.model import Layout
from pesp._layout.search import Route
from pesp._plan.model import Plan
from pesp._reporting.tables import counted, table
from pesp._timetable.model import Timetable
from pesp._timetable.ways_taken import ways_taken


def route_tables(layout: Layout, routes: Sequence[Route]) -> Iterator[RenderableType]:
    numbers = {route.id: number for number, route in enumerate(routes, 1)}
    yield table(
        f"{layout.name}: {counted(len(routes), 'route')}",
        [">no.", "from", "to", ">metres", "points"],
        ([numbers[r.id], r.entry, r.exit, f"{r.length:,.0f}", _set(r.points)] for r in routes),
    )
    rows = (
        [
            numbers[route.id],
            _overlap(route),
            ", ".join(filter(None, (_set(route.flank_points), *route.flank_signals))),
            _ranges([numbers[id] for id in route.conflicts]),
        ]
        for route in routes
    )
    note = "A signal that guards a flank stays at stop."
    yield table("Locking", [">no.", "overlap", "flank protection", "excludes"], rows, note)


def routes_taken(plan: Plan, timetable: Timetable) -> Iterator[RenderableType]:
    for at, ways in ways_taken(plan, timetable).items():
        rows = ([", ".join(way.users), way.track or "", ", ".join(way.routes)] for way in ways)
        yield table(f"Routes at {plan.stations[at].title}", ["trains", "track", "routes"], rows)


def _set(points: Mapping[str, str]) -> str:
    return ", ".join(f"{id}:{position}" for id, position in points.items())


def _overlap(route: Route) -> str:
    length = f"{route.overlap_length:,.0f} m" if route.overlap_length else ""
    return ", ".join(filter(None, (length, _set(route.overlap_points))))


def _ranges(numbers: list[int]) -> str:
    """Ascending numbers as ``1, 4-7``."""
    runs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ends = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in ends)
