"""What the day has that the rolled-out pattern has not, and the other way round."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pesp._base.time_text import clock, minutes
from pesp._days.handovers import giving_way
from pesp._days.service_hours import named_starts
from pesp._exchange.pattern.leftovers import by_label
from pesp._exchange.pattern.likeness import Point, Working, workings_of
from pesp._exchange.pattern.names import station_name
from pesp._exchange.pattern.series import LOOSE_SHARE, LOOSE_TOLERANCE, followers, in_slots
from pesp._exchange.source import Source
from pesp._plan.model import Plan
from pesp._sheets.table import table_text
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import CourseKey, match

_WHOLE_DAY = range(72 * 3600)


class Difference(NamedTuple):
    """A row of the list. A train of the day stands in place of the pattern's, if both are named."""

    start: int
    train: str
    line: str
    pattern_train: str
    words: str


class Differences(NamedTuple):
    """A day beside its pattern."""

    rows: list[Difference]
    off_pattern: tuple[str, ...]
    """The trains that differ from the pattern in any published time."""
    unmatched: tuple[str, ...]
    """Those of them that are like no train of their line, or have no line."""

    def text(self) -> str:
        header = ["train", "line", "start", "pattern_train", "difference"]
        rows = ([r.train, r.line, clock(r.start), r.pattern_train, r.words] for r in self.rows)
        return table_text(header, rows)


class _Slot(NamedTuple):
    """A repeat of a course's model."""

    course: CourseKey
    model: Working
    start: int


def differences(source: Source, plan: Plan, timetable: Timetable | None) -> Differences:
    """Compare the source's day with the pattern, as `rollout` repeats it in its service hours."""
    day = workings_of(source.day)
    slots, running = _compared(day, plan, timetable) if day and timetable else ({}, {})
    rows, off_pattern, unmatched = [], [], []
    exact: set[object] = set()
    for working in day:
        name, line = working.train.name, working.train.line or ""
        if not (slot := slots.get(working)):
            words = "an extra train of the line" if line in plan.lines else "of no line"
            rows.append(Difference(working.start, name, line, "", words))
            off_pattern.append(name)
            unmatched.append(name)
            continue
        kind = working.shape, slot.model.shape, working.start - slot.start
        found = [] if kind in exact else list(_in_words(working, slot, source))
        if found:
            off_pattern.append(name)
        else:
            exact.add(kind)
        planned = running.pop((slot.course, slot.start), "")
        if not planned:
            found.insert(0, "runs outside the line's hours")
        if found:
            rows.append(Difference(working.start, name, line, planned, "; ".join(found)))
    for ((line, _), start), planned in running.items():
        rows.append(Difference(start, "", line, planned, "does not run"))
    return Differences(sorted(rows), tuple(off_pattern), tuple(unmatched))


def _compared(
    day: Sequence[Working], plan: Plan, timetable: Timetable
) -> tuple[dict[Working, _Slot], dict[tuple[CourseKey, int], str]]:
    """The slot of each train that has one, and the names of the slots within service hours."""
    pattern = match(plan, timetable)
    planned = named_starts(plan, pattern, _WHOLE_DAY)
    left_out = set(giving_way(plan, planned))
    running = {
        ((course.line, course.direction), time): name
        for name, (course, _, time) in planned.items()
        if name not in left_out
    }
    of_line = by_label(day)
    slots: dict[Working, _Slot] = {}
    for key, trains in pattern.trains.items():
        [model], every = workings_of(trains[:1]), plan.lines[key[0]].every
        free = (working for working in of_line[key[0]] if working not in slots)
        among = followers(model.shape, free, LOOSE_SHARE)
        for slot, member in in_slots(model, every, among, 0, LOOSE_TOLERANCE).items():
            slots[member.working] = _Slot(key, model, slot * every + model.start % every)
    return slots, running


def _numbered(points: Sequence[Point]) -> dict[tuple[str, int], Point]:
    found, earlier = {}, Counter[str]()
    for point in points:
        found[point.station, earlier[point.station]] = point
        earlier[point.station] += 1
    return found


def _in_words(working: Working, slot: _Slot, source: Source) -> Iterator[str]:
    """Nothing, if the train has the slot's route, stops and published times."""

    def named(keys: Sequence[tuple[str, int]]) -> str:
        return ", ".join(station_name(source, station) for station, _ in keys)

    own, planned = _numbered(working.shape.points), _numbered(slot.model.shape.points)
    route, usual_route = list(own), list(planned)
    shared = [key for key in own if key in planned]
    behind = working.start - slot.start
    delays = {key: [behind + d for d in _delays(own[key], planned[key])] for key in shared}
    counts = Counter(delay for both in delays.values() for delay in both)
    usual = max(counts, key=lambda delay: (counts[delay], -abs(delay)), default=0)
    if usual:
        yield f"{minutes(abs(usual))} min {'late' if usual > 0 else 'early'}"
    if route[0] != usual_route[0]:
        yield f"{'starts later, at' if route[0] in planned else 'comes from'} {named(route[:1])}"
    if route[-1] != usual_route[-1]:
        yield f"{'ends sooner, at' if route[-1] in planned else 'goes on to'} {named(route[-1:])}"
    between = route[route.index(shared[0]) : route.index(shared[-1]) + 1]
    usual_between = usual_route[usual_route.index(shared[0]) : usual_route.index(shared[-1]) + 1]
    if between != usual_between:
        yield "takes another route"
    stops, usual_stops = ({k for k, p in points.items() if p.stops} for points in (own, planned))
    if extra := [key for key in between if key in stops and key not in usual_stops]:
        yield f"also stops at {named(extra)}"
    if skipped := [key for key in usual_between if key in usual_stops and key not in stops]:
        yield f"does not stop at {named(skipped)}"
    other = [key for key in shared if any(delay != usual for delay in delays[key])]
    if other:
        times = (f"{named([key])} {_times(own[key], working.start)}" for key in other)
        yield f"other times: {', '.join(times)}"


def _delays(own: Point, planned: Point) -> list[int]:
    pairs = (own.arrival, planned.arrival), (own.departure, planned.departure)
    return [time - usual for time, usual in pairs if time is not None and usual is not None]


def _times(point: Point, start: int) -> str:
    times = dict.fromkeys(time for time in (point.arrival, point.departure) if time is not None)
    return "-".join(clock(start + time) for time in times)
