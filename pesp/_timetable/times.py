"""The times of a train whose route has been accepted."""

from pesp._plan.model import Window
from pesp._timetable.model import Train


def arrival(train: Train, position: int) -> int:
    time = train.visits[position].arrival
    assert time is not None
    return time


def departure(train: Train, position: int) -> int:
    time = train.visits[position].departure
    assert time is not None
    return time


def run_time(train: Train, position: int) -> int:
    """From the visit at `position` to the next."""
    return arrival(train, position + 1) - departure(train, position)


def dwell_time(train: Train, position: int) -> int:
    return departure(train, position) - arrival(train, position)


def event_times(train: Train) -> list[int]:
    """The first departure, the next arrival, the next departure, and so on to the last arrival."""
    times = [time for visit in train.visits for time in (visit.arrival, visit.departure)]
    return [time for time in times[1:-1] if time is not None]


def outside(seconds: int, window: Window) -> int:
    """How far a duration lies outside a window: negative if it is too short."""
    low, high = window
    if seconds < low:
        return seconds - low
    return seconds - high if high is not None and seconds > high else 0


def miss(time: int, window: Window, period: int) -> int:
    """How far a time lies from the nearest repetition of a window."""
    past = (time - window.low) % period
    width = period if window.high is None else window.high - window.low
    return 0 if past <= width else min(past - width, period - past)


def shifted(train: Train, seconds: int) -> Train:
    def moved(time: int | None) -> int | None:
        return None if time is None else time + seconds

    visits = (
        type(v)(v.station, moved(v.arrival), moved(v.departure), v.stop, v.track, v.row)
        for v in train.visits
    )
    return Train(train.name, train.line, tuple(visits))
