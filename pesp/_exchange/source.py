"""What a reader finds in a file, before it becomes a plan."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pesp._base.words import tidy
from pesp._exchange.restrictions import Restrictions
from pesp._plan.model import Window
from pesp._timetable.model import Train

Keys = dict[str, Any]
"""One table of a plan, as its file spells it."""


@dataclass
class Service:
    """A line, given by one train in each of its directions."""

    id: str
    every: int
    trains: tuple[Train, ...]
    keys: Keys = field(default_factory=dict)
    dwells: Mapping[str, int] = field(default_factory=dict)
    """The least, by station, where the source says."""
    windows: Mapping[tuple[str, ...], Window] = field(default_factory=dict)
    """Where the source has them: by a station for its dwell, and by two for the run."""
    borders: frozenset[str] = frozenset()
    """The ends of its route at which its trains go on outside the region that was cut out."""
    source_line: str | None = None
    """The source's own name of the line, of which there may be several services."""


@dataclass
class Source:
    """What every reader fills in: the parts of a plan, the trains, and notes on both."""

    format: str
    name: str
    files: list[str]
    top: Keys = field(default_factory=dict)
    defaults: Keys = field(default_factory=dict)
    stations: dict[str, Keys] = field(default_factory=dict)
    sections: dict[tuple[str, str], Keys] = field(default_factory=dict)
    services: list[Service] = field(default_factory=list)
    timed: bool = True
    """If not, the services' trains only show their routes."""
    states_rules: bool = False
    """Whether it is a whole timetabling problem, so that no rule is to be guessed."""
    handovers: list[tuple[str, str]] = field(default_factory=list)
    """Two services of which the second runs in place of the first, and would clash with it."""
    connections: list[Keys] = field(default_factory=list)
    day: list[Train] = field(default_factory=list)
    line_keys: dict[str, Keys] = field(default_factory=dict)
    """By the `line` of the day's trains."""
    restrictions: dict[str, Restrictions] = field(default_factory=dict)
    """By the names of those of the day's trains that have any."""
    forms: dict[str, str] = field(default_factory=dict)
    """By the name of one of the day's trains, the next train of its vehicle, if the source says."""
    beside: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    """By the key of the plan that names it, a file's name and its content."""
    assumed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)


class Namer:
    """Gives ids that a plan accepts, each only once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._tried: Counter[str] = Counter()

    def __call__(self, wish: str, otherwise: str = "unnamed") -> str:
        name = stem = tidy(" ".join(tidy(wish).split())[:150]) or otherwise
        while name in self._taken:
            self._tried[stem] += 1
            name = f"{stem}-{self._tried[stem] + 1}"
        self._taken.add(name)
        return name


def some(names: Iterable[str], most: int = 6) -> str:
    """The first few, and how many more there are."""
    unique = list(dict.fromkeys(names))
    listed = ", ".join(unique[:most])
    return f"{listed} and {len(unique) - most:,} more" if len(unique) > most else listed


def naming(text: str, names: Iterable[str]) -> Iterator[str]:
    """One note, if there is anything to name."""
    if listed := some(names):
        yield f"{text}: {listed}."


def route_of(train: Train) -> tuple[str, ...]:
    return tuple([visit.station for visit in train.visits])


def heading(route: tuple[str, ...], direction: int) -> str:
    """What `towards` calls the direction of a line that takes this way."""
    return ("forward", "backward")[direction] if route[0] == route[-1] else route[-1]


def only_used(stations: Mapping[str, Keys], used: Container[str]) -> dict[str, Keys]:
    return {id: keys for id, keys in stations.items() if id in used}
