"""The outcome of designing a timetable."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pesp._maxplus.results import Stability
from pesp._solver.result import Status
from pesp._timetable.journeys import Journeys
from pesp._timetable.model import Timetable


@dataclass(frozen=True, slots=True, kw_only=True)
class Design:
    """What `design` found. `optimal` and `infeasible` are proven, and a timetable is verified."""

    status: Status
    objective: float | None = None
    """In passenger-minutes for one period."""
    bound: float | None = None
    timetable: Timetable | None = None
    vehicles: Mapping[str, int] = field(default_factory=dict)
    """By line."""
    stability: Stability | None = None
    journeys: Journeys | None = None
    """If the plan has demand."""
    changed: tuple[str, ...] | None = None
    """The lines that differ from the start, if there was one."""
    seconds: float = 0.0
    interrupted: bool = False
