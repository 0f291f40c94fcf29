"""Corridors: stretches of several sections, over which trains are compressed as a whole."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from pesp._base.errors import refuse
from pesp._base.words import show
from pesp._plan.model import Plan
from pesp._plan.naming import called, in_quotes, station_id

Route = tuple[str, ...]


def found_corridors(plan: Plan) -> list[Route]:
    """From each end or branch of the track that lines use to the next, if a station lies between.

    A ring without a branch is one corridor.
    """
    used = {frozenset(way) for course in plan.courses() for way in pairwise(course.route)}
    neighbours = _neighbours(s.between for ends, s in plan.sections.items() if ends in used)
    found = []
    for start in sorted(neighbours, key=lambda id: len(neighbours[id]) == 2):
        for following in neighbours[start]:
            route = [start]
            while (ends := frozenset((route[-1], following))) in used:
                used.remove(ends)
                route.append(following)
                if len(neighbours[following]) == 2:
                    following = next(id for id in neighbours[following] if id != route[-2])
            if len(route) > 2:
                found.append(tuple(route))
    return found


def corridor_through(plan: Plan, stations: Sequence[str]) -> Route:
    """Over the fewest sections from each of the stations to the next."""
    fix = "name its two ends, and between them any stations that decide its way"
    if isinstance(stations, str) or len(stations) < 2:
        refuse(f"a corridor cannot be {show(stations)}", fix)
    ids = [station_id(plan, station) for station in stations]
    neighbours = _neighbours(section.between for section in plan.sections.values())
    route = ids[:1]
    for start, end in pairwise(ids):
        if not (way := _fewest_sections(neighbours, start, end)):
            ends = f"from {in_quotes(plan, start)} to {in_quotes(plan, end)}"
            refuse(f"no track leads {ends}", "name other stations")
        route += way[1:]
    if len(route) < 2 or len({frozenset(way) for way in pairwise(route)}) < len(route) - 1:
        corridor = show([called(plan, id) for id in ids])
        refuse(f"the corridor {corridor} has no section, or passes one twice", fix)
    return tuple(route)


def _neighbours(sections: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for one, other in sections:
        found[one].append(other)
        found[other].append(one)
    return dict(found)


def _fewest_sections(neighbours: Mapping[str, list[str]], start: str, end: str) -> list[str]:
    routes, waiting = {start: [start]}, deque([start])
    while waiting and end not in routes:
        here = waiting.popleft()
        for there in neighbours.get(here, ()):
            if there not in routes:
                routes[there] = [*routes[here], there]
                waiting.append(there)
    return routes.get(end, [])
