"""Results as several commands show them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from pesp._cli import output
from pesp._plan.model import Plan
from pesp._timetable.model import Timetable
from pesp._timetable.violation import Violation

if TYPE_CHECKING:
    from rich.console import RenderableType


def timetable_tables(
    plan: Plan, timetable: Timetable, stations: Iterable[str]
) -> Iterator["RenderableType"]:
    from pesp._reporting.timetable import departures, overview

    yield from overview(plan, timetable)
    for station in stations:
        yield from departures(plan, timetable, station)


def show_violations(
    plan: Plan,
    found: Sequence[Violation],
    *,
    as_json: bool,
    fields: Mapping[str, object] | None = None,
) -> None:
    """`fields` are the other keys of the JSON object."""
    if as_json:
        output.as_json({**(fields or {}), "violations": [asdict(one) for one in found]})
    else:
        from pesp._reporting.violations import violations

        output.tables(violations(plan, found))
