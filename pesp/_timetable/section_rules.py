"""Headways, overtaking, single track and block sections, in a periodic timetable or a day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pesp._base.errors import Place
from pesp._base.time_text import clock
from pesp._plan.model import Line, Plan, Section
from pesp._plan.naming import called
from pesp._timetable.coupled import CoupledTrains
from pesp._timetable.model import Train
from pesp._timetable.times import event_times
from pesp._timetable.violation import RuleName, Violation, duration, violation


class Runner(NamedTuple):
    train: Train
    line: Line | None

    @property
    def headway(self) -> int | None:
        """Its line's own, if that sets one."""
        return self.line.headway if self.line else None

    def group(self, section: Section) -> str:
        return section.group(self.line.uses if self.line else (self.train.line or "",))


_Span = tuple[int, int, int, int]
"""Start, end, the train's index and the position on its route: a train's time in one place."""
_Pair = tuple[int, int, _Span, _Span]
"""By how much a rule is broken, when, and by which two spans, the earlier one first."""


def section_violations(plan: Plan, runners: list[Runner], period: int | None) -> list[Violation]:
    """Without a `period`, the trains run once."""
    passages: dict[tuple[str, str], list[_Span]] = defaultdict(list)
    stays: dict[tuple[str, ...], list[_Span]] = defaultdict(list)
    in_order = {id for id, station in plan.stations.items() if not station.overtaking}
    for index, (train, _) in enumerate(runners):
        times = event_times(train)
        route = [visit.station for visit in train.visits]
        for i in range(len(route) - 1):
            passages[route[i], route[i + 1]].append((times[2 * i], times[2 * i + 1], index, i))
            if i and route[i] in in_order:
                stays[tuple(route[i - 1 : i + 2])].append(
                    (times[2 * i - 1], times[2 * i], index, i)
                )
    rules = _SectionCheck(plan, runners, period)
    for section in plan.sections.values():
        one, other = section.between
        for group in section.groups or [""]:
            on = {
                way: [
                    s for s in passages[way] if not group or runners[s[2]].group(section) == group
                ]
                for way in ((one, other), (other, one))
            }
            for way, spans in on.items():
                if spans and not section.parallel:
                    rules.following(section, way, spans)
            if section.is_single(group):
                rules.opposing(section, on[one, other] + on[other, one])
    for (before, at, after), spans in stays.items():
        around = plan.section(before, at), plan.section(at, after)
        by_groups: dict[tuple[str, ...], list[_Span]] = defaultdict(list)
        for span in spans:
            groups = (runners[span[2]].group(section) for section in around if section.groups)
            by_groups[tuple(groups)].append(span)
        for alike in by_groups.values():
            rules.in_station(at, plan.stations[at].place, alike)
    return rules.found


class _SectionCheck:
    def __init__(self, plan: Plan, runners: list[Runner], period: int | None) -> None:
        self._plan = plan
        self.runners = runners
        self.period = period
        self._coupled = CoupledTrains(plan, period)
        hours = {runner.line.traffic for runner in runners if runner.line}
        self._excuses = bool(self._coupled) or (period is not None and len(hours) > 1)
        self.longest_headway = max((runner.headway or 0 for runner in runners), default=0)
        self.found: list[Violation] = []

    def following(self, section: Section, way: tuple[str, str], spans: list[_Span]) -> None:
        entries = [(start, start, index, i) for start, _, index, i in spans]
        exits = [(end, end, index, i) for _, end, index, i in spans]
        pairs = section.pairs.get(way[0], {})
        by_pair = {lines: pair.entry for lines, pair in pairs.items()}
        close = self._too_close(entries, section.headway[way[0]], by_pair)
        at_entry = set(close)
        by_pair = {lines: pair.exit for lines, pair in pairs.items()}
        close += self._too_close(exits, section.headway[way[1]], by_pair)
        for pair in _worst(close):
            text = (
                "{second} "
                + ("enters" if pair in at_entry else "leaves")
                + " the section from {0} to {1} at {time}, {gap} after {first}, "
                "which is {amount} short of the headway."
            )
            own = pairs.get(self._lines(*pair[2:]))
            self._report("headway", way, pair, text, own.place if own else section.place)
        overlaps = list(self._pairs(spans, 0))
        if not overlaps:
            return
        for pair in _worst(_overtakings(overlaps)):
            text = "{second} overtakes {first} between {0} and {1}, "
            text += "entering at {time} and leaving {amount} ahead of it."
            self._report("overtaking", way, pair, text, section.place)
        if section.block:
            for pair in _worst((a[1] - b[0], b[0], a, b) for a, b in overlaps if a[0] < b[1]):
                text = "{second} enters the block section from {0} to {1} at {time}, "
                text += "{amount} before {first} has left it."
                self._report("block", way, pair, text, section.place)

    def opposing(self, section: Section, spans: list[_Span]) -> None:
        clashes = []
        for first, second in self._pairs(spans, max(section.crossing.values())):
            origin, end = self._way(second)
            if self._way(first)[0] != origin:
                short = first[1] + section.crossing[origin] - second[0]
                if short > 0 and first[0] < second[1] + section.crossing[end]:
                    clashes.append((short, second[0], first, second))
        for pair in _worst(clashes):
            text = "{second} enters the single track from {0} to {1} at {time}, "
            text += "{amount} too soon for the opposing {first}."
            self._report("single track", self._way(pair[3]), pair, text, section.place)

    def in_station(self, at: str, place: Place, spans: list[_Span]) -> None:
        for pair in _worst(_overtakings(self._pairs(spans, 0))):
            text = "{second} overtakes {first} at {0}, which allows no overtaking, "
            text += "arriving at {time} and leaving {amount} ahead of it."
            self._report("overtaking", (at,), pair, text, place)

    def _too_close(
        self, moments: list[_Span], usual: int, by_pair: Mapping[tuple[str, str], int]
    ) -> list[_Pair]:
        """Two trains at one moment are in both orders."""
        found = []
        for pair in self._pairs(moments, max(usual, self.longest_headway, *by_pair.values())):
            gap = pair[1][0] - pair[0][0]
            own = (self.runners[pair[0][2]].headway, self.runners[pair[1][2]].headway)
            headway = max(usual if h is None else h for h in own)
            for first, second in (pair, pair[::-1]) if by_pair and not gap else (pair,):
                least = by_pair.get(self._lines(first, second), headway) if by_pair else headway
                if least > gap:
                    found.append((least - gap, second[0], first, second))
        return found

    def _lines(self, first: _Span, second: _Span) -> tuple[str, str]:
        one, other = self.runners[first[2]].line, self.runners[second[2]].line
        return one.id if one else "", other.id if other else ""

    def _pairs(self, spans: list[_Span], margin: int) -> Iterator[tuple[_Span, _Span]]:
        """Each span with those that start after it starts, and less than `margin` after it ends.

        Of a periodic train only the two nearest copies come up: no later one can be worse.
        """
        period, size = self.period, len(spans)
        if period:
            spans = [(s % period, s % period + e - s, index, i) for s, e, index, i in spans]
        spans = sorted(spans)
        for position, first in enumerate(spans):
            reach = first[1] + margin
            for later in range(position + 1, position + 2 * size if period else size):
                start, end, index, i = spans[later % size]
                shift = later // size * (period or 0)
                if start + shift >= reach:
                    break
                second = start + shift, end + shift, index, i
                if (period or index != first[2]) and not (
                    self._excuses and self._excused(first, second)
                ):
                    yield first, second

    def _excused(self, first: _Span, second: _Span) -> bool:
        """Whether two trains of a pattern run in different hours, or any two are one train."""
        (train, line), (other, its_line) = self.runners[first[2]], self.runners[second[2]]
        if line is None or its_line is None:
            return False
        if self.period and line.traffic.isdisjoint(its_line.traffic):
            return True
        leg = self._coupled.leg(train, line.id, first[3])
        together = leg is not None and leg == self._coupled.leg(other, its_line.id, second[3])
        return together and line is not its_line and first[:2] == second[:2]

    def _way(self, span: _Span) -> tuple[str, str]:
        visits = self.runners[span[2]].train.visits
        return visits[span[3]].station, visits[span[3] + 1].station

    def _report(
        self, rule: RuleName, stations: tuple[str, ...], pair: _Pair, text: str, place: Place
    ) -> None:
        amount, time, first, second = pair
        names = (self.runners[first[2]].train.name, self.runners[second[2]].train.name)
        time = time % self.period if self.period else time
        message = text.format(
            *(called(self._plan, id) for id in stations),
            first=names[0] + (" of an earlier period" if first[2:] == second[2:] else ""),
            second=names[1],
            time=clock(time),
            gap=duration(second[0] - first[0]),
            amount=duration(amount),
        )
        self.found.append(violation(rule, stations, time, amount, names, message, place))


def _overtakings(overlaps: Iterable[tuple[_Span, _Span]]) -> list[_Pair]:
    return [(a[1] - b[1], b[0], a, b) for a, b in overlaps if a[0] < b[0] and b[1] < a[1]]


def _worst(pairs: Iterable[_Pair]) -> Iterable[_Pair]:
    """One breach for each two spans, however many ends and periods it shows at."""
    worst: dict[frozenset[tuple[int, int]], _Pair] = {}
    for pair in pairs:
        key = frozenset((pair[2][2:], pair[3][2:]))
        if key not in worst or pair[0] > worst[key][0]:
            worst[key] = pair
    return worst.values()
