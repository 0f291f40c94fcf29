"""A plan's rules, told in trains, stations and minutes."""

from collections.abc import Callable, Collection, Iterator
from itertools import groupby

from pesp._advice.keys import Key
from pesp._advice.results import Rule
from pesp._clock import minutes
from pesp._errors import Place
from pesp._plan.model import Line, Plan, Window
from pesp._plan.naming import heading, lasting, minute, name, station_of
from pesp._toml.words import listing


def tell_all(plan: Plan, keys: Collection[Key]) -> Iterator[Rule]:
    """A line's runs and dwells in succession make one rule. That a line runs at all is only
    said if it is frequent, or if nothing else is said of it."""
    others = [tell(plan, key) for key in sorted(keys) if key.kind not in ("line", "run", "dwell")]
    for line in plan.lines.values():
        if Key("line", line.id) in keys:
            journeys = list(_journeys(plan, line, keys))
            if line.every < plan.period or not (
                journeys or any(line.id in r.lines for r in others)
            ):
                yield tell(plan, Key("line", line.id))
            yield from journeys
    yield from others


def _journeys(plan: Plan, line: Line, keys: Collection[Key]) -> Iterator[Rule]:
    course, parts = line.courses[0], []
    for k, (call, leg) in enumerate(zip(course.calls, course.legs, strict=False)):
        if k:
            parts.append((Key("dwell", line.id, (call.station,)), k, k, call.dwell, call.place))
        parts.append((Key("run", line.id, number=k), k, k + 1, leg.run, leg.place))
    for kept, group in groupby(parts, key=lambda part: part[0] in keys):
        some = list(group)
        if kept and len(some) == 1:
            yield tell(plan, some[0][0])
        elif kept:
            route = course.route[some[0][1] : some[-1][2] + 1]
            stands = [name(plan, p[0].stations[0]) for p in some if p[0].stations and p[3].high]
            counting = f", with its dwell at {listing(stands, 'and')}" if stands else ""
            time = _lasting(plan, *(part[3] for part in some))
            message = f"{line.id} runs {_between(plan, route)} in {time}{counting}."
            places = [p[4] for p in some if p[3].high]
            yield Rule("run", message, _sources(places), route, (line.id,))


def _lasting(plan: Plan, *windows: Window) -> str:
    """Of them all in succession. A window as wide as the period has no maximum to speak of."""
    least, most = sum(w.low for w in windows), sum(w.high or 0 for w in windows)
    endless = any((w.high or 0) - w.low >= plan.period - plan.step for w in windows)
    return lasting(Window(least, None if endless else most))


def _sources(places: list[Place]) -> str:
    numbers = sorted({place.line for place in places if place.line})
    return f"{places[0].file}:{', '.join(map(str, numbers))}" if numbers else places[0].file


def tell(plan: Plan, key: Key) -> Rule:
    teller = _OF_LINES.get(key.kind) or _OF_PLACES[key.kind]
    message, place, stations, lines = teller(plan, key)
    return Rule(key.kind, message, str(place), stations, lines)


_Told = tuple[str, Place, tuple[str, ...], tuple[str, ...]]


def _between(plan: Plan, route: tuple[str, ...]) -> str:
    return f"between {name(plan, route[0])} and {name(plan, route[-1])}"


def _line(plan: Plan, key: Key) -> _Told:
    line = plan.lines[key.line]
    ends = line.courses[0].route[0], line.courses[0].route[-1]
    message = f"{line.id} runs {_between(plan, ends)} every {minutes(line.every)} min."
    return message, line.place, ends, (line.id,)


def _run(plan: Plan, key: Key) -> _Told:
    course = plan.lines[key.line].courses[0]
    leg, ends = course.legs[key.number], course.route[key.number : key.number + 2]
    back = plan.lines[key.line].courses[-1].legs[-1 - key.number].run
    differs = len(plan.lines[key.line].courses) == 2 and back != leg.run
    returning = f", and back in {_lasting(plan, back)}" * differs
    return (
        f"{key.line} runs {_between(plan, ends)} in {_lasting(plan, leg.run)}{returning}.",
        leg.place,
        ends,
        (key.line,),
    )


def _dwell(plan: Plan, key: Key) -> _Told:
    calls = plan.lines[key.line].courses[0].calls[1:-1]
    call, at = next(c for c in calls if c.station == key.stations[0]), name(plan, key.stations[0])
    does = (
        f"dwells at {at} for {_lasting(plan, call.dwell)}"
        if call.dwell.high
        else f"does not wait at {at}"
    )
    return f"{key.line} {does}.", call.place, key.stations, (key.line,)


def _turnaround(plan: Plan, key: Key) -> _Told:
    course = plan.lines[key.line].courses[key.number]
    assert course.turn is not None
    message = f"{key.line} turns at {name(plan, course.route[-1])} in {lasting(course.turn.time)}."
    return message, course.turn.place, course.route[-1:], (key.line,)


def _symmetry(plan: Plan, key: Key) -> _Told:
    line = plan.lines[key.line]
    message = f"{line.id} is symmetric about minute {minutes(line.symmetry or 0)}."
    return message, line.symmetry_place, (), (line.id,)


def _connection(plan: Plan, key: Key) -> _Told:
    change = plan.connections[key.number]
    trains = f"{heading(plan, change.feeder)} connects with {heading(plan, change.onward)}"
    message = f"At {name(plan, change.at)}, {trains} in {lasting(change.time)}."
    return message, change.place, (change.at,), (change.feeder.line, change.onward.line)


def _fixed(plan: Plan, key: Key) -> _Told:
    fixed = plan.fixed[key.number]
    at, (low, high) = station_of(plan, fixed.call), fixed.time
    first, last = minute(plan, low), minute(plan, high or low)
    when = f"at {first}" if low == high else f"between {first} and {last}"
    does = "reaches" if fixed.side == "arrival" else "leaves"
    message = f"{heading(plan, fixed.call)} {does} {name(plan, at)} {when}."
    return message, fixed.place, (at,), (fixed.call.line,)


def _hub(plan: Plan, key: Key) -> _Told:
    station = plan.stations[key.stations[0]]
    assert station.hub is not None
    meetings = listing((minute(plan, seconds) for seconds in station.hub.minutes), "and")
    message = (
        f"{station.name} is a hub at {meetings}: trains come and go within "
        f"{minutes(station.hub.window)} min of that, "
        f"with {minutes(station.transfer)} min to change."
    )
    return message, station.hub.place, key.stations, ()


def _tracks(plan: Plan, key: Key) -> _Told:
    station = plan.stations[key.stations[0]]
    message = f"{station.name} has {station.tracks} track{'s' * (station.tracks != 1)}."
    return message, station.place, key.stations, ()


def _overtaking(plan: Plan, key: Key) -> _Told:
    station = plan.stations[key.stations[0]]
    return f"No train can overtake another at {station.name}.", station.place, key.stations, ()


def _section(plan: Plan, key: Key) -> _Told:
    section, where = plan.section(*key.stations), _between(plan, key.stations)
    headway, crossing = (
        listing(map(minutes, sorted(set(times.values()))), "and")
        for times in (section.headway, section.crossing)
    )
    own = (
        ", or their line's own," if any(x.headway is not None for x in plan.lines.values()) else ""
    )
    message = {
        "headway": f"Trains keep a headway of {headway} min{own} {where}, in their order.",
        "single track": f"There is a single track {where}, with {crossing} min for a crossing.",
        "block": f"Only one train at a time can be on a track {where}.",
    }[key.kind]
    return message, section.place, key.stations, ()


_Teller = Callable[[Plan, Key], _Told]
_OF_LINES: dict[str, _Teller] = {
    "line": _line, "run": _run, "dwell": _dwell, "turnaround": _turnaround, "symmetry": _symmetry,
    "connection": _connection, "fixed": _fixed,
}  # fmt: skip
_OF_PLACES: dict[str, _Teller] = {
    "hub": _hub, "tracks": _tracks, "overtaking": _overtaking, "headway": _section,
    "single track": _section, "block": _section,
}  # fmt: skip
