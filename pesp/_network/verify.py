"""Judging times by an instance's definition alone, with nothing taken from the solvers."""

import math

import numpy as np

from pesp._network.instance import Instance, Ints, TrackLimit


def breaches(instance: Instance, times: Ints) -> list[str]:
    """Every constraint that the times break."""
    lasts = instance.lower + instance.slack(times)
    found = [f"activity {name}" for name in instance.activity_ids[lasts > instance.upper]]
    if instance.origin is not None and times[instance.origin]:
        found.append("the origin")
    for number, (first, second, total, modulus) in enumerate(instance.mirrors, 1):
        if (times[first] + times[second] - total) % modulus:
            found.append(f"mirror {number}")
    for number, (activities, factors, limit) in enumerate(instance.rows, 1):
        if sum(f * lasts[a] for a, f in zip(activities, factors, strict=True)) > limit:
            found.append(f"row {number}")
    for number, track_limit in enumerate(instance.track_limits, 1):
        if _most_held(instance, track_limit, times, lasts) > track_limit.tracks:
            found.append(f"track limit {number}")
    return found


def weighted_slack(instance: Instance, times: Ints) -> float:
    return math.fsum((instance.weight * instance.slack(times)).tolist()) + instance.constant


def _most_held(instance: Instance, limit: TrackLimit, times: Ints, lasts: Ints) -> int:
    steps = np.arange(instance.period)
    held = np.zeros(instance.period, dtype=np.int64)
    for activity, extra, every in limit.stays:
        since = (steps - times[instance.tail[activity]]) % every
        held += np.maximum(0, -((since - lasts[activity] - extra) // every))
    return int(held.max())
