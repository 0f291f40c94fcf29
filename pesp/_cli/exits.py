"""Exit statuses."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    NO = 1
    """Infeasible, conflicts found, or unstable."""
    BAD_INPUT = 2
    OUT_OF_TIME = 3
    DEFECT = 70
    """A fault in pesp, which a script must not take for an answer."""
    INTERRUPTED = 130


def after_search(status: str) -> Exit:
    return {"infeasible": Exit.NO, "unknown": Exit.OUT_OF_TIME}.get(status, Exit.DONE)
