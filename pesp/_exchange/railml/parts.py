"""Which train parts make up which trains on a day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from pesp._base.files import file_error
from pesp._base.time_text import DAY
from pesp._exchange.railml.calendar import Calendar, OperatingPeriod
from pesp._exchange.railml.notes import Assumed, Dropped, Notes
from pesp._exchange.railml.times import SIDES, days_to_follow, ranked_times, seconds
from pesp._formats.xml_tree import Element
from pesp._sheets.problems import quoted


@dataclass(frozen=True, slots=True)
class TrainPart:
    """A trainPart at its place in a train."""

    element: Element
    points: list[Element]
    days: OperatingPeriod
    category: Element
    cancelled: bool
    days_ahead: int = 0
    """How long after the imported date its operating day is."""
    days_added: int = 0
    """To each of its times."""
    start: int = 0
    """When it leaves its first point, before any days are added."""
    followers: tuple["TrainPart", ...] = ()
    """The parts that run coupled with it on the imported day, if it stands for them."""
    follows: bool = False
    """Whether it runs coupled behind a part of another train."""

    @property
    def id(self) -> str:
        return self.element["id"]

    def runs(self, day: int) -> bool:
        return self.days.runs(day + self.days_ahead)


@dataclass(frozen=True, slots=True)
class Formed:
    """A train on all its days."""

    title: str
    element: Element
    stages: list[list[TrainPart]]
    """In the order of travel, each with the parts that are coupled or take turns there."""
    starts_on_the_eve: bool


@dataclass(frozen=True, slots=True)
class DatedRun:
    """What runs of a train on one day, without a break."""

    title: str
    parts: list[TrainPart]
    secondary: bool
    """Whether it stands in for a stretch of the train of the same number."""
    whole: bool


def in_order(elements: Iterable[Element], name: str) -> list[Element]:
    """By their numbers if all have one, and else as in the file."""
    found = list(elements)
    if all(element[name].isdecimal() for element in found):
        found.sort(key=lambda element: int(element[name][:18]))
    return found


def read_trains(root: Element, file: str, calendar: Calendar, notes: Notes) -> list[Formed]:
    """In the order in which they claim a part that they share: operational ones first."""
    parts = {part["id"]: part for part in root.all("trainPart")}
    categories = {category["id"]: category for category in root.all("category")}
    unknown = Element("category", 0, {})

    def part_at(element: Element, step: Element) -> TrainPart:
        _note_status(element, notes)
        _note_status(step, notes)
        return TrainPart(
            element,
            in_order(element.all("ocpTT"), "sequence"),
            calendar.of_part(element),
            categories.get(element["categoryRef"] or step["categoryRef"], unknown),
            is_cancelled(element) or is_cancelled(step),
        )

    found, loose = [], dict(parts)
    for train in sorted(
        root.all("train"), key=lambda t: (t["type"] == "commercial", is_cancelled(t))
    ):
        stages = []
        for step in in_order(train.all("trainPartSequence"), "sequence"):
            stage = []
            for ref in in_order(step.all("trainPartRef"), "position"):
                if ref["ref"] in parts:
                    stage.append(part_at(parts[ref["ref"]], step))
                    loose.pop(ref["ref"], None)
                elif not is_cancelled(train):
                    message = f"there is no trainPart {quoted(ref['ref'])}"
                    raise file_error(file, message, "export the whole timetable", ref.line)
            if stage:
                stages.append(stage)
        number = stages[0][0].element["trainNumber"] if stages else ""
        title = train["trainNumber"] or train["name"] or number or train["id"]
        _note_status(train, notes)
        if stages:
            found.append(_dated(title, train, stages, file))
        else:
            notes.add(Dropped.CANCELLED if is_cancelled(train) else Dropped.UNTIMED, title)
    for id, part in loose.items():
        title = part["trainNumber"] or part["name"] or id
        found.append(_dated(title, part, [[part_at(part, part)]], file))
    return found


def is_cancelled(element: Element) -> bool:
    statuses = element["pathStatus"], element["processStatus"].removeprefix("other:")
    return bool(element.flag("cancellation")) or "cancelled" in statuses


def _note_status(element: Element, notes: Notes) -> None:
    status = element["processStatus"] or element["pathStatus"]
    if status not in ("", "planned", "actual", "calculated") and not is_cancelled(element):
        notes.add(Assumed.STATUS, status)


def _dated(title: str, train: Element, stages: list[list[TrainPart]], file: str) -> Formed:
    """Relate each part's operating day and times to the date on which the train starts.

    A part whose times start anew after midnight has an operating period that is a day later,
    unless it is the very period of the part before. A part without any has that one.
    """
    dated: list[list[TrainPart]] = []
    start: int | None = None
    end: int | None = None
    for stage in stages:
        earlier = {part.days: part.days_ahead for part in dated[-1]} if dated else {}
        reached = end
        dated.append([])
        for given in stage:
            part, carried = given, 0
            if len(earlier) == 1 and not part.element.below("operatingPeriodRef"):
                part = replace(part, days=next(iter(earlier)))
            if times := _times(part, file):
                carried = days_to_follow(times[0], reached)
                end = times[-1] + carried * DAY
                start = times[0] if start is None else start
                part = replace(part, start=times[0])
            ahead = earlier.get(part.days, carried)
            dated[-1].append(replace(part, days_ahead=ahead, days_added=part.days.offset + carried))
    if eve := max(0, -((start or 0) // DAY)):
        dated = [
            [
                replace(p, days_ahead=p.days_ahead + eve, days_added=p.days_added + eve)
                for p in stage
            ]
            for stage in dated
        ]
    return Formed(title, train, dated, bool(eve))


def _times(part: TrainPart, file: str) -> list[int]:
    """When it leaves its first point and reaches its last. Empty if it has no times."""
    timed = [times for point in part.points for times in ranked_times(point)[:1]]
    if not timed:
        return []
    leaving = next(side for side in reversed(SIDES) if timed[0][side])
    arriving = next(side for side in SIDES if timed[-1][side])
    first, last = seconds(timed[0], leaving, file), seconds(timed[-1], arriving, file)
    last += days_to_follow(last, first) * DAY
    return [time + part.days.offset * DAY for time in (first, last)]


def runs_on(day: int, trains: list[Formed], notes: Notes) -> Iterator[DatedRun]:
    """No part runs twice, and none that a cancelled train has claimed."""
    claimed: dict[str, bool] = {}
    for train in trains:
        chosen = [_leading(train, stage, day, claimed, notes) for stage in train.stages]
        secondary = train.element["scope"].startswith("secondary")
        for runs, parts in groupby(chosen, key=lambda part: part is not None):
            if runs:
                yield DatedRun(train.title, list(filter(None, parts)), secondary, all(chosen))
        if train.starts_on_the_eve and any(chosen):
            notes.add(Assumed.EVE, train.title)


def _leading(
    train: Formed, stage: list[TrainPart], day: int, claimed: dict[str, bool], notes: Notes
) -> TrainPart | None:
    """The part that stands for a stage on the day. `claimed` says of each part whether it runs."""
    due = [part for part in stage if part.runs(day)]
    cancelled = is_cancelled(train.element)
    if any(claimed.get(part.id) for part in due):
        if cancelled:
            notes.add(Assumed.STILL_OPERATED, train.title)
        claimed.update({part.id: True for part in due})
        return None
    free = [part for part in due if part.id not in claimed]
    running = [part for part in free if not (cancelled or part.cancelled)]
    claimed.update({part.id: False for part in free})
    claimed.update({part.id: True for part in running})
    if len(running) < len(free):
        notes.add(Dropped.CANCELLED, train.title)
    if not running:
        return None
    leader = max(running, key=lambda part: (len(part.points), not part.category.flag("deadrun")))
    return replace(leader, followers=tuple(part for part in running if part.id != leader.id))
