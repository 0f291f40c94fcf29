"""The period within which the lines' intervals are sought."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from pesp._base.errors import refuse
from pesp._base.time_text import DAY, minutes
from pesp._exchange.pattern.likeness import Working

USUAL = 7200
_NEIGHBOURS = 6
_CLEARLY_MORE = 1.1
_MANY_MORE = 0.05
"""The share of the day's trains for which a longer period is worth a note."""


def asked_period(period: float | None) -> int | None:
    """In seconds, from the minutes that the user gives."""
    if period is None:
        return None
    if isinstance(period, bool) or not isinstance(period, int | float) or not 1 <= period <= 1440:
        refuse(f"the period cannot be {period!r}", "give minutes from 1 to 1440, such as 60")
    return round(60 * period)


def gaps_between(starts: Iterable[int]) -> Counter[int]:
    """How often each time of a minute or more lies between a start and one of the next few."""
    times = sorted(set(starts))
    steps = range(1, _NEIGHBOURS + 1)
    gaps = (b - a for step in steps for a, b in zip(times, times[step:], strict=False))
    return Counter(gap for gap in gaps if gap >= 60)


class Rhythms:
    """How many trains of each route are among three in a row at each interval."""

    def __init__(self, workings: Sequence[Working]) -> None:
        starts: dict[object, set[int]] = defaultdict(set)
        for working in workings:
            starts[working.shape.route].add(working.start)
        self._routes = [_in_threes(times) for times in starts.values() if len(times) > 2]
        self._trains = len(workings)

    def explained(self, period: int) -> int:
        """About how many trains repeat at intervals that divide the period."""
        return sum(
            len(set[int]().union(*(own for gap, own in route.items() if period % gap == 0)))
            for route in self._routes
        )

    def best_period(self) -> int:
        """Two hours, unless a shorter time that does not divide them explains clearly more."""
        others = {
            period
            for gap in self._odd_gaps(USUAL)
            for period in range(math.lcm(gap, 60), USUAL, math.lcm(gap, 60))
        }
        best = max(sorted(others), key=self.explained, default=USUAL)
        return best if self.explained(best) > _CLEARLY_MORE * self.explained(USUAL) else USUAL

    def advice(self, period: int) -> list[str]:
        """A note, if a longer period would explain many more trains."""
        gaps = self._odd_gaps(period)
        longer = {math.lcm(gap, base) for gap in gaps for base in (60, period)}
        enough = self.explained(period) + _MANY_MORE * self._trains
        for other in sorted(longer):
            if period < other <= DAY // 2 and (trains := self.explained(other)) >= enough:
                return [
                    f"About {trains:,} of the {self._trains:,} trains repeat within "
                    f"{minutes(other)} minutes. For such a pattern, add --period {minutes(other)}."
                ]
        return []

    def _odd_gaps(self, period: int) -> list[int]:
        """The commonest that do not divide the period, counting each route's shortest usual one."""
        counts = Counter[int]()
        for route in filter(None, self._routes):
            most = max(map(len, route.values()))
            gap = min(gap for gap, starts in route.items() if 2 * len(starts) >= most)
            if period % gap:
                counts[gap] += len(route[gap])
        return [gap for gap, _ in counts.most_common(5)]


def _in_threes(starts: set[int]) -> dict[int, set[int]]:
    found = {}
    for gap, count in gaps_between(starts).most_common(2 * _NEIGHBOURS):
        middles = (
            [t for t in starts if t - gap in starts and t + gap in starts] if count > 1 else []
        )
        if middles:
            found[gap] = {time + step for time in middles for step in (-gap, 0, gap)}
    return found
