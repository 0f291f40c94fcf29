"""The rules of a hub: every line comes to a meeting, and all at a meeting connect."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
from math import gcd

from pesp._network.draft import ORIGIN, Activity, Draft
from pesp._network.network import Rule
from pesp._network.service_rules import add_connection
from pesp._plan.hubs import hub_calls, hub_wishes
from pesp._plan.model import CallKey, Station


def add_hubs(draft: Draft) -> None:
    for station, calls in hub_calls(draft.plan).items():
        hub = _Hub(draft, draft.plan.stations[station])
        arriving = [call for call in calls if call.position]
        leaving = [call for call in calls if call in draft.runs]
        for call in calls:
            hub.add_attendance(call, call in arriving, call in leaving)
        hub.add_transfer_times(arriving, leaving)
    for wish in hub_wishes(draft.plan):
        add_connection(draft, wish, "hub")


class _Hub:
    def __init__(self, draft: Draft, station: Station) -> None:
        assert station.hub is not None
        self.draft = draft
        self.station = station.id
        self.place = station.hub.place
        self.zero = draft.spare_event() if station.hub.free else ORIGIN
        """The event from which its minutes count."""
        self.meetings = [draft.down(minute) for minute in station.hub.minutes]
        self.window = draft.down(station.hub.window)
        self.transfer = draft.spaced(station.transfer)

    def add_attendance(self, call: CallKey, arrives: bool, leaves: bool) -> None:
        draft, window, every = self.draft, self.window, self.draft.every(call)
        rule = self._rule(call)
        if arrives:
            self._keep_near(draft.event(call, "arrival"), window, 0, every, rule)
        if leaves:
            self._keep_near(draft.event(call, "departure"), 0, window, every, rule)
        if not (arrives and leaves):
            return
        dwell = draft.stays[call]
        if dwell.upper > 2 * window:
            draft.activity(dwell.tail, dwell.head, dwell.lower, 2 * window, draft.period, rule)
        gap = self._least_gap(every)
        if dwell.lower <= 2 * window - gap or min(dwell.upper, 2 * window) >= gap:
            # The two times could belong to different meetings, so name the one that they share.
            meeting = draft.spare_event()
            self._keep_near(meeting, 0, 0, every, rule)
            draft.activity(dwell.tail, meeting, 0, window, draft.period, rule)
            draft.activity(meeting, dwell.head, 0, window, draft.period, rule)

    def add_transfer_times(self, arriving: list[CallKey], leaving: list[CallKey]) -> None:
        draft = self.draft

        @cache
        def before(call: CallKey, minute: int) -> Activity:
            every, event = draft.every(call), draft.event(call, "arrival")
            return draft.activity(
                event, self.zero, -minute, every - 1 - minute, every, self._rule(call)
            )

        @cache
        def after(call: CallKey, minute: int) -> Activity:
            every, event = draft.every(call), draft.event(call, "departure")
            return draft.activity(
                self.zero, event, minute, minute + every - 1, every, self._rule(call)
            )

        for feeder, onward in product(arriving, leaving):
            if feeder.line == onward.line or not self.transfer:
                continue
            rule = self._rule(feeder, onward)
            one, other = draft.every(feeder), draft.every(onward)
            common = gcd(one, other)
            gap = self._least_gap(common)
            if common in (one, other) and gap > 2 * self.window and gap >= self.transfer:
                # Only trains at the same meeting can come this close, so no minute need be named.
                ends = draft.event(feeder, "arrival"), draft.event(onward, "departure")
                draft.activity(*ends, self.transfer, common - 1, common, rule)
                continue
            for m, n in sorted({(minute % one, minute % other) for minute in self.meetings}):
                terms = [(-1, before(feeder, m)), (-1, after(onward, n))]
                draft.row(terms, m - n - self.transfer, rule)

    def _keep_near(self, event: int, before: int, after: int, every: int, rule: Rule) -> None:
        """Keep an event out of the stretches between the meetings."""
        for earlier, later in self._neighbours(every):
            if later - before > earlier + after + 1:
                lower, upper = later - before - every, earlier + after
                self.draft.activity(self.zero, event, lower, upper, every, rule)

    def _neighbours(self, every: int) -> Iterator[tuple[int, int]]:
        minutes = sorted({minute % every for minute in self.meetings})
        return pairwise([*minutes, minutes[0] + every])

    def _least_gap(self, every: int) -> int:
        return min(later - earlier for earlier, later in self._neighbours(every))

    def _rule(self, *calls: CallKey) -> Rule:
        return Rule("hub", self.place, (self.station,), calls)
