"""Whether a timetable's trains can be laid on the plan's track at all."""

from collections.abc import Iterator
from functools import cache

from pesp._base.errors import InputError, Place, Problem
from pesp._base.words import nearest, show
from pesp._plan.model import Plan
from pesp._plan.naming import in_quotes
from pesp._timetable.model import Timetable, Train, Visit

_MOST_PROBLEMS = 50


def require_routes(plan: Plan, timetable: Timetable) -> None:
    """Raise InputError unless every train runs over known sections, with its times in order."""
    hops = _hops(plan)
    faulty = [train for train in timetable.trains if not _sound(train, hops)]
    if not faulty:
        return
    advice = cache(lambda station: _advice(plan, station))
    problems: dict[str, Problem] = {}
    for train in faulty:
        for visit, message, fix in _faults(plan, train, hops):
            if message not in problems and len(problems) < _MOST_PROBLEMS:
                place = Place(timetable.file, visit.row if visit else None)
                problems[message] = Problem(place, message, fix or advice(visit and visit.station))
    raise InputError(problems.values())


def on_the_track(plan: Plan, timetable: Timetable) -> Timetable:
    """Without the trains that `require_routes` would refuse."""
    hops = _hops(plan)
    return Timetable(tuple(t for t in timetable.trains if _sound(t, hops)), timetable.file)


def _hops(plan: Plan) -> set[tuple[str, str]]:
    return {hop for s in plan.sections.values() for hop in (s.between, s.between[::-1])}


def _sound(train: Train, hops: set[tuple[str, str]]) -> bool:
    if len(train.visits) < 2:
        return False
    here = train.visits[0]
    for there in train.visits[1:]:
        joined = (here.station, there.station) in hops
        if not joined or _leaves_early(here) or not _in_order(here, there):
            return False
        here = there
    return not _leaves_early(here)


def _leaves_early(visit: Visit) -> bool:
    arrival, departure = visit.arrival, visit.departure
    return arrival is not None and departure is not None and departure < arrival


def _in_order(here: Visit, there: Visit) -> bool:
    return (
        here.departure is not None and there.arrival is not None and here.departure <= there.arrival
    )


def _faults(
    plan: Plan, train: Train, hops: set[tuple[str, str]]
) -> Iterator[tuple[Visit | None, str, str | None]]:
    """What is wrong with a train that is not sound. An unknown station comes without a fix."""
    name, visits = f"Train {show(train.name)}", train.visits
    if len(visits) < 2:
        fix = "Give it a row for each station of its route."
        yield (visits[0] if visits else None), f"{name} has fewer than two stations.", fix
    for before, visit in zip((None, *visits), visits, strict=False):
        at = in_quotes(plan, visit.station)
        if visit.station not in plan.stations:
            yield visit, f"The plan has no station with the id {at}.", None
        elif before is None or before.station not in plan.stations:
            pass
        elif before.station == visit.station:
            fix = "Put its arrival and departure there in one row."
            yield visit, f"{name} has two rows in succession for {at}.", fix
        elif (before.station, visit.station) not in hops:
            fix = "Add a row for every station passed on the way, or add the section to the plan."
            ends = f"{in_quotes(plan, before.station)} and {at}"
            yield visit, f"No section of the plan joins {ends}.", fix
        early = _leaves_early(visit)
        if early or (before and not _in_order(before, visit)):
            fix = "Give an arrival and a departure in every row, each no earlier than the last."
            yield visit, f"{name} has a time that is missing or goes back at {at}.", fix


def _advice(plan: Plan, given: str) -> str:
    ids = {station.name: id for id, station in plan.stations.items()}
    ids |= {id: id for id in plan.stations}
    close = nearest(given, ids)
    if close is None:
        return "Use the id of one of the plan's stations, or add this one to the plan."
    meant = ids[close]
    return f"Did you mean {show(meant)}" + (
        "?" if meant == close else f", the id of {show(close)}?"
    )
