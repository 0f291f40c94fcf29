"""What a command's arguments name."""

from collections.abc import Iterable

from pesp._files import file_error
from pesp._formats.timetable_csv import read_timetable
from pesp._plan.model import Plan
from pesp._plan.naming import station_id
from pesp._plan.scenario import Scenario, read_scenario
from pesp._timetable.model import Timetable


def timetable_for(plan: Plan, file: str, empty: bool = False) -> Timetable:
    """The timetable in a file. One without trains is refused, since any verdict would mislead."""
    timetable = read_timetable(file, (*plan.stations, *plan.lines))
    if not (timetable.trains or empty):
        fix = "add a row for each train at each station, or check that it is the right file"
        raise file_error(file, "the timetable is empty: it has a header but no trains", fix)
    return timetable


def scenario_for(plan: Plan, file: str | None) -> Scenario | None:
    return read_scenario(file, plan) if file else None


def station_ids(plan: Plan, given: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(station_id(plan, name) for name in given))
