"""A few events of an instance, as an instance of their own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp._instance.model import Instance, Ints, TrackLimit

Mask = NDArray[np.bool_]


class Part(NamedTuple):
    """Some constraints of an instance with their events and costs, but without its demand."""

    instance: Instance
    events: Ints
    """What each of its events is in the whole. They include the origin, if there is one."""


def around(instance: Instance, chosen: Mask) -> Part:
    """The chosen events, every constraint that has one of them, and its other events."""
    touched = chosen[instance.tail] | chosen[instance.head]
    marked = set(np.flatnonzero(touched).tolist())
    rows = [row for row in instance.rows if not marked.isdisjoint(row.activities)]
    limits = [
        limit
        for limit in instance.track_limits
        if any(stay.activity in marked for stay in limit.stays)
    ]
    mirrors = [one for one in instance.mirrors if chosen[one.first] or chosen[one.second]]
    kept = touched.copy()
    kept[[activity for row in rows for activity in row.activities]] = True
    kept[[stay.activity for limit in limits for stay in limit.stays]] = True
    events = chosen.copy()
    events[instance.tail[kept]] = events[instance.head[kept]] = True
    events[[event for one in mirrors for event in (one.first, one.second)]] = True
    selected = replace(
        instance, rows=tuple(rows), track_limits=tuple(limits), mirrors=tuple(mirrors)
    )
    return _renumbered(selected, events, kept)


def within(instance: Instance, chosen: Mask) -> Part:
    """The chosen events, and the constraints that have no other but the origin.

    A track limit counts their stays alone. If this part has no feasible times, the whole has none.
    """
    events = chosen.copy()
    if instance.origin is not None:
        events[instance.origin] = True
    kept = events[instance.tail] & events[instance.head]
    marked = set(np.flatnonzero(kept).tolist())
    limits = (
        TrackLimit(tracks, tuple(stay for stay in stays if stay.activity in marked))
        for tracks, stays in instance.track_limits
    )
    selected = replace(
        instance,
        rows=tuple(row for row in instance.rows if marked.issuperset(row.activities)),
        track_limits=tuple(limit for limit in limits if limit.stays),
        mirrors=tuple(one for one in instance.mirrors if events[one.first] and events[one.second]),
    )
    return _renumbered(selected, events, kept)


def _renumbered(instance: Instance, events: Mask, activities: Mask) -> Part:
    """Without the other events and activities, to which no row, mirror or limit may refer."""
    if instance.origin is not None:
        events[instance.origin] = True
    event, activity = np.cumsum(events) - 1, np.cumsum(activities) - 1
    number = activity.tolist()
    curves = (curve.only(activities) for curve in instance.curves)
    part = Instance(
        period=instance.period,
        event_ids=instance.event_ids[events],
        activity_ids=instance.activity_ids[activities],
        tail=event[instance.tail[activities]],
        head=event[instance.head[activities]],
        lower=instance.lower[activities],
        upper=instance.upper[activities],
        weight=instance.weight[activities],
        modulus=instance.modulus[activities],
        origin=None if instance.origin is None else int(event[instance.origin]),
        mirrors=tuple(
            one._replace(first=int(event[one.first]), second=int(event[one.second]))
            for one in instance.mirrors
        ),
        rows=tuple(
            row._replace(activities=tuple(number[a] for a in row.activities))
            for row in instance.rows
        ),
        track_limits=tuple(
            TrackLimit(tracks, tuple(s._replace(activity=number[s.activity]) for s in stays))
            for tracks, stays in instance.track_limits
        ),
        on_board=None if instance.on_board is None else instance.on_board[activities],
        curves=tuple(
            curve._replace(activities=activity[curve.activities])
            for curve in curves
            if len(curve.activities)
        ),
    )
    return Part(part, np.flatnonzero(events))
