"""The one owner of a job's time: what its stages take, and so what is left for the search."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from pesp._base.errors import refuse
from pesp._solver.clock import Clock

USUAL_SECONDS = 30.0

_GRACE = 1.5
"""Seconds by which the stages may be expected to overrun, before the job is refused."""
_LEAST_SHARE = 1 / 3
"""Of the time that is left, the search gets at least this much."""
_OVERTIME = 0.75
"""Of the time that is kept back. The rest is for saying what the best attempt broke."""
_TELLING = 0.3
"""Stages have to be expected to take so many seconds, before they tell the machine's pace."""
_PACES = 0.5, 3.0
_ROUND_LIMITS = 10, 15, 20, 30, 45, 60, 90, 120, 180, 300


class TimeLimit(Clock):
    """A clock with an end, which keeps back the time for the stages that are still to come.

    A job first says what it `expect`s of each stage that cannot be cut short, in seconds on the
    machine of the benchmarks. Each `stage` then measures itself, and those that are to come are
    expected to run at the same pace. Under a limit on work, only the search counts.
    """

    def __init__(
        self, seconds: float | None = None, work: float | None = None, began: float | None = None
    ) -> None:
        for name, limit in (("time", seconds), ("work", work)):
            if limit is not None and not 0 < limit < math.inf:
                refuse(f"the {name} limit is {limit}", "give a positive number")
        if seconds is not None and work is not None:
            refuse("there is both a time limit and a work limit", "give only one of them")
        super().__init__(by_work=work is not None, began=began)
        self.end = work or seconds or USUAL_SECONDS
        self.open_ended = seconds is None and work is None
        self._to_come: dict[str, float] = {}
        self._expected = self._taken = 0.0

    @classmethod
    def of(cls, seconds: "float | TimeLimit | None", work: float | None = None) -> "TimeLimit":
        """A command passes its own, which counts from its start and knows its later stages."""
        return seconds if isinstance(seconds, TimeLimit) else cls(seconds, work)

    def expect(self, stages: Mapping[str, float]) -> None:
        self._to_come |= stages

    def affords(self, seconds: float) -> bool:
        """Whether a stage that can be left out takes little enough of the time."""
        return self.by_work or seconds <= max(_GRACE, self.end / 4)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        expected, began = self._to_come.pop(name, 0.0), self.seconds()
        yield
        if expected:
            self._expected += expected
            self._taken += self.seconds() - began

    def search_ends(self) -> float:
        """The reading at which a search has to end, for the stages after it to fit."""
        if self.by_work:
            return self.end
        left = max(0.0, self.end - self.now())
        return self.end - min(self._still_needed(), (1 - _LEAST_SHARE) * left)

    def overtime(self) -> float:
        """How much longer a search may take while it has nothing that the stages would work on."""
        return _OVERTIME * (self.end - self.search_ends())

    def will_overrun(self) -> bool:
        """Whether the stages that are still to come are expected to end well after the limit."""
        left = max(0.0, self.end - self.now())
        return not self.by_work and self._still_needed() > left + _GRACE

    def ended_in_good_time(self) -> bool:
        """Whether a search ended early, and no later one has used the time that it left."""
        return self.ended_early and self.seconds() < 0.75 * self.end

    def limit_needed(self) -> float | None:
        """A time limit that leaves room to search, if the stages alone would overrun this one."""
        if not self.will_overrun():
            return None
        needed = 2 * (self.now() + self._still_needed())
        longest = _ROUND_LIMITS[-1]
        return next(
            (s for s in _ROUND_LIMITS if s >= needed), math.ceil(needed / longest) * longest
        )

    def _still_needed(self) -> float:
        pace = self._taken / self._expected if self._expected >= _TELLING else 1.0
        return min(max(pace, _PACES[0]), _PACES[1]) * sum(self._to_come.values())
