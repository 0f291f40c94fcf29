"""A timetable to start from, which may have been made for an earlier version of the plan."""

from pesp._network.network import Network
from pesp._network.times import to_times
from pesp._plan.model import Plan
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.routes import on_the_track
from pesp._timetable.times import event_times


def start_times(network: Network, start: Timetable) -> dict[int, int]:
    """By event id, for the directions that the start has a train of."""
    trains = match(network.plan, on_the_track(network.plan, start)).trains
    times = to_times(network, {course: found[0] for course, found in trains.items() if found})
    return {int(network.instance.event_ids[event]): value for event, value in times.items()}


def changed_lines(plan: Plan, before: Timetable, after: Timetable) -> tuple[str, ...]:
    """The lines whose trains are not all as they were."""
    old, new = (match(plan, on_the_track(plan, one)).trains for one in (before, after))
    changed = (
        line
        for (line, direction), trains in new.items()
        if [*map(event_times, trains)] != [*map(event_times, old[line, direction])]
    )
    return tuple(dict.fromkeys(changed))
