"""The lines and places that a rule concerns, for the notes of a format that cannot hold it."""

from collections.abc import Iterator
from itertools import combinations

from pesp._exchange.source import naming
from pesp._plan.model import Plan, Section
from pesp._plan.naming import called


def coupled_lines(plan: Plan) -> list[str]:
    return [" + ".join(coupling.lines) for coupling in plan.couplings]


def lines_sharing_vehicles(plan: Plan) -> list[str]:
    return [course.line for course in plan.courses() if course.turn and course.turn.shared]


def standing_lines(plan: Plan) -> list[str]:
    return [c.line for c in plan.courses() if c.calls[0].stand or c.calls[-1].stand]


def reserve_notes(plan: Plan) -> Iterator[str]:
    """For a format that is planned or simulated on, and knows only one minimum."""
    yield from naming(
        "The `reserve` within the running times is left out",
        [line.id for line in plan.lines.values() if line.has_reserve],
    )
    if plan.dwell_reserve:
        yield "The `dwell_reserve` is left out."
    yield from naming(
        "The `late_turnaround` is left out",
        [course.line for course in plan.courses() if course.turn and course.turn.reserve],
    )


def lines_that_never_meet(plan: Plan) -> list[str]:
    pairs = combinations(plan.lines, 2)
    return [f"{one} and {other}" for one, other in pairs if not plan.can_meet(one, other)]


def restricted_stops(plan: Plan) -> list[str]:
    return [
        f"{course.line} at {called(plan, call.station)}"
        for course in plan.courses()
        for call in course.calls
        if call.set_down_only or call.pick_up_only
    ]


def _section_words(plan: Plan, section: Section) -> str:
    return " - ".join(called(plan, id) for id in section.between)


def grouped_sections(plan: Plan) -> list[str]:
    return [_section_words(plan, section) for section in plan.sections.values() if section.groups]


def sections_with_pair_headways(plan: Plan) -> list[str]:
    return [_section_words(plan, section) for section in plan.sections.values() if section.pairs]


def stations_with_conflicts(plan: Plan) -> list[str]:
    return [
        called(plan, id)
        for id, station in plan.stations.items()
        if station.junctions or station.entry_gap
    ]


def stations_with_platform_rules(plan: Plan) -> list[str]:
    return [
        called(plan, id)
        for id, station in plan.stations.items()
        if station.reach or station.islands
    ]


def changes_across_the_platform(plan: Plan) -> list[str]:
    across = (one for one in plan.connections if one.cross_platform)
    return [f"{one.feeder.line} to {one.onward.line} at {called(plan, one.at)}" for one in across]


def lines_with_a_category(plan: Plan) -> list[str]:
    return [id for id, line in plan.lines.items() if line.category]


def track_rule_notes(plan: Plan) -> Iterator[str]:
    """For a format that has the trains' times, and none of the rules that keep them apart."""
    yield from naming(
        "The times keep the headways by pair, but these are left out",
        sections_with_pair_headways(plan),
    )
    yield from naming(
        "The times keep the junctions and entry gaps, but these are left out",
        stations_with_conflicts(plan),
    )
    yield from platform_notes(plan)


def platform_notes(plan: Plan) -> Iterator[str]:
    return naming(
        "Islands, and the trains that each track serves, are left out",
        stations_with_platform_rules(plan),
    )
