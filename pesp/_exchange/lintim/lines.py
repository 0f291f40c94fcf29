"""A data set's lines as services, with the bounds and times of its network where that fits."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pesp._exchange.calls import visits_at
from pesp._exchange.lintim.concept import ConceptLine, concept_of_chains, read_concept
from pesp._exchange.lintim.data_set import DataSet
from pesp._exchange.lintim.edges import Edge, EdgeTraffic
from pesp._exchange.lintim.timetable import Directions, TrainActivities, read_chains
from pesp._exchange.source import Namer, Service, Source, some
from pesp._formats.lintim import LINE_CONCEPT, TIMETABLE
from pesp._plan.model import Window
from pesp._plan.spelling import window
from pesp._timetable.model import Train


def add_lines(
    data: DataSet,
    source: Source,
    stops: dict[int, str],
    edges: dict[int, Edge],
    dwells: dict[str, Window],
) -> list[EdgeTraffic]:
    """Give the source its services, and return where their trains run."""
    directed = not data.flag("ptn_is_undirected", True)
    if not data.text("ptn_is_undirected"):
        data.unset["ptn_is_undirected"] = "true"
    chains = read_chains(data, source, stops)
    if chains and not data.has(LINE_CONCEPT):
        lines = concept_of_chains(data, source, edges, chains)
    else:
        lines = read_concept(data, source, edges, directed)
    names, namer = data.line_names(), Namer()
    ids = {number: namer(names.get(number, ""), str(number)) for number in lines}
    if idle := [str(number) for number in chains if number not in lines]:
        source.dropped.append(f"The events of lines that the concept does not run: {some(idle)}.")
    if chains and (unfit := [ids[n] for n in lines if not _fits(chains.get(n, []), lines[n])]):
        what = "The timetable" if data.has(TIMETABLE) else "The network of events"
        source.dropped.append(f"{what}, whose trains do not fit these lines: {some(unfit)}.")
        chains = {}
    untimed = [ids[n] for n in lines if not all(c.times for way in chains.get(n, []) for c in way)]
    source.timed = bool(chains) and not untimed
    if untimed and data.has(TIMETABLE):
        source.dropped.append(f"The timetable, which lacks times of these lines: {some(untimed)}.")
    instant = {stop for stop, dwell in dwells.items() if not dwell.high}
    traffic, concerned = list[EdgeTraffic](), defaultdict(list)
    for number, line in lines.items():
        ways = chains.get(number) or _planned(line, dwells, directed)
        count = _even_count(line.frequency, data.period // data.unit)
        service = _service(
            ids[number], data.period // count, ways, data.unit, source.timed, instant
        )
        service.source_line = names.get(number)
        source.services.append(service)
        traffic += _passages(line, ways, service.every)
        if count != line.frequency:
            note = "Frequencies are changed until trains can be evenly spaced"
            concerned[note].append(f"{service.id} ({line.frequency} to {count})")
        for note in _remarks(line, ways, directed, source.timed, service.every) if chains else ():
            concerned[note].append(service.id)
    source.assumed += [f"{note}: {some(names)}." for note, names in concerned.items()]
    return traffic


def _fits(ways: Directions, line: ConceptLine) -> bool:
    """Whether all the trains run the line's route, in one direction or in both."""
    routes = [{chain.route for chain in way} for way in ways]
    out, back = {line.route}, {line.route[::-1]}
    return routes in ([out], [back], [out, back], [back, out])


def _planned(line: ConceptLine, dwells: dict[str, Window], directed: bool) -> Directions:
    """A train each way, with the bounds of the edges and stops."""
    windows = []
    for edge, stop in zip(line.edges, line.route[1:], strict=True):
        windows += [edge.run, dwells[stop]]
    out = TrainActivities(line.route, tuple(windows[:-1]))
    return [[out]] if directed else [[out], [TrainActivities(out.route[::-1], out.windows[::-1])]]


def _even_count(frequency: int, units: int) -> int:
    """The least number of trains from the frequency on that divides the period."""
    return next(k for k in range(min(frequency, units), units + 1) if units % k == 0)


def _passages(line: ConceptLine, ways: Directions, every: int) -> Iterator[EdgeTraffic]:
    forward = ways[0][0].route == line.route
    for way, order in zip(ways, (1, -1) if forward else (-1, 1), strict=False):
        for edge, start in zip(line.edges[::order], way[0].route, strict=False):
            yield EdgeTraffic(edge, start, every)


def _service(
    id: str, every: int, ways: Directions, unit: int, timed: bool, instant: set[str]
) -> Service:
    """From the first train of each direction.

    A wait of no time is no stop, but at the stations in `instant`, where every stop takes none.
    """
    trains, runs = [], []
    windows: dict[tuple[str, ...], Window] = {}
    for chain in (way[0] for way in ways):
        times = chain.times if timed else (0,) * (len(chain.windows) + 1)
        waits = chain.windows[1::2]
        inner = list(zip(chain.route[1:-1], waits, strict=True))
        stops = [True, *(bool(wait.high) or stop in instant for stop, wait in inner), True]
        trains.append(Train(id, id, visits_at(chain.route, times, stops)))
        for stop, wait in inner:
            other = windows.get((stop,), wait)
            windows[stop,] = Window(min(wait.low, other.low), max(wait.high or 0, other.high or 0))
        runs.append(
            [
                Window(max(low, unit), max(high or 0, unit, arrives - leaves))
                for (low, high), leaves, arrives in zip(
                    chain.windows[::2], times[::2], times[1::2], strict=True
                )
            ]
        )
    legs = [
        leg
        for way, own in zip(ways, runs, strict=True)
        for leg in zip(pairwise(way[0].route), own, strict=True)
    ]
    service = Service(id, every, tuple(trains), windows=windows | dict(legs))
    if len(set(legs)) > len(dict(legs)):
        # The line runs between two stops more than once, in different times.
        for key, own in zip(("run", "run_back"), runs, strict=False):
            service.keys[key] = list(map(window, own))
    return service


def _remarks(
    line: ConceptLine, ways: Directions, directed: bool, timed: bool, every: int
) -> Iterator[str]:
    """Where a line's trains in the network are not what its service says."""
    if len(ways) == 1 and not directed:
        yield "These lines have events for one direction only, and run one way"
    if any(len(way) != line.frequency for way in ways):
        yield "These lines have the concept's frequency, and not the events' number of trains"
    if any(len({chain.windows for chain in way}) > 1 for way in ways):
        yield "All trains of these lines have the bounds of the first"
    waits = {w for way in ways for w in zip(way[0].route[1:], way[0].windows[1::2], strict=False)}
    if len(waits) > len(dict(waits)):
        yield "These lines' waits at one stop differ, and have the widest of their bounds"
    if not timed:
        return
    if any(len({tuple(t % every for t in chain.times) for chain in way}) > 1 for way in ways):
        yield "The trains of these lines are spaced evenly after the first"
    for first in (way[0] for way in ways):
        spans = zip(pairwise(first.times), first.windows, strict=True)
        if any(end - start > (bounds.high or 0) for (start, end), bounds in spans):
            yield "The timetable breaks bounds of these lines, which are widened to hold it"
