"""From a source to the tables of a plan, and the timetable that came with it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise, permutations

from pesp._exchange import windows
from pesp._exchange.calls import km_between, plain
from pesp._exchange.evidence.steps import put_on_steps
from pesp._exchange.source import Keys, Source, route_of
from pesp._plan.keys import FORMAT
from pesp._plan.model import CallKey, Plan
from pesp._plan.portions import Portions
from pesp._plan.spelling import Remarked, duration
from pesp._plan.train_names import pattern_name
from pesp._timetable.model import Timetable, Train
from pesp._timetable.times import arrival, departure, shifted

_RESERVE, _DWELL_RESERVE = 7, 25
"""Percent of a published running time, and of a published stop."""
_GOOD_CHANGE = 10 * 60
"""The longest wait, beyond the time to change, of a change that counts as intended."""
_CHANGERS = 20
_MOST_WISHES = 5000
_MOST_AT_A_STATION = 60


def plan_tables(source: Source) -> Keys:
    """The keys and tables of a plan file for the source, before any rule is inferred."""
    put_on_steps(source)
    step = source.top.pop("step")
    period = source.top.pop("period", None) or math.lcm(*(s.every for s in source.services), 60)
    top: Keys = {"format": FORMAT, "name": source.name[:200]}
    top |= {"period": duration(period if source.services else 3600), "step": step, **source.top}
    if _has_opaque_ids(source):
        top["use_names"] = True
    if source.services and not source.states_rules:
        source.assumed += [*windows.ASSUMED, _keep_reserves(source)]
        source.assumed.append("With --start, a design is no worse in any figure of `compare`.")
        top["no_worse"] = True
    shortest = windows.shortest_stops(source.services)
    return top | {
        "defaults": source.defaults,
        "stations": [Remarked({"id": id, **keys}) for id, keys in source.stations.items()],
        "sections": [
            Remarked({"between": list(ends), **keys}, _title(source, ends))
            for ends, keys in _sections(source).items()
        ],
        "lines": [
            Remarked(keys, _title(source, keys["route"]))
            for service in source.services
            for keys in [windows.line_keys(service, step, source.timed, shortest)]
        ],
        "connections": source.connections,
    }


def _keep_reserves(source: Source) -> str:
    """A least dwell that the source gives has no reserve."""
    source.defaults["reserve"], shares = _RESERVE, f"{_RESERVE}% of each run"
    if not any(service.dwells for service in source.services):
        source.defaults["dwell_reserve"] = _DWELL_RESERVE
        shares += f" and {_DWELL_RESERVE}% of each stop"
    return f"A late train can make up {shares}. No design takes that reserve away."


def _has_opaque_ids(source: Source) -> bool:
    """Whether most are numbers or slugs, and not the short names and codes that railways use."""
    opaque = [
        id
        for id, keys in source.stations.items()
        if keys.get("name", id) != id and (id[0].islower() or any(map(str.isdigit, id)))
    ]
    return 2 * len(opaque) > len(source.stations)


def _title(source: Source, route: Sequence[str]) -> str:
    """The names of its ends, where their ids do not tell."""
    ids = [route[0], route[-1]]
    names = [source.stations[id].get("name") or id for id in ids]
    return "" if names == ids else " - ".join(names)


def _sections(source: Source) -> dict[tuple[str, str], Keys]:
    """The source's own sections, and one for each other pair of stations that trains link."""
    found, measured = dict(source.sections), False
    trains = (*(train for s in source.services for train in s.trains), *source.day)
    for route in dict.fromkeys(map(route_of, trains)):
        for one, other in pairwise(route):
            if (one, other) not in found and (other, one) not in found:
                km = km_between(source.stations[one], source.stations[other])
                found[one, other] = {"km": round(km, 2)} if km else {}
                measured = measured or bool(km)
    if measured:
        source.assumed.append("A section's km is the straight line between its stations.")
    return found


def pattern_of(source: Source, plan: Plan) -> Timetable:
    """Named as `design` would name its trains."""
    trains: dict[str, Train] = {}
    for service in source.services:
        for course, model in zip(plan.lines[service.id].courses, service.trains, strict=True):
            calls = zip(model.visits, course.calls, strict=True)
            visits = tuple(replace(v, stop=call.stop, row=None) for v, call in calls)
            start = departure(model, 0)
            for number, time in enumerate(
                range(start % service.every, plan.period, service.every), 1
            ):
                name = pattern_name(plan, course, number, trains)
                trains[name] = shifted(plain(Train(name, service.id, visits)), time - start)
    return Timetable(tuple(trains.values()))


def call_keys(plan: Plan, call: CallKey, arriving: bool) -> Keys:
    """How a connection names this call."""
    course = plan.course(call)
    earlier = course.route[int(arriving) : call.position].count(course.route[call.position])
    return {"line": call.line, "towards": course.heading} | (
        {"visit": earlier + 1} if earlier else {}
    )


def wishes(source: Source, plan: Plan) -> list[Keys]:
    """The timetable's good changes, so that a new design has a reason to keep them."""
    named = {(c.feeder, c.onward) for c in plan.connections}
    found: list[Keys] = [
        Remarked(
            {
                "at": at,
                "from": call_keys(plan, one, True),
                "to": call_keys(plan, other, False),
                "passengers": _CHANGERS,
            },
            title=f"a good change at {plan.stations[at].name}",
        )
        for at, one, other in islice(_good_changes(source, plan), _MOST_WISHES)
        if (one, other) not in named
    ]
    if found:
        source.assumed.append(
            f"Each change that works within {_GOOD_CHANGE // 60} minutes of the transfer time is "
            f"wished for by {_CHANGERS} passengers: {len(found):,} in all."
        )
    return found


def _good_changes(source: Source, plan: Plan) -> Iterator[tuple[str, CallKey, CallKey]]:
    """Only where the two lines meet or part, and never back the way that the feeder came."""
    calls: dict[str, list[tuple[CallKey, Train]]] = defaultdict(list)
    for service in source.services:
        for direction, train in enumerate(service.trains):
            for k, call in enumerate(plan.lines[service.id].courses[direction].calls):
                if call.stop:
                    calls[call.station].append((CallKey(service.id, direction, k), train))
    portions = Portions(plan)
    for at, here in calls.items():
        for (one, feeder), (other, onward) in permutations(here[:_MOST_AT_A_STATION], 2):
            if not _is_possible(plan, one, other) or portions.meet_coupled(one, other):
                continue
            alights = plan.course(one).calls[one.position].alights
            if not (alights and plan.course(other).calls[other.position].boards):
                continue
            came, goes = route_of(feeder), route_of(onward)
            if (
                goes[other.position + 1] == came[one.position - 1]
                or goes[-1] in came[one.position :]
            ):
                continue
            if (
                other.position
                and goes[other.position - 1] == came[one.position - 1]
                and _stops_before(plan, one, other)
            ):
                continue
            often = math.gcd(plan.lines[one.line].every, plan.lines[other.line].every)
            wait = departure(onward, other.position) - arrival(feeder, one.position)
            if (wait - plan.stations[at].transfer) % often <= _GOOD_CHANGE:
                yield at, one, other


def _is_possible(plan: Plan, one: CallKey, other: CallKey) -> bool:
    feeder, onward = plan.course(one), plan.course(other)
    alights = one.position > 0 and feeder.calls[one.position].alights
    boards = other.position < len(onward.legs) and onward.calls[other.position].boards
    return alights and boards and one.line != other.line and plan.can_meet(one.line, other.line)


def _stops_before(plan: Plan, one: CallKey, other: CallKey) -> bool:
    """Whether both lines stop at the station before, where the change could be made as well."""
    return all(plan.course(call).calls[call.position - 1].stop for call in (one, other))
