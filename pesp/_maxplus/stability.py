"""The cycle time, margin and critical circuit of a periodic timetable."""

import numpy as np

from pesp._maxplus.event_graph import KINDS, EventGraph, event_graph
from pesp._maxplus.howard import critical_circuit
from pesp._maxplus.results import CircuitStep, Stability
from pesp._plan.model import Plan
from pesp._timetable.broken import BrokenTimetableError
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import Pattern, match


def stability(plan: Plan, timetable: Timetable) -> Stability:
    """Find out whether a periodic timetable recovers from delays, and what limits it.

    Raises BrokenTimetableError if the timetable breaks a rule of the plan.
    """
    if violations := check(plan, timetable):
        raise BrokenTimetableError(violations)
    return verified_stability(plan, match(plan, timetable))


def verified_stability(plan: Plan, pattern: Pattern) -> Stability:
    """As `stability`, for the pattern of a timetable that has passed `check`."""
    graph = event_graph(plan, pattern)
    critical = critical_circuit(graph.weighted(graph.minimum, graph.tokens))
    if critical is None:
        return Stability(None, plan.period / 60, stable=True, margin=None, critical_circuit=())
    return Stability(
        cycle_time=float(critical.ratio / 60),
        period=plan.period / 60,
        stable=critical.ratio < plan.period,
        margin=_margin(graph),
        critical_circuit=_steps(graph, critical.arcs),
    )


def _margin(graph: EventGraph) -> float:
    """The least mean slack of a circuit, which is minus the largest mean of minus the slack."""
    tightest = critical_circuit(graph.weighted(-graph.slack, np.ones_like(graph.tokens)))
    assert tightest is not None
    return float(-tightest.ratio / 60)


def _steps(graph: EventGraph, arcs: list[int]) -> tuple[CircuitStep, ...]:
    first = int(np.argmin(graph.time[graph.tail[arcs]] % graph.period))
    return tuple(_step(graph, arc) for arc in arcs[first:] + arcs[:first])


def _step(graph: EventGraph, arc: int) -> CircuitStep:
    event = graph.tail.item(arc)
    trip = graph.trips[graph.trip.item(event)]
    station, side = trip.locate(event)
    return CircuitStep(
        train=trip.name,
        station=station,
        event=side,
        time=trip.time(event) / 60,
        kind=KINDS[graph.kind.item(arc)],
        minimum=graph.minimum.item(arc) / 60,
        planned=graph.planned.item(arc) / 60,
        tokens=graph.tokens.item(arc),
    )
