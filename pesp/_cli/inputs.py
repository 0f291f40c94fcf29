"""What a command's arguments name."""

from collections.abc import Iterable

from pesp._errors import InputError, Place, Problem
from pesp._files import file_error
from pesp._formats.timetable_csv import read_timetable
from pesp._plan.model import Plan
from pesp._timetable.model import Timetable
from pesp._toml.words import listing, nearest, show, tidy


def timetable_for(plan: Plan, file: str) -> Timetable:
    """The timetable in a file. One without trains is refused, since any verdict would mislead."""
    timetable = read_timetable(file, (*plan.stations, *plan.lines))
    if not timetable.trains:
        fix = "add a row for each train at each station, or check that it is the right file"
        raise file_error(file, "the timetable is empty: it has a header but no trains", fix)
    return timetable


def station_ids(plan: Plan, given: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(_station_id(plan, tidy(name)) for name in given))


def _station_id(plan: Plan, given: str) -> str:
    if given in plan.stations:
        return given
    stations = plan.stations.values()
    alike = [s.id for s in stations if given.casefold() in (s.id.casefold(), s.name.casefold())]
    if len(alike) == 1:
        return alike[0]
    close = nearest(given, [name for s in stations for name in (s.name, s.id)])
    if alike:
        message, fix = "several stations are called", f"use {listing(map(show, alike))}"
    elif close:
        message, fix = "there is no station", f"did you mean {show(close)}?"
    else:
        message, fix = "there is no station", f"use {listing(map(show, plan.stations))}"
    raise InputError(Problem(Place(plan.file), f"{message} {show(given)}", fix))
