"""What a command's arguments name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

import pesp
from pesp._base.files import file_error
from pesp._cli import options, output

if TYPE_CHECKING:
    from pesp import Plan, Scenario, Timetable


def plan_in(file: str) -> Plan:
    """The plan in a file, whose notes are shown."""
    plan = pesp.read_plan(file)
    output.notes(plan.notes)
    return plan


def timetable_for(plan: Plan, file: str, empty: bool = False) -> Timetable:
    """The timetable in a file. One without trains is refused, since any verdict would mislead."""
    names = (station.name for station in plan.stations.values())
    timetable = pesp.read_timetable(file, {*plan.stations, *plan.lines, *names})
    output.notes(timetable.notes)
    if not (timetable.trains or empty):
        fix = "add a row for each train at each station, or check that it is the right file"
        raise file_error(file, "the timetable is empty: it has a header but no trains", fix)
    _note_if_a_day(plan, timetable)
    return _with_station_ids(plan, timetable)


def _with_station_ids(plan: Plan, timetable: Timetable) -> Timetable:
    """A timetable book calls the stations by their names."""
    from pesp._plan.naming import station_names

    unknown = {v.station for train in timetable.trains for v in train.visits} - set(plan.stations)
    names = station_names(plan)
    ids = {given: id for given in unknown if (id := names.only(given))}
    if not ids:
        return timetable
    trains = []
    for train in timetable.trains:
        visits = (replace(v, station=ids.get(v.station, v.station)) for v in train.visits)
        trains.append(replace(train, visits=tuple(visits)))
    return replace(timetable, trains=tuple(trains))


def _note_if_a_day(plan: Plan, timetable: Timetable) -> None:
    """Taken as one period, a day would break thousands of rules, and none would name the cause."""
    given = click.get_current_context().params
    starts = [train.visits[0].departure or 0 for train in timetable.trains] or [0]
    if max(starts) - min(starts) > 2 * plan.period and not (
        given.get("day") or "day_file" in given
    ):
        fix = "Add --day." if "day" in given else "This command takes the trains of one period."
        output.note(f"{timetable.file} looks like the trains of a day. {fix}")


def scenario_for(plan: Plan, file: str | None) -> Scenario | None:
    return pesp.read_scenario(file, plan) if file else None


def station_ids(plan: Plan, given: Iterable[str]) -> list[str]:
    from pesp._plan.naming import station_id

    return list(dict.fromkeys(station_id(plan, name) for name in given))


def with_commas(plan: Plan, parts: Sequence[str]) -> list[str]:
    """A list of stations that was cut at each comma, with names like "Aachen, West" whole again."""
    from pesp._plan.naming import station_names

    names = station_names(plan)
    if all(map(names.matches, parts)):
        return list(parts)
    most = 1 + max(station.name.count(",") for station in plan.stations.values())
    whole, rest = [], list(parts)
    while rest:
        sizes = range(min(most, len(rest)), 1, -1)
        size = next((n for n in sizes if names.matches(", ".join(rest[:n]))), 1)
        whole.append(", ".join(rest[:size]))
        del rest[:size]
    return whole


def delays(plan: Plan, late: Iterable[str]) -> dict[tuple[str, str], float]:
    """Of two for one departure, the longer."""
    return dict(sorted((_delay(plan, given) for given in late), key=lambda pair: pair[1]))


def _delay(plan: Plan, given: str) -> tuple[tuple[str, str], float]:
    from pesp._plan.naming import station_id, station_names

    where, _, minutes = given.rpartition("=")
    cuts = [k for k, character in enumerate(where) if character == "@"]
    if not cuts:
        message = f"{given!r} is not TRAIN@STATION=MIN, such as RE1-D-1@A=5."
        raise click.BadParameter(message, param_hint="--late")
    names = station_names(plan)
    cut = next((k for k in cuts if names.matches(where[k + 1 :])), cuts[-1])
    return (where[:cut], station_id(plan, where[cut + 1 :])), options.duration(minutes)
