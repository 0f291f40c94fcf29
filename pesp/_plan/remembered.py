"""What follows from a plan alone, and what several stages of a design ask for."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from pesp._plan.model import Plan

T = TypeVar("T")


def remembered(derive: Callable[[Plan], T]) -> Callable[[Plan], T]:
    """Keep the result for the last plan, which cannot change. Callers must not change it either."""
    last: tuple[Plan, T] | None = None

    @wraps(derive)
    def recall(plan: Plan) -> T:
        nonlocal last
        known = last
        if known is None or known[0] is not plan:
            known = last = plan, derive(plan)
        return known[1]

    return recall
