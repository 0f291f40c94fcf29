"""The order in which the rules of an imported plan are worked out."""

from typing import NamedTuple

from pesp._exchange import planning, windows
from pesp._exchange.calls import plain
from pesp._exchange.evidence import track
from pesp._exchange.evidence.couplings import add_couplings, coupling_notes
from pesp._exchange.evidence.exceptions import Exceptions
from pesp._exchange.evidence.handovers import Handovers, handover_notes
from pesp._exchange.evidence.passing_times import TrackRules, fit_passing_times, room_to_move
from pesp._exchange.evidence.spacings import add_spacings
from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.evidence.traffic import Ends, Runner, Traffic
from pesp._exchange.evidence.turnarounds import add_turnarounds
from pesp._exchange.source import Keys, Source, naming
from pesp._plan.model import Plan
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.track_need import tracks_needed
from pesp._timetable.violation import Violation

_LARGEST_CHECKED = 200_000
"""Calls of a day. One that is larger shows only where its trains meet."""
_ROUNDS = 6
"""Of checking the pattern and allowing what it does. One exception can bring the next to light."""


class Findings(NamedTuple):
    """The source's timetables, and how they stand to the plan."""

    plan: Plan
    pattern: Timetable | None
    day: Timetable | None
    broken: list[str]
    """Sentences on the usual rules that the source breaks."""


def infer_rules(source: Source, keys: Keys, guesses: bool) -> Findings:
    """Add to a plan's keys what the source's trains show, so that its pattern keeps the plan.

    Without `guesses`, no rule is added that the source does not state.
    """
    tables = PlanTables(keys)
    if not source.timed:
        return Findings(tables.plan(), None, None, [])
    guesses = guesses and not source.states_rules
    if guesses:
        source.assumed += add_turnarounds(tables, source)
    handovers = Handovers(tables, source.day)
    handovers.add(pair for pair in source.handovers if all(id in tables.lines for id in pair))
    plan = tables.plan()
    if not source.states_rules:
        add_couplings(tables, plan, source.services)
    single = _fit_times(source, tables, plan, track.open_sections(tables) if guesses else set())
    if guesses:
        track.guess_track(tables, single)
    pattern = planning.pattern_of(source, plan) if source.services else None
    day = Timetable(tuple(map(plain, source.day))) if source.day else None
    plan, broken = _allow_the_pattern(tables, pattern, handovers)
    checked = day if day and not _is_large(source) else None
    conflicts = track.widen(tables, plan, check(plan, checked, day=True)) if checked else []
    broken += _give_station_tracks(tables, plan, pattern, checked, guesses)
    track.drop_needless_keys(tables, plan)
    source.assumed += coupling_notes(tables, plan)
    source.assumed += handover_notes(plan)
    if guesses:
        source.assumed += track.track_notes(tables)
        source.assumed += add_spacings(tables, plan, match(plan, pattern)) if pattern else ()
    if day and not checked:
        broken.append("The day is too large to check here: use `pesp check --day`.")
    return Findings(plan, pattern, day, broken + _conflict_notes(conflicts))


def _is_large(source: Source) -> bool:
    return sum(len(train.visits) for train in source.day) > _LARGEST_CHECKED


def _fit_times(source: Source, tables: PlanTables, plan: Plan, single: set[Ends]) -> set[Ends]:
    """Move the estimated times, and return those of the sections where trains then never meet."""
    room = room_to_move(plan.step)
    runners = [
        Runner(train, service.every, plan.lines[service.id].traffic)
        for service in source.services
        for train in service.trains
    ]
    pattern, day = Traffic(runners, room), Traffic(map(Runner, source.day), room)
    headways = {ends: max(section.headway.values()) for ends, section in plan.sections.items()}
    crossing = max((max(one.crossing.values()) for one in plan.sections.values()), default=0)
    single_by_day = day.without_meetings(single, published=True)
    single = pattern.without_meetings(single_by_day, published=True)
    for _ in range(2):  # The second round undoes what was moved for a track that is not single.
        fit_passing_times(pattern, TrackRules(headways, single, crossing), plan.step)
        single = pattern.without_meetings(single, published=False)
    for hop in day.hops:
        if len(hop.route) > 2 and (found := pattern.twin_of(hop)):
            hop.times, hop.settled = [time + found[1] for time in found[0].times], True
    if not _is_large(source):
        fit_passing_times(day, TrackRules(headways, single, crossing), plan.step)
    source.day, fitted = day.trains(), iter(pattern.trains())
    for service in source.services:
        service.trains = tuple(next(fitted) for _ in service.trains)
        windows.set_runs(tables.lines[service.id], service, plan.step, timed=True)
    if source.day:
        doubled = day.without_meetings(single_by_day - single, published=False)
        source.assumed += naming(
            "Only the pattern's trains meet on these sections, which are therefore double",
            (
                tables.span(one["between"])
                for ends, one in tables.sections.items()
                if ends in doubled
            ),
        )
    return day.without_meetings(single, published=False)


def _allow_the_pattern(
    tables: PlanTables, pattern: Timetable | None, handovers: Handovers
) -> tuple[Plan, list[str]]:
    """The plan with the exceptions that its pattern needs, and sentences on those."""
    plan = tables.plan()
    if pattern is None:
        return plan, []
    exceptions = Exceptions(tables, pattern)
    for _ in range(_ROUNDS):
        found = [broken for broken in check(plan, pattern) if broken.rule != "tracks"]
        if not found:
            break
        found = handovers.excuse(pattern, found)
        exceptions.allow(plan, track.widen(tables, plan, found))
        plan = tables.plan()
    return plan, list(exceptions.notes())


def _give_station_tracks(
    tables: PlanTables, plan: Plan, pattern: Timetable | None, day: Timetable | None, guesses: bool
) -> list[str]:
    """A day that names its tracks at a station leaves their number open."""
    needed = tracks_needed(plan, pattern) if pattern else {}
    if day and guesses:
        for at, tracks in tracks_needed(plan, day, day=True).items():
            needed[at] = max(tracks, needed.get(at, 0))
    named = {v.station for train in day.trains for v in train.visits if v.track} if day else ()
    unknown = {at for at, table in tables.stations.items() if "tracks" not in table and guesses}
    return list(track.give_station_tracks(tables, needed, unknown.difference(named)))


def _conflict_notes(conflicts: list[Violation]) -> list[str]:
    if not conflicts:
        return []
    rules = " and ".join(sorted({violation.rule for violation in conflicts}))
    return [f"The day has {len(conflicts):,} conflicts ({rules}): see `pesp check --day`."]
