"""The outcome of designing a timetable."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pesp._advice.hubs import HubLink
from pesp._advice.results import Concession, Explanation
from pesp._base.records import Record, Tabular
from pesp._designer.review import Objection
from pesp._plan.model import Plan
from pesp._solver.result import Status
from pesp._stability.results import Stability
from pesp._timetable.journeys import Journeys
from pesp._timetable.model import Timetable
from pesp._timetable.violation import Violation


@dataclass(frozen=True, slots=True)
class Robustness:
    """Before and after slack was moved: the mean knock-on delay, and the passenger-minutes."""

    knock_on_before: float
    knock_on_after: float
    travel_time_before: float
    travel_time_after: float


@dataclass(frozen=True, slots=True)
class LineEnergy:
    """The energy of a line's trains in one period.

    It is given flat out, and before and after spare time was shared out.
    """

    line: str
    flat_out_kwh: float
    before_kwh: float
    after_kwh: float


@dataclass(frozen=True, slots=True)
class Fallback:
    """A day of the pattern, with single trains of the lines that are not in it."""

    lines: tuple[str, ...]
    day: Timetable
    wanted: int
    fitted: int
    clock_face: float
    """The share of the day's trains that are of the pattern."""


@dataclass(frozen=True, slots=True, kw_only=True)
class KeyFigures:
    """Those in which a design is to be no worse than its start, as `compare` gives them."""

    travel_time: float
    on_board: float
    vehicles: int
    punctuality: float | None
    close_pairs: int
    longest_gap: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class NoWorse:
    """What became of the demand that a design be no worse than its start."""

    applies: bool
    """Whether the design is confirmed to be no worse than the start as it was given."""
    reason: str | None = None
    """If not, why."""
    improved: bool = False
    """Whether something better than `before` was found."""
    before: KeyFigures | None = None
    """Of the start, or of what it was mended into."""
    after: KeyFigures | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Design(Tabular):
    """What `design` found. `optimal` and `infeasible` are proven, and a timetable is verified."""

    status: Status
    objective: float | None = None
    """In passenger-minutes for one period."""
    bound: float | None = None
    timetable: Timetable | None = None
    vehicles: Mapping[str, int] = field(default_factory=dict)
    """By line. Lines that share their vehicles count together, as "S4+S5"."""
    fleet: int | None = None
    """The vehicles of all lines together, in the busiest hours."""
    stability: Stability | None = None
    punctuality: float | None = None
    """The simulated share of arrivals within the plan's `punctual_within`, under its delays."""
    punctuality_target: float | None = None
    """The share that was asked for, if any."""
    review: tuple[Objection, ...] = ()
    """What a planner would object to, the gravest first."""
    journeys: Journeys | None = None
    """If the plan has demand."""
    changed: tuple[str, ...] | None = None
    """The lines that differ from the start, if there was one."""
    explanation: Explanation | None = None
    """If the plan is infeasible."""
    violations: tuple[Violation, ...] = ()
    """If the status is unknown, what the best attempt broke."""
    amended: Plan | None = None
    """With `relax` or candidate hubs, the plan that the timetable is valid for."""
    relaxed: tuple[Concession, ...] = ()
    least_relaxed: bool = True
    """Whether it is proven that no less could be given up."""
    hub_links: tuple[HubLink, ...] = ()
    robustness: Robustness | None = None
    energy: tuple[LineEnergy, ...] = ()
    fallback: Fallback | None = None
    no_worse: NoWorse | None = None
    """If that was asked for."""
    seconds: float = 0.0
    interrupted: bool = False
    time_needed: float | None = None
    """If the plan is too large to be tried within the time limit, a limit that would do."""
    ended_early: bool = False
    """Whether no limit was given, and the search ended as more time was unlikely to pay."""

    @property
    def punctuality_reached(self) -> bool | None:
        """Whether the timetable reaches the target; None without either."""
        if self.punctuality is None or self.punctuality_target is None:
            return None
        return self.punctuality >= self.punctuality_target

    def records(self) -> list[Record]:
        """Those of the timetable; none without one."""
        return self.timetable.records() if self.timetable else []
