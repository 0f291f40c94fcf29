"""A Netzgrafik as stations, lines and connections."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations, product
from pathlib import Path

from pesp._base.files import file_error, read_bytes
from pesp._exchange.calls import visits_at
from pesp._exchange.netzgrafik.drawing import (
    MINUTES,
    NAME,
    Drawing,
    TrainrunPiece,
    headway_of,
    load,
    turnaround_of,
)
from pesp._exchange.netzgrafik.hours import drawn_times
from pesp._exchange.netzgrafik.remarks import assumptions, omissions
from pesp._exchange.netzgrafik.routes import ID, End, Itinerary, ends_at_ports
from pesp._exchange.netzgrafik.times import both_ways
from pesp._exchange.source import Keys, Service, Source, naming, route_of
from pesp._plan.spelling import duration
from pesp._timetable.model import Train
from pesp._timetable.times import dwell_time, event_times
from pesp._toml.kinds import Number


def read_netzgrafik(file: str) -> Source:
    """The stations, lines and connections of a drawing, which is kept beside them."""
    drawing = Drawing(load(file), file)
    pieces = drawing.pieces()
    if not pieces:
        message = f"the drawing is empty: it has {len(drawing.nodes):,} nodes, but no trainruns"
        raise file_error(file, message, "draw the trains in the editor, and export it again")
    source = Source("Netzgrafik-Editor", Path(file).stem, [file])
    source.beside["drawing"] = "drawing.netzgrafik.json", read_bytes(file)
    source.stations = {id: _station(drawing, node) for node, id in drawing.stations.items()}
    source.services = [_service(drawing, piece) for piece in pieces]
    _connections(drawing, pieces, source)
    _headways(drawing, pieces, source)
    _symmetry(source)
    source.assumed += assumptions(drawing, pieces)
    source.assumed += naming("A non-stop train waits where its minutes differ", _waits(source))
    source.dropped += omissions(drawing, pieces)
    return source


def _station(drawing: Drawing, id: int) -> Keys:
    node, keys = drawing.nodes[id], dict[str, object]()
    if (name := node.get("fullName", NAME)) and name != drawing.stations[id]:
        keys["name"] = name
    if tracks := node.get("perronkanten", Number(0, 1000, whole=True)):
        keys |= {"tracks": tracks} | ({"overtaking": True} if tracks <= 2 else {})
    if (change := node.get("connectionTime", MINUTES)) is not None:
        keys["transfer"] = duration(round(60 * change))
    return keys | dict(zip("xy", (round(x) for x in drawing.position(id)), strict=True))


def _service(drawing: Drawing, piece: TrainrunPiece) -> Service:
    """A piece as a line, with a train in each of its directions."""
    out, back = both_ways(drawing, piece)
    trains = [_train(drawing, piece.id, piece.way, out)]
    if not piece.one_way:
        trains.append(_train(drawing, piece.id, piece.way.back(), back))
    keys: Keys = {}
    if not piece.one_way or piece.nodes[0] == piece.nodes[-1]:
        keys["turnaround"] = duration(turnaround_of(drawing.category(piece.trainrun)))
    if colour := _colour(drawing, piece):
        keys["colour"] = colour
    if service := drawn_times(drawing.time_category(piece.trainrun)).service():
        keys["service"] = service
    every, _ = drawing.frequency(piece.trainrun)
    dwells, label = _least_dwells(drawing, piece), drawing.label(piece.trainrun)
    return Service(piece.id, every, tuple(trains), keys, dwells, source_line=label)


def _train(drawing: Drawing, line: str, way: Itinerary, times: list[int]) -> Train:
    """A section from a node to itself is part of the stay there."""
    moving = [k for k, hop in enumerate(way.hops) if not hop.is_loop]
    hops = [way.hops[k] for k in moving]
    nodes = [hops[0].node(hops[0].start), *(hop.node(hop.end) for hop in hops)]
    stops = []
    for before, after in pairwise(moving):
        passes = way.passes[before:after]
        stands = times[2 * before + 1] < times[2 * after]
        stops.append(False in passes or (None in passes and stands))
    visits = visits_at(
        [drawing.stations[node] for node in nodes],
        [time for k in moving for time in times[2 * k : 2 * k + 2]],
        [True, *stops, True],
    )
    return Train(line, line, visits)


def _least_dwells(drawing: Drawing, piece: TrainrunPiece) -> dict[str, int]:
    kind, least = drawing.category(piece.trainrun).get("fachCategory", NAME, ""), {}
    for node in piece.nodes:
        dwell = drawing.nodes[node].inner("trainrunCategoryHaltezeiten").inner(kind)
        if (minutes := dwell.get("haltezeit", MINUTES)) is not None:
            least[drawing.stations[node]] = round(60 * minutes)
    return least


def _colour(drawing: Drawing, piece: TrainrunPiece) -> str | None:
    """One of the user's own. The editor's usual colours are not in the file."""
    wanted = drawing.category(piece.trainrun).get("colorRef", NAME)
    for colour in drawing.metadata.rows("netzgrafikColors"):
        code: str = colour.get("color", NAME, "")
        if colour.get("colorRef", NAME) == wanted and re.fullmatch("#[0-9a-fA-F]{6}", code):
            return code.lower()
    return None


def _waits(source: Source) -> Iterator[str]:
    for service in source.services:
        for train in service.trains:
            for k, visit in enumerate(train.visits):
                if not visit.stop and dwell_time(train, k):
                    yield f"{service.id} at {visit.station}"


def _headways(drawing: Drawing, pieces: list[TrainrunPiece], source: Source) -> None:
    """Each section gets the shortest of its categories', so no pair of trains is held to more."""
    least: dict[frozenset[str], int] = {}
    for piece, service in zip(pieces, source.services, strict=True):
        own = headway_of(drawing.category(piece.trainrun))
        for ends in map(frozenset, pairwise(route_of(service.trains[0]))):
            least[ends] = min(own, least.get(ends, own))
    usual = min(least.values())
    source.defaults["headway"] = duration(usual)
    for (one, other), own in ((sorted(ends), own) for ends, own in least.items() if own != usual):
        source.sections[one, other] = {"headway": duration(own)}
    source.assumed.append("A section's headway is the shortest of the categories that run on it.")


def _symmetry(source: Source) -> None:
    def symmetric(service: Service) -> bool:
        out, back = map(event_times, service.trains)
        return all((a + b) % service.every == 0 for a, b in zip(out, back[::-1], strict=True))

    both = [service for service in source.services if len(service.trains) == 2]
    if any(map(symmetric, both)):
        source.top["symmetry"] = 0
        source.assumed.append("Lines that are symmetric about minute 0 have to stay so.")
        for service in both:
            service.keys |= {} if symmetric(service) else {"symmetry": False}


def _connections(drawing: Drawing, pieces: list[TrainrunPiece], source: Source) -> None:
    """A drawn connection is a wish, each way in which both trains stop."""
    arriving, leaving = _calls_at_ends(pieces, source.services)
    unusable = []
    for id, node in drawing.nodes.items():
        ports, at = ends_at_ports(node, drawing.sections), drawing.stations[id]
        for connection in node.rows("connections"):
            ends = [ports.get(connection.need(f"port{k}Id", ID)) for k in (1, 2)]
            wishes = [
                {"at": at, "from": feeder, "to": onward}
                for one, other in permutations(filter(None, ends), 2)
                for feeder, onward in product(arriving[one], leaving[other])
            ]
            source.connections += wishes
            if not wishes:
                unusable.append(at)
    if drawn := len(source.connections):
        source.assumed.append(
            f"The drawn connections are {drawn} wishes. A `time` makes one required."
        )
    source.dropped += naming("Connections between trains that do not both stop, at", unusable)


_Calls = dict[End, list[Keys]]


def _calls_at_ends(pieces: list[TrainrunPiece], services: list[Service]) -> tuple[_Calls, _Calls]:
    """The stops at which trains arrive by each end of a section, and those that they leave."""
    arriving: _Calls = defaultdict(list)
    leaving: _Calls = defaultdict(list)
    for piece, service in zip(pieces, services, strict=True):
        ways = piece.way, piece.way.back()
        for train, way, sense in zip(service.trains, ways, ("forward", "backward"), strict=False):
            route = route_of(train)
            course = {"line": piece.id, "towards": sense if route[0] == route[-1] else route[-1]}
            for k, hop in enumerate(hop for hop in way.hops if not hop.is_loop):
                if train.visits[k].stop:
                    leaving[End(hop.id, hop.start)].append(_call(course, route[: k + 1]))
                if train.visits[k + 1].stop:
                    arriving[End(hop.id, hop.end)].append(_call(course, route[1 : k + 2]))
    return arriving, leaving


def _call(course: Keys, so_far: tuple[str, ...]) -> Keys:
    """How a connection names the last of these stations."""
    visit = so_far.count(so_far[-1])
    return course | {"visit": visit} if visit > 1 else course
