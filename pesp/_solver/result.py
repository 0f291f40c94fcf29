"""What a search reports while it runs, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pesp._base.records import Record, Tabular

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Method = Literal["auto", "cpsat", "anneal"]


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a search: the best objective and the best bound so far."""

    seconds: float
    objective: float | None
    bound: float | None
    compiling: bool = False
    """Whether the search is still being compiled for this machine, while a slower one runs."""


@dataclass(frozen=True, slots=True)
class Solution(Tabular):
    """The outcome of `solve`. `optimal` and `infeasible` are proven."""

    status: Status
    objective: float | None
    bound: float | None
    times: Mapping[Any, int] | None
    """The time of each event, by the number or the name that the instance gives it."""
    seconds: float
    interrupted: bool = False
    ended_early: bool = False
    """Whether no limit was given, and the search ended as more time was unlikely to pay."""

    def records(self) -> list[Record]:
        """The `event` and the `time` of each event; none without times."""
        return [{"event": event, "time": time} for event, time in (self.times or {}).items()]
