"""The sweeps against a slow, obvious version: unrolled periods, all pairs, second by second."""

import random
from collections import Counter
from itertools import pairwise, permutations

import pytest

from pesp._timetable.check import check
from pesp._timetable.model import Train, Visit
from tests.timetable.sketch import line, plan, timetable

PERIOD = 60
NEIGHBOURS = {"A": "BC", "B": "ACD", "C": "AB", "D": "B"}


def random_plan(rng):
    def seconds():
        return f"0:{rng.choice([0, 1, 3, 8]):02}"

    at = {
        id: {"tracks": rng.randint(1, 3), "overtaking": rng.random() < 0.3}
        | {key: seconds() for key in ("clearance", "headway", "crossing")}
        for id in NEIGHBOURS
    }
    sections = {
        ends: {"tracks": rng.randint(1, 2), "block": rng.random() < 0.4}
        for ends in ("AB", "BC", "CA", "BD")
    }
    never_run = line("L", "DBDBDBD", headway=seconds())
    return plan(never_run, at=at, sections=sections, period=1, step=1)


def random_train(rng, name):
    at, time, visits = rng.choice("ABC"), rng.randrange(PERIOD), []
    for _ in range(rng.randint(2, 4)):
        leaves = time + rng.choice([0, 0, 2, 5, 15, rng.randrange(80)])
        visits.append(Visit(at, time, leaves))
        time = leaves + rng.choice([1, 4, 9, rng.randrange(1, 80)])
        at = rng.choice(NEIGHBOURS[at])
    return Train(name, rng.choice([None, "L"]), tuple(visits))


def slow_pairs(p, trains, shifts):
    runs = [
        (t, a.station, b.station, a.departure + s, b.arrival + s, after, b.departure + s)
        for t in trains
        for (a, b), after in zip(pairwise(t.visits), [*t.visits[2:], None], strict=True)
        for s in shifts
    ]
    for one, other in permutations(runs, 2):
        (t, a, b, enter, leave, on, go), (u, c, d, enter2, leave2, on2, go2) = one, other
        if {a, b} != {c, d} or (t is u and len(shifts) == 1):
            continue
        section, names = p.section(a, b), frozenset((t.name, u.name))
        if a != c:
            if section.tracks == 1 and enter <= enter2 < leave + section.crossing[b]:
                yield "single track", frozenset((a, b)), names
            continue
        for at, gap in ((a, enter2 - enter), (b, leave2 - leave)):
            if abs(gap) < max(
                p.lines["L"].headway if x.line else section.headway[at] for x in (t, u)
            ):
                yield "headway", frozenset((a, b)), names
        if enter < enter2 and leave2 < leave:
            yield "overtaking", frozenset((a, b)), names
        if section.block and enter <= enter2 < leave:
            yield "block", frozenset((a, b)), names
        together = on and on2 and on.station == on2.station
        if together and not p.stations[b].overtaking and leave < leave2 and go2 < go:
            yield "overtaking", frozenset(b), names


def slow_overfull(p, trains, shifts, day):
    held = [
        (v.station, second, t.name)
        for t in trains
        for v in t.visits
        for s in shifts
        for second in range(
            v.arrival + s, v.departure + s + max(p.stations[v.station].clearance, 1)
        )
        if day or 0 <= second < PERIOD
    ]
    counts = Counter(hold[:2] for hold in (set(held) if day else held))
    return {(at, second) for (at, second), n in counts.items() if n > p.stations[at].tracks}


def overfull_seconds(p, found, day):
    for v in found:
        if v.rule == "tracks":
            start, length = round(v.time * 60), round((v.amount or 0) * 60)
            length += not p.stations[v.stations[0]].clearance
            for second in range(start, start + length):
                yield v.stations[0], second if day else second % PERIOD


@pytest.mark.parametrize("day", [False, True])
def test_track_rules_agree_with_all_pairs_second_by_second(day):
    rng, seen = random.Random(1), Counter()
    shifts = [0] if day else range(-8 * PERIOD, 2 * PERIOD, PERIOD)
    for _ in range(400):
        p = random_plan(rng)
        trains = [random_train(rng, name) for name in "wxyz"[: rng.randint(1, 4)]]
        found = [v for v in check(p, timetable(*trains), day=day) if v.rule != "service"]
        pairs = {(v.rule, frozenset(v.stations), frozenset(v.trains)) for v in found}
        assert {pair for pair in pairs if pair[0] != "tracks"} == set(slow_pairs(p, trains, shifts))
        assert set(overfull_seconds(p, found, day)) == slow_overfull(p, trains, shifts, day)
        seen.update({(v.rule, len(v.stations)) for v in found} or {"nothing"})
    assert len(seen) == 7
