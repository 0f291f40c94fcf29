"""What a design is asked for, besides its plan."""

from collections.abc import Mapping
from dataclasses import dataclass

from pesp._base.errors import refuse
from pesp._designer.reserves import Reserves
from pesp._solver.options import Options
from pesp._timetable.model import Timetable


@dataclass(frozen=True, kw_only=True)
class Brief:
    options: Options
    start: Timetable | None
    stay_close: bool
    relax: bool
    cure_costs: Mapping[str, float]
    fallback_hours: tuple[int, int] | None
    """If lines that do not fit are to run as single trains, when the day starts and ends."""
    reserves: Reserves
    energy: bool
    no_worse: bool = False

    def __post_init__(self) -> None:
        if self.stay_close and self.start is None:
            refuse("there is no start to stay close to", "give a timetable to start from")
        if self.energy and (self.reserves.robust or self.stay_close):
            message = "spare time cannot both save energy and be robust or stay as it is"
            refuse(message, "choose one")
        if self.fallback_hours and self.relax:
            refuse("a plan cannot both give up rules and fall back on single trains", "choose one")

    @property
    def moves_spare_time(self) -> bool:
        return self.reserves.robust or self.energy
