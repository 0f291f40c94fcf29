"""What the tables and the page both say about services: hours, portions, gaps and rotations."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pesp._base.time_text import DAY, clock, minutes
from pesp._base.words import listing
from pesp._plan.fleets import Fleet, fleets
from pesp._plan.model import WEEK, Call, Course, Line, Plan
from pesp._plan.naming import minute, name
from pesp._plan.traffic import traffic_periods
from pesp._plan.weekdays import weekdays_text
from pesp._reporting.track_words import group_notes
from pesp._timetable.gaps import gaps
from pesp._timetable.model import Train
from pesp._timetable.pattern import Pattern
from pesp._timetable.spacing_rules import times_at
from pesp._timetable.times import arrival, departure
from pesp._timetable.vehicles import course_turns, fleet_size, turns, turns_at, vehicles


class Listing(NamedTuple):
    """A table in words. A column whose name starts with > holds figures."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def interval(line: Line) -> str:
    if not line.tolerance:
        return f"every {minutes(line.every)} min"
    return f"every {minutes(line.every)} min, give or take {minutes(line.tolerance)}"


def service_hours(plan: Plan, line: Line, direction: int | None = None) -> str:
    """As in "Mon-Fri 5:30-8:30", of one direction or both; empty if the line runs all day."""
    if line.service and direction is not None and not line.hours(direction):
        return "does not run"
    spans = []
    for hours in line.service if direction is None else line.hours(direction):
        end = hours.end - DAY if hours.end > DAY else hours.end
        words = [] if hours.days == WEEK else [weekdays_text(hours.days)]
        words.append(f"{clock(hours.start)}-{clock(end)}")
        if hours.every != line.every:
            words.append(f"every {minutes(hours.every)} min")
        if direction is None and hours.direction is not None:
            words.append(_towards(plan, line.courses[hours.direction]))
        spans.append(" ".join(words))
    return "; ".join(spans)


def _towards(plan: Plan, course: Course) -> str:
    first, last = course.route[0], course.route[-1]
    return course.heading if first == last else f"towards {name(plan, last)}"


def part_time_lines(plan: Plan) -> frozenset[str]:
    """The lines that some other line never meets."""
    periods = len(traffic_periods(plan))
    return frozenset(id for id, line in plan.lines.items() if len(line.traffic) < periods)


def stop_mark(call: Call) -> str:
    if call.stop and call.set_down_only:
        return "s"
    return "u" if call.stop and call.pick_up_only else ""


def line_notes(plan: Plan, line: Line) -> list[str]:
    """What stands below a line's times: its marks, its hours, its couplings and its tracks."""
    marks = {stop_mark(call) for course in line.courses for call in course.calls}
    meanings = {"s": "s sets down only", "u": "u picks up only"}
    notes = [meaning for mark, meaning in meanings.items() if mark in marks]
    if line.service:
        notes.append(f"Runs {service_hours(plan, line)}.")
        idle = (course for course in line.courses if not line.hours(course.direction))
        notes += [f"No train runs {_towards(plan, course)}." for course in idle]
    for coupling in plan.couplings:
        if line.id in coupling.lines:
            others = listing((id for id in coupling.lines if id != line.id), "and")
            start, end = (name(plan, station) for station in coupling.between)
            notes.append(f"One train with {others} between {start} and {end}.")
    return notes + group_notes(plan, line)


def train_by_train(
    plan: Plan, course: Course, trains: Sequence[Train], with_tracks: Collection[str]
) -> list[list[str]]:
    """Rows of a station, "arr" or "dep", and each train's minute; or "track", and its track."""
    rows = []
    for position, call in enumerate(course.calls):
        visits = [train.visits[position] for train in trains]
        sides = {"arr": [v.arrival for v in visits], "dep": [v.departure for v in visits]}
        if position == len(course.legs):
            del sides["dep"]
        elif position == 0 or sides["arr"] == sides["dep"]:
            del sides["arr"]
        mark = stop_mark(call) if call.stop else "|"
        for side, times in sides.items():
            cells = (mark + minute(plan, time or 0) for time in times)
            rows.append([name(plan, call.station), side, *cells])
        if call.station in with_tracks and any(visit.track for visit in visits):
            rows.append([name(plan, call.station), "track", *(v.track or "" for v in visits)])
    return rows


def spacing_gaps(plan: Plan, pattern: Pattern, lines: Sequence[str]) -> Listing:
    """The gaps of these lines' spacings, where each direction is least even."""
    rows = []
    for spacing in plan.spacings:
        if set(lines).isdisjoint(spacing.lines):
            continue
        by_way: dict[tuple[tuple[str, int], ...], list[tuple[int, list[str]]]] = {}
        for point in spacing.points:
            times = [time for time, _ in times_at(plan, pattern, point)]
            lengths, first = gaps(times, plan.period), point.calls[0]
            step = 1 if point.side == "departure" else -1
            neighbour = name(plan, plan.course(first).route[first.position + step])
            asked = minutes(plan.period / len(times))
            if spacing.tolerance is None:
                asked += ", a wish"
            elif spacing.tolerance:
                asked += f" +/- {minutes(spacing.tolerance)}"
            row = [
                ", ".join(spacing.lines),
                f"{name(plan, point.at)}, {'to' if step > 0 else 'from'} {neighbour}",
                minute(plan, times[0]),
                " ".join(map(minutes, lengths)),
                asked,
            ]
            way = tuple(call[:2] for call in point.calls)
            by_way.setdefault(way, []).append((max(lengths) - min(lengths), row))
        rows += [max(found, key=lambda one: one[0])[1] for found in by_way.values()]
    note = "In minutes, at the station where each direction is least even."
    return Listing("Spacing", ["lines", "at", ">first", "gaps", "asked"], rows, note)


def vehicle_needs(plan: Plan, pattern: Pattern, lines: Sequence[str]) -> Listing:
    """These lines, the fleets that they share, and the whole plan's vehicles."""
    needed, rows = vehicles(plan, pattern), []
    for line in (plan.lines[id] for id in lines):
        journeys = [
            _range([arrival(t, -1) - departure(t, 0) for t in pattern.trains[line.id, c.direction]])
            for c in line.courses
        ]
        stands = [_range([t.wait for t in course_turns(plan, pattern, c)]) for c in line.courses]
        sums = (" + ".join(filter(None, times)) or "-" for times in (journeys, stands))
        rows.append([line.id, *sums, minutes(line.every), str(needed.get(line.id, "shared"))])
    rows += [[fleet.name, "", "", "", str(needed[fleet.name])] for fleet in _shared(plan, lines)]
    whole, note = fleet_size(plan, pattern), ""
    if whole < sum(needed.values()):
        note = "In the busiest hours: lines that are never under way together share vehicles."
    rows.append(["all" if len(lines) == len(plan.lines) else "all lines", "", "", "", str(whole)])
    columns = ["line", ">journeys", ">turnarounds", ">every", ">vehicles"]
    return Listing("Vehicles", columns, rows, note)


def rotations(plan: Plan, pattern: Pattern, lines: Sequence[str]) -> Listing:
    """The trains that a vehicle of a shared fleet runs in turn, until it is back at the first."""
    shared = _shared(plan, lines)
    after = {id(turn.feeder): turn for turn in turns(plan, pattern)} if shared else {}
    rows = []
    for fleet in shared:
        if fleet.outside.arriving:
            after |= {id(turn.feeder): turn for _, turn in turns_at(plan, pattern, fleet.outside)}
        trains = [(t, c.line) for c in fleet.courses for t in pattern.trains[c.line, c.direction]]
        line_of = {id(train): line for train, line in trains}
        for train, _ in trains:
            seconds, starts = 0, []
            while turn := after.pop(id(train), None):
                origin = name(plan, train.visits[0].station)
                starts.append(f"{line_of[id(train)]} {origin} {minute(plan, departure(train, 0))}")
                seconds += arrival(train, -1) - departure(train, 0) + turn.wait
                train = turn.onward
            if starts:
                rows.append([" > ".join(starts), minutes(seconds), str(seconds // plan.period)])
    return Listing("Rotations", ["a vehicle leaves as", ">min", ">vehicles"], rows)


def _shared(plan: Plan, lines: Sequence[str]) -> list[Fleet]:
    found = (fleet for fleet in fleets(plan) if len(fleet.lines) > 1)
    return [fleet for fleet in found if not set(lines).isdisjoint(fleet.lines)]


def _range(seconds: Sequence[int]) -> str:
    ends = (min(seconds), max(seconds)) if seconds else ()
    return "-".join(dict.fromkeys(map(minutes, ends)))
