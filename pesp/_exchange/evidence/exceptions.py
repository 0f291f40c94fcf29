"""Trains that follow more closely than usual, or side by side, as exceptions for those alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, pairwise

from pesp._base.time_text import minutes
from pesp._exchange.evidence.tables import PlanTables
from pesp._exchange.evidence.traffic import Ends
from pesp._exchange.source import naming
from pesp._plan.model import Plan
from pesp._plan.portions import Portions
from pesp._plan.spelling import Remarked, duration
from pesp._timetable.model import Timetable
from pesp._timetable.times import arrival, departure
from pesp._timetable.violation import Violation

_Pair = tuple[str, str]
"""Two lines; for a headway, the first and the second."""
_MAIN, _EXTRA = "main", "extra"


class Exceptions:
    """Collects what a pattern breaks of the rules between following trains."""

    def __init__(self, tables: PlanTables, pattern: Timetable) -> None:
        self._tables = tables
        self._trains = {train.name: train for train in pattern.trains}
        self._beside: dict[Ends, set[_Pair]] = defaultdict(set)
        self._close: dict[_Pair, dict[Ends, int]] = defaultdict(dict)
        self._groups: dict[Ends, dict[str, str]] = {}
        """By line, the group that it uses there, unless that is the main one."""

    def allow(self, plan: Plan, violations: Iterable[Violation]) -> None:
        """Change the tables so that these are no violations."""
        for broken in violations:
            if broken.rule not in ("headway", "overtaking") or len(broken.stations) < 2:
                continue
            first, second = (self._trains[broken.trains[k]].line or "" for k in (0, -1))
            ends = frozenset(broken.stations)
            if broken.rule == "headway" and (gap := self._gap(plan, broken)):
                known = self._close[first, second]
                known[ends] = min(gap, known.get(ends, gap))
            else:
                self._beside[ends].add((first, second))
        if self._beside:
            self._write_groups(plan)
        if self._close:
            self._tables.all["headways"] = list(self._headways(plan))

    def notes(self) -> Iterator[str]:
        tables = self._tables
        yield from naming(
            "Trains overtake or run side by side between stations, so those lines have a further "
            f"pair of tracks on {len(self._beside):,} of {len(tables.sections):,} sections",
            (tables.span(tables.sections[ends]["between"]) for ends in self._beside),
        )
        closest = sorted(
            (min(kept), f"{second} {minutes(min(kept))} min after {first}")
            for (first, second), gaps in self._close.items()
            if (kept := [gap for _, gap in self._on_one_track(first, second, gaps)])
        )
        yield from naming(
            "Lines that follow more closely than usual on some stretch have a headway of their own",
            (words for _, words in closest),
        )

    def _gap(self, plan: Plan, broken: Violation) -> int:
        """The least time by which the second train follows the first, at an end of the section."""
        first, second = (
            [
                (departure(train, k), arrival(train, k + 1))
                for k, way in enumerate(pairwise(visit.station for visit in train.visits))
                if way == broken.stations
            ]
            for train in (self._trains[broken.trains[k]] for k in (0, -1))
        )
        gaps = [
            (other[end] - one[end]) % plan.period
            for one in first
            for other in second
            for end in (0, 1)
            if len(broken.trains) > 1 or one != other
        ]
        return min(gaps, default=plan.period)

    def _write_groups(self, plan: Plan) -> None:
        running: dict[Ends, list[str]] = defaultdict(list)
        for line in sorted(plan.lines.values(), key=lambda line: line.every):
            for ends in dict.fromkeys(map(frozenset, pairwise(line.courses[0].route))):
                running[ends].append(line.id)
        leaders, self._groups = Portions(plan).lines_by_way(), {}
        users: dict[str, dict[str, bool]] = defaultdict(dict)
        for ends, pairs in self._beside.items():
            table = self._tables.sections[ends]
            one, other = table["between"]
            coupled = [
                *leaders.get((one, other), {}).items(),
                *leaders.get((other, one), {}).items(),
            ]
            if (groups := _apart(running[ends], pairs, coupled)) is None:
                table.set("tracks", 2, "")
                table.set("parallel", True, "guessed: a line's own trains run side by side")
                continue
            names = [_name(group, running[ends], users) for group in groups[1:]]
            self._groups[ends] = {
                line: name for name, group in zip(names, groups[1:], strict=True) for line in group
            }
            first, second = min(pairs)
            remark = f"guessed: {first} and {second} run side by side"
            table.set("tracks", dict.fromkeys([_MAIN, *names], 2), remark)
        for id, keys in self._tables.lines.items():
            keys.pop("uses", None)
            if uses := [name for name, using in users.items() if using.get(id)]:
                keys["uses"] = uses if len(uses) > 1 else uses[0]

    def _on_one_track(
        self, first: str, second: str, gaps: dict[Ends, int]
    ) -> Iterator[tuple[Ends, int]]:
        for ends, gap in gaps.items():
            groups = self._groups.get(ends, {})
            parallel = "parallel" in self._tables.sections[ends]
            if groups.get(first) == groups.get(second) and not parallel:
                yield ends, gap

    def _headways(self, plan: Plan) -> Iterator[Remarked]:
        """One table for each stretch of the first line's route with the same headway."""
        for (first, second), all_gaps in self._close.items():
            gaps = dict(self._on_one_track(first, second, all_gaps))
            stretches: list[tuple[int, list[str]]] = []
            for one, other in pairwise(plan.lines[first].courses[0].route):
                if (gap := gaps.pop(frozenset((one, other)), None)) is None:
                    continue
                if not stretches or (stretches[-1][0], stretches[-1][1][-1]) != (gap, one):
                    stretches.append((gap, [one]))
                stretches[-1][1].append(other)
            for gap, route in stretches:
                keys = {"first": first, "second": second, "time": duration(gap), "between": route}
                yield Remarked(keys, title=f"as they run {self._tables.span(route)}")


def _apart(lines: list[str], pairs: set[_Pair], coupled: list[_Pair]) -> list[set[str]] | None:
    """Few groups in which no pair is together, with most lines in the first. Portions stay one."""
    trains = {line: frozenset([line]) for line in lines}
    for portion, leader in coupled:
        joined = trains[portion] | trains[leader]
        trains |= dict.fromkeys(joined, joined)
    groups: list[set[str]] = []
    for train in dict.fromkeys(trains.values()):
        if any(train.issuperset(pair) for pair in pairs):
            return None
        free = (g for g in groups if not any((g | train).issuperset(pair) for pair in pairs))
        if (group := next(free, None)) is None:
            groups.append(group := set())
        group |= train
    return groups


def _name(group: set[str], running: list[str], users: dict[str, dict[str, bool]]) -> str:
    """A line uses a group wherever a section has it, so other users need another name."""
    wanted = {line: line in group for line in running}
    names = (f"{_EXTRA}{number if number > 1 else ''}" for number in count(1))
    name = next(
        name
        for name in names
        if all(users[name].get(line, uses) == uses for line, uses in wanted.items())
    )
    users[name] |= wanted
    return name
