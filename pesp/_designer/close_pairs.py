"""Trains that follow each other closely on a section, whatever their tracks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp._designer.departures import departure_events
from pesp._instance.model import Ints
from pesp._plan.model import CallKey, Plan
from pesp._plan.portions import Portions

CLOSE = 60
"""Two trains are a close pair if fewer seconds lie between them."""


class ClosePairs(NamedTuple):
    trains: int
    """A coupled train counts once, and lines that never run in the same hours make no pair."""
    by_calls: Counter[tuple[CallKey, CallKey]]
    """All pairs, by the calls from which they enter the section."""


class Ways:
    """The trains on each section in each direction."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._portions = plan, Portions(plan)
        self._calls: dict[int, CallKey] = {}
        entering: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for call, events in departure_events(plan).items():
            entering[plan.course(call).route[call.position : call.position + 2]] += events
            self._calls |= dict.fromkeys(events, call)
        self._entering = [events for events in entering.values() if len(events) > 1]

    def ends(self) -> Iterator[list[int]]:
        """The events at which trains enter a way, and those at which they leave it."""
        for events in self._entering:
            yield events
            yield [event + 1 for event in events]

    def close_pairs(self, times: Ints, within: int = CLOSE) -> ClosePairs:
        """Those that are less than `within` seconds apart where they enter or where they leave."""
        period = self._plan.period
        clock, pairs = (times % period).tolist(), set()
        for events in self.ends():
            order = sorted(events, key=clock.__getitem__)
            for place, ahead in enumerate(order):
                for further in range(1, len(order)):
                    behind = order[(place + further) % len(order)]
                    if (clock[behind] - clock[ahead]) % period >= within:
                        break
                    pairs.add((min(ahead, behind) // 2, max(ahead, behind) // 2))
        calls = Counter((self._calls[2 * one], self._calls[2 * other]) for one, other in pairs)
        return ClosePairs(sum(n for pair, n in calls.items() if self._are_two(*pair)), calls)

    def _are_two(self, one: CallKey, other: CallKey) -> bool:
        lead = all(self._portions.leaving(call)[0] == call for call in (one, other))
        return lead and self._plan.can_meet(one.line, other.line)
