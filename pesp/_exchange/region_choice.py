"""The sections of the region that a user names by its lines or its stations."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import pairwise

from pesp._base.errors import refuse
from pesp._base.words import listing, nearest, show, tidy
from pesp._exchange.pattern.names import station_name
from pesp._exchange.source import Source, naming, route_of

Route = tuple[str, ...]
Sections = set[frozenset[str]]
"""Each by its two stations."""


def chosen_sections(source: Source, lines: Collection[str], stations: Collection[str]) -> Sections:
    """Those on the lines' routes, and those on the trains' ways between the stations."""
    trains = (*(train for service in source.services for train in service.trains), *source.day)
    routes = set(map(route_of, trains))
    sections = sections_of(_routes_of_lines(source, lines))
    named = _stations_named(source, stations)
    between = {id for route in routes for way in _ways(route, named) for id in way}
    known = sections_of(routes) | set(map(frozenset, source.sections))
    sections |= {ends for ends in known if ends <= between}
    if not sections:
        names = listing((show(station_name(source, id)) for id in sorted(named)), "and")
        if len(named) == 1:
            refuse(f"the region has no train, as {names} is its only station", "name a second one")
        refuse(
            f"the region has no train, as none runs between {names}",
            "add the stations at which one changes on the way",
        )
    source.dropped += naming(
        "Stations from which no train runs to another of those named",
        (station_name(source, id) for id in sorted(named.difference(*sections))),
    )
    return sections


def sections_of(routes: Iterable[Route]) -> Sections:
    return {frozenset(ends) for route in routes for ends in pairwise(route)}


def _ways(route: Route, named: Collection[str]) -> Iterator[Route]:
    """The stretches of a route that lead from one named station to another."""
    positions = [k for k, id in enumerate(route) if id in named]
    for first, last in pairwise(positions):
        if route[first] != route[last]:
            yield route[first : last + 1]


def _routes_of_lines(source: Source, given: Collection[str]) -> set[Route]:
    routes: dict[str, set[Route]] = defaultdict(set)
    for train in source.day:
        if train.line:
            routes[train.line].add(route_of(train))
    for service in source.services:
        routes[service.id].add(route_of(service.trains[0]))
    for service in source.services:
        if service.source_line:
            routes[service.source_line] |= routes[service.id]
    ids = _ids_by_spelling({name: [name] for name in routes})
    found = set[Route]()
    for name in _names(given, "line", lambda name: _spelling(name) in ids):
        if _spelling(name) not in ids:
            _refuse_unknown("line", name, routes)
        found.update(*(routes[id] for id in ([name] if name in routes else ids[_spelling(name)])))
    return found


def _stations_named(source: Source, given: Collection[str]) -> set[str]:
    names = {id: [station_name(source, id), id] for id in source.stations}
    ids, found = _ids_by_spelling(names), set[str]()
    for name in _names(given, "station", lambda name: _spelling(name) in ids):
        alike = [name] if name in names else ids.get(_spelling(name))
        if not alike:
            _refuse_unknown("station", name, [name for own in names.values() for name in own])
        elif len(alike) > 1:
            refuse(f"several stations are called {show(name)}", f"use {listing(map(show, alike))}")
        else:
            found.add(alike[0])
    return found


def _spelling(name: str) -> str:
    """What is left of a name if neither case nor spaces count."""
    return "".join(tidy(name).casefold().split())


def _ids_by_spelling(names: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for id, own in names.items():
        for spelling in set(map(_spelling, own)):
            found[spelling].append(id)
    return dict(found)


def _names(given: Collection[str], kind: str, known: Callable[[str], bool]) -> Iterator[str]:
    """The names in some texts. A comma parts two names, unless it is within a known one."""
    for text in [given] if isinstance(given, str) else given:
        pieces = [piece for piece in text.split(",") if tidy(piece)]
        if not pieces:
            refuse(f"the name of a {kind} is empty", f"name one, or leave out --{kind}s")
        while pieces:
            counts = range(len(pieces), 1, -1)
            count = next((n for n in counts if known(",".join(pieces[:n]))), 1)
            yield tidy(",".join(pieces[:count]))
            del pieces[:count]


def _refuse_unknown(kind: str, name: str, known: Collection[str]) -> None:
    """Suggest the names that hold this one, as for a town with several stations, or the nearest."""
    longer = [other for other in known if f" {name.casefold()} " in f" {other.casefold()} "]
    if close := sorted(longer) or list(filter(None, [nearest(name, known)])):
        fix = f"did you mean {listing(map(show, close))}?"
    elif known:
        fix = f"use {listing(map(show, known))}"
    else:
        fix = "its trains have no lines, so use --stations"
    refuse(f"the source has no {kind} {show(name)}", fix)
