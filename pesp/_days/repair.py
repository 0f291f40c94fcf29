"""The least change to a day that removes all its conflicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pesp._base.errors import Problem, refuse
from pesp._base.records import Record, Tabular
from pesp._base.words import listing
from pesp._days.board import Board
from pesp._days.movements import stranded_at
from pesp._days.paths import TrainPaths
from pesp._days.platforms import checked_day
from pesp._days.quick import involved, quick
from pesp._days.runs import UNIT
from pesp._days.scenario_notes import repair_notes
from pesp._days.situation import Revision, Situation, changes_of
from pesp._days.wishes import Leeway, Wishes
from pesp._days.workload import DayWorkload
from pesp._plan.model import Plan
from pesp._plan.naming import name
from pesp._plan.scenario import Closure, Scenario
from pesp._solver.context import OutOfTime, SearchContext
from pesp._solver.options import Options
from pesp._solver.result import Progress, Status
from pesp._solver.time_limit import TimeLimit
from pesp._timetable.connection_policy import Connections, longest_wait
from pesp._timetable.model import Timetable
from pesp._timetable.routes import require_routes
from pesp._timetable.violation import Violation

_STATUS: dict[tuple[bool, bool], Status] = {
    (True, True): "optimal",
    (True, False): "feasible",
    (False, True): "infeasible",
    (False, False): "unknown",
}
"""By whether there is a day, and whether the search is complete."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Repair(Tabular):
    """A day that `repair` has freed of conflicts, and what that took.

    `optimal` and `infeasible` are proven, and a timetable is verified. Times are minutes.
    """

    status: Status
    wished: Timetable
    """The day with the scenario's shifts and slowdowns."""
    conflicts: tuple[Violation, ...]
    """In that day."""
    timetable: Timetable | None = None
    deviation: float | None = None
    objective: float | None = None
    bound: float | None = None
    changed: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    """For each cancelled train."""
    missed: tuple[tuple[str, str, str], ...] = ()
    """The station, the feeder and the other train of each connection that is lost."""
    closures: tuple[Closure, ...] = ()
    seconds: float = 0.0
    interrupted: bool = False
    notes: tuple[Problem, ...] = ()
    """What the scenario says to no effect."""

    def records(self) -> list[Record]:
        """Those of the repaired day; none without one."""
        return self.timetable.records() if self.timetable else []


def repair(
    plan: Plan,
    day: Timetable,
    scenario: Scenario | None = None,
    *,
    earlier: float = 10,
    later: float = 10,
    method: Literal["flow", "quick"] = "flow",
    squared: bool = False,
    departures_only: bool = False,
    fixed_runs: bool = False,
    win_back: bool = False,
    max_dwell: float | None = None,
    max_stretch: float | None = None,
    connections: Connections = "hold",
    time_limit: float | TimeLimit | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Repair:
    """Make a day free of conflicts.

    It cancels as few trains as possible, then misses as few connections, then moves the rest least.

    Args:
        plan: The plan whose rules apply.
        day: The trains as they are wished.
        scenario: Closures, slowdowns and changes to single trains.
        earlier: The most minutes by which a time may move earlier.
        later: The most minutes by which a time may move later.
        method: "flow" for the best repair, or "quick" for an instant one without a proof.
        squared: Count the square of each deviation.
        departures_only: Count only the deviations of departures.
        fixed_runs: Let no train run slower; it may only wait.
        win_back: Let a run shrink to its line's minimum, without supplement and reserve.
        max_dwell: The most minutes that a stop may last, unless it is wished longer.
        max_stretch: The most minutes by which a journey may grow.
        connections: Whether to "hold" the plan's required connections, or "drop" them.
        time_limit: Seconds for the whole call; 30 if neither limit is given.
        work_limit: In place of `time_limit`, for a reproducible result. A unit is about a core-
            second.
        seed: The seed of the random choices.
        workers: Threads to search with; by default one for each core.
        progress: Is given a `Progress` a few times a second.
    """
    limit = TimeLimit.of(time_limit, work_limit)
    options = Options(seed=seed, workers=workers, progress=progress)
    leeway = Leeway(
        earlier, later, squared, departures_only, fixed_runs, win_back, max_dwell, max_stretch
    )
    if method not in ("flow", "quick"):
        refuse(f"there is no method {method!r}", "choose flow or quick")
    scenario = scenario or Scenario()
    require_routes(plan, day)
    wishes = Wishes(plan, day, scenario, leeway)
    changes = changes_of(plan, day) if longest_wait(connections, None) else ()
    situation = Situation(plan, wishes.trains, wishes.run, scenario.closures, changes)
    conflicts = situation.conflicts(Revision(), everywhere=True)
    restless = {k for k in wishes.changes if not situation.run(k).may_stay()}
    restless |= {
        k for change in situation.missed(Revision()) for k in (change.feeder, change.onward)
    }
    limit.expect({"verifying": DayWorkload.of(day).verifying})
    with SearchContext(options, limit, limit.search_ends()) as context:
        revision, proven, bound, interrupted = _search(
            situation, conflicts, restless, method, context
        )
    wished = Timetable(tuple(wishes.trains))
    result = Repair(
        status=_STATUS[revision is not None, proven],
        wished=wished,
        conflicts=tuple(conflicts),
        interrupted=interrupted,
        notes=tuple(repair_notes(wished, scenario)),
    )
    if revision is not None:
        unit = UNIT * (60 / plan.step) ** (1 + squared)
        objective = situation.score(revision)[2] / unit
        bound = objective if proven else bound and max(0.0, min(objective, bound / unit))
        result = replace(_described(situation, revision, result), objective=objective, bound=bound)
    return replace(result, seconds=limit.seconds())


def _search(
    situation: Situation,
    conflicts: list[Violation],
    restless: set[int],
    method: str,
    context: SearchContext,
) -> tuple[Revision | None, bool, float | None, bool]:
    """The revision, whether that is proven best, a bound, and whether Ctrl-C ended the search."""
    if not conflicts and not restless:
        return Revision(), True, 0, False
    revision, growth, interrupted = None, None, False
    try:
        loose = restless | involved(situation, (c for c in conflicts if c.rule != "closure"))
        if all(
            situation.run(number).can_run() or situation.run(number).optional for number in loose
        ):
            revision = quick(situation, loose, context.check_time)
        else:
            return None, True, None, False
        if revision is None or (method == "flow" and any(situation.score(revision))):
            from pesp._days.growth import Growth

            (growth := Growth(situation, context, revision)).run(conflicts, restless)
    except (OutOfTime, KeyboardInterrupt) as cause:
        interrupted = isinstance(cause, KeyboardInterrupt)
    if growth is None:
        return (
            revision,
            revision is not None and not any(situation.score(revision)),
            None,
            interrupted,
        )
    return growth.best, growth.proven, growth.bound, interrupted


def _described(situation: Situation, revision: Revision, result: Repair) -> Repair:
    situation.verify_couples(revision)
    names, closures = [train.name for train in situation.trains], situation.closed(revision)
    running = [k for k in range(len(names)) if not revision.cancelled(k)]
    day = Timetable(tuple(situation.train(revision, number) for number in running))
    changed = [k for k in running if any(revision.shifts.get(k) or ())]
    cancelled = [k for k in sorted(revision.shifts) if revision.cancelled(k)]
    steps = sum(abs(shift) for shifts in revision.shifts.values() for shift in shifts or ())
    return replace(
        result,
        timetable=checked_day(situation.plan, day, closures, {names[k] for k in changed}),
        deviation=steps * situation.plan.step / 60,
        changed=tuple(names[k] for k in changed),
        cancelled=tuple(names[k] for k in cancelled),
        reasons={names[k]: _reason(situation, revision, k) for k in cancelled},
        missed=tuple((c.at, names[c.feeder], names[c.onward]) for c in situation.missed(revision)),
        closures=closures,
    )


def _reason(situation: Situation, revision: Revision, number: int) -> str:
    plan, run = situation.plan, situation.run(number)
    if station := stranded_at(run.movement):
        return f"No track at {name(plan, station)} is long enough for it and on its way."
    if not run.can_run():
        return "Its earliest or latest times are further off than --later and --earlier allow."
    board = Board(situation.separations, situation.closed(revision), situation.couples)
    band = run.wished[0] + plan.step * run.low[0], run.wished[-1] + plan.step * run.high[-1]
    for other in {*situation.around(*band), *revision.shifts}:
        if not revision.cancelled(other):
            train = situation.trains[other]
            board.add(other, train, situation.times(revision, other))
    blocked = TrainPaths(run, board, plan.step, situation.reach).blocked
    as_wished = Revision(revision.shifts | {number: (0,) * len(run.wished)}, revision.starts)
    clashes = [c for c in situation.conflicts(as_wished, near=number) if run.train.name in c.trains]
    rivals = [t for clash in clashes for t in clash.trains if t != run.train.name]
    rivals += ["the closure"] * any(clash.rule == "closure" for clash in clashes)
    where = f" {place_of(plan, blocked.where)}" if blocked else ""
    reason = f"Within the limits it has no path{where}."
    return reason + (f" As wished, it would clash with {listing(rivals, 'and')}." if rivals else "")


def place_of(plan: Plan, where: tuple[str, ...]) -> str:
    if len(where) == 2:
        return f"from {name(plan, where[0])} to {name(plan, where[1])}"
    return f"through {name(plan, where[1])}"
