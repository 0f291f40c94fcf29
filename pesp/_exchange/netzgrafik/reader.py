"""A Netzgrafik as stations, lines and connections."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations
from pathlib import Path

from pesp._clock import clock
from pesp._exchange.calls import visits_at
from pesp._exchange.netzgrafik.drawing import (
    ID,
    MINUTES,
    NAME,
    Drawing,
    Piece,
    by_id,
    load,
    ports_of,
)
from pesp._exchange.netzgrafik.times import both_ways, disagrees
from pesp._exchange.source import Keys, Service, Source, route_of, some
from pesp._files import file_error, read_bytes
from pesp._plan.spelling import duration
from pesp._timetable.model import Train
from pesp._timetable.times import event_times
from pesp._toml.kinds import Number

_TURNAROUND = 8
_HEADWAY = 2


def read_netzgrafik(file: str) -> Source:
    drawing = Drawing(load(file), file)
    pieces = drawing.pieces()
    if not pieces:
        message = f"the drawing is empty: it has {len(drawing.nodes):,} nodes, but no trainruns"
        raise file_error(file, message, "draw the trains in the editor, and export it again")
    source = Source("Netzgrafik-Editor", Path(file).stem, [file])
    source.beside["drawing"] = "drawing.netzgrafik.json", read_bytes(file)
    source.stations = {id: _station(drawing, node) for node, id in drawing.stations.items()}
    source.services = [_service(drawing, piece) for piece in pieces]
    source.connections = list(_connections(drawing, pieces, source))
    _headways(drawing, pieces, source)
    _symmetry(source)
    source.assumed.append(
        "A node's platforms are its tracks, and trains may overtake at every node."
    )
    hops = [(p.id, h) for p in pieces for hop in p.hops for h in (hop, hop.back())[: 2 - p.one_way]]
    if odd := [id for id, hop in hops if disagrees(hop)]:
        source.assumed.append(
            f"Where a travel time disagrees with the minutes, they win: {some(odd)}."
        )
    if unnamed := [id for id, hop in hops if hop.section.data.get("numberOfStops")]:
        source.dropped.append(
            f"Unnamed stops, which stay part of the running times: {some(unnamed)}."
        )
    source.dropped.append("Nothing of the drawing: it is kept beside the plan, for the export.")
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


def _service(drawing: Drawing, piece: Piece) -> Service:
    route, ways = [drawing.stations[node] for node in piece.nodes], both_ways(drawing, piece)
    stands = [ways[0][k] < ways[0][k + 1] for k in range(1, len(ways[0]) - 1, 2)]
    between = (
        stood if passes is None else not passes
        for passes, stood in zip(piece.passes, stands, strict=True)
    )
    stops = [True, *between, True]
    trains = []
    for order, times in zip((1,) if piece.one_way else (1, -1), ways, strict=False):
        visits = visits_at(route[::order], times, stops[::order])
        trains.append(Train(piece.id, piece.id, visits))
    category = drawing.category(piece.trainrun)
    kind = category.get("fachCategory", NAME, "")
    least = {
        drawing.stations[node]: round(60 * minutes)
        for node in piece.nodes
        if (
            minutes := drawing.nodes[node]
            .inner("trainrunCategoryHaltezeiten")
            .inner(kind)
            .get("haltezeit", MINUTES)
        )
        is not None
    }
    keys = {
        "turnaround": duration(
            round(60 * category.get("minimalTurnaroundTime", MINUTES, _TURNAROUND))
        )
    }
    every, _ = drawing.frequency(piece.trainrun)
    return Service(piece.id, every, tuple(trains), keys | _looks(drawing, piece), least)


def _looks(drawing: Drawing, piece: Piece) -> Keys:
    """A colour of the user's own, and the hours of its time category."""
    keys: Keys = {}
    wanted = drawing.category(piece.trainrun).get("colorRef", NAME)
    for colour in drawing.metadata.rows("netzgrafikColors"):
        code = colour.get("color", NAME, "")
        if colour.get("colorRef", NAME) == wanted and re.fullmatch("#[0-9a-fA-F]{6}", code):
            keys["colour"] = code.lower()
    times = by_id(drawing.metadata, "trainrunTimeCategories").get(
        piece.trainrun.get("trainrunTimeCategoryId", ID)
    )
    if times and (hours := times.rows("dayTimeInterval")):
        keys["service"] = [
            {k: clock(round(60 * h.need(k, MINUTES))) for k in ("from", "to")} for h in hours
        ]
    return keys


def _headways(drawing: Drawing, pieces: list[Piece], source: Source) -> None:
    """Each section gets the shortest of its categories', so no pair of trains is held to more."""
    least: dict[frozenset[str], int] = {}
    for piece, service in zip(pieces, source.services, strict=True):
        own = round(60 * drawing.category(piece.trainrun).get("sectionHeadway", MINUTES, _HEADWAY))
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


def _connections(drawing: Drawing, pieces: list[Piece], source: Source) -> Iterator[Keys]:
    """A drawn connection is a wish, each way in which both trains stop."""
    ends: dict[tuple[int, int, bool], list[Keys]] = defaultdict(list)
    for piece, service in zip(pieces, source.services, strict=True):
        ways = piece.hops, [hop.back() for hop in piece.hops[::-1]]
        for direction, (train, hops) in enumerate(zip(service.trains, ways, strict=False)):
            route = route_of(train)
            towards = ("forward", "backward")[direction] if route[0] == route[-1] else route[-1]
            for k, hop in enumerate(hops):
                for arriving, side in enumerate((hop.start, hop.end)):
                    visit = route[arriving : k + arriving + 1].count(route[k + arriving])
                    call = {"line": piece.id, "towards": towards} | (
                        {"visit": visit} if visit > 1 else {}
                    )
                    if train.visits[k + arriving].stop:
                        ends[hop.node(side), hop.section.need("id", ID), bool(arriving)].append(
                            call
                        )
    drawn = 0
    for id, node in drawing.nodes.items():
        ports = ports_of(node)
        for connection in node.rows("connections"):
            sections = [ports.get(connection.need(f"port{k}Id", ID), -1) for k in (1, 2)]
            for one, other in permutations(sections):
                for feeder in ends[id, one, True]:
                    for onward in ends[id, other, False]:
                        drawn += 1
                        yield {"at": drawing.stations[id], "from": feeder, "to": onward}
    if drawn:
        source.assumed.append(
            f"The drawn connections are {drawn} wishes. A `time` makes one required."
        )
