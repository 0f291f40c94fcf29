"""The lines of an invented country, in four classes, and the trains that they run."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from inventing.country import Country
from inventing.planting import Planter, Service
from pesp import Timetable, Train, Visit

_TRIES = 300


def invent_services(country: Country, lines: int, dice: random.Random) -> list[Service]:
    """Fewer than `lines` only if the track is full."""
    kinds = ["IC"] * round(lines * 0.2) + ["RE"] * round(lines * 0.25)
    kinds += ["B"] * min(lines - len(kinds), round(1.5 * len(country.branches)))
    kinds += ["S"] * (lines - len(kinds))
    planter, services = Planter(country, dice), list[Service]()
    for number, kind in enumerate(kinds, 1):
        drafts = (_draft(country, kind, number, services, dice) for _ in range(_TRIES))
        if service := next(filter(planter.plant, drafts), None):
            services.append(service)
    return services


def _draft(
    country: Country, kind: str, number: int, services: list[Service], dice: random.Random
) -> Service:
    served = {station for service in services for station in service.stops}
    if kind == "B":
        route = _to_a_hub(country, _least_served(country.branches, served, dice), dice)
    elif kind == "S":
        route = _least_served(list(country.corridors.values()), served, dice)
        route = route if set(route) - served else route[: dice.randint(3, max(3, len(route)))]
    else:
        route = _walk(country, dice.randint(2, 4) if kind == "IC" else dice.randint(1, 2), dice)
    share = {"IC": 0.0, "RE": 0.35}.get(kind, 1.0)
    stops = {s for s in route if s in country.hubs or dice.random() < share} | {route[0], route[-1]}
    speed = {"IC": 150, "RE": 130, "S": 120, "B": 80}[kind]
    fastest = [
        math.ceil(60 * country.km(*ends) / speed + 0.4 * len(stops.intersection(ends)))
        for ends in pairwise(route)
    ]
    every = 30 if kind != "IC" and dice.random() < 0.25 else 60
    passengers = dice.randint(5, 15) * {"IC": 40, "RE": 20, "S": 10, "B": 5}[kind]
    return Service(f"{kind}{number}", route, stops, every, fastest, passengers)


def _least_served(routes: list[list[str]], served: set[str], dice: random.Random) -> list[str]:
    return dice.choices(routes, [1 + 20 * len(set(route) - served) for route in routes])[0]


def _to_a_hub(country: Country, branch: list[str], dice: random.Random) -> list[str]:
    corridor = dice.choice([route for route in country.corridors.values() if branch[0] in route])
    return corridor[: corridor.index(branch[0])] + branch


def _walk(country: Country, corridors: int, dice: random.Random) -> list[str]:
    route = [dice.choice(country.hubs)]
    for _ in range(corridors):
        onward = [r for (a, b), r in country.corridors.items() if a == route[-1] and b not in route]
        route += dice.choice(onward)[1:] if onward else []
    return route


def planted_timetable(services: list[Service]) -> Timetable:
    return Timetable(tuple(train for service in services for train in _trains(service)))


def _trains(service: Service) -> Iterator[Train]:
    for route, times in service.directions():
        for start in range(times[0] % service.every, 60, service.every):
            seconds = [None, *(60 * (time - times[0] + start) for time in times), None]
            calls = zip(route, seconds[::2], seconds[1::2], strict=True)
            visits = tuple(Visit(*call, call[0] in service.stops) for call in calls)
            yield Train(f"{service.name}-{route[-1]}-{start}", service.name, visits)
