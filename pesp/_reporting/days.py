"""Repairs, extra trains, tracks and workings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from rich.console import RenderableType

from pesp._base.time_text import clock, minutes
from pesp._days.insertion import Insertion
from pesp._days.platforms import trackless_visits
from pesp._days.repair import Repair
from pesp._days.runs import times_of
from pesp._days.workings import Working
from pesp._plan.model import Plan
from pesp._plan.naming import called, name
from pesp._reporting.layouts import routes_taken
from pesp._reporting.tables import counted, facts, figure, span, table, text
from pesp._reporting.violations import violations
from pesp._timetable.model import Timetable, Train, Visit
from pesp._timetable.pattern import match
from pesp._timetable.times import arrival, departure

_MOST = 40
_STATUS = {
    "optimal": "optimal: it is proven that no smaller change will do",
    "feasible": "feasible: a smaller change may exist",
    "infeasible": "infeasible: the fixed trains and the closures cannot all hold",
    "unknown": "unknown: no valid day was found; raise --time-limit",
}


def repair(plan: Plan, result: Repair) -> Iterator[RenderableType]:
    """How a repair ended, and the trains that it moved or cancelled."""
    pairs = [
        ("Status", _STATUS[result.status]),
        ("Conflicts", f"{len(result.conflicts):,} as wished"),
    ]
    if result.timetable is None:
        yield facts("Repair", pairs)
        yield from violations(plan, result.conflicts[:_MOST]) if result.conflicts else ()
        return
    changed = counted(len(result.changed), "train")
    pairs.append(("Deviation", f"{span(result.deviation or 0)} min, in {changed}"))
    if result.objective != result.deviation:
        pairs.append(("Objective", figure(result.objective or 0)))
    if result.status == "feasible" and result.bound is not None and result.objective:
        pairs.append(
            ("Bound", f"{figure(result.bound)}, a gap of {1 - result.bound / result.objective:.2%}")
        )
    yield facts(
        "Repair",
        [*pairs, ("Cancelled", str(len(result.cancelled))), ("Search", f"{result.seconds:.1f} s")],
    )
    if result.closures:
        closed = (
            [
                " - ".join(name(plan, id) for id in c.between),
                ("all" if c.whole else "one") + (f" of {c.group}" if c.group else ""),
                clock(c.earliest),
                clock(c.earliest + c.duration),
            ]
            for c in result.closures
        )
        yield table("Closures", ["section", "tracks", ">from", ">to"], closed)
    if result.cancelled:
        yield table("Cancelled", ["train", "why"], result.reasons.items())
    if result.missed:
        yield table(
            "Missed connections",
            ["at", "from", "on"],
            ([name(plan, at), *rest] for at, *rest in result.missed),
        )
    yield from _changed(plan, result.wished, result.timetable, result.changed)


def _changed(
    plan: Plan, before: Timetable, after: Timetable, names: Sequence[str]
) -> Iterator[RenderableType]:
    old, new = ({train.name: train for train in day.trains} for day in (before, after))
    for train in names[:_MOST]:
        columns = ["station", ">wished arr", ">dep", ">new arr", ">dep", ">shift"]
        yield table(train, columns, _shifted(plan, old[train], new[train]))
    if names[_MOST:]:
        yield text(f"And {counted(len(names) - _MOST, 'more train')}; --json names all.")


def _shifted(plan: Plan, old: Train, new: Train) -> Iterator[list[str]]:
    """The ends of the route, and the stations at which the shift changes."""
    last, pairs = None, list(zip(old.visits, new.visits, strict=True))
    for k, (was, now) in enumerate(pairs):
        shifts = [
            b - a
            for a, b in ((was.arrival, now.arrival), (was.departure, now.departure))
            if a is not None and b is not None
        ]
        if k == len(pairs) - 1 or any(shift != last for shift in shifts):
            yield [
                name(plan, was.station),
                *_times(was),
                *_times(now),
                ("+" if shifts[-1] > 0 else "") + minutes(shifts[-1]),
            ]
        last = shifts[-1]


def _times(visit: Visit) -> list[str]:
    return ["" if time is None else clock(time) for time in (visit.arrival, visit.departure)]


def insertion(plan: Plan, before: Timetable, result: Insertion) -> Iterator[RenderableType]:
    """The extra train's path and its alternatives, or where it is blocked."""
    if result.train is None or result.timetable is None:
        ends = " to ".join(name(plan, id) for id in result.blocked or ())
        found = "There is no path" if result.status == "infeasible" else "No path was found in time"
        yield text(f"{found}: none gets over the section from {ends} within the times given.")
        return
    rows = ([name(plan, v.station), *_times(v), v.track or ""] for v in result.train.visits)
    note = f"It costs {span(result.cost or 0)} min" + (
        "." if result.status == "optimal" else "; less may be possible."
    )
    yield table(result.train.name, ["station", ">arr", ">dep", "track"], rows, note)
    yield from _changed(plan, before, result.timetable, result.delayed)
    if result.alternatives:
        times = map(times_of, result.alternatives)
        others = ([clock(t[0]), clock(t[-1]), minutes(t[-1] - t[0])] for t in times)
        yield table("Alternatives", [">departs", ">arrives", ">minutes"], others)


def tracks(plan: Plan, timetable: Timetable, day: bool) -> Iterator[RenderableType]:
    """Which trains use each track of each station."""
    users: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for train in timetable.trains:
        for visit in train.visits:
            if visit.track:
                user = f"{train.line or train.name} to {called(plan, train.visits[-1].station)}"
                users[visit.station, visit.track][user] = None
    order = {id: number for number, id in enumerate(plan.stations)}
    rows = (
        [name(plan, at), track, ", ".join(users[at, track])]
        for at, track in sorted(users, key=lambda k: (order[k[0]], len(k[1]), k[1]))
    )
    yield table("Tracks", ["station", "track", "trains"], rows)
    yield from routes_taken(plan, timetable)
    yield from trackless(plan, timetable, day)


def trackless(plan: Plan, timetable: Timetable, day: bool = False) -> Iterator[RenderableType]:
    visits = trackless_visits(plan, timetable, day=day)
    if changing := [visit for visit in visits if len(visit.in_turn) > 1]:
        note = "The track changes from one period to the next. `pesp rollout` names each train's."
        rows = ([v.train, name(plan, v.station), ", ".join(v.in_turn)] for v in changing[:_MOST])
        title = f"{counted(len(changing), 'visit')} on tracks in turn"
        yield table(title, ["train", "station", "tracks"], rows, note)
    if left := [visit for visit in visits if not visit.in_turn]:
        note = "The station has room, but no one track that is free, allowed and long enough."
        rows = ([visit.train, name(plan, visit.station)] for visit in left[:_MOST])
        yield table(
            f"{counted(len(left), 'visit')} without a track", ["train", "station"], rows, note
        )


def workings(
    plan: Plan, timetable: Timetable, found: Sequence[Working], vehicles: int, day: bool
) -> Iterator[RenderableType]:
    """For each vehicle or rotation of vehicles, which train forms which."""
    trains = {train.name: train for train in timetable.trains}
    if not day:
        matched = match(plan, timetable).trains.items()
        trains = {t.name: replace(t, line=line) for (line, _), some in matched for t in some}
    for number, working in enumerate(found, 1):
        own = [trains[name] for name in working.trains]
        pairs = pairwise(own if day else [*own, own[0]])
        rows = [_turn(plan, one, other, day) for one, other in pairs]
        title = f"Vehicle {number}" if day else counted(working.vehicles, "vehicle")
        lines = "+".join(dict.fromkeys(train.line or train.name for train in own))
        columns = ["train", ">arr", "at", "forms", ">dep", ">wait"]
        yield (
            table(f"{title} on {lines}", columns, rows)
            if rows
            else text(f"{title}: {working.trains[0]} alone")
        )
    total = f"In all, {counted(vehicles, 'vehicle')}"
    if vehicles < sum(working.vehicles for working in found):
        total += " in the busiest hours: lines that run at different times share theirs"
    yield text(f"{total}.")


def _turn(plan: Plan, one: Train, other: Train, day: bool) -> list[str]:
    """The row for a vehicle that arrives as one train and leaves as the other."""
    comes, goes = arrival(one, -1), departure(other, 0)
    at, origin = one.visits[-1].station, other.visits[0].station
    courses = plan.lines[one.line].courses if one.line else ()
    turn = next((c.turn for c in courses if c.route[-1] == at), None)
    least = turn.time.low if turn else 0
    wait = goes - comes if day else least + (goes - comes - least) % plan.period
    formed = other.name if origin == at else f"{other.name} from {name(plan, origin)}"
    return [one.name, clock(comes), name(plan, at), formed, clock(goes), minutes(wait)]
