"""How far a search has come: in seconds, or in work if the result has to be reproducible."""

import time


class Clock:
    """One unit of work is about what one core does in a second."""

    def __init__(self, by_work: bool) -> None:
        self.by_work = by_work
        self.work = 0.0
        self._began = time.monotonic()

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def now(self) -> float:
        return self.work if self.by_work else self.seconds()
