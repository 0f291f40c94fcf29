"""Seeded days small enough to enumerate, and the enumeration, judged by the checker alone."""

import random
from dataclasses import replace
from itertools import combinations_with_replacement, product, zip_longest

import pesp
from pesp._plan.scenario import scenario_of
from pesp._toml.document import Document
from tests.timetable.sketch import line, plan, timetable, train

TRACK_DAY_RULES = ("groups", "pairs", "entry gap", "platforms", "junction", "routes")


def scenario(network, **tables):
    return scenario_of(Document(tables, "scenario.toml"), network)


def tiny_day(seed, trains=3):
    rng = random.Random(seed)

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    network = plan(
        at={s: maybe(0.4, tracks=rng.choice([1, 2])) | maybe(0.4, overtaking=False) for s in "ABC"},
        sections={
            ends: (maybe(0.4, tracks=1) | maybe(0.25, block=True)) or maybe(0.3, parallel=True)
            for ends in ("AB", "BC")
        },
        defaults={
            "headway": rng.choice([0, 1, 2]),
            "crossing": rng.choice([0, 1]),
            "clearance": rng.choice([0, 0, 2]),
        },
    )
    made = []
    for number in range(trains):
        route, times = (
            rng.choice(["AB", "BA", "BC", "ABC", "CBA"][: 5 - 2 * (number > 1)]),
            [rng.randint(0, 7)],
        )
        for k in range(2 * len(route) - 3):
            times.append(times[-1] + (rng.randint(0, 2) if k % 2 else rng.randint(1, 4)))
        made.append(train(f"T{number}", route, *times))
    start = rng.randint(0, 6)
    closure = {"between": ["A", "B"], "start": [f"0:0{start}", f"0:0{start + 2}"], "duration": 3}
    weights = [{"id": "T0", "weight": rng.choice([1, 3]), "fixed": rng.random() < 0.2}]
    closures = [closure | maybe(0.5, tracks=1)] * (rng.random() < 0.4)
    return network, timetable(*made), scenario(network, closures=closures, trains=weights)


def track_day(seed, trains=3):
    """Trains of two lines that meet at B, with some of the rules of junctions and platforms."""
    rng = random.Random(seed)
    ways = [{side: at} for side in ("from", "to") for at in "AC"] + [{"from": "A", "to": "C"}]
    station, section, keys, closure, on = {}, {}, {}, {}, [None]
    lines = [line(id, "ABC", length=length) for id, length in (("P", 100), ("Q", 300))]
    rule = TRACK_DAY_RULES[seed % len(TRACK_DAY_RULES)]
    if rule == "groups":
        section["tracks"] = {"fast": rng.choice([1, 2]), "slow": 2}
        lines = [one | {"uses": uses} for one, uses in zip(lines, ("fast", "slow"), strict=True)]
        closure = rng.choice([{}, {"group": "fast"}, {"group": "slow", "tracks": 1}])
    elif rule == "pairs":
        pairs = rng.sample(list(product("PQ", repeat=2)), 2)
        keys["headways"] = [{"first": a, "second": b, "time": rng.randint(1, 5)} for a, b in pairs]
    elif rule == "entry gap":
        station["entry_gap"] = rng.randint(2, 3)
    elif rule == "platforms":
        station |= {"platforms": {"1": 400, "2": 200}, "clearance": rng.choice([1, 3])}
        station["serves"] = rng.choice([{"2": {"from": "A"}}, {"2": {"to": "A"}}, {"1": ["A"]}])
    else:
        moves = rng.sample(ways, 3)
        if rule == "routes":
            station["tracks"], on = 2, "12"
            moves = [move | {"track": rng.choice("12")} for move in moves]
        keys["junctions"] = [{"at": "B", "moves": moves, "gap": rng.randint(1, 3)}]
    defaults = {"headway": rng.choice([0, 1]), "crossing": 1}
    network = plan(*lines, at={"B": station}, sections={"AB": section}, defaults=defaults, **keys)
    made = []
    for number in range(trains):
        route = rng.choice(["AB", "BA", "CB", "ABC", "CBA"][: 5 - 2 * (number > 1)])
        times = [rng.randint(1, 4)]
        for k in range(2 * len(route) - 3):
            times.append(times[-1] + (rng.randint(0, 2) if k % 2 else rng.randint(1, 2)))
        details = {"line": rng.choice("PQ"), "tracks": {"B": rng.choice(on)}, "stops": {"B": True}}
        made.append(train(f"T{number}", route, *times, **details))
    closure |= {"between": ["A", "B"], "start": f"0:0{rng.randint(1, 4)}", "duration": 2}
    closures = [closure] if rule == "groups" else []
    return network, timetable(*made), scenario(network, closures=closures)


def moved(one, shifts):
    shifts = iter(shifts)

    def new(time):
        return None if time is None else time + 60 * next(shifts)

    return replace(
        one,
        visits=tuple(
            replace(v, arrival=new(v.arrival), departure=new(v.departure)) for v in one.visits
        ),
    )


def versions(one, earlier, later):
    """Every way to shift a train, with nothing shorter than wished."""
    for shifts in combinations_with_replacement(
        range(-earlier, later + 1), 2 * len(one.visits) - 2
    ):
        if one.visits[0].departure + 60 * shifts[0] >= 0:
            yield shifts, moved(one, shifts)


def least_by_enumeration(
    network, day, changes, earlier, later, cost, allowed=lambda *_: True, whole=lambda _: True
):
    """The fewest cancellations and then the least cost, or None."""
    options = []
    for one, change in zip_longest(day.trains, changes.trains):
        weight, fixed = (change.weight, change.fixed) if change else (1, False)
        ways = versions(one, *((0, 0) if fixed else (earlier, later)))
        options.append(
            [(0, weight * cost(s), t) for s, t in ways if allowed(s, t)]
            + [(1, 0, None)] * (not fixed)
        )
    scored = sorted(
        (
            (sum(o[0] for o in c), sum(o[1] for o in c), k, c)
            for k, c in enumerate(product(*options))
        )
    )
    for cancelled, total, _, choice in scored:
        trains = timetable(*(option[2] for option in choice if option[2]))
        if whole(trains) and not pesp.check(network, trains, day=True, scenario=changes):
            return cancelled, total
    return None


def without_tracks(train):
    return replace(train, visits=tuple(replace(visit, track=None) for visit in train.visits))
