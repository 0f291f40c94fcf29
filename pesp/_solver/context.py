"""What any search has: a clock with a limit, threads, and someone to report to."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.result import Progress

_REPORT_EVERY = 0.2


class OutOfTime(Exception):
    """Ends a search in the middle of a step that would outlast it."""


class SearchContext:
    """The clock, limit, threads and progress reports of a search. Times are clock readings."""

    def __init__(self, options: Options, clock: Clock, limit: float) -> None:
        self.options = options
        self.clock = clock
        self.limit = limit
        self.seed = options.seed % 2**63
        self.cost = math.inf
        self.bound = -math.inf
        """The bound is infinite once it is proven that there is no solution."""
        self.pool = ThreadPoolExecutor(options.threads)
        self.halt = threading.Event()
        self._reported = -math.inf
        self._compiling = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def now(self) -> float:
        return self.clock.now()

    def after(self, share: float) -> float:
        """The reading at which a share of the remaining time will have passed."""
        return self.clock.share(share, self.limit)

    def over(self, until: float = math.inf) -> bool:
        """Whether the limit, or an earlier reading, has been reached."""
        return self.now() >= min(until, self.limit)

    def end_early(self) -> None:
        """More time is unlikely to pay."""
        self.limit = self.now()
        self.clock.ended_early = True

    def check_time(self) -> None:
        """Report progress, and raise `OutOfTime` at the limit."""
        self.report()
        if self.over():
            raise OutOfTime

    def report(self) -> None:
        """Pass the cost and the bound to the progress callback, a few times a second at most."""
        progress = self.options.progress
        if progress and (now := self.clock.seconds()) >= self._reported + _REPORT_EVERY:
            self._reported = now
            cost, bound = (x if math.isfinite(x) else None for x in (self.cost, self.bound))
            progress(Progress(now, cost, bound, self._compiling))

    def report_compiling(self, compiling: bool) -> None:
        """Say at once, and in each later report, whether the search goes without its kernels."""
        self._compiling = compiling
        self._reported = -math.inf
        self.report()

    def close(self) -> None:
        """Tell the running tasks to stop, and drop those that have not begun."""
        self.halt.set()
        self.pool.shutdown(wait=False, cancel_futures=True)
