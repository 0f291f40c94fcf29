"""The error for a timetable that must keep its plan and does not."""

from collections.abc import Iterable

from pesp._errors import PespError
from pesp._timetable.violation import Violation

_SHOWN = 10


class BrokenTimetableError(PespError):
    """A timetable breaks its plan. `violations` holds every breach, as `check` finds them."""

    def __init__(self, violations: Iterable[Violation]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        lines = ["The timetable breaks its plan:", *map(str, self.violations[:_SHOWN])]
        if len(self.violations) > _SHOWN:
            lines.append(f"... and {len(self.violations) - _SHOWN} more.")
        return "\n  ".join(lines)
