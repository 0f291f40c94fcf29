"""The shortest run of a train over a path, or the one of least energy in a given time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pesp._base.errors import InputError, Place, Problem, refuse
from pesp._base.records import Record, Tabular, records_of
from pesp._base.time_text import DAY
from pesp._base.words import listing, show
from pesp._dynamics.driver import Driver, DrivingStyle, Trace
from pesp._dynamics.model import COMFORT, KMH, KWH, RollingStock, RunningPath
from pesp._dynamics.motion import piece_at

_PHASES = ("accelerating", "cruising", "coasting", "braking")
_SAMPLED = 5.0
"""The most seconds between two points of a profile."""
_LONGEST = DAY


@dataclass(frozen=True, slots=True)
class ProfilePoint:
    """Where a train's front is at one moment of a run, with its speed and the totals so far."""

    metres: float
    seconds: float
    speed_kmh: float
    limit_kmh: float
    energy_kwh: float
    phase: str
    """What the train does from here on."""
    label: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class RunningTime(Tabular):
    """A train's run over a path: its time, its energy and its speed profile."""

    seconds: float
    energy_kwh: float
    shortest_seconds: float
    flat_out_kwh: float
    traction_kwh: float
    braking_kwh: float
    regenerated_kwh: float
    resistance_kwh: float
    profile: tuple[ProfilePoint, ...]

    def records(self) -> list[Record]:
        """One for each point of the speed profile."""
        return records_of(self.profile)


def runtime(
    train: RollingStock,
    path: RunningPath,
    *,
    time: float | None = None,
    stops: Iterable[float | str] = (),
    dwell: float = 0,
    adhesion: bool = False,
    comfort: float | str | None = None,
    regeneration: float | None = None,
    efficiency: float | None = None,
    start_speed: float = 0,
    end_speed: float = 0,
) -> RunningTime:
    """Compute the shortest run of a train, or the one of least energy in a given time.

    Args:
        train: The rolling stock.
        path: The track that it runs on.
        time: The seconds that the run is to take; by default it is flat out.
        stops: Positions in metres, or names of the path's points.
        dwell: The minutes of each stop.
        adhesion: Limit the tractive effort by adhesion.
        comfort: The most acceleration: m/s², or "suburban", "passenger" or "freight".
        regeneration: The share of the electric brake's work that is won back.
        efficiency: The share of the energy drawn that reaches the wheels.
        start_speed: The km/h at the start of the path.
        end_speed: The km/h at its end.
    """
    train = _tuned(train, adhesion, comfort, regeneration, efficiency)
    if not 0 <= dwell <= 1440:
        refuse(f"a stop cannot last {dwell} minutes", "give 0 to 1,440")
    waits = dict(path.stops) | {_position(train, path, stop): 60 * dwell for stop in stops}
    for speed in (start_speed, end_speed):
        if not 0 <= speed <= 1000:
            refuse(f"a train cannot run at {speed:g} km/h", "give 0 to 1,000")
    path = replace(path, start_speed=start_speed * KMH, end_speed=end_speed * KMH)
    driver = Driver(train, replace(path, stops=tuple(sorted(waits.items()))))
    _require_start_speed(driver)
    trace = flat = driver.run(DrivingStyle(), _SAMPLED)
    if flat.stalled:
        where = f"at {path.marked(flat.samples[-1][0]):,.0f} m"
        raise InputError(Problem(Place(path.file), *stall(driver, flat, where)))
    _require_end_speed(driver, flat)
    standing = sum(waits.values())
    if time is not None:
        from pesp._dynamics.economy import in_time

        least = flat.seconds + standing
        if not least - 0.05 <= time <= _LONGEST:
            fix = f"give {math.ceil(10 * least) / 10:,} to {_LONGEST:,} seconds"
            refuse(f"the run cannot take {time:g} seconds: the shortest takes {least:.1f}", fix)
        if time > least:
            trace = driver.run(in_time(driver, time - standing), _SAMPLED)
    traction, brakes, electric, resistance = (work / KWH for work in trace.works)
    return RunningTime(
        seconds=trace.seconds + standing,
        energy_kwh=trace.energy / KWH,
        shortest_seconds=flat.seconds + standing,
        flat_out_kwh=flat.energy / KWH,
        traction_kwh=traction,
        braking_kwh=brakes,
        resistance_kwh=resistance,
        regenerated_kwh=electric * train.regeneration,
        profile=tuple(_profile(driver, trace)),
    )


def _require_start_speed(driver: Driver) -> None:
    speed, most = driver.path.start_speed, driver.highest_start()
    if speed > most + 1e-9:
        why = "it could not brake in time for a limit, a stop or the end"
        if speed > driver.track.limits[0] + 1e-9:
            why = f"its limit there is {driver.track.limits[0] / KMH:g} km/h"
        refuse(f"the train cannot start at {speed / KMH:g} km/h: {why}", _at_most(most))


def _require_end_speed(driver: Driver, flat_out: Trace) -> None:
    if not driver.ends_fast_enough(flat_out):
        speed, why = driver.path.end_speed, "it cannot gather that speed by then"
        if speed > driver.track.limits[-1] + 1e-9:
            why = f"its limit there is {driver.track.limits[-1] / KMH:g} km/h"
        refuse(f"the train cannot end at {speed / KMH:g} km/h: {why}", _at_most(flat_out.speed))


def _at_most(speed: float) -> str:
    return f"give at most {math.floor(10 * speed / KMH + 1e-8) / 10:g} km/h"


def stall(driver: Driver, trace: Trace, where: str) -> tuple[str, str]:
    """The message and the fix for a run that did not get to its end."""
    at = trace.samples[-1][0]
    slope = sum(value for start, end, value in driver.path.gradients if start <= at < end)
    message = f"The train {show(driver.stock.name)} stalls {where}, on a gradient of {slope:g}"
    return (
        f"{message} per mille.",
        "Give it more tractive effort or less mass, or check the gradient.",
    )


def _tuned(
    train: RollingStock,
    adhesion: bool,
    comfort: float | str | None,
    regeneration: float | None,
    efficiency: float | None,
) -> RollingStock:
    """The train with the caller's settings in place of its own."""
    cap = COMFORT.get(comfort, 0) if isinstance(comfort, str) else comfort
    if cap is not None and not 0.01 <= cap <= 100:
        refuse(f"comfort cannot be {show(comfort)}", f"give {listing(COMFORT)}, or m/s² from 0.01")
    if not 0 <= (regeneration or 0) <= 1 or not (efficiency is None or 0.01 <= efficiency <= 1):
        refuse(
            "regeneration or efficiency is out of range", "give up to 100%, and no efficiency of 0"
        )
    return replace(
        train,
        adhesion=train.adhesion or adhesion,
        comfort=cap or train.comfort,
        regeneration=train.regeneration if regeneration is None else regeneration,
        efficiency=efficiency or train.efficiency,
    )


def _labels(train: RollingStock, path: RunningPath) -> dict[float, str]:
    names: dict[float, list[str]] = defaultdict(list)
    for at, name, rear in path.points:
        names[at + train.length * rear].append(name)
    return {at: ", ".join(filter(None, some)) for at, some in names.items()}


def _position(train: RollingStock, path: RunningPath, stop: float | str) -> float:
    named = {name: at + train.length * rear for at, name, rear in path.points}
    try:
        at = named[stop] if isinstance(stop, str) and stop in named else path.marked(float(stop))
    except ValueError:
        at = math.nan
    if not path.start < at < path.end:
        ends = f"{path.marked(path.start):,.0f} and {path.marked(path.end):,.0f}"
        fix = listing([f"metres between {ends}", *map(show, named)])
        refuse(f"the stop {show(stop)} is not on the way", f"give {fix}")
    return at


def _profile(driver: Driver, trace: Trace) -> Iterator[ProfilePoint]:
    """Without the tiny steps by which the integration closes in on an event."""
    labels, waits, track = _labels(driver.stock, driver.path), dict(driver.path.stops), driver.track
    stood, last, before, edges = 0.0, -math.inf, -1.0, set(track.edges)
    for s, v, t, energy, phase in trace.samples:
        if t - last < 0.5 and phase == before and s not in edges:
            continue
        limit = track.limits[min(piece_at(track.edges, s), len(track.limits) - 1)]
        figures, label = (v / KMH, limit / KMH, energy / KWH), labels.pop(s, "")
        metres = driver.path.marked(s)
        if s == driver.path.end and driver.path.end_speed:
            yield ProfilePoint(metres, t + stood, *figures, "passing", label)
        elif s in waits or s == driver.path.end:
            yield ProfilePoint(metres, t + stood, *figures, "standing", label)
            stood, label = stood + waits.pop(s, 0), ""
        if s < driver.path.end:
            yield ProfilePoint(metres, t + stood, *figures, _PHASES[int(phase)], label)
        last, before = t, phase
