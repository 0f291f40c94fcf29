"""The trains that a feed gives to one vehicle: by its blocks, and by transfers in the seat."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from pesp._exchange.forms import leaves_before_arrival
from pesp._exchange.gtfs.feed import Feed
from pesp._exchange.gtfs.trips import FeedTrip
from pesp._timetable.model import Train
from pesp._timetable.times import departure

TripTrains = Mapping[str, list[Train]]
"""By trip, its train, or one for each start if it has frequencies."""


def linked_trains(
    feed: Feed, links: Iterable[tuple[str, str]], trains: TripTrains
) -> Iterator[tuple[Train, Train]]:
    """The trains of the trips that transfers.txt links."""
    for one, other in links:
        if len(trains[one]) == len(trains[other]) == 1:
            yield trains[one][0], trains[other][0]
        else:
            what = "Links between trips that have frequencies, which do not say which trains meet"
            feed.drop(what, f"{feed.trip(one)} to {feed.trip(other)}")


def block_trains(
    feed: Feed, trips: Mapping[str, FeedTrip], trains: TripTrains, doubles: Mapping[str, Train]
) -> Iterator[tuple[Train, Train]]:
    """Each two trains in a row of a block, if one vehicle can run all of the block."""
    blocks: dict[str, dict[str, Train]] = defaultdict(dict)
    for id, trip in trips.items():
        for train in trains[id] if trip.block else ():
            kept = doubles.get(train.name, train)
            blocks[trip.block][kept.name] = kept
    for block, own in blocks.items():
        links = list(pairwise(sorted(own.values(), key=lambda train: departure(train, 0))))
        if clash := next((link for link in links if leaves_before_arrival(*link)), None):
            case = f"{block} ({clash[0].name} and {clash[1].name})"
            feed.drop("Blocks with two trains under way at once", case)
        else:
            yield from links
