"""Running times that follow from a train and the sections' profiles."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from pesp._dynamics.model import RollingStock, RunningPath, joined
from pesp._plan.model import Course, Plan, Section

_UNKNOWN = RunningPath(end=10_000)
"""Stands in for a section without a length, so that the train enters the next one at speed."""


def path_along(
    sections: Mapping[frozenset[str], Section], route: Sequence[str], stops: Sequence[bool]
) -> RunningPath:
    """`stops` says for each station of the route whether the train stands there."""

    def profile(here: str, there: str) -> RunningPath:
        section = sections[frozenset((here, there))]
        found = section.profile or _UNKNOWN
        return found if section.between[0] == here else found.reversed()

    return joined((profile(*ends) for ends in pairwise(route)), stops[1:])


def course_path(plan: Plan, course: Course) -> RunningPath:
    return path_along(
        plan.sections, course.route, [c.stop or c.dwell.low > 0 for c in course.calls]
    )


def planned_times(
    stock: RollingStock, path: RunningPath, names: Sequence[str], percents: Sequence[float | None]
) -> list[tuple[float, float]]:
    """Each leg's seconds with its supplement, and that alone. Without a percent it is UIC's."""
    from pesp._dynamics.supplements import timings

    extras = [
        (shortest, uic if percent is None else shortest * percent / 100)
        for (shortest, uic), percent in zip(
            timings(stock, path, tuple(names)), percents, strict=True
        )
    ]
    return [(shortest + extra, extra) for shortest, extra in extras]
