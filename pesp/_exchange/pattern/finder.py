"""From the trains of a day to the services of a source."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pesp._exchange.pattern.clashes import without_clashes
from pesp._exchange.pattern.hours import service_keys
from pesp._exchange.pattern.leftovers import (
    by_label,
    fill_slots,
    left_over,
    take_in_strays,
    without_lines_of_strays,
)
from pesp._exchange.pattern.likeness import Working, workings_of
from pesp._exchange.pattern.names import label_of, line_names
from pesp._exchange.pattern.period import Rhythms
from pesp._exchange.pattern.restrictions import (
    line_restrictions,
    of_direction,
    split_where_they_differ,
)
from pesp._exchange.pattern.search import FoundLine, find_lines
from pesp._exchange.pattern.series import (
    Standard,
)
from pesp._exchange.restrictions import Restrictions
from pesp._exchange.source import Service, Source, naming

_SLACK = 120
_FEW_TRAINS = 0.03
_CLEAN = 0.95
"""If this share of the trains repeat exactly, a difference that repeats is meant."""


def find_pattern(
    source: Source, period: int | None = None, *, across_lines: bool = False, exact: bool = False
) -> None:
    """Give the source its services, and each of its day's trains the line that it is of.

    Args:
        source: One with a day.
        period: In seconds, if the user asks for one.
        across_lines: Whether trains that the source gives to different lines may be of one.
        exact: Whether the day is known to be a pattern that is rolled out.
    """
    day = workings_of(source.day)
    rhythms = Rhythms(day)
    within = period or rhythms.best_period()
    span = max(working.start for working in day) - min(working.start for working in day)
    standard = Standard(within, 0 if exact or _is_clean(day, within) else _SLACK, span)
    lines = [line for own in by_label(day).values() for line in find_lines(own, standard)]
    if across_lines:
        fill_slots(lines, left_over(day, lines), standard)
        lines += find_lines(left_over(day, lines), standard)
        lines = _paired_across_labels(lines)
    if standard.slack:
        lines = without_lines_of_strays(lines)
    lines = without_clashes(lines, day, standard)
    if standard.slack:
        lines = _without_odd_one_ways(lines, len(day))
    else:
        lines = [part for line in lines for part in split_where_they_differ(line, source)]
    take_in_strays(lines, left_over(day, lines), standard)
    _add_services(source, lines, line_names(lines, source, as_given=exact))
    if period:
        source.top["period"] = period
    else:
        source.assumed += rhythms.advice(within)


def _is_clean(day: Sequence[Working], period: int) -> bool:
    known = {(working.shape, working.start) for working in day}
    repeated = sum(
        (shape, start - period) in known or (shape, start + period) in known
        for shape, start in known
    )
    return repeated >= _CLEAN * len(known)


def _paired_across_labels(lines: list[FoundLine]) -> list[FoundLine]:
    """Some sources give each direction a name of its own."""
    two_way = {label_of(line) for line in lines if len(line.directions) == 2}
    waiting: dict[object, list[FoundLine]] = defaultdict(list)
    found = []
    for line in lines:
        route = line.directions[0].model.shape.route
        if label_of(line) in two_way:
            found.append(line)
        elif partners := waiting[route[::-1], line.every]:
            partners.pop(0).directions += line.directions
        else:
            found.append(line)
            waiting[route, line.every].append(line)
    return found


def _without_odd_one_ways(lines: list[FoundLine], trains: int) -> list[FoundLine]:
    """Leave the smallest one-way lines to the day, while over a quarter of the lines are one-way.

    A few trains with no way back are extras to a planner, and would need vehicles of their own.
    """
    one_way = [line for line in lines if len(line.directions) == 1]
    small = [line for line in one_way if len(line.workings()) <= _FEW_TRAINS * trains]
    small.sort(key=lambda line: len(line.workings()))
    too_many = max(0, len(one_way) - (len(lines) - len(one_way)) // 3)
    odd = set(small[:too_many]) if len(one_way) < len(lines) else set()
    return [line for line in lines if line not in odd]


def _add_services(source: Source, lines: Sequence[FoundLine], names: Sequence[str]) -> None:
    ids: dict[str, str] = {}
    kept: dict[str, Restrictions] = {}
    joined: list[str] = []
    for line, id in zip(lines, names, strict=True):
        restrictions = line_restrictions(line, source)
        models = tuple(replace(series.model.train, line=id) for series in line.directions)
        keys = source.line_keys.get(line.directions[0].model.train.line or "", {})
        keys = keys | {"service": service_keys(line)} | restrictions.keys()
        source.services.append(Service(id, line.every, models, keys, source_line=label_of(line)))
        for direction, series in enumerate(line.directions):
            own = of_direction(line, direction, source)
            kept |= {working.train.name: own for working in series.workings()}
        ids |= {working.train.name: id for working in line.workings()}
        labels = dict.fromkeys(working.train.line or "" for working in line.workings())
        joined += labels if len(labels) > 1 else ()
    named = dict(zip(lines, names, strict=True))
    source.handovers = [
        (named[rival], id)
        for line, id in named.items()
        for rival in line.in_place_of
        if rival in named
    ]
    source.assumed += naming("Lines whose trains run alike at one interval are one line", joined)
    source.assumed += naming(
        "In the pattern, these lines come closer to others than their trains do in the day",
        [
            id
            for line, id in zip(lines, names, strict=True)
            if line.clashes and not line.in_place_of
        ],
    )
    none = Restrictions()
    source.dropped += naming(
        "Stops only to set down or to pick up belong to a line, so these trains' own are lost",
        [
            t.name
            for t in source.day
            if source.restrictions.get(t.name, none) != kept.get(t.name, none)
        ],
    )
    source.day = [replace(train, line=ids.get(train.name, train.line)) for train in source.day]
