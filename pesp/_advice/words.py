"""A plan's rules, told in trains, stations and minutes."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from pesp._advice.keys import RuleKey, keys_of, running_lines
from pesp._advice.results import Rule
from pesp._advice.service_words import tell_ties
from pesp._advice.track_words import island_words, junction_words, separation_words
from pesp._base.errors import Place
from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._plan.model import Line, Plan, Window
from pesp._plan.naming import heading, lasting, minute, name, station_of
from pesp._separations.separations import TRACK_KINDS, Separations


class _Stretch(NamedTuple):
    """A run or a dwell of a line, between two positions of its way out."""

    key: RuleKey
    first: int
    last: int
    out: Window
    back: Window
    place: Place


def buffer_rules(buffer: int) -> tuple[Rule, ...]:
    """A buffer is part of every conflict, since it lengthens every minimum."""
    message = f"Trains keep {minutes(buffer)} min more than each minimum between them."
    return (Rule("buffer", message),) if buffer else ()


def tell_all(plan: Plan, keys: Collection[RuleKey]) -> Iterator[Rule]:
    """A line's runs and dwells in succession make one rule, as far as a station that another rule
    names. That a line runs at all is only said if it is frequent, or if nothing else is."""
    chosen = running_lines(plan, keys)
    running = replace(plan, lines={id: line for id, line in plan.lines.items() if id in chosen})
    # A station may have its rule of platforms only for the pin of a line that has gone.
    own = set(keys_of(running, chosen))
    told = (key for key in sorted(keys) if key.kind != "platform" or key in own)
    others = [tell(running, key) for key in told if key.kind not in ("line", "run", "dwell")]
    others += tell_ties(plan, chosen, keys)
    for line in running.lines.values():
        about_it = [rule for rule in others if line.id in rule.lines or not rule.lines]
        named = {station for rule in about_it for station in rule.stations}
        journeys = [_journey(plan, line, parts) for parts in _stretches(line, keys, named)]
        if line.every < plan.period or not (journeys or any(line.id in r.lines for r in others)):
            yield tell(plan, RuleKey("line", line.id))
        yield from journeys
    yield from others


def _parts(line: Line) -> Iterator[_Stretch]:
    out = line.courses[0]
    legs_back = line.courses[1].legs[::-1] if len(line.courses) == 2 else out.legs
    calls_back = line.courses[1].calls[::-1] if len(line.courses) == 2 else out.calls
    for k, (call, leg, back) in enumerate(zip(out.calls, out.legs, legs_back, strict=False)):
        if k:
            dwell = RuleKey("dwell", line.id, (call.station,))
            place = calls_back[k].place if calls_back[k].stop > call.stop else call.place
            yield _Stretch(dwell, k, k, call.dwell, calls_back[k].dwell, place)
        yield _Stretch(RuleKey("run", line.id, number=k), k, k + 1, leg.run, back.run, leg.place)


def _stretches(
    line: Line, keys: Collection[RuleKey], named: Collection[str]
) -> list[list[_Stretch]]:
    """The kept parts in succession. A sum would hide the times where it reverses, or at a `named`
    station."""
    calls = line.courses[0].calls
    found: list[list[_Stretch]] = [[]]
    for part in _parts(line):
        call = calls[part.first]
        if part.key not in keys or call.station in named or call.reversing:
            found.append([])
        if part.key in keys:
            found[-1].append(part)
    return [parts for parts in found if parts]


def _journey(plan: Plan, line: Line, parts: list[_Stretch]) -> Rule:
    if len(parts) == 1:
        return tell(plan, parts[0].key)
    route = line.courses[0].route[parts[0].first : parts[-1].last + 1]
    out, back = _sum(plan, [p.out for p in parts]), _sum(plan, [p.back for p in parts])
    timed = [part for part in parts if part.out.high or part.back.high]
    stands = [name(plan, part.key.stations[0]) for part in timed if part.key.stations]
    counting = f", with its dwell at {listing(stands, 'and')}" if stands else ""
    message = f"{line.id} runs {_between(plan, route)} in {_both_ways(out, back)}{counting}."
    places = [part.place for part in timed] or [line.place]
    return Rule("run", message, _sources(places), route, (line.id,))


def _sum(plan: Plan, windows: list[Window]) -> Window:
    """Of the times on steps that they allow."""
    least = sum(math.ceil(window.low / plan.step) for window in windows)
    most = sum((window.high or 0) // plan.step for window in windows)
    return Window(least * plan.step, most * plan.step)


def _both_ways(out: Window, back: Window) -> str:
    return lasting(out) if back == out else f"{lasting(out)}, and back in {lasting(back)}"


def _sources(places: list[Place]) -> str:
    numbers = sorted({place.line for place in places if place.line})
    return f"{places[0].file}:{', '.join(map(str, numbers))}" if numbers else places[0].file


def tell(plan: Plan, key: RuleKey) -> Rule:
    teller = _OF_LINES.get(key.kind) or _OF_PLACES[key.kind]
    message, place, stations, lines = teller(plan, key)
    return Rule(key.kind, message, str(place), stations, lines)


_Told = tuple[str, Place, tuple[str, ...], tuple[str, ...]]


def _between(plan: Plan, route: tuple[str, ...]) -> str:
    return f"between {name(plan, route[0])} and {name(plan, route[-1])}"


def _line(plan: Plan, key: RuleKey) -> _Told:
    line = plan.lines[key.line]
    ends = line.courses[0].route[0], line.courses[0].route[-1]
    within = f", give or take {minutes(line.tolerance)} min" if line.tolerance else ""
    message = f"{line.id} runs {_between(plan, ends)} every {minutes(line.every)} min{within}."
    return message, line.place, ends, (line.id,)


def _run(plan: Plan, key: RuleKey) -> _Told:
    line = plan.lines[key.line]
    part = next(part for part in _parts(line) if part.key == key)
    ends = line.courses[0].route[part.first : part.last + 1]
    message = f"{key.line} runs {_between(plan, ends)} in {_both_ways(part.out, part.back)}."
    return message, part.place, ends, (key.line,)


def _dwell(plan: Plan, key: RuleKey) -> _Told:
    line, at = plan.lines[key.line], name(plan, key.stations[0])
    parts = [part for part in _parts(line) if part.key == key]
    told = []
    for part in parts:
        times = _both_ways(part.out, part.back)
        if line.courses[0].calls[part.first].reversing:
            told.append(f"reverses at {at} in {times}")
        elif any(line.id in c.lines and key.stations[0] in c.between for c in plan.couplings):
            told.append(f"splits or joins at {at} in {times}")
        elif key.stations[0] in line.one_way_stops and (part.out.high or part.back.high):
            window, way = (part.out, "out") if part.out.high else (part.back, "back")
            told.append(f"dwells at {at} for {lasting(window)} on the way {way} only")
        else:
            told.append(
                f"dwells at {at} for {times}" if part.out.high else f"does not wait at {at}"
            )
    does = ", and ".join(dict.fromkeys(told))
    return f"{key.line} {does}.", parts[0].place, key.stations, (key.line,)


def _stand(plan: Plan, key: RuleKey) -> _Told:
    line = plan.lines[key.line]
    calls = (call for course in line.courses for call in course.calls)
    stand = max(call.stand for call in calls if call.station == key.stations[0])
    message = f"{line.id} stands at {name(plan, key.stations[0])} for {minutes(stand)} min."
    return message, line.place, key.stations, (line.id,)


def _turnaround(plan: Plan, key: RuleKey) -> _Told:
    course = plan.lines[key.line].courses[key.number]
    assert course.turn is not None
    message = f"{key.line} turns at {name(plan, course.route[-1])} in {lasting(course.turn.time)}."
    return message, course.turn.place, course.route[-1:], (key.line,)


def _symmetry(plan: Plan, key: RuleKey) -> _Told:
    line = plan.lines[key.line]
    message = f"{line.id} is symmetric about minute {minutes(line.symmetry or 0)}."
    return message, line.symmetry_place, (), (line.id,)


def _connection(plan: Plan, key: RuleKey) -> _Told:
    change = plan.connections[key.number]
    trains = f"{heading(plan, change.feeder)} connects with {heading(plan, change.onward)}"
    across = f" {island_words(plan.stations[change.at])}" if change.cross_platform else ""
    within = f" in {lasting(change.time)}" if change.required else ""
    message = f"At {name(plan, change.at)}, {trains}{across}{within}."
    return message, change.place, (change.at,), (change.feeder.line, change.onward.line)


def _fixed(plan: Plan, key: RuleKey) -> _Told:
    fixed = plan.fixed[key.number]
    at, (low, high) = station_of(plan, fixed.call), fixed.time
    first, last = minute(plan, low), minute(plan, high or low)
    when = f"at {first}" if low == high else f"between {first} and {last}"
    does = "reaches" if fixed.side == "arrival" else "leaves"
    message = f"{heading(plan, fixed.call)} {does} {name(plan, at)} {when}."
    return message, fixed.place, (at,), (fixed.call.line,)


def _hub(plan: Plan, key: RuleKey) -> _Told:
    station = plan.stations[key.stations[0]]
    assert station.hub is not None
    meetings = listing((minute(plan, seconds) for seconds in station.hub.minutes), "and")
    message = (
        f"{station.title} is a hub at {meetings}: trains come and go within "
        f"{minutes(station.hub.window)} min of that, "
        f"with {minutes(station.transfer)} min to change."
    )
    return message, station.hub.place, key.stations, ()


def _separation(plan: Plan, key: RuleKey) -> _Told:
    separations = Separations(plan)
    rule = separations.rule(key.kind, key.stations)
    return separation_words(separations, rule), rule.place, key.stations, ()


def _junction(plan: Plan, key: RuleKey) -> _Told:
    station = plan.stations[key.stations[0]]
    junction = station.junctions[key.number]
    return junction_words(plan, station, junction), junction.place, key.stations, ()


def _spacing(plan: Plan, key: RuleKey) -> _Told:
    spacing = plan.spacings[key.number]
    trains = sum(plan.period // plan.lines[call.line].every for call in spacing.points[0].calls)
    stations = tuple(dict.fromkeys(point.at for point in spacing.points))
    interval = minutes(round(plan.period / trains))
    within = f", give or take {minutes(spacing.tolerance)} min" if spacing.tolerance else ""
    verb = "together run" if len(spacing.lines) > 1 else "runs"
    message = (
        f"{listing(spacing.lines, 'and')} {verb} every {interval} min "
        f"at {listing((name(plan, at) for at in stations), 'and')}{within}."
    )
    return message, spacing.place, stations, spacing.lines


_Teller = Callable[[Plan, RuleKey], _Told]
_OF_LINES: dict[str, _Teller] = {
    "line": _line,
    "run": _run,
    "dwell": _dwell,
    "stand": _stand,
    "turnaround": _turnaround,
    "symmetry": _symmetry,
    "connection": _connection,
    "fixed": _fixed,
    "spacing": _spacing,
}
_OF_PLACES: dict[str, _Teller] = {
    **dict.fromkeys(TRACK_KINDS, _separation),
    "hub": _hub,
    "junction": _junction,
}
