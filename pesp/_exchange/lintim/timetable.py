"""The trains of a data set's periodic timetable."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pesp._exchange.calls import visits_at
from pesp._exchange.lintim.data_set import DataSet
from pesp._exchange.source import Service, Source, route_of, some
from pesp._formats.lintim import ACTIVITIES, EVENTS
from pesp._formats.semicolons import field
from pesp._plan.model import Window
from pesp._timetable.model import Train
from pesp._timetable.times import event_times

TIMETABLE = "timetabling/Timetable-periodic.tim"

_Windows = dict[tuple[str, ...], Window]


def with_timetable(
    data: DataSet, source: Source, services: dict[int, Service], stops: dict[int, str]
) -> bool:
    """Give the services their times and their own windows, if all of them have trains."""
    if not all(map(data.has, (EVENTS, ACTIVITIES, TIMETABLE))):
        return False
    found: dict[int, dict[str, list[tuple[Train, _Windows]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for line, direction, train, windows in _trains(data, stops):
        found[line][direction].append((train, windows))
    firsts = {
        line: [found[line][way][0] for way in sorted(found[line], reverse=True)]
        for line in services
    }
    routes = {line: [route_of(train) for train, _ in own] for line, own in firsts.items()}
    if lacking := [
        s.id
        for line, s in services.items()
        if not routes[line] or routes[line][1:] not in ([], [routes[line][0][::-1]])
    ]:
        source.dropped.append(
            f"The timetable, whose trains do not fit these lines: {some(lacking)}."
        )
        return False
    uneven = []
    for line, service in services.items():
        service.trains = tuple(train for train, _ in firsts[line])
        service.windows = {key: window for _, own in firsts[line] for key, window in own.items()}
        for own in found[line].values():
            if len({tuple(t % service.every for t in event_times(train)) for train, _ in own}) > 1:
                uneven.append(service.id)
    if uneven:
        source.assumed.append(
            f"The trains of these lines are spaced evenly after the first: {some(uneven)}."
        )
    return True


def _trains(data: DataSet, stops: dict[int, str]) -> Iterator[tuple[int, str, Train, _Windows]]:
    events = data.records(EVENTS, "id", "type", "stop", "line", "passengers", "direction")
    ids = events.ids(0, "event").tolist()
    station = dict(zip(ids, (stops[s] for s in data.known(events, 2, "stop", stops)), strict=True))
    lines = events.integers(3, "line").tolist()
    events.problems.raise_any()
    given = data.records(TIMETABLE, "event", "time")
    times = dict(
        zip(
            data.known(given, 0, "event", station),
            given.integers(1, "the time").tolist(),
            strict=True,
        )
    )
    given.problems.raise_any()
    onward = _onward(data, station)
    reached = {head for head, _ in onward.values()}
    for id, line, (_, cells) in zip(ids, lines, events.rows, strict=True):
        if id in reached or id not in times:
            continue
        way, seconds, windows = [id], [times[id] * data.unit % data.period], []
        while way[-1] in onward and onward[way[-1]][0] in times:
            head, window = onward.pop(way[-1])
            seconds.append(
                seconds[-1]
                + window.low
                + (times[head] * data.unit - seconds[-1] - window.low) % data.period
            )
            way.append(head)
            windows.append(window)
        if len(way) % 2 == 0:
            route = [station[event] for event in (id, *way[1::2])]
            stopping = [True, *(bool(window.high) for window in windows[1::2]), True]
            visits = visits_at(route, seconds, stopping)
            own: _Windows = {
                (at,): window for at, window in zip(route[1:], windows[1::2], strict=False)
            }
            runs = (
                Window(max(low, data.unit), max(high or 0, data.unit)) for low, high in windows[::2]
            )
            yield (
                line,
                field(cells[5]),
                Train("", None, visits),
                own | dict(zip(pairwise(route), runs, strict=True)),
            )


def _onward(data: DataSet, events: dict[int, str]) -> dict[int, tuple[int, Window]]:
    """For each event, where the train's drive or wait leads."""
    records = data.records(ACTIVITIES, "id", "type", "from", "to", "lower", "upper")
    records.rows = [row for row in records.rows if field(row.cells[1]).lower() in ("drive", "wait")]
    tails, heads = (data.known(records, column, "event", events) for column in (2, 3))
    lower, upper = (
        records.integers(column, "the bound").clip(min=0) * data.unit for column in (4, 5)
    )
    records.problems.raise_any()
    windows = map(Window, lower.tolist(), upper.tolist())
    return dict(zip(tails, zip(heads, windows, strict=True), strict=True))
