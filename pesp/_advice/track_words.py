"""The rules of the track, as they bear on the lines of a conflict."""

from collections import defaultdict
from collections.abc import Collection

from pesp._base.time_text import minutes
from pesp._base.words import listing
from pesp._plan.model import Plan, Section, Station
from pesp._plan.naming import name
from pesp._plan.track_model import Approaches, Junction, Move, in_track_order
from pesp._separations.model import Rule
from pesp._separations.movement import Movement
from pesp._separations.separations import SECTION_KINDS, Separations


def separation_words(separations: Separations, rule: Rule) -> str:
    plan = separations.plan
    movements = [Movement.of_course(plan, course) for course in plan.courses()]
    if rule.kind == "platform":  # It is one rule for each set of tracks, and told as a whole.
        clearance = plan.stations[rule.site[0]].clearance
        empty = f" A track stays empty for {minutes(clearance)} min." if clearance else ""
        return rule.words(movements) + empty
    bound = [m for m in movements if any(c.piece.rule is rule for c in separations.claims(m))]
    if rule.kind in SECTION_KINDS and (section := plan.section(*rule.site)).groups and bound:
        return f"{rule.words(bound)} {_group_words(section, bound)}"
    return rule.words(bound)


def _group_words(section: Section, movements: Collection[Movement]) -> str:
    users: dict[str, dict[str, None]] = defaultdict(dict)
    for movement in movements:
        users[section.group(movement.uses)][movement.line or ""] = None
    told = (
        f"{listing(lines, 'and')} {'uses' if len(lines) == 1 else 'use'} "
        f"the {group} {'track' if section.is_single(group) else 'tracks'}"
        for group, lines in users.items()
    )
    return f"{'; '.join(told)}."


def junction_words(plan: Plan, station: Station, junction: Junction) -> str:
    blocking = any(move.before or move.after for move in junction.moves)
    apart = "apart by their blocking times" if blocking else f"{minutes(junction.gap)} min apart"
    return f"At {station.title}, {moves_words(plan, junction)} keep {apart}."


def moves_words(plan: Plan, junction: Junction) -> str:
    return listing((_move_words(plan, move) for move in junction.moves), "and")


def _move_words(plan: Plan, move: Move) -> str:
    origins, targets = (_ways_words(plan, ways) for ways in (move.origins, move.targets))
    if origins and targets:
        told = f"trains from {origins} to {targets}"
    else:
        told = f"arrivals from {origins}" if origins else f"departures to {targets}"
    return f"{told} on track {listing(in_track_order(move.tracks))}" if move.tracks else told


def _ways_words(plan: Plan, ways: Approaches | None) -> str:
    groups: dict[str, list[str]] = defaultdict(list)
    for way in sorted(ways or ()):
        groups[name(plan, way.neighbour)].append(way.group)
    return listing(f"{to} ({listing(own)})" if any(own) else to for to, own in groups.items())


def island_words(station: Station) -> str:
    islands = ("/".join(in_track_order(island)) for island in station.islands)
    return f"across the platform (track {listing(islands)})"
