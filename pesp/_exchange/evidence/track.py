"""Single track, and the tracks and overtakings of stations: no more than the trains show."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.evidence.traffic import Ends
from pesp._exchange.source import naming
from pesp._plan.model import Plan
from pesp._plan.spelling import duration
from pesp._timetable.violation import Violation

_MOST_TRACKS = 1000


def open_sections(tables: PlanTables) -> set[Ends]:
    """Those whose tracks the source does not give."""
    given = {"tracks", "parallel"}
    return {ends for ends, table in tables.sections.items() if given.isdisjoint(table)}


def guess_track(tables: PlanTables, single: Iterable[Ends]) -> None:
    """The least that there could be. `widen` then adds what trains need."""
    for ends in single:
        tables.sections[ends].set("tracks", 1, "guessed: no trains meet here")
    for station in tables.stations.values():
        station.set("overtaking", False, "guessed: no train overtakes here")


def widen(tables: PlanTables, plan: Plan, violations: Iterable[Violation]) -> list[Violation]:
    """Lift the guesses that trains break, and return the other violations."""
    others = []
    for broken in violations:
        at, ends = broken.stations[0] if broken.stations else "", frozenset(broken.stations)
        if broken.rule == "overtaking" and len(broken.stations) == 1:
            tables.stations[at].set("overtaking", True, "trains overtake here")
        elif broken.rule == "single track" and "tracks" in tables.sections[ends].remarks:
            kept = plan.sections[ends].crossing[at] - round(60 * (broken.amount or 0))
            _allow_crossing(tables, ends, kept)
        else:
            others.append(broken)
    return others


def _allow_crossing(tables: PlanTables, ends: Ends, kept: int) -> None:
    section = tables.sections[ends]
    if section["tracks"] != 1:
        return
    if kept < 0:
        section.set("tracks", 2, "")
    elif kept < tables.crossings.get(ends, kept + 1):
        tables.crossings[ends] = kept
        section.set("crossing", duration(kept), "as trains cross at its ends")


def give_station_tracks(
    tables: PlanTables, needed: Mapping[str, int], unknown: Collection[str]
) -> Iterator[str]:
    """Guess them for the `unknown` stations, and add to those that have too few."""
    single = {
        at for ends, table in tables.sections.items() if table.get("tracks") == 1 for at in ends
    }
    added = []
    for at, station in tables.stations.items():
        tracks = min(needed.get(at, 1), _MOST_TRACKS)
        if at in unknown:
            tracks = max(tracks, 1 if at in single else 2)
            station.set("tracks", tracks, "guessed: no more trains are here at once")
        elif tracks > station.get("tracks", tracks):
            station.set("tracks", tracks, f"the source has {station['tracks']}, which is too few")
            added.append(f"{tables.name(at)} ({tracks})")
    yield from naming(
        "Some stations hold more trains than their tracks. The plan has enough", added
    )


def drop_needless_keys(tables: PlanTables, plan: Plan) -> None:
    """Those that say what would hold anyway, or that have no effect."""
    for section in tables.sections.values():
        if section.get("tracks") != 1 and "crossing" in section.remarks:
            del section["crossing"]
        if section.get("tracks") == 2 and "tracks" in section.remarks:
            del section["tracks"]
    passed = {at for course in plan.courses() for at in course.route[1:-1]}
    for at, station in tables.stations.items():
        if "overtaking" not in station.remarks:
            continue
        usual = station.get("tracks", _MOST_TRACKS) > 2
        if station["overtaking"] == usual or (plan.lines and at not in passed):
            del station["overtaking"]


def track_notes(tables: PlanTables) -> Iterator[str]:
    single = sum(table.get("tracks") == 1 for table in tables.sections.values())
    yield (
        f"{single:,} of {len(tables.sections):,} sections are single track, as no trains meet on "
        "them. Stations have the tracks and the overtakings that the trains show. The plan marks "
        "each such guess; --no-guesses leaves them out."
    )
