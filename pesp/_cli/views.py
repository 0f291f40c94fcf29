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

    from pesp._advice.results import Explanation
    from pesp._timetable.journeys import Journeys


def timetable_tables(
    plan: Plan, timetable: Timetable, stations: Iterable[str], travel: "Journeys | None" = None
) -> Iterator["RenderableType"]:
    from pesp._reporting.journeys import journey_tables
    from pesp._reporting.timetable import departures, overview
    from pesp._timetable.journeys import journeys
    from pesp._timetable.pattern import match

    yield from overview(plan, timetable)
    if plan.demand and plan.lines:
        yield from journey_tables(plan, travel or journeys(plan, match(plan, timetable)))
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


def explanation_fields(found: "Explanation") -> dict[str, object]:
    return {key: value for key, value in asdict(found).items() if key != "status"}
