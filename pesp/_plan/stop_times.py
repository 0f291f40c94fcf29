"""The time that stops cost in braking and starting, for runs that are written without it."""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise

from pesp._plan.draft import Draft
from pesp._toml.table import Table


def stop_times(
    line: Table,
    route: Sequence[str | None],
    stands: tuple[Collection[str], Collection[str]],
    symmetric: bool,
    draft: Draft,
) -> tuple[list[int], list[int]]:
    """Out and back, the seconds to add to each leg, in whole steps.

    A symmetric line takes the slower direction's on each section, both ways.
    """
    braking, starting = (draft.value(name, line) or 0 for name in ("braking_time", "starting_time"))

    def exact(way: Sequence[str | None], own: Collection[str]) -> list[int]:
        return [starting * (a in own) + braking * (b in own) for a, b in pairwise(way)]

    out, back = exact(route, stands[0]), exact(route[::-1], stands[1])
    step = draft.grid.step or 1
    if symmetric or out == back[::-1]:
        both = _rounded_along(list(map(max, out, back[::-1])), step)
        return both, both[::-1]
    return _rounded_along(out, step), _rounded_along(back, step)


def _rounded_along(seconds: list[int], step: int) -> list[int]:
    """Each sum from the start is rounded up, so the roundings do not add up."""
    sums = [total + -total % step for total in accumulate(seconds, initial=0)]
    return [after - before for before, after in pairwise(sums)]
