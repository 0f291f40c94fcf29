"""Mending a start that breaks its instance, by moving as few of its events as possible.

Two free activities, from the origin to an event's old time and back, have no slack if it stays and
a whole period between them if it moves. So the number of moves is a weighted slack like any other.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from pesp._base.union_find import UnionFind
from pesp._instance.model import Instance, Ints
from pesp._instance.part import Part, around, within
from pesp._instance.verify import find_breaches
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.reduction import Mask, fold
from pesp._solver.run import Outcome, run_subproblem

_FEW_EVENTS = 1500
"""Up to so many loose events, CP-SAT works alone: it ends as soon as it has a proof."""
_WIDENINGS = 6
"""How often further lines are let loose, before all are."""


class WarmStart:
    """Given times for some or all events, from which a search is to start.

    `guesses` are times for further events, which follow the given ones and move at no cost.
    """

    def __init__(
        self,
        instance: Instance,
        times: Mapping[int, int],
        options: Options,
        clock: Clock,
        guesses: Mapping[int, int] | None = None,
    ) -> None:
        self._instance = instance
        self._options = options
        self._clock = clock
        names = instance.event_ids.tolist()
        period, placed = instance.period, {**(guesses or {}), **times}
        self._times = np.array([placed.get(name, 0) % period for name in names], dtype=np.int64)
        self._known = np.array([name in times for name in names], dtype=np.bool_)
        self._placed = np.array([name in placed for name in names], dtype=np.bool_)

    def mended(self, until: float) -> Outcome:
        """Feasible times that keep most of the given ones. Ever more lines are let loose."""
        instance = self._instance
        least = fold(instance).problem.least_cost()
        least += instance.demand.bound if instance.demand else 0.0
        broken = self._breaches(self._times, self._placed)
        if self._placed.all() and not broken:
            return Outcome(self._times, least)
        outcome = self._mend_nearby(broken, until)
        if outcome is None:
            whole = Part(instance, np.arange(instance.events))
            outcome = self._fewest_moves(whole, np.ones_like(self._known), until)
        return outcome._replace(bound=math.inf if outcome.bound == math.inf else least)

    def closest(self, until: float) -> Outcome:
        """The mended times, with the best ones for the events that had to move or are new."""
        instance = self._instance
        mended = self.mended(self._clock.share(0.7, until))
        if mended.times is None or mended.interrupted:
            return mended
        moved = self._with_followers(~self._placed | (mended.times != self._times))
        if not moved.any():
            return mended
        # Passengers may change their routes anywhere.
        part = Part(instance, np.arange(len(moved))) if instance.demand else around(instance, moved)
        times = mended.times[part.events]
        held = _with_fixed_events(part.instance, times, ~moved[part.events])
        options = self._options if instance.demand else self._options_for(moved)
        start = np.append(times, 0)[: held.events]
        outcome = run_subproblem(held, options, self._clock, until, start)
        return self._in_the_whole(part, outcome)._replace(bound=mended.bound)

    def _mend_nearby(self, broken: list[set[int]], until: float) -> Outcome | None:
        """With most lines held. None if that has neither found times nor shown there are none.

        First the lines that are new or wrong in themselves are loose, then all in a breach, and
        then also those that they would clash with if they had the track to themselves.
        """
        instance, clock = self._instance, self._clock
        alone = set(self._line[~self._placed].tolist()).union(*(s for s in broken if len(s) == 1))
        involved = alone.union(*broken)
        lines = alone if all(breach & alone for breach in broken) else involved
        for _ in range(_WIDENINGS):
            loose = self._with_followers(np.isin(self._line, list(lines)))
            if loose.all():
                break
            outcome = self._fewest_moves(around(instance, loose), loose, clock.share(0.4, until))
            if outcome.times is not None or outcome.interrupted:
                return outcome
            if not involved <= lines:
                lines = involved
                continue
            own = loose & self._of_trains
            ideal = self._fewest_moves(within(instance, own), own, clock.share(0.2, until))
            if ideal.interrupted or ideal.bound == math.inf:
                return Outcome(None, ideal.bound, ideal.interrupted)
            if ideal.times is None:
                break
            wider = lines.union(*self._breaches(ideal.times, self._known | own))
            wider = wider if wider != lines else lines | self._partners(own)
            if wider == lines:
                break
            lines = wider
        return None

    def _fewest_moves(self, part: Part, loose: Mask, until: float) -> Outcome:
        """Search a part, in which the events that are not loose keep their times."""
        times, free = self._times[part.events], loose[part.events]
        held = _with_fixed_events(part.instance.unweighted(), times, ~free)
        counted = _with_move_costs(held, times, free & self._known[part.events])
        options = self._options if loose.all() else self._options_for(loose)
        return self._in_the_whole(part, run_subproblem(counted, options, self._clock, until))

    def _options_for(self, loose: Mask) -> Options:
        if self._options.method == "auto" and loose.sum() <= _FEW_EVENTS:
            return replace(self._options, method="cpsat", cluster=None)
        return self._options

    def _in_the_whole(self, part: Part, outcome: Outcome) -> Outcome:
        """With the given times for the other events, and without an origin that holding added."""

        def filled(some: Ints | None) -> Ints | None:
            if some is None:
                return None
            times = self._times.copy()
            times[part.events] = some[: len(part.events)]
            return times

        times, attempt = filled(outcome.times), filled(outcome.attempt)
        return outcome._replace(times=times, attempt=attempt, suspects=None)

    def _breaches(self, times: Ints, known: Mask) -> list[set[int]]:
        """The lines in each constraint among the known events that the times break."""
        origin = self._instance.origin
        return [
            set(self._line[[event for event in events if event != origin] or events].tolist())
            for _, _, events in find_breaches(self._instance, times)
            if known[events].all()
        ]

    def _partners(self, events: Mask) -> set[int]:
        """The lines that some events are tied to through events without a given time."""
        between = np.zeros_like(events)
        between[around(self._instance, events).events] = True
        between &= ~self._known & ~events
        tied = around(self._instance, between).events
        return set(self._line[tied[tied != self._instance.origin]].tolist())

    def _with_followers(self, events: Mask) -> Mask:
        """With the guessed events that share a constraint with their trains, or with such a one."""
        guessed, reached = self._placed & ~self._known, events & self._of_trains
        for _ in range(2 if guessed.any() else 0):
            near = around(self._instance, reached).events
            reached[near] |= guessed[near]
        return events | reached

    @cached_property
    def _of_trains(self) -> Mask:
        """The given events and those of new lines. The others only serve the search."""
        return self._known | (np.bincount(self._line)[self._line] > 1)

    @cached_property
    def _line(self) -> Ints:
        return _lines(self._instance)


def _with_move_costs(instance: Instance, times: Ints, counted: Mask) -> Instance:
    """The instance in which it costs 1 to move a counted event from its given time."""
    events = np.flatnonzero(counted)
    period = instance.period
    origin = np.full(len(events), instance.origin)
    lower = np.append(times[events], -times[events])
    ends = np.append(origin, events), np.append(events, origin)
    return instance.extended(*ends, lower, lower + period - 1, period, weight=1 / period)


def _with_fixed_events(instance: Instance, times: Ints, held: Mask) -> Instance:
    """The instance with the held events tied to their times, by an origin added if need be."""
    events = np.flatnonzero(held)
    if instance.origin is None:
        instance = replace(instance, event_ids=np.append(instance.event_ids, 0), origin=len(held))
    else:
        events = events[events != instance.origin]
    origin = np.full(len(events), instance.origin)
    return instance.extended(origin, events, times[events], times[events], instance.period)


def _lines(instance: Instance) -> Ints:
    """For each event, a name for the events that runs, dwells and symmetry tie it to."""
    span = instance.upper - instance.lower
    ties = 2 * span < instance.period if instance.on_board is None else instance.on_board
    sets = UnionFind[int]()
    sets.join(zip(instance.tail[ties].tolist(), instance.head[ties].tolist(), strict=True))
    sets.join((mirror.first, mirror.second) for mirror in instance.mirrors)
    return np.array([sets[event] for event in range(instance.events)], dtype=np.int64)
