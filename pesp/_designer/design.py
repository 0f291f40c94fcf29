"""From a plan to a verified timetable: build, solve, check, analyse."""

from collections.abc import Callable, Mapping

from pesp._advice.cures import allowed_costs
from pesp._base.errors import refuse
from pesp._base.usual import Usual, given_or
from pesp._days.rollout import day_span
from pesp._designer.brief import Brief
from pesp._designer.job import Job
from pesp._designer.reserves import Reserves
from pesp._designer.result import Design
from pesp._plan.model import Plan
from pesp._plan.reader import require_lines
from pesp._solver.options import Options
from pesp._solver.result import Method, Progress
from pesp._solver.time_limit import TimeLimit
from pesp._stability.random_days import USUAL_CHANCE, USUAL_MEAN, Disturbance
from pesp._timetable.model import Timetable

_NONE = Usual(0)


def design(
    plan: Plan,
    *,
    time_limit: float | TimeLimit | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "auto",
    start: Timetable | None = None,
    stay_close: bool = False,
    no_worse: bool | None = None,
    relax: bool = False,
    cures: Mapping[str, float | None] | None = None,
    fallback: bool = False,
    day: tuple[float, float] = (300, 1440),
    buffer: float = _NONE,
    margin: float = _NONE,
    punctuality: float | None = None,
    robust: bool = False,
    budget: float = 2,
    chance: float = USUAL_CHANCE,
    mean: float = USUAL_MEAN,
    energy: bool = False,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Design:
    """Find the best timetable for a plan, or the best that the limit allows.

    On Ctrl-C the best timetable so far is returned. `buffer`, `margin`, `punctuality`, `chance` and
    `mean` are the plan's unless they are given, and 0 asks for none.

    Args:
        plan: The lines and the track to design for.
        time_limit: Seconds for the whole call. Without either limit it takes at most 30, and ends
            sooner once more time is unlikely to pay.
        work_limit: In place of `time_limit`, for a reproducible result. A unit is about a core-
            second.
        seed: The seed of the random choices.
        workers: Threads to search with; by default one for each core.
        method: "cpsat", "anneal", or "auto" for both together.
        start: A timetable to improve on, or to mend.
        stay_close: Change `start` only as far as it must change.
        no_worse: Trade nothing that `start` has for a lower cost: neither travel time, vehicles,
            punctuality, the time between trains nor even intervals. By default the plan's.
        relax: Let an impossible plan give up as little as it can.
        cures: The kinds of cure that may be proposed, such as "loop", each with its cost or None
            for the usual one.
        fallback: Run the lines that do not fit the pattern as single trains of a day.
        day: The start and the end of that day, in minutes from 0:00.
        buffer: Minutes to keep between trains, beyond each minimum.
        margin: The stability margin to demand, in minutes.
        punctuality: The percent of arrivals that are to be on time.
        robust: Move slack to where it absorbs most delay.
        budget: The most percent of travel time that moving slack may add.
        chance: The probability of a primary delay, as in `simulate`.
        mean: The mean of such a delay in minutes.
        energy: Move spare time to where it saves most energy.
        cluster: The address of a Dask scheduler whose workers are to help.
        progress: Is given a `Progress` a few times a second.
    """
    limit = TimeLimit.of(time_limit, work_limit)
    options = Options(seed=seed, workers=workers, method=method, cluster=cluster, progress=progress)
    require_lines(plan)
    if energy and not any(line.train for line in plan.lines.values()):
        refuse("no line has a train, so its energy is unknown", "give the lines a `train`")
    if no_worse and (robust or energy):
        message = "a design cannot both be no worse than its start and move its spare time"
        refuse(f"{message} for {'robustness' if robust else 'energy'}", "choose one")
    stated = plan.punctuality
    reserves = Reserves(
        buffer=given_or(buffer, plan.buffer / 60),
        margin=given_or(margin, plan.margin / 60),
        budget=budget if robust else None,
        disturbance=Disturbance(
            given_or(chance, stated.chance), 60 * given_or(mean, stated.mean / 60)
        ),
        punctuality=stated.target if punctuality is None else punctuality / 100,
    )
    brief = Brief(
        options=options,
        start=start,
        stay_close=stay_close,
        relax=relax,
        cure_costs=allowed_costs(cures),
        fallback_hours=day_span(*day) if fallback else None,
        reserves=reserves,
        energy=energy,
        no_worse=plan.no_worse if no_worse is None else no_worse,
    )
    return Job(brief, limit).run(reserves.written_into(plan))
