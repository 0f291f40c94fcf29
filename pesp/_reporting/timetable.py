"""A periodic timetable: its lines as in a timetable book, its vehicles, a station's departures."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence

from rich.console import RenderableType

from pesp._formats.book_tracks import where_tracks_matter
from pesp._plan.model import WEEK, CallKey, Course, Line, Plan
from pesp._plan.naming import heading, minute, name
from pesp._reporting import services
from pesp._reporting.connections import connections
from pesp._reporting.tables import table
from pesp._reporting.track_words import with_track_columns
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.model import Timetable, Train
from pesp._timetable.pattern import Pattern, match
from pesp._timetable.times import arrival, departure

_TRAINS_ACROSS = 6
_STOPS_NAMED = 4


def overview(plan: Plan, timetable: Timetable, lines: Sequence[str] = ()) -> list[RenderableType]:
    """The tables of some lines, or of all. The timetable must have every train of every line."""
    pattern, shown = match(plan, timetable), lines or list(plan.lines)
    if not shown:
        return []
    with_tracks = where_tracks_matter(plan)
    listings = (
        services.spacing_gaps(plan, pattern, shown),
        services.vehicle_needs(plan, pattern, shown),
        services.rotations(plan, pattern, shown),
    )
    return [
        *(book for id in shown for book in _books(plan, pattern, plan.lines[id], with_tracks)),
        *connections(plan, pattern, lines),
        *(table(*listing) for listing in listings if listing.rows),
    ]


def _books(
    plan: Plan, pattern: Pattern, line: Line, with_tracks: Collection[str]
) -> Iterator[RenderableType]:
    """One table in which a train stands for all, unless each has times of its own."""
    passes = not all(call.stop for course in line.courses for call in course.calls)
    notes = ["| no stop for passengers"] if passes else []
    note = "\n".join(notes + services.line_notes(plan, line))
    if not line.tolerance:
        columns, rows = _both_ways(plan, pattern, line)
        columns, rows = with_track_columns(pattern, line, with_tracks, columns, rows)
        yield table(_title(plan, line.courses[0]), columns, rows, note)
        return
    for course in line.courses:
        trains = pattern.trains[line.id, course.direction]
        for first in range(0, len(trains), _TRAINS_ACROSS):
            some = trains[first : first + _TRAINS_ACROSS]
            columns = ["station", "", *(f">{first + k + 1}" for k in range(len(some)))]
            rows = services.train_by_train(plan, course, some, with_tracks)
            yield table(_title(plan, course), columns, rows, note)


def _title(plan: Plan, course: Course) -> str:
    ends = f"{name(plan, course.route[0])} - {name(plan, course.route[-1])}"
    return f"{course.line}: {ends}, {services.interval(plan.lines[course.line])}"


def _both_ways(plan: Plan, pattern: Pattern, line: Line) -> tuple[list[str], list[list[str]]]:
    """The columns and the rows."""
    out, *back = (
        list(_times(plan, c, pattern.trains[c.line, c.direction][0])) for c in line.courses
    )
    stations = [name(plan, station) for station in line.courses[0].route]
    rows = [[*times, station] for times, station in zip(out, stations, strict=True)]
    if not back:
        return [">arr", ">dep", "one way"], rows
    rows = [[*row, *times] for row, times in zip(rows, back[0][::-1], strict=True)]
    return [">arr", ">dep", "< read down, read up >", ">arr", ">dep"], rows


def _times(plan: Plan, course: Course, train: Train) -> Iterator[tuple[str, str]]:
    for position, call in enumerate(course.calls):
        mark = services.stop_mark(call) if call.stop else "|"
        comes = mark + minute(plan, arrival(train, position)) if position else ""
        goes = mark + minute(plan, departure(train, position)) if course.legs[position:] else ""
        yield "" if not call.stop and comes == goes else comes, goes


def departures(plan: Plan, timetable: Timetable, station: str) -> list[RenderableType]:
    """A station's departure sheet for one period. The portions of a train share its time."""
    pattern, coupled = match(plan, timetable), CoupledTrains(plan, plan.period)
    part_time = services.part_time_lines(plan)
    trains: dict[Hashable, list[tuple[int, str, str, str]]] = defaultdict(list)
    for course in plan.courses():
        line = plan.lines[course.line]
        for position, call in enumerate(course.calls[:-1]):
            if call.station != station or not call.boards:
                continue
            what = heading(plan, CallKey(line.id, course.direction, position))
            limited = any(h.days != WEEK or h.direction is not None for h in line.service)
            if line.service and (line.id in part_time or limited):
                what += f" ({services.service_hours(plan, line, course.direction)})"
            via = _calling_at(plan, course, position)
            for train in pattern.trains[line.id, course.direction]:
                time, track = departure(train, position) % plan.period, train.visits[position].track
                whole = coupled.leg(train, line.id, position) or (id(train), position)
                trains[whole].append((time, what, via, track or ""))
    rows = []
    for (time, *first), *portions in sorted(trains.values()):
        rows.append([minute(plan, time), *first])
        rows += [["", f"+ {what}", via, ""] for _, what, via, _ in portions]
    columns = [">dep", "train", "calling at"]
    if any(track for *_, track in rows):
        columns.append("track")
    note = "" if rows else "No train takes passengers from here."
    if len(rows) > len(trains):
        note = "+ a portion of the train above"
    shown = (row[: len(columns)] for row in rows)
    return [table(f"Departures from {name(plan, station)}", columns, shown, note)]


def _calling_at(plan: Plan, course: Course, position: int) -> str:
    stops = [name(plan, call.station) for call in course.calls[position + 1 : -1] if call.alights]
    more = f" and {len(stops) - _STOPS_NAMED} more" if stops[_STOPS_NAMED:] else ""
    return ", ".join(stops[:_STOPS_NAMED]) + more
