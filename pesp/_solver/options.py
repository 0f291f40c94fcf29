"""How a search is to be run."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

from pesp._base.errors import refuse
from pesp._solver.result import Method, Progress

_MOST_WORKERS = 1024


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings that every search of one job shares."""

    seed: int = 0
    workers: int | None = None
    method: Method = "auto"
    cluster: str | None = None
    progress: Callable[[Progress], None] | None = None
    overtime: float = 0.0
    """How long a search may go on past its end, for as long as it has found nothing."""

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            refuse(f"there cannot be {self.workers} workers", f"give 1 to {_MOST_WORKERS}")
        if self.method not in get_args(Method):
            methods = ", ".join(get_args(Method))
            refuse(f"there is no method {self.method!r}", f"choose from {methods}")
        if self.cluster is not None and self.method == "cpsat":
            refuse("CP-SAT does not run on a cluster", "leave out the method or the cluster")

    def without_objective(self) -> "Options":
        """For a search whose objective would mean nothing to the user, who sees only time pass."""
        if (report := self.progress) is None:
            return self
        return replace(self, progress=lambda now: report(replace(now, objective=None, bound=None)))

    @property
    def threads(self) -> int:
        if self.workers is None and hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return self.workers or os.cpu_count() or 1
