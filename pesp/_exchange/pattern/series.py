"""The trains that follow one model at one interval."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pesp._exchange.pattern.likeness import Likeness, Shape, Working

SHARE = 0.8
TOLERANCE = 180
"""A train follows a model if that share of its stops are the model's, within so many seconds."""
LOOSE_SHARE = 0.5
LOOSE_TOLERANCE = 600
"""A train that is left over takes an empty slot of its own line on these easier terms."""
_HOLE = 1.5
"""How many trains make up for one that is missing between them."""
_HOUR = 3600


class Standard(NamedTuple):
    """What holds for all series of a source."""

    period: int
    slack: int
    """By how many seconds a slot's trains may be off hour after hour, and still be of the line."""
    span: int
    """From the day's first start to its last."""

    def least_trains(self, every: int) -> int:
        """Two trains will do where a third has hardly room."""
        return 3 if self.span >= 4 * every else 2


class Member(NamedTuple):
    """A train in its slot."""

    weight: float
    """1 if it keeps the model's times, and less the more it differs."""
    close: bool
    working: Working


class Follower(NamedTuple):
    """A train that would follow a model that starts at the right time."""

    working: Working
    likeness: Likeness


@dataclass(eq=False)
class Series:
    """One direction of a line. Slot n is the model's repeat in the nth interval from 0:00."""

    model: Working
    every: int
    members: dict[int, Member]
    score: float

    def workings(self) -> list[Working]:
        return [self.members[slot].working for slot in sorted(self.members)]


def followers(model: Shape, workings: Iterable[Working], share: float = SHARE) -> list[Follower]:
    likenesses = ((working, model.likeness(working.shape, share)) for working in workings)
    return [Follower(working, likeness) for working, likeness in likenesses if likeness]


def in_slots(
    model: Working, every: int, among: Iterable[Follower], slack: int, tolerance: int = TOLERANCE
) -> dict[int, Member]:
    """For each slot, the train that keeps it best."""
    phase, found = model.start % every, dict[int, Member]()
    tolerance, slack = min(tolerance, every // 4), min(slack, every // 10)
    for working, like in among:
        slot = (working.start + like.usual - phase + every // 2) // every
        early = slot * every + phase - working.start
        if slot < 0 or not like.high - tolerance <= early <= like.low + tolerance:
            continue
        off = max(like.most - early, early - like.least)
        if working.shape is model.shape and not early:
            member = Member(1, True, working)
        elif slack and like.whole and off <= slack:
            member = Member(0.75 + 0.2 * like.served - off / 2000, True, working)
        else:
            member = Member(0.4 + 0.4 * like.served - min(off, 400) / 4000, False, working)
        if slot not in found or member.weight > found[slot].weight or working is model:
            found[slot] = member
    return found


def series_of(
    model: Working, every: int, among: Sequence[Follower], standard: Standard
) -> Series | None:
    """None if the model's repeats would stand for trains that do not exist."""
    members = in_slots(model, every, among, standard.slack)
    if len(members) < 2:
        return None
    if every >= min(standard.period, 2 * _HOUR):
        if min(later - slot for slot, later in pairwise(sorted(members))) > 2:
            return None  # Trains at some other interval, of which every few fall in a slot.
        return Series(model, every, members, sum(m.weight for m in members.values()))
    score, steady = 0.0, set[int]()
    for stretch in _stretches(members):
        close = sum(members[slot].close for slot in stretch)
        if len(stretch) > 1 and close >= (3 if every < _HOUR // 2 else 1):
            holes = stretch[-1] - stretch[0] + 1 - len(stretch)
            score += sum(members[slot].weight for slot in stretch) - _HOLE * holes
            steady.update(stretch)
    members = {slot: m for slot, m in members.items() if slot in steady or m.close}
    if every < _HOUR // 2 and len(members) > len(steady):
        members = _without_chance(members, steady, among, every)
    cycles = {cycle for cycle in (_HOUR, 2 * _HOUR, standard.period) if cycle % every == 0}
    if not steady or any(_fails_regularly(members, cycle // every) for cycle in cycles):
        return None
    # Strays count a little, so that a line with thinner hours is not cut into rarer ones.
    return Series(model, every, members, score + 0.3 * (len(members) - len(steady)))


def _without_chance(
    members: dict[int, Member], steady: set[int], among: Sequence[Follower], every: int
) -> dict[int, Member]:
    """Amid trains at another interval, some fall in a slot by chance."""
    own = {member.working for member in members.values()}
    others = sorted(f.working.start for f in among if f.working not in own)

    def alone(start: int) -> bool:
        return bisect_left(others, start - 2 * every) == bisect_left(others, start + 2 * every)

    return {
        n: member for n, member in members.items() if n in steady or alone(member.working.start)
    }


def _stretches(members: dict[int, Member]) -> list[list[int]]:
    """The slots, cut where a gap outweighs the trains on either side of it."""
    found: list[list[int]] = []
    blocks: list[list[int]] = []
    for slot in sorted(members):
        if blocks and blocks[-1][-1] == slot - 1:
            blocks[-1].append(slot)
        else:
            blocks.append([slot])
    for block in blocks:
        holes = block[0] - found[-1][-1] - 1 if found else 0
        if found and _HOLE * holes < min(len(found[-1]), len(block), 4):
            found[-1] += block
        else:
            found.append(block)
    return found


def _fails_regularly(members: dict[int, Member], cycle: int) -> bool:
    """Whether one of every so many slots is mostly empty, or has another kind of train."""
    if cycle == 1:
        return False
    kept, failed = Counter[int](), Counter[int]()
    for slot, member in members.items():
        (kept if member.close else failed)[slot % cycle] += 1
    for slot, following in pairwise(sorted(members)):
        if 1 < following - slot <= cycle:
            failed.update(hole % cycle for hole in range(slot + 1, following))
    return any(count > max(1, 3 * kept[phase]) for phase, count in failed.items())
