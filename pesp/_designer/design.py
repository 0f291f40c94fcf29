"""From a plan to a verified timetable: build, solve, check, analyse."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from pesp._advice.cures import allowed_costs
from pesp._advice.diagnosis import broken_by_attempt
from pesp._advice.explain import explain_plan
from pesp._advice.hubs import hub_links, with_candidates
from pesp._designer.result import Design
from pesp._designer.start import at_least_as_good, changed_lines, if_valid, start_times
from pesp._designer.verification import checking_time, design_of
from pesp._network.builder import build
from pesp._network.network import Network
from pesp._plan.model import Plan
from pesp._plan.reader import require_lines
from pesp._solver.clock import Clock
from pesp._solver.conflicts import Judge
from pesp._solver.options import Options, refuse
from pesp._solver.result import Method, Progress
from pesp._solver.run import Outcome
from pesp._solver.search import OutOfTime
from pesp._solver.solve import checking, search, verified
from pesp._timetable.model import Timetable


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
    relax: bool = False,
    cures: Mapping[str, float | None] | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Design:
    """Find the best timetable for a plan, or the best that the limit allows: 30 s by default.

    `start` is a timetable to improve on. With `stay_close`, it changes only as far as it must. With
    `relax`, an impossible plan gives up as little as it can. On Ctrl-C the best timetable so far is
    returned.
    """
    options = Options(
        time_limit=time_limit, work_limit=work_limit, seed=seed, workers=workers, method=method,
        cluster=cluster, progress=progress,
    )  # fmt: skip
    if stay_close and start is None:
        refuse("there is no start to stay close to", "give a timetable to start from")
    require_lines(plan)
    job = _Job(options, Clock(by_work=work_limit is not None), allowed_costs(cures), stay_close)
    if relax or any(station.candidate for station in plan.stations.values()):
        result = job.amending(plan, start, relax)
    else:
        result = job.plain(plan, start)
    if start is not None and result.timetable is not None:
        result = replace(result, changed=changed_lines(plan, start, result.timetable))
    return replace(result, seconds=job.clock.seconds())


@dataclass
class _Job:
    options: Options
    clock: Clock
    costs: Mapping[str, float]
    stay_close: bool

    def plain(self, plan: Plan, start: Timetable | None) -> Design:
        network, given = build(plan), if_valid(plan, start)
        instance = network.instance
        until = self.options.until(self.clock, checking_time(plan) + 5.5 * checking(instance))
        times = None if start is None else start_times(network, start)
        outcome = search(instance, self.options, self.clock, until, times, self.stay_close)
        if outcome.times is None and not given:
            return self._failure(network, outcome, until)
        result = design_of(network, verified(instance, outcome, self.clock))
        return at_least_as_good(given, result, self.stay_close) if given else result

    def amending(self, plan: Plan, start: Timetable | None, relax: bool) -> Design:
        from pesp._advice.concessions import concede
        from pesp._designer.amendment import amend

        working = with_candidates(plan)
        judge = Judge(
            self.options, self.clock, self.options.until(self.clock, 4 * checking_time(plan))
        )
        try:
            conceded = concede(working, judge, relax)
        except (OutOfTime, KeyboardInterrupt) as cause:
            stopped = Outcome(None, -math.inf, isinstance(cause, KeyboardInterrupt))
            return self._failure(build(replace(plan, demand=())), stopped, judge.until)
        if conceded.outcome.times is None:
            return self._failure(conceded.network, conceded.outcome, judge.until)
        amendment = amend(plan, working, conceded, judge)
        found = if_valid(amendment.plan, amendment.timetable, required=True)
        assert found is not None
        if amendment.interrupted:
            result = replace(found, interrupted=True)
        else:
            own = start is not None and (self.stay_close or if_valid(amendment.plan, start))
            result = self.plain(amendment.plan, start if own else amendment.timetable)
            result = result if result.timetable else found
        chosen = working != plan
        return replace(
            result,
            amended=amendment.plan,
            relaxed=amendment.relaxed,
            least_relaxed=conceded.proven,
            hub_links=hub_links(amendment.plan) if chosen else (),
        )

    def _failure(self, network: Network, outcome: Outcome, until: float) -> Design:
        if outcome.bound == math.inf:
            why = explain_plan(network, outcome, Judge(self.options, self.clock, until), self.costs)
            return Design(status="infeasible", explanation=why, interrupted=why.interrupted)
        return Design(
            status="unknown",
            bound=outcome.bound if outcome.bound > 0 else None,
            violations=broken_by_attempt(network, outcome.attempt),
            interrupted=outcome.interrupted,
        )
