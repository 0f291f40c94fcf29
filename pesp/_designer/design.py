"""From a plan to a verified timetable: build, solve, check, analyse."""

from collections.abc import Callable
from dataclasses import replace

from pesp._designer.result import Design
from pesp._designer.start import changed_lines, start_times
from pesp._designer.verification import analysed, checking_time, design_of
from pesp._errors import InputError, Place, Problem
from pesp._network.builder import build
from pesp._plan.model import Plan
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.result import Method, Progress
from pesp._solver.solve import checking, search, verified
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.routes import on_the_track


def design(
    plan: Plan,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "auto",
    start: Timetable | None = None,
    stay_close: bool = False,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Design:
    """Find the best timetable for a plan, or the best that the limit allows: 30 s by default.

    `start` is a timetable to improve on. With `stay_close`, it changes only as far as it must. On
    Ctrl-C the best timetable so far is returned.
    """
    options = Options(
        time_limit=time_limit, work_limit=work_limit, seed=seed, workers=workers, method=method,
        cluster=cluster, progress=progress,
    )  # fmt: skip
    clock = Clock(by_work=work_limit is not None)
    require_lines(plan)
    network = build(plan)
    instance = network.instance
    given = _if_valid(plan, start)
    until = options.until(clock, checking_time(plan) + 5.5 * checking(instance))
    times = None if start is None else start_times(network, start)
    outcome = search(instance, options, clock, until, times, stay_close)
    result = design_of(network, verified(instance, outcome, clock))
    if given and (stay_close or _beats(given, result)):
        result = _keeping(given, result)
    if start is not None and result.timetable is not None:
        result = replace(result, changed=changed_lines(plan, start, result.timetable))
    return replace(result, seconds=clock.seconds())


def require_lines(plan: Plan) -> None:
    if not plan.lines:
        message = "the plan has no lines, so there is no timetable to design"
        raise InputError(Problem(Place(plan.file), message, "add a [[lines]] table"))


def _if_valid(plan: Plan, start: Timetable | None) -> Design | None:
    if start is None or on_the_track(plan, start) != start or check(plan, start):
        return None
    return analysed(plan, start)


def _beats(one: Design, other: Design) -> bool:
    return other.objective is None or (one.objective or 0.0) < other.objective - 1e-6


def _keeping(given: Design, found: Design) -> Design:
    """A start may use times between the steps, of which the search proves nothing."""
    holds = found.bound is not None and found.bound <= (given.objective or 0.0) + 1e-6
    proven = holds and found.status == "optimal" and not _beats(found, given)
    return replace(
        given,
        status="optimal" if proven else "feasible",
        bound=found.bound if holds else None,
        interrupted=found.interrupted,
    )
