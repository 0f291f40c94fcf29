"""The stages of a design, in their order."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pesp._advice.hubs import hub_links, with_candidates
from pesp._compiling.cache import Kernels
from pesp._designer.brief import Brief
from pesp._designer.failure import NoTimetable, failure
from pesp._designer.optimisation import Optimisation
from pesp._designer.result import Design, NoWorse
from pesp._designer.review import review
from pesp._designer.start import changed_lines, is_valid
from pesp._designer.verification import analysed
from pesp._network.workload import Workload
from pesp._plan.model import Plan
from pesp._solver.conflicts import FeasibilityOracle
from pesp._solver.context import OutOfTime
from pesp._solver.time_limit import TimeLimit
from pesp._timetable.broken import passed
from pesp._timetable.pattern import match

if TYPE_CHECKING:
    from pesp._designer.amendment import Amendment

_DROPPING = 0.7
"""The most of the time that goes into choosing the lines that run as single trains."""
_FITTING_A_LINE = 0.3
"""Seconds to fit the single trains of one line into a day."""
_COMPILED_ANALYSIS = 2000
"""From so many visits on, the stability analysis needs its kernels, which compile meanwhile."""
_COPYING = 0.3
"""What a period of a day takes to roll out and check, as a share of verifying the pattern."""


class Job:
    def __init__(self, brief: Brief, limit: TimeLimit) -> None:
        self._brief, self._limit = brief, limit

    def run(self, plan: Plan) -> Design:
        """Each stage that the brief does not ask for hands on what it was given."""
        try:
            self._budget_time(plan)
            dropped = self._drop_lines(plan)
            cyclic = self._brief.reserves.written_into(_without_lines(plan, dropped))
            amendment = self._amend(cyclic)
            result = self._optimise(cyclic, amendment)
            result = self._fit_single_trains(plan, cyclic, dropped, result)
            result = self._compare_with_start(plan, result)
            result = _reviewed(result.amended or plan, result)
        except NoTimetable as ending:
            result = ending.design
        except (OutOfTime, KeyboardInterrupt) as cause:
            result = Design(status="unknown", interrupted=isinstance(cause, KeyboardInterrupt))
        early = self._limit.ended_in_good_time() and result.status == "feasible"
        return replace(result, seconds=self._limit.seconds(), ended_early=early)

    def _budget_time(self, plan: Plan) -> None:
        """Keep back the time for what cannot be cut short, or refuse if that alone is too much."""
        work = Workload.of(plan)
        self._limit.expect(Optimisation.stages(work, self._brief))
        if self._amends(plan):
            self._limit.expect({"amending": work.building + work.verifying})
        if hours := self._brief.fallback_hours:
            periods = (hours[1] - hours[0]) / plan.period
            self._limit.expect({"checking the day": _COPYING * periods * work.verifying})
        if needed := self._limit.limit_needed():
            raise NoTimetable(Design(status="unknown", time_needed=needed))
        if work.visits >= _COMPILED_ANALYSIS:
            Kernels("pesp._maxplus.warm_up").prepare()

    def _drop_lines(self, plan: Plan) -> list[str]:
        """The lines that have no place on the clock face, if they may run as single trains."""
        if not self._brief.fallback_hours:
            return []
        from pesp._designer.fallback import lines_to_drop

        dropped = lines_to_drop(plan, self._oracle(_DROPPING))
        dropped = dropped if len(dropped) < len(plan.lines) else []
        self._limit.expect({"fitting single trains": _FITTING_A_LINE * len(dropped)})
        return dropped

    def _amend(self, plan: Plan) -> "Amendment | None":
        """Choose the hubs that are left to us, and give up rules if that is allowed."""
        if not self._amends(plan):
            return None
        from pesp._advice.concessions import concede
        from pesp._designer.amendment import amend

        working, oracle = with_candidates(plan), self._oracle()
        conceded = concede(working, oracle, self._brief.relax)
        if conceded.outcome.times is None:
            raise NoTimetable(failure(conceded.network, conceded.outcome, oracle, self._brief))
        return amend(plan, working, conceded, oracle)

    def _optimise(self, plan: Plan, amendment: "Amendment | None") -> Design:
        """The best verified timetable. An amended plan already has one to fall back on."""
        brief, limit = self._brief, self._limit
        if amendment is None:
            return Optimisation(plan, brief, limit).run()
        amended = brief.reserves.written_into(amendment.plan)
        with limit.stage("amending"):
            first = analysed(amended, passed(amended, amendment.timetable))
        if amendment.interrupted:
            result = replace(first, interrupted=True)
        else:
            guarded = brief.no_worse and brief.start is not None
            if not (brief.stay_close or guarded or is_valid(amended, brief.start)):
                brief = replace(brief, start=amendment.timetable, no_worse=False)
            result = Optimisation(amended, brief, limit).run()
            if not result.timetable and brief.reserves.kept_by(amended, amendment.timetable):
                result = first
        if self._brief.no_worse and result.no_worse is None:
            reason = "the plan had to be amended" if self._brief.start else "there is no start"
            result = replace(result, no_worse=NoWorse(applies=False, reason=reason))
        return replace(
            result,
            amended=amended,
            relaxed=amendment.relaxed,
            least_relaxed=amendment.proven,
            hub_links=hub_links(amended) if _has_candidates(plan) else (),
        )

    def _fit_single_trains(
        self, plan: Plan, cyclic: Plan, dropped: list[str], result: Design
    ) -> Design:
        if not self._brief.fallback_hours or result.timetable is None:
            return result
        from pesp._designer.fallback import fitted_day

        amended = result.amended or cyclic
        day = fitted_day(plan, amended, result.timetable, dropped, self._brief.fallback_hours)
        return replace(result, amended=amended, fallback=day)

    def _compare_with_start(self, plan: Plan, result: Design) -> Design:
        if self._brief.start is None or result.timetable is None:
            return result
        changed = changed_lines(result.amended or plan, self._brief.start, result.timetable)
        return replace(result, changed=changed)

    def _amends(self, plan: Plan) -> bool:
        return self._brief.relax or _has_candidates(plan)

    def _oracle(self, share: float = 1.0) -> FeasibilityOracle:
        limit = self._limit
        return FeasibilityOracle(
            self._brief.options, limit, limit.share(share, limit.search_ends())
        )


def _reviewed(plan: Plan, result: Design) -> Design:
    if result.timetable is None:
        return result
    pattern, target = match(plan, result.timetable), result.punctuality_target
    found = review(plan, pattern, result.stability, result.punctuality, target)
    return replace(result, review=found)


def _has_candidates(plan: Plan) -> bool:
    return any(station.candidate for station in plan.stations.values())


def _without_lines(plan: Plan, dropped: list[str]) -> Plan:
    if not dropped:
        return plan
    from pesp._plan.amending import without_lines

    return without_lines(plan, dropped)
