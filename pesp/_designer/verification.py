"""From the solver's result to a design: nothing is taken on trust."""

import math
from dataclasses import replace

import numpy as np

from pesp._base.errors import VerificationError
from pesp._designer.result import Design
from pesp._designer.tidy_tracks import with_tidy_tracks
from pesp._network.network import Network
from pesp._network.times import to_timetable
from pesp._plan.model import Plan
from pesp._solver.result import Solution
from pesp._stability.event_graph import EventGraph, event_graph
from pesp._stability.punctuality import punctuality
from pesp._stability.stability import verified_stability
from pesp._timetable.figures import costs
from pesp._timetable.journeys import journeys
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match
from pesp._timetable.vehicles import fleet_size, vehicles


def design_of(network: Network, solution: Solution, start: Timetable | None = None) -> Design:
    """It keeps the tracks of a `start` where it can."""
    if solution.times is None or solution.objective is None:
        return Design(
            status=solution.status, bound=solution.bound, interrupted=solution.interrupted
        )
    searched = to_timetable(network, np.array(list(solution.times.values())))
    timetable = with_tidy_tracks(network.plan, searched, start)
    result = analysed(network.plan, timetable)
    cost = result.objective or 0.0
    cheaper = (
        not network.costs_exactly and (solution.bound or 0) - 1e-4 <= cost < solution.objective
    )
    if not (cheaper or math.isclose(cost, solution.objective, rel_tol=1e-9, abs_tol=1e-4)):
        raise VerificationError(f"the timetable costs {cost}, not {solution.objective}")
    bound = cost if solution.status == "optimal" else solution.bound
    status = "feasible" if result.punctuality_reached is False else solution.status
    if not network.complete:
        status, bound = "feasible", None
    return replace(result, status=status, bound=bound, interrupted=solution.interrupted)


def analysed(plan: Plan, timetable: Timetable, graph: EventGraph | None = None) -> Design:
    """The figures of a timetable that has passed the check. Its graph may be at hand."""
    pattern = match(plan, timetable)
    graph = graph or event_graph(plan, pattern)
    travel = journeys(plan, pattern) if plan.demand else None
    return Design(
        status="feasible",
        objective=costs(plan, pattern).total + (travel.extra if travel else 0.0),
        timetable=timetable,
        vehicles=vehicles(plan, pattern),
        fleet=fleet_size(plan, pattern),
        stability=verified_stability(plan, pattern, graph),
        punctuality=punctuality(plan, graph),
        punctuality_target=plan.punctuality.target or None,
        journeys=travel,
    )
