"""Running CP-SAT on the whole problem, as one of the methods of a search."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from pesp._solver.context import SearchContext
from pesp._solver.cycle_model import CycleModel
from pesp._solver.neighbourhood import WORK_OF_A_TERM, WORK_OF_CPSAT
from pesp._solver.reduction import SlackRow
from pesp._solver.search import Search

_STOPPING = 0.25
"""Seconds to wait for CP-SAT to stop. While it loads a large model, it does not listen."""
_FINISHING = 0.05
"""Seconds in which it may end by itself. OR-Tools 9.15 can abort the process if it is stopped just
as its bound meets a complete hint."""


class ExactSearch:
    """The model, built once and run any number of times, each from the best values so far."""

    def __init__(
        self, search: Search, optimise: bool = True, cuts: Sequence[SlackRow] | None = None
    ) -> None:
        """With `cuts`, which every solution keeps, it goes for a proof by branch and bound."""
        self._search = search
        self._optimise = optimise
        self._branching = cuts is not None
        self._model = CycleModel(search.problem, optimise, search.check_time)
        if cuts is not None:
            self._model.add_inequalities(cuts)
            self._model.branch_on_offsets()

    def run(
        self, until: float, enough: Callable[[], bool] = lambda: False, workers: int | None = None
    ) -> None:
        """Search until a reading, or until `enough` says so, passing on solutions and bounds.

        `enough` is called in this thread, and may do other work with the workers that are left.
        """
        search, model = self._search, self._model
        if search.best is not None:
            model.hint(search.best)
        if search.over(until):
            return
        proving = (lambda bound: search.prove(model.bound(bound))) if self._optimise else None
        status, solver = run_model(
            search,
            model.model,
            until,
            optimise=self._optimise,
            listener=_Listener(search, model),
            on_bound=proving,
            enough=enough,
            branching=self._branching,
            workers=workers,
        )
        search.clock.work += WORK_OF_A_TERM * len(model.slacks)
        if status == cp_model.INFEASIBLE:
            search.prove(math.inf)
        elif self._optimise and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            search.prove(model.bound(solver.best_objective_bound))


class CpSatResult(NamedTuple):
    """How a run of CP-SAT ended, and the solver from which its solution is read."""

    status: int
    solver: cp_model.CpSolver


def run_model(
    search: SearchContext,
    model: cp_model.CpModel,
    until: float,
    optimise: bool = True,
    listener: cp_model.CpSolverSolutionCallback | None = None,
    on_bound: Callable[[float], None] | None = None,
    enough: Callable[[], bool] = lambda: False,
    light: bool = False,
    branching: bool = False,
    workers: int | None = None,
) -> CpSatResult:
    """Solve in another thread, so that this one can report progress and take Ctrl-C.

    A `light` model is one of very many, and gets less preparation. With `branching`, one search
    follows the model's own order of decisions.
    """
    solver = cp_model.CpSolver()
    _tune(solver, search, optimise, workers or search.options.threads)
    if branching:
        _add_branch_and_bound(solver)
    if light:
        solver.parameters.symmetry_level = solver.parameters.cp_model_probing_level = 0
        solver.parameters.optimize_with_core = solver.parameters.num_workers == 1
    length = max(0.0, min(until, search.limit) - search.now())
    if search.clock.by_work:
        solver.parameters.max_deterministic_time = length / WORK_OF_CPSAT
    else:
        solver.parameters.max_time_in_seconds = length
    if on_bound:
        solver.best_bound_callback = on_bound
    future = search.pool.submit(solver.solve, model, listener)
    try:
        while wait([future], 0.02).not_done and not (search.over(until) or enough()):
            search.report()
        if search.now() < min(until, search.limit):
            wait([future], _FINISHING)
    finally:
        # A listener has been given every solution, so at the limit there is nothing to wait for.
        abandon = listener is not None and not search.clock.by_work and search.over()
        _stop(solver, future, _STOPPING if abandon else math.inf)
    if not future.done():
        return CpSatResult(cp_model.UNKNOWN, solver)
    status = future.result()
    search.clock.work += WORK_OF_CPSAT * solver.deterministic_time
    if status == cp_model.MODEL_INVALID:
        raise OverflowError(model.validate())
    return CpSatResult(status, solver)


def _stop(solver: cp_model.CpSolver, future: Future[int], patience: float) -> None:
    """Ask again and again, since a stop that comes before the start is lost."""
    until = time.monotonic() + patience
    while not future.done() and time.monotonic() < until:
        solver.stop_search()
        wait([future], 0.01)


class _Listener(cp_model.CpSolverSolutionCallback):
    """Offers each solution of CP-SAT to the search."""

    def __init__(self, search: Search, model: CycleModel) -> None:
        super().__init__()
        self._search = search
        self._model = model

    def on_solution_callback(self) -> None:
        values = self._model.values(list(self.response_proto.solution))
        self._search.offer(values)


def _tune(solver: cp_model.CpSolver, search: SearchContext, optimise: bool, workers: int) -> None:
    """Set CP-SAT's parameters for the search's seed, workers and kind of limit."""
    parameters = solver.parameters
    parameters.catch_sigint_signal = False
    parameters.random_seed = search.seed % 2**31
    parameters.absolute_gap_limit = 0
    # Under a work limit the same two searches take turns, so the result is reproducible.
    parameters.interleave_search = search.clock.by_work
    parameters.num_workers = 2 if search.clock.by_work else workers
    if not optimise:
        parameters.linearization_level = 0
    if 1 < parameters.num_workers < 8:
        # Left to itself, CP-SAT would give so few workers one complete search between them.
        chosen = ("core", "max_lp") if optimise else ("no_lp", "quick_restart_no_lp")
        parameters.subsolvers.extend(chosen)
        parameters.num_full_subsolvers = 2


def _add_branch_and_bound(solver: cp_model.CpSolver) -> None:
    """Its linear program has the model's cuts, and none of CP-SAT's, which would slow it down."""
    parameters, own = solver.parameters, cp_model.SatParameters()
    for settings in (own, parameters) if parameters.num_workers == 1 else (own,):
        settings.search_branching = cp_model.FIXED_SEARCH
        settings.linearization_level, settings.max_num_cuts = 1, 0
    own.name = "branch_and_bound"
    parameters.subsolver_params.append(own)
    if parameters.subsolvers:
        parameters.subsolvers.clear()
        parameters.subsolvers.extend([own.name, "core"])
    else:
        parameters.extra_subsolvers.append(own.name)
