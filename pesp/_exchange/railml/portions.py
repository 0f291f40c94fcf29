"""The portions of coupled trains, each as a train over its whole way."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise

from pesp._base.time_text import DAY
from pesp._exchange.railml.notes import Assumed, Notes
from pesp._exchange.railml.parts import DatedRun, Formed, TrainPart, is_cancelled


def with_portions(runs: list[DatedRun], trains: list[Formed], notes: Notes) -> list[DatedRun]:
    """A run for each portion whose way is known, and what is left of the others."""
    parts = {part.id: part for run in runs for part in _each_part(run)}
    if not any(part.followers for part in parts.values()):
        return runs
    portions, taken = [], set[str]()
    for way in (*_commercial_ways(trains, parts), *_named_ways(parts)):
        ids = [part.id for part in way.parts]
        coupled = any(part.follows or part.followers for part in way.parts)
        if coupled and taken.isdisjoint(ids) and all(_meet(*two) for two in pairwise(way.parts)):
            taken.update(ids)
            portions.append(way)
            notes.add(Assumed.PORTION, way.title)
    return [*portions, *(rest for run in runs for rest in _left_of(run, taken, notes))]


def _each_part(run: DatedRun) -> Iterator[TrainPart]:
    for leader in run.parts:
        yield leader
        for part in leader.followers:
            yield replace(_timed_as(part, leader), follows=True)


def _timed_as(part: TrainPart, leader: TrainPart) -> TrainPart:
    """Coupled parts are one train on the track, whatever times each of them has."""
    if _ends(part) != _ends(leader) or _timing(part) == _timing(leader):
        return part
    return replace(part, points=leader.points, start=leader.start, days_added=leader.days_added)


def _ends(part: TrainPart) -> list[str]:
    return [point["ocpRef"] for point in part.points[:1] + part.points[-1:]]


def _timing(part: TrainPart) -> list[object]:
    return [
        (point["ocpRef"], [times.attributes for times in point.below("times")])
        for point in part.points
    ]


def _meet(part: TrainPart, following: TrainPart) -> bool:
    return bool(part.points) and _ends(part)[1:] == _ends(following)[:1]


def _commercial_ways(trains: list[Formed], parts: Mapping[str, TrainPart]) -> Iterator[DatedRun]:
    """What runs of each commercial train that has one part at a time."""
    for train in trains:
        if train.element["type"] == "commercial" and not is_cancelled(train.element):
            stages = [[parts[p.id] for p in stage if p.id in parts] for stage in train.stages]
            if all(len(stage) <= 1 for stage in stages):
                own = [part for stage in stages for part in stage]
                yield DatedRun(train.title, own, secondary=False, whole=all(stages))


def _named_ways(parts: Mapping[str, TrainPart]) -> Iterator[DatedRun]:
    """The parts that share a code, or else a train number, in the order of their times."""
    for attribute in ("code", "trainNumber"):
        named: dict[str, list[TrainPart]] = defaultdict(list)
        for part in parts.values():
            named[part.element[attribute]].append(part)
        for name, own in named.items():
            if name and len(own) > 1:
                own.sort(key=lambda part: part.start + part.days_added * DAY)
                yield DatedRun(name, own, secondary=False, whole=True)


def _left_of(run: DatedRun, taken: set[str], notes: Notes) -> Iterator[DatedRun]:
    """The stretches of a run that no portion has. A follower without a way of its own stays in."""
    for is_taken, stretch in groupby(run.parts, key=lambda part: part.id in taken):
        parts = list(stretch)
        if any(follower.id not in taken for part in parts for follower in part.followers):
            notes.add(Assumed.COUPLED, run.title)
        if not is_taken:
            yield replace(run, parts=parts)
