"""A piece's times: the drawing has only minutes of the hour, and the editor works out the hours."""

from pesp._exchange.netzgrafik.drawing import HOUR, MINUTES, Drawing, Hop, Piece
from pesp._toml.kinds import Number

_MINUTE = Number(-1440, 1440)


def starts_at_the_top_left(start: tuple[float, float], end: tuple[float, float]) -> bool:
    across, down = end[0] - start[0], end[1] - start[1]
    return (down if abs(across) < abs(down) else across) >= 0


def hour_back(arrival: int, every: int) -> int:
    """The hour in which the editor starts the way back, after the first way's last arrival."""
    return (every - arrival % every + arrival // every * every) // HOUR * HOUR


def both_ways(drawing: Drawing, piece: Piece) -> list[list[int]]:
    """The seconds of each departure and arrival in turn, along its hops and then against them."""
    every, offset = drawing.frequency(piece.trainrun)
    ways = [
        _within_the_hour(piece.hops),
        _within_the_hour([hop.back() for hop in piece.hops[::-1]]),
    ]
    first = not starts_at_the_top_left(*map(drawing.position, (piece.nodes[0], piece.nodes[-1])))
    ways[first] = [time + offset for time in ways[first]]
    ways[not first] = [time + hour_back(ways[first][-1], every) for time in ways[not first]]
    return ways


def disagrees(hop: Hop) -> bool:
    """Whether the travel time is not that between the two minutes."""
    left, came, travel = _figures(hop)
    return 1 < (came - left - travel) % HOUR < HOUR - 1


def _figures(hop: Hop) -> tuple[int, int, int]:
    section, names = hop.section, (f"{hop.start}Departure", f"{hop.end}Arrival")
    left, came = (round(60 * section.inner(name).need("time", _MINUTE)) % HOUR for name in names)
    travel = section.inner("travelTime").get("time", MINUTES, 0)
    if hop.start == "target":
        travel = section.inner("backwardTravelTime").get("time", MINUTES, travel)
    return left, came, round(60 * travel)


def _within_the_hour(hops: list[Hop]) -> list[int]:
    times: list[int] = []
    for hop in hops:
        left, came, travel = _figures(hop)
        times.append(times[-1] + (left - times[-1]) % HOUR if times else left)
        least = (came - left) % HOUR
        times.append(times[-1] + least + max(0, round((travel - least) / HOUR)) * HOUR)
    return times
