"""A timetable to start from, which may have been made for an earlier version of the plan."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pesp._designer.result import Design
from pesp._instance.model import Ints
from pesp._instance.verify import breaches
from pesp._network.guesses import guessed_times
from pesp._network.network import Network
from pesp._network.times import to_times
from pesp._plan.model import Plan
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.reduction import fold
from pesp._solver.result import Status
from pesp._solver.warm_start import WarmStart
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.routes import on_the_track
from pesp._timetable.times import event_times


def start_times(network: Network, start: Timetable) -> dict[int, int]:
    """By event id, for the directions that the start has a train of."""
    trains = match(network.plan, on_the_track(network.plan, start)).trains
    times = to_times(network, trains)
    return {int(network.instance.event_ids[event]): value for event, value in times.items()}


def start_guesses(network: Network, start: Mapping[int, int]) -> dict[int, int]:
    """By event id, the times that follow from a start's for events that no train has."""
    ids = network.instance.event_ids.tolist()
    given = {event: start[id] for event, id in enumerate(ids) if id in start}
    return {ids[event]: time for event, time in guessed_times(network, given).items()}


def completed(
    network: Network, start: Timetable, options: Options, clock: Clock, until: float
) -> Ints | None:
    """Times for all events, which are those of a valid start as far as the network allows.

    They differ if the start has times between the steps. None if none were found.
    """
    instance = network.instance
    given = to_times(network, match(network.plan, start).trains)
    times = np.array([given.get(event, 0) for event in range(instance.events)], dtype=np.int64)
    folding = fold(instance)
    values, known = folding.values(times, np.isin(np.arange(instance.events), list(given)))
    found: Ints | None = values
    if not known.all():
        from pesp._solver.neighbourhood import resolve

        length = clock.share(0.2, until)
        length -= clock.now() if clock.by_work else 0
        found = resolve(folding.problem, values, ~known, length, clock, 0).values
    if found is not None and not breaches(instance, folding.times(found)):
        return folding.times(found)
    exactly = replace(options, method="cpsat", cluster=None)
    mending = WarmStart(instance, start_times(network, start), exactly, clock)
    outcome = mending.mended(clock.share(0.3, until))
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome.times


def changed_lines(plan: Plan, before: Timetable, after: Timetable) -> tuple[str, ...]:
    """The lines whose trains are not all as they were."""
    old, new = (match(plan, on_the_track(plan, one)).trains for one in (before, after))
    changed = (
        line
        for (line, direction), trains in new.items()
        if [*map(event_times, trains)] != [*map(event_times, old[line, direction])]
    )
    return tuple(dict.fromkeys(changed))


def is_valid(plan: Plan, start: Timetable | None) -> bool:
    return start is not None and on_the_track(plan, start) == start and not check(plan, start)


def at_least_as_good(given: Design, found: Design, keep: bool) -> Design:
    """A start may use times between the steps, of which the search proves nothing."""
    cost = given.objective or 0.0
    if not keep and found.objective is not None and _rank(found) <= _rank(given, 1e-6):
        return found
    bound = found.bound if found.bound is not None and found.bound <= cost + 1e-6 else None
    proven = bound is not None and bound >= cost - 1e-6
    status: Status = "optimal" if proven and given.punctuality_reached is not False else "feasible"
    return replace(given, status=status, bound=bound, interrupted=found.interrupted)


def _rank(design: Design, allowance: float = 0.0) -> tuple[float, float]:
    """The lower the better: first how far it falls short of its punctuality, then its cost."""
    short = (design.punctuality_target or 0.0) - (design.punctuality or 0.0)
    return max(short, 0.0), (design.objective or 0.0) + allowance
