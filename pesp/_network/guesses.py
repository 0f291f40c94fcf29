"""Times for the events that only serve the search, as far as those of the trains settle them."""

from collections.abc import Mapping

import numpy as np

from pesp._network.network import Matching, Network


def guessed_times(network: Network, given: Mapping[int, int]) -> dict[int, int]:
    """By event, for those at a fixed distance from a given one, and for shared vehicles."""
    period, times = network.instance.period, dict(given)
    for (event, steps), shifted in network.shifts.items():
        if event in times:
            times[shifted] = (times[event] + steps) % period
    for matching in network.matchings:
        tails = network.instance.tail[list(matching.waits)].tolist()
        if all(event in times for event in (*tails, *(event for event, _ in matching.departures))):
            times |= _first_in_first_out(network, matching, times)
    return {event: time for event, time in times.items() if event not in given}


def _first_in_first_out(
    network: Network, matching: Matching, times: Mapping[int, int]
) -> dict[int, int]:
    """The ends of the waits, if the vehicles leave in the order in which they are ready."""
    instance, cycle, waits = network.instance, matching.cycle, list(matching.waits)
    ready = np.array([times[tail] for tail in instance.tail[waits].tolist()])
    ready += instance.lower[waits]
    order = np.argsort(ready % cycle, kind="stable")
    leaving = sorted(
        time
        for event, every in matching.departures
        for time in range(times[event] % every, cycle, every)
    )
    if len(leaving) != len(waits):
        return {}
    slacks = ((np.roll(leaving, -turn) - ready[order]) % cycle for turn in range(len(waits)))
    slack = min(slacks, key=lambda one: (one.sum(), one.max()))
    ends = (ready[order] + slack) % instance.period
    return dict(zip(instance.head[waits][order].tolist(), ends.tolist(), strict=True))
