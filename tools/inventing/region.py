"""An invented region for the repair benchmark: a day without conflicts, and two long closures."""

import random
from itertools import pairwise

import pesp
from inventing.plans import Table
from pesp import Timetable
from pesp._plan.reader import plan_from_data

_MAIN, _BRANCHES, _BRANCH = 18, (3, 6, 9, 12, 15), 6


def region(seed: int, trains: int = 95) -> tuple[Table, Timetable, Table]:
    """48 stations: a double-track main line, and five single-track branches with loops."""
    dice, main = random.Random(seed), [f"M{k}" for k in range(_MAIN)]
    branches = [[main[at], *(f"B{at}-{k}" for k in range(_BRANCH))] for at in _BRANCHES]
    stations = [{"id": id, "tracks": 4} for id in main]
    stations += [{"id": id, "tracks": 2} for branch in branches for id in branch[1:]]
    sections: list[Table] = [{"between": list(ends)} for ends in pairwise(main)]
    sections += [
        {"between": list(e), "tracks": 1, "block": True} for b in branches for e in pairwise(b)
    ]
    data: Table = {"name": "An invented region", "stations": stations, "sections": sections}
    plan, day = plan_from_data(data), Timetable(())
    minutes = {ends: dice.randint(4, 8) for ends in plan.sections}
    for number in range(trains):
        route, stopping = main, dice.random() < 0.7
        if number % 2:
            branch = dice.choice(branches)
            at = main.index(branch[0])
            route = (main[:at] if dice.random() < 0.5 else main[:at:-1]) + branch
        route = route[:: dice.choice((1, -1))]
        runs = [minutes[frozenset(ends)] - (not stopping) for ends in pairwise(route)]
        start, stops = dice.randrange(6 * 60, 16 * 60), route * stopping
        found = pesp.insert(
            plan, day, route, runs, depart_after=start, name=f"T{number}", stops=stops
        )
        day = found.timetable or day
    at, branch = dice.randrange(4, 13), dice.choice(branches)
    closures = [
        {"between": main[at : at + 2], "start": ["9:00", "11:00"], "duration": 240, "tracks": 1},
        {"between": branch[1:3], "start": ["11:00", "13:00"], "duration": 90},
    ]
    return data, day, {"closures": closures}
