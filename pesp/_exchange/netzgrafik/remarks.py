"""What an import has to say of a drawing: what it assumed, and what a plan cannot hold."""

from collections import Counter
from collections.abc import Callable, Iterator

from pesp._exchange.netzgrafik.drawing import NAME, Drawing, TrainrunPiece, by_id, hours_of
from pesp._exchange.netzgrafik.hours import drawn_days
from pesp._exchange.netzgrafik.routes import ID, Itinerary
from pesp._exchange.netzgrafik.times import has_stale_minutes, has_stale_travel_times
from pesp._exchange.source import naming
from pesp._toml.entries import Entry

_PART_TIME_PATTERNS = ("HVZ", "ZEITWEISE")


def assumptions(drawing: Drawing, pieces: list[TrainrunPiece]) -> Iterator[str]:
    """A sentence for each doubt in the drawing, and how it was settled."""

    def lines(test: Callable[[TrainrunPiece], object]) -> list[str]:
        return [piece.id for piece in pieces if test(piece)]

    yield "A node's platforms are its tracks."
    parts = Counter(piece.trainrun.need("id", ID) for piece in pieces)
    yield from naming(
        "Where the minutes at a non-stop node are out of date, the travel times win",
        lines(lambda piece: any(map(has_stale_minutes, _directions(piece)))),
    )
    yield from naming(
        "Where a travel time disagrees with the minutes, they win",
        lines(lambda piece: any(map(has_stale_travel_times, _directions(piece)))),
    )
    yield from naming(
        "A section from a node to itself is part of the stay there",
        lines(lambda piece: any(hop.is_loop for hop in piece.hops)),
    )
    yield from naming(
        "Each piece of a broken trainrun is a line of its own",
        lines(lambda piece: parts[piece.trainrun.need("id", ID)] > 1),
    )
    yield from naming(
        "A ring without an end is cut at a node, where its trains start and end",
        lines(lambda piece: piece.way.closed),
    )
    yield from naming(
        "At nodes without ports, sections join in the file's order, and a train that stands stops",
        lines(lambda piece: None in piece.way.passes),
    )
    yield from naming(
        "A `direction` other than one_way is a round trip",
        lines(_has_an_unknown_direction),
    )
    yield from naming(
        "An unknown category or time category is the drawing's first, as in the editor",
        lines(lambda piece: _has_an_unknown_category(drawing, piece.trainrun)),
    )
    yield from naming(
        "These run only at times, but the drawing has no hours for them, so they run all day",
        lines(lambda piece: _lacks_its_hours(drawing.time_category(piece.trainrun))),
    )
    names = {id: node.get("betriebspunktName", NAME) for id, node in drawing.nodes.items()}
    uses = Counter(names.values())
    yield from naming(
        "Nodes of one name are different stations",
        [drawing.stations[id] for id, name in names.items() if name and uses[name] > 1],
    )


def omissions(drawing: Drawing, pieces: list[TrainrunPiece]) -> Iterator[str]:
    """A sentence for each thing in the drawing that the plan leaves out."""
    yield from naming(
        "Unnamed stops, which stay part of the running times",
        [p.id for p in pieces if any(hop.section.data.get("numberOfStops") for hop in p.hops)],
    )
    yield from naming(
        "A time category without any weekday. The plan has these lines on every day",
        [p.id for p in pieces if not drawn_days(drawing.time_category(p.trainrun))],
    )
    yield from naming(
        "A section's own frequency, which the editor does not use either",
        [piece.id for piece in pieces if _has_a_section_frequency(piece)],
    )
    yield from naming(
        "A node's own symmetry axis, which the editor does not use either",
        [drawing.stations[id] for id, n in drawing.nodes.items() if n.data.get("symmetryAxis")],
    )
    running = {piece.trainrun.need("id", ID) for piece in pieces}
    yield from naming(
        "Trainruns that lead to no other node",
        [drawing.label(run) for id, run in drawing.trainruns.items() if id not in running],
    )
    yield from naming(
        "Entries with the id of an earlier one, in",
        [
            f"`{name}`"
            for name in ("nodes", "trainruns", "trainrunSections")
            if len(by_id(drawing.root, name)) < len(drawing.root.rows(name))
        ],
    )
    yield (
        "Node headways, capacities, locks, filters and the connection penalty are not in the plan. "
        "The whole drawing is kept beside it, for the export."
    )


def _directions(piece: TrainrunPiece) -> list[Itinerary]:
    return [piece.way] if piece.one_way else [piece.way, piece.way.back()]


def _has_an_unknown_direction(piece: TrainrunPiece) -> bool:
    return piece.trainrun.get("direction", NAME, "").lower() not in ("", "one_way", "round_trip")


def _has_an_unknown_category(drawing: Drawing, trainrun: Entry) -> bool:
    known = {"categoryId": drawing.categories, "trainrunTimeCategoryId": drawing.time_categories}
    return any(ids and trainrun.get(key, ID) not in ids for key, ids in known.items())


def _has_a_section_frequency(piece: TrainrunPiece) -> bool:
    usual = (None, 0, piece.trainrun.get("frequencyId", ID))
    given = (hop.section.data.get("specificTrainrunSectionFrequencyId") for hop in piece.hops)
    return any(id not in usual for id in given)


def _lacks_its_hours(time_category: Entry) -> bool:
    part_time = time_category.data.get("linePatternRef") in _PART_TIME_PATTERNS
    return part_time and not hours_of(time_category)
