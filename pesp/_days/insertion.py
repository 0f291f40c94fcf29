"""The best path for one extra train."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pesp._base.errors import Place, Problem, refuse
from pesp._base.records import Record, Tabular
from pesp._base.time_text import DAY, clock
from pesp._days.board import Board
from pesp._days.extra import Request, extra_run, extra_train
from pesp._days.extra_line import ExtraLine, Traits
from pesp._days.movements import stranded_at
from pesp._days.paths import TrainPaths
from pesp._days.platforms import checked_day
from pesp._days.quick import involved
from pesp._days.runs import UNIT, Run, Shifts, lane, passages, times_of
from pesp._days.scenario_notes import insertion_notes, night_note
from pesp._days.situation import Revision, Situation
from pesp._days.wishes import Leeway, Wishes
from pesp._days.workload import DayWorkload
from pesp._dynamics.model import RollingStock
from pesp._plan.model import Plan
from pesp._plan.naming import called
from pesp._plan.scenario import Closure, Scenario, window_end
from pesp._separations.movement import conflicts_by_track
from pesp._solver.context import OutOfTime, SearchContext
from pesp._solver.options import Options
from pesp._solver.result import Progress, Status
from pesp._solver.time_limit import TimeLimit
from pesp._timetable.model import Timetable, Train
from pesp._timetable.routes import require_routes

_HORIZONS = (2 * 3600, 8 * 3600, 72 * 3600)
_ALTERNATIVES = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Insertion(Tabular):
    """The path that `insert` found for an extra train, and the day with it. Times are minutes."""

    status: Status
    timetable: Timetable | None = None
    train: Train | None = None
    cost: float | None = None
    delayed: tuple[str, ...] = ()
    alternatives: tuple[Train, ...] = ()
    """The next best paths that move nobody, each in other gaps."""
    blocked: tuple[str, str] | None = None
    """Without a path, the section that none gets over."""
    interrupted: bool = False
    notes: tuple[Problem, ...] = ()
    """What the scenario says to no effect, and times that may be meant for the night after."""

    def records(self) -> list[Record]:
        """Those of the day with the extra train; none without one."""
        return self.timetable.records() if self.timetable else []


def insert(
    plan: Plan,
    day: Timetable,
    route: Sequence[str],
    run: Sequence[float] | None = None,
    *,
    train: RollingStock | str | None = None,
    arrive_by: float | None = None,
    depart_after: float | None = None,
    name: str = "extra",
    stops: Collection[str] = (),
    dwell: float = 1,
    headway: float | None = None,
    length: float | None = None,
    category: str | None = None,
    uses: str | None = None,
    fixed_runs: bool = False,
    late_cost: float | None = None,
    delay_cost: float | None = None,
    later: float = 10,
    scenario: Scenario | None = None,
    time_limit: float | TimeLimit | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Insertion:
    """Find a path for an extra train in a day.

    It leaves as late as `arrive_by` allows, or else arrives as soon as `depart_after` does. A
    deadline such as 0:30 after a `depart_after` of 23:45 is on the next day.

    Args:
        plan: The plan whose rules apply.
        day: The trains that already run.
        route: The ids of all stations passed, in order.
        run: The minutes of each section.
        train: Rolling stock, or the id of one of the plan's trains, from which `run` follows.
        arrive_by: Its deadline, in minutes from 0:00.
        depart_after: Its earliest start, in minutes from 0:00.
        name: What the train is called.
        stops: The stations at which it has to stop on the way.
        dwell: The minutes of each such stop.
        headway: Its own headway in minutes, if that is longer than the track's.
        length: Its metres, for blocks and platforms. On signals, by default those of its `train`.
        category: That of one of the plan's lines, whose headways by pair it then keeps.
        uses: The group of tracks that it runs on, where a section has it.
        fixed_runs: Do not let it run slower than `run`; it may only wait.
        late_cost: Lets it be late. Each such minute costs this much more than one of its journey.
        delay_cost: Lets it delay others. Each minute by which one ends late costs this much.
        later: The most minutes by which it may delay another train.
        scenario: Closures to keep off, and the weights and limits of single trains.
        time_limit: Seconds for the whole call.
        seed: The seed of the random choices.
        workers: Threads to search with; by default one for each core.
        progress: Is given a `Progress` a few times a second.
    """
    limit = TimeLimit.of(time_limit)
    limit.expect({"verifying": DayWorkload.of(day).verifying_one_train})
    options = Options(seed=seed, workers=workers, progress=progress)
    if headway is not None and delay_cost is not None:
        refuse("a train with a headway of its own cannot delay others", "give only one of the two")
    if arrive_by is not None and depart_after is not None:
        arrive_by = window_end(60 * depart_after, 60 * arrive_by) / 60
    request = Request(arrive_by, depart_after, late_cost, delay_cost, fixed_runs, headway)
    closures = _fixed_closures(scenario)
    if (run is None) == (train is None):
        refuse("the extra train needs running times or a train", "give one of --run and --train")
    wish = extra_train(plan, day, route, train or run or (), name, stops, dwell)
    require_routes(plan, day)
    stock = plan.trains[train] if isinstance(train, str) else train
    traits = Traits(stock, length, category, uses, round(60 * (headway or 0)))
    lined = ExtraLine(plan, day, wish, traits)
    plan, wish = lined.plan, lined.train
    situation = Situation(
        plan, lined.day.trains, lambda _: extra_run(plan, wish, request, 0), closures
    )
    situation.reach = max(situation.reach, round(60 * (headway or 0)))
    for horizon in _HORIZONS:
        extra = extra_run(plan, wish, request, horizon)
        paths = TrainPaths(extra, board := _board(situation, extra), plan.step, situation.reach)
        found = [] if paths.blocked else list(_distinct(paths, extra, board, plan.step))
        cost = request.cost(extra, found[0], plan.step) if found else math.inf
        enough = len(found) > _ALTERNATIVES or cost * 60 < horizon / 2
        if enough and cost <= request.least_beyond(extra, horizon):
            break
    notes = (
        *insertion_notes(day, scenario or Scenario(), wish, delay_cost is not None),
        *_time_notes(day, request, extra),
        *lined.notes,
    )
    revision, interrupted = Revision({len(day.trains): found[0]}) if found else None, False
    status: Status = "optimal"
    wishes = Wishes(plan, day, _standing(scenario), Leeway(0, later))
    situation = Situation(
        plan,
        (*lined.day.trains, extra.train),
        lambda k: extra if k == len(day.trains) else _yielding(lined.run(wishes.run(k)), request),
        closures,
    )
    if delay_cost is not None and extra.can_run() and not stranded_at(extra.movement):
        revision, status, interrupted = _with_delays(
            situation, revision, SearchContext(options, limit, limit.search_ends())
        )
    if revision and delay_cost is not None and not _has_its_routes(situation, revision):
        revision, status = Revision({len(day.trains): found[0]}) if found else None, "feasible"
    if revision is None:
        where = paths.blocked.where if paths.blocked else ("", "", "")
        blocked = where if len(where) == 2 else where[:2] if where[0] else where[1:]
        status = "infeasible" if status == "optimal" else "unknown"
        if station := stranded_at(extra.movement):
            at = called(plan, station)
            message = f"No track at {at} is long enough for the train and on its way."
            notes += (Problem(Place(), message, "Shorten it, or let it pass or go another way."),)
        return Insertion(
            status=status, blocked=(blocked[0], blocked[1]), interrupted=interrupted, notes=notes
        )
    return replace(
        _described(situation, revision, request, found, status, interrupted, lined), notes=notes
    )


def _time_notes(day: Timetable, request: Request, extra: Run) -> Iterator[Problem]:
    leaves, deadline = extra.wished[0], extra.wished[-1]
    if request.depart_after is not None:
        time = round(60 * request.depart_after)
        yield from night_note(day, Place(), "The earliest departure", time)
    elif leaves < 0:
        message = f"To arrive by {clock(deadline)}, the train would leave before 0:00."
        yield Problem(Place(), message, f"For the night after, write {clock(deadline + DAY)}.")
    else:
        yield from night_note(day, Place(), "The deadline", deadline)


def _fixed_closures(scenario: Scenario | None) -> tuple[Closure, ...]:
    closures = scenario.closures if scenario else ()
    if any(closure.latest > closure.earliest for closure in closures):
        refuse(
            "a closure's start is still a window",
            "let `repair` choose it, and use the file that it writes",
        )
    return closures


def _standing(scenario: Scenario | None) -> Scenario:
    """The day is taken as it is, so only the trains' weights and limits count."""
    return Scenario(trains=tuple(replace(t, shift=None) for t in (scenario or Scenario()).trains))


def _board(situation: Situation, run: Run) -> Board:
    plan = situation.plan
    board = Board(situation.separations, situation.closures, situation.couples)
    route = {visit.station for visit in run.train.visits}
    for number in situation.around(
        run.wished[0] + plan.step * run.low[0], run.wished[-1] + plan.step * run.high[-1]
    ):
        train = situation.trains[number]
        if any(visit.station in route for visit in train.visits):
            board.add(number, train, times_of(train))
    return board


def _distinct(paths: TrainPaths, run: Run, board: Board, step: int) -> Iterator[Shifts]:
    """The best paths, of which no two take the same gap on every section."""
    ends = np.argsort(paths.costs, kind="stable")[: np.isfinite(paths.costs).sum()]
    shifts = paths.shifts(ends)
    plan = board.separations.plan
    gaps = [
        np.searchsorted(
            board.entries(lane(plan, run.movement, way)),
            run.wished[first] + step * shifts[:, first],
        )
        for way, first, _ in passages(run.train)
    ]
    firsts = np.sort(np.unique(np.array(gaps), axis=1, return_index=True)[1])
    return (tuple(row) for row in shifts[firsts[: _ALTERNATIVES + 1]].tolist())


def _yielding(run: Run, request: Request) -> Run:
    """A train that may be delayed, at a cost for each minute by which it ends late."""
    weight = round(request.scale * (request.delay_cost or 0) * max(run.absolute) / UNIT)
    return replace(
        run,
        low=(0,) * len(run.low),
        high=tuple(max(high, 0) for high in run.high),
        absolute=(*[1] * (len(run.wished) - 1), weight),
        optional=False,
    )


def _with_delays(
    situation: Situation, revision: Revision | None, context: SearchContext
) -> tuple[Revision | None, Status, bool]:
    from pesp._days.growth import Growth

    growth, interrupted = Growth(situation, context, revision), False
    try:
        with context:
            growth.run([], [len(situation.trains) - 1])
    except (OutOfTime, KeyboardInterrupt) as cause:
        interrupted = isinstance(cause, KeyboardInterrupt)
    proven = growth.proven and not _had_conflicts(situation, growth.modelled)
    return growth.best, "optimal" if proven else "feasible", interrupted


def _has_its_routes(situation: Situation, revision: Revision) -> bool:
    """Whether the extra train has a free track wherever conflicts depend on that.

    The model that delays others holds it to none.
    """
    number = len(situation.trains) - 1
    run, shifts = situation.run(number), revision.shifts[number] or ()
    if not any(conflicts_by_track(situation.plan.stations[at]) for at in run.movement.route):
        return True
    board, times = Board(situation.separations, (), situation.couples), situation.times
    own = times(revision, number)
    for other in {*situation.around(own[0], own[-1]), *revision.shifts} - {number}:
        board.add(other, situation.trains[other], times(revision, other))
    path = replace(run, low=shifts, high=shifts)
    return not TrainPaths(path, board, situation.plan.step, situation.reach).blocked


def _had_conflicts(situation: Situation, trains: set[int]) -> bool:
    """A model also mends the old conflicts of its trains, and so proves nothing without that."""
    extra = len(situation.trains) - 1
    as_given = Revision({number: (0,) * len(situation.run(number).wished) for number in trains})
    as_given.shifts[extra] = None
    return not trains.isdisjoint(involved(situation, situation.conflicts(as_given)))


def _described(
    situation: Situation,
    revision: Revision,
    request: Request,
    paths: list[Shifts],
    status: Status,
    interrupted: bool,
    lined: ExtraLine,
) -> Insertion:
    situation.verify_couples(revision)
    plan, number = situation.plan, len(situation.trains) - 1
    extra, shifts = situation.run(number), revision.shifts[number] or ()
    delays = {k: s[-1] for k, s in revision.shifts.items() if k != number and s and any(s)}
    day = Timetable(tuple(situation.train(revision, k) for k in range(number + 1)))
    names = {day.trains[k].name for k in (*delays, number)}
    day = checked_day(plan, day, situation.closures, names, only_changed=True)
    day = replace(day, trains=tuple(map(lined.as_given, day.trains)))
    alternatives = [extra.moved(s, plan.step) for s in paths if s != shifts][:_ALTERNATIVES]
    others = sum(situation.run(k).absolute[-1] * steps for k, steps in delays.items())
    return Insertion(
        status=status,
        timetable=day,
        train=day.trains[-1],
        cost=request.cost(extra, shifts, plan.step) + others / request.scale * plan.step / 60,
        delayed=tuple(day.trains[k].name for k in sorted(delays)),
        alternatives=tuple(map(lined.as_given, alternatives)),
        interrupted=interrupted,
    )
