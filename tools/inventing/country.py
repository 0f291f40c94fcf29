"""An invented country: hubs, double-track corridors between them, and single-track branches."""

import math
import random
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import networkx as nx

Point = tuple[float, float]
"""Kilometres east and north."""

_HUB_DISTANCE = 55
_BRANCH_STATIONS = 5


@dataclass
class Country:
    places: dict[str, Point] = field(default_factory=dict)
    hubs: list[str] = field(default_factory=list)
    corridors: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    """The stations from one hub to the next, for both directions."""
    branches: list[list[str]] = field(default_factory=list)
    """Each starts at a station of a corridor."""
    tracks: dict[frozenset[str], int] = field(default_factory=dict)

    def km(self, one: str, other: str) -> float:
        return round(math.dist(self.places[one], self.places[other]), 1)

    def add_station(self, place: Point, letter: str = "S") -> str:
        name = f"{letter}{len(self.places) + 1}"
        self.places[name] = place
        return name


def invent_country(stations: int, hubs: int, dice: random.Random) -> Country:
    """A fifth of the stations lie on the branches."""
    country = Country()
    across = math.ceil(math.sqrt(hubs))
    for number in range(hubs):
        east, north = (
            (k + dice.uniform(-0.25, 0.25)) * _HUB_DISTANCE for k in divmod(number, across)
        )
        country.hubs.append(country.add_station((east, north), "H"))
    pairs = _neighbours(country)
    on_branches = round(stations / 5)
    for number, (one, other) in enumerate(pairs):
        count = (stations - on_branches - len(country.places)) // (len(pairs) - number)
        _add_corridor(country, one, other, count, dice)
    junctions = [name for name in country.places if name not in country.hubs]
    for junction in dice.sample(junctions, math.ceil(on_branches / _BRANCH_STATIONS)):
        _add_branch(country, junction, min(_BRANCH_STATIONS, stations - len(country.places)), dice)
    return country


def _neighbours(country: Country) -> list[tuple[str, str]]:
    """The shortest tree through the hubs, and the shortest other links up to 1.5 for each hub."""
    pairs = sorted(combinations(country.hubs, 2), key=lambda pair: country.km(*pair))
    graph = nx.Graph()
    graph.add_weighted_edges_from((*pair, country.km(*pair)) for pair in pairs)
    tree = nx.minimum_spanning_tree(graph)
    pairs.sort(key=lambda pair: not tree.has_edge(*pair))
    return pairs[: round(1.5 * len(country.hubs))]


def _add_corridor(country: Country, one: str, other: str, count: int, dice: random.Random) -> None:
    (x, y), (x_end, y_end) = country.places[one], country.places[other]
    shares = ((k + 1 + dice.uniform(-0.25, 0.25)) / (count + 1) for k in range(count))
    between = [country.add_station((x + s * (x_end - x), y + s * (y_end - y))) for s in shares]
    route = [one, *between, other]
    country.corridors[one, other], country.corridors[other, one] = route, route[::-1]
    country.tracks.update((frozenset(pair), 2) for pair in pairwise(route))


def _add_branch(country: Country, junction: str, count: int, dice: random.Random) -> None:
    route, heading = [junction], dice.uniform(0, math.tau)
    for _ in range(count):
        (x, y), km = country.places[route[-1]], dice.uniform(3, 7)
        heading += dice.uniform(-0.4, 0.4)
        route.append(country.add_station((x + km * math.cos(heading), y + km * math.sin(heading))))
    country.branches.append(route)
    country.tracks.update((frozenset(pair), 1) for pair in pairwise(route))
