"""How far a search has come: in seconds, or in work if the result has to be reproducible."""

import threading
import time

WORTH_GOING_ON = 5e-4
"""Without a time limit, the share of the cost that further search has to promise."""


class Clock:
    """One unit of work is about what one core does in a second."""

    def __init__(
        self, by_work: bool, halt: threading.Event | None = None, began: float | None = None
    ) -> None:
        self.by_work = by_work
        self.work = 0.0
        self.halt = halt or threading.Event()
        """Set when nobody waits for the result any more."""
        self.open_ended = False
        """Whether no limit was given, so that a search may end once time is unlikely to pay."""
        self.ended_early = False
        """Whether one did."""
        self._began = time.monotonic() if began is None else began

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def now(self) -> float:
        return self.work if self.by_work else self.seconds()

    def before(self, reading: float) -> bool:
        return self.now() < reading and not self.halt.is_set()

    def share(self, part: float, until: float) -> float:
        """The reading at which a part of what is left will have passed."""
        now = self.now()
        return now + part * (until - now)
