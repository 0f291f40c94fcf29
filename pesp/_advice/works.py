"""The changes to the infrastructure that a cure can be: where each may help, and what it does."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count, islice, pairwise
from typing import NamedTuple

from pesp._advice.keys import RuleKey, running_lines, with_windows
from pesp._advice.track_words import moves_words
from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._plan.line_groups import with_partners
from pesp._plan.model import Line, Plan, Section, Station, Window
from pesp._plan.naming import name
from pesp._plan.signals import with_further_signals
from pesp._plan.track_model import Junction

_MOST = {"loop": 4, "platform": 4, "signal": 8, "second-track": 1, "flyover": 1}
"""Of the kinds that are counted. The others are measured in seconds."""
_LEAST_HEADWAY = 60
_FASTER = 1 / 3
"""The most that can be taken off a running time."""


class Work(NamedTuple):
    kind: str
    stations: tuple[str, ...]
    group: str = ""
    """Of a section's tracks."""
    junction: int = 0
    """Its number at the station."""


Works = dict[Work, int]
"""Each with its amount: how many, or seconds."""


def works_against(plan: Plan, conflict: Collection[RuleKey]) -> list[Work]:
    """All that bear on one of the rules."""
    lines = [plan.lines[id] for id in sorted(running_lines(plan, conflict))]
    return list(dict.fromkeys(w for key in sorted(conflict) for w in _against(plan, key, lines)))


def _against(plan: Plan, key: RuleKey, lines: list[Line]) -> Iterator[Work]:
    if key.kind in ("tracks", "overtaking"):
        yield Work("loop", key.stations)
    elif key.kind == "platform":
        yield Work("platform", key.stations)
    elif key.kind == "connection" and plan.connections[key.number].cross_platform:
        yield Work("platform", (plan.connections[key.number].at,))
    elif key.kind == "junction":
        if not _is_on_one_line_track(plan.stations[key.stations[0]].junctions[key.number]):
            yield Work("flyover", key.stations, junction=key.number)
    elif key.kind == "single track":
        section = plan.section(*key.stations)
        for group in filter(section.is_single, (section.group(line.uses) for line in lines)):
            yield Work("second-track", key.stations, group)
    elif key.kind == "headway":
        yield Work("shorter-headway", key.stations)
        if (signals := plan.section(*key.stations).signals) and signals.positions is not None:
            yield Work("signal", key.stations)
    elif key.kind == "run":
        section = plan.section(*plan.lines[key.line].courses[0].route[key.number :][:2])
        if not section.signals:  # Its headways would change with the run.
            yield Work("faster-run", section.between)


def _is_on_one_line_track(junction: Junction) -> bool:
    """Whether all its moves take one way in, or one way out, so that no flyover parts them."""
    sides = {move.origins for move in junction.moves}, {move.targets for move in junction.moves}
    return any(len(ways) == 1 and None not in ways for ways in sides)


def amounts(plan: Plan, work: Work) -> range:
    unit = max(plan.step, 30)
    if work.kind == "shorter-headway":
        section = plan.section(*work.stations)
        pairs = (max(p.entry, p.exit) for own in section.pairs.values() for p in own.values())
        return range(unit, max(*section.headway.values(), *pairs) - _LEAST_HEADWAY + 1, unit)
    if work.kind == "faster-run":
        return range(unit, int(_FASTER * max(_runs(plan, work.stations))) + 1, unit)
    return range(1, 1 + _MOST[work.kind])


def units(work: Work, amount: int) -> float:
    """What a cost is given for: pieces, or minutes."""
    return amount if work.kind in _MOST else amount / 60


def _runs(plan: Plan, ends: tuple[str, ...]) -> Iterator[int]:
    for course in plan.courses():
        for way, leg in zip(pairwise(course.route), course.legs, strict=True):
            if set(way) == set(ends):
                yield leg.run.low


def work_words(plan: Plan, work: Work, amount: int) -> str:
    where = " and ".join(name(plan, station) for station in work.stations)
    station = plan.stations[work.stations[0]]
    if work.kind == "loop":
        tracks, each = ("A loop", "") if amount == 1 else (f"{amount} more tracks", "each ")
        return f"{tracks} at {where}{f', {each}with a platform' if station.platforms else ''}."
    if work.kind == "platform":
        return _platform_words(plan, station, amount)
    if work.kind == "flyover":
        return f"A flyover at {where}, for {moves_words(plan, station.junctions[work.junction])}."
    signals = "A further signal" if amount == 1 else f"{amount} further signals"
    return {
        "second-track": f"A second {f'{work.group} ' if work.group else ''}track between {where}.",
        "signal": f"{signals} in each direction between {where}.",
        "shorter-headway": f"A headway that is {minutes(amount)} min shorter between {where}.",
        "faster-run": f"A run that is {minutes(amount)} min faster between {where}.",
    }[work.kind]


def _platform_words(plan: Plan, station: Station, amount: int) -> str:
    built = _with_platforms(plan, station, amount)
    told = "A further platform" if amount == 1 else f"{amount} further platforms"
    if station.platforms:
        told += f" of {built.platforms[built.track_names[-1]]:g} m"
    told += f" at {station.title}"
    islands = [one for one in built.islands if len(one) > 1 and one not in station.islands]
    sides = [" and ".join(n for n in built.track_names if n in island) for island in islands]
    if sides:
        told += f", with {listing((f'tracks {two} at one island' for two in sides), 'and')}"
    return f"{told}."


def cured(plan: Plan, works: Works) -> Plan:
    """Signals come first, since a shorter headway is taken off what follows from them."""
    for work in sorted(work for work in works if work.kind == "signal"):
        plan = with_further_signals(plan, work.stations, works[work])
    stations, sections = dict(plan.stations), dict(plan.sections)
    faster: dict[frozenset[str], int] = {}
    for work, amount in works.items():
        at, ends = work.stations[0], frozenset(work.stations)
        if work.kind == "loop":
            longest = max(stations[at].platforms.values(), default=0)
            stations[at] = _with_tracks(stations[at], amount, longest)
        elif work.kind == "platform":
            stations[at] = _with_platforms(plan, stations[at], amount)
        elif work.kind == "flyover":
            stations[at] = _with_flyover(stations[at], work.junction)
        elif work.kind == "second-track":
            groups = {**sections[ends].groups, work.group: 2} if work.group else {}
            sections[ends] = replace(
                sections[ends], tracks=sum(groups.values()) or 2, groups=groups
            )
        elif work.kind == "shorter-headway":
            sections[ends] = _with_shorter_headways(sections[ends], amount)
        elif work.kind == "faster-run":
            faster[ends] = amount
    lines = {id: _faster(line, faster) if faster else line for id, line in plan.lines.items()}
    return replace(plan, stations=stations, sections=sections, lines=lines)


def _with_tracks(station: Station, amount: int, length: float) -> Station:
    """Any train can reach them. Their points are unknown, so they share in every conflict."""
    if station.tracks is None:
        return replace(station, overtaking=True)
    free = (str(n) for n in count(station.tracks + 1) if str(n) not in station.track_names)
    new = tuple(islice(free, amount))

    def extended(junction: Junction) -> Junction:
        moves = (replace(m, tracks=m.tracks.union(new)) if m.tracks else m for m in junction.moves)
        return replace(junction, moves=tuple(moves))

    return replace(
        station,
        tracks=station.tracks + amount,
        overtaking=station.overtaking or station.tracks + amount > 2,
        track_names=station.track_names + new,
        platforms={**station.platforms, **dict.fromkeys(new, length)} if station.platforms else {},
        junctions=tuple(map(extended, station.junctions)),
    )


def _with_platforms(plan: Plan, station: Station, amount: int) -> Station:
    """Each is long enough for any train, and faces a track that is alone at its island."""
    built = _with_tracks(station, amount, _longest_train(plan, station))
    islands = list(station.islands)
    for track in built.track_names[-amount:] if islands else ():
        alone = next((k for k, island in enumerate(islands) if len(island) == 1), None)
        if alone is None:
            islands.append(frozenset([track]))
        else:
            islands[alone] |= {track}
    return replace(built, islands=tuple(islands))


def _longest_train(plan: Plan, station: Station) -> float:
    """Of those that stop there, with all their portions."""
    stopping = {
        course.line
        for course in plan.courses()
        if any(call.stop and call.station == station.id for call in course.calls)
    }
    groups = [coupling.lines for coupling in plan.couplings]
    trains = (with_partners([id], groups) & stopping for id in stopping)
    longest = max((sum(plan.lines[id].length for id in train) for train in trains), default=0)
    return longest or max(station.platforms.values(), default=0)


def _with_flyover(station: Station, number: int) -> Station:
    """The junction stays without its moves, so that the others keep their numbers."""
    junctions = list(station.junctions)
    junctions[number] = replace(junctions[number], moves=())
    return replace(station, junctions=tuple(junctions))


def _with_shorter_headways(section: Section, seconds: int) -> Section:
    def shorter(headway: int) -> int:
        return max(min(headway, _LEAST_HEADWAY), headway - seconds)

    pairs = {
        origin: {
            lines: pair._replace(entry=shorter(pair.entry), exit=shorter(pair.exit))
            for lines, pair in own.items()
        }
        for origin, own in section.pairs.items()
    }
    usual = {at: shorter(headway) for at, headway in section.headway.items()}
    return replace(section, headway=usual, pairs=pairs)


def _faster(line: Line, gains: Mapping[frozenset[str], int]) -> Line:
    route = line.courses[0].route

    def window(key: RuleKey, given: Window) -> Window:
        gain = gains.get(frozenset(route[key.number :][:2]), 0) if key.kind == "run" else 0
        return Window(given.low - min(gain, int(_FASTER * given.low)), given.high)

    return with_windows(line, window)
