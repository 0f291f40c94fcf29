"""Which of the day's trains a vehicle runs next, from the links that a source gives."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pesp._exchange.source import Source
from pesp._timetable.model import Train
from pesp._timetable.times import arrival, departure

ELSEWHERE = "A vehicle's next train, where that does not start at the end of the last"
TOO_EARLY = "A vehicle's next train, where that leaves before the last has arrived"
SECOND = "A train's second link to another, as when vehicles join or part"


class DroppedLink(NamedTuple):
    """A link that is no turn at a station, for a note."""

    why: str
    trains: str


def leaves_before_arrival(train: Train, following: Train) -> bool:
    """Also if both take no time and leave together, which could make a circle of links."""
    leaves = departure(following, 0)
    return leaves < arrival(train, len(train.visits) - 1) or leaves <= departure(train, 0)


def add_forms(
    source: Source, links: Iterable[tuple[Train, Train]], doubles: Mapping[str, Train]
) -> list[DroppedLink]:
    """Fill `source.forms`, in which a train has one before it and one after it at most.

    The first link wins. `doubles` has, by the name of a dropped train, the one that stands for it.
    """
    dropped, formed = [], set(source.forms.values())
    for link in links:
        train, following = (doubles.get(train.name, train) for train in link)
        if train.name == following.name or source.forms.get(train.name) == following.name:
            continue
        if train.visits[-1].station != following.visits[0].station:
            why = ELSEWHERE
        elif leaves_before_arrival(train, following):
            why = TOO_EARLY
        elif train.name in source.forms or following.name in formed:
            why = SECOND
        else:
            source.forms[train.name] = following.name
            formed.add(following.name)
            continue
        dropped.append(DroppedLink(why, f"{train.name} to {following.name}"))
    return dropped
