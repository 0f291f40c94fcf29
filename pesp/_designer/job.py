"""The stages of one design, on one clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pesp._advice.diagnosis import broken_by_attempt
from pesp._advice.explain import explain_plan
from pesp._advice.hubs import hub_links, with_candidates
from pesp._designer.reserves import Reserves
from pesp._designer.result import Design, LineEnergy, Robustness
from pesp._designer.start import at_least_as_good, if_valid, start_times
from pesp._designer.verification import analysed, checking_time, design_of
from pesp._errors import VerificationError
from pesp._network.builder import build
from pesp._network.instance import Instance, Ints
from pesp._network.network import Network
from pesp._network.times import to_timetable
from pesp._plan.model import Plan
from pesp._solver.clock import Clock
from pesp._solver.conflicts import Judge
from pesp._solver.effort import OutOfTime
from pesp._solver.options import Options
from pesp._solver.run import Outcome
from pesp._solver.solve import checking, search, verified
from pesp._timetable.broken import passed
from pesp._timetable.model import Timetable

if TYPE_CHECKING:
    from pesp._designer.energy import Consumption


@dataclass
class Job:
    options: Options
    clock: Clock
    costs: Mapping[str, float]
    stay_close: bool
    reserves: Reserves
    energy: bool = False

    def plain(self, plan: Plan, start: Timetable | None) -> Design:
        network, reserves = build(plan), self.reserves
        instance, robust = network.instance, reserves.budget is not None
        given = if_valid(plan, start)
        given = given if given and start and reserves.kept_by(plan, start) else None
        checks = checking_time(plan) * (1 + 4 * robust) + 5.5 * checking(instance) + 0.3 * robust
        until = self.options.until(self.clock, checks)
        times = None if start is None else start_times(network, start)
        consumption = self._consumption(plan, until) if self.energy else None
        share = 0.4 if robust else 0.85 if self.energy else None
        outcome, cut = self._search(
            network, times, self.clock.share(share, until) if share else until
        )
        if outcome.times is None and not given:
            if cut and outcome.bound == math.inf:
                return Design(status="infeasible", explanation=reserves.margin_explanation())
            return self._failure(network, outcome, until)
        robustness = None
        if robust and outcome.times is not None and not outcome.interrupted:
            outcome, robustness = self._stiffen(network, outcome, until)
        saved: tuple[LineEnergy, ...] = ()
        if consumption and outcome.times is not None:
            outcome, saved = self._save_energy(network, outcome, consumption, until)
        result = design_of(network, verified(instance, outcome, self.clock))
        if result.timetable and not reserves.kept_by(plan, result.timetable):
            raise VerificationError("the timetable found lacks its buffer or its margin")
        if robustness or saved:
            return replace(result, robustness=robustness, energy=saved)
        return at_least_as_good(given, result, self.stay_close) if given else result

    def _search(
        self, network: Network, start: dict[int, int] | None, until: float
    ) -> tuple[Outcome, bool]:
        """Also says whether any timetable was turned down for its margin."""

        def once(instance: Instance, until: float, last: Ints | None) -> Outcome:
            times = start
            if last is not None and not self.stay_close:
                times = dict(zip(instance.event_ids.tolist(), last.tolist(), strict=True))
            return search(instance, self.options, self.clock, until, times, self.stay_close)

        if not self.reserves.margin:
            return once(network.instance, until, None), False
        from pesp._designer.margin import MarginSearch

        margin = MarginSearch(network, 60 * self.reserves.margin)
        return margin.run(once, self.clock, until), margin.cut

    def _stiffen(
        self, network: Network, outcome: Outcome, until: float
    ) -> tuple[Outcome, Robustness]:
        from pesp._designer.robust import Stiffener

        assert outcome.times is not None and self.reserves.budget is not None
        judge = Judge(self.options, self.clock, until)
        stiffener = Stiffener(network, outcome.times, self.reserves, judge)
        try:
            if not self.stay_close:
                stiffener.reorder()
            stiffener.nudge()
        except KeyboardInterrupt:
            outcome = outcome._replace(interrupted=True)
        return outcome._replace(times=stiffener.best.times), stiffener.figures()

    def _consumption(self, plan: Plan, until: float) -> "Consumption":
        from pesp._designer.energy import Consumption

        half = self.clock.share(0.5, until)
        return Consumption(plan, lambda: self.clock.now() > half)

    def _save_energy(
        self, network: Network, outcome: Outcome, consumption: "Consumption", until: float
    ) -> tuple[Outcome, tuple[LineEnergy, ...]]:
        def allowed(times: Ints) -> bool:
            reserves = self.reserves
            return not reserves.margin or reserves.kept_by(
                network.plan, to_timetable(network, times)
            )

        before = after = outcome.times
        assert before is not None and after is not None
        try:
            after = consumption.saving(
                network, before, allowed, lambda: outcome.interrupted or self.clock.now() > until
            )
        except KeyboardInterrupt:
            outcome = outcome._replace(interrupted=True)
        return outcome._replace(times=after), consumption.figures(network, before, after)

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
            return self._stopped(plan, cause)
        if conceded.outcome.times is None:
            return self._failure(conceded.network, conceded.outcome, judge.until)
        amendment = amend(plan, working, conceded, judge)
        found = analysed(amendment.plan, passed(amendment.plan, amendment.timetable))
        if amendment.interrupted:
            result = replace(found, interrupted=True)
        else:
            own = start is not None and (self.stay_close or if_valid(amendment.plan, start))
            result = self.plain(amendment.plan, start if own else amendment.timetable)
            if not result.timetable and self.reserves.kept_by(amendment.plan, amendment.timetable):
                result = found
        chosen = working != plan
        return replace(
            result,
            amended=amendment.plan,
            relaxed=amendment.relaxed,
            least_relaxed=conceded.proven,
            hub_links=hub_links(amendment.plan) if chosen else (),
        )

    def falling_back(self, plan: Plan, start: Timetable | None, span: tuple[int, int]) -> Design:
        from pesp._designer.fallback import fitted_day, lines_to_drop
        from pesp._plan.amending import without_lines

        judge = Judge(self.options, self.clock, self.clock.share(0.7, self.options.limit))
        try:
            dropped = lines_to_drop(plan, judge)
        except (OutOfTime, KeyboardInterrupt) as cause:
            return self._stopped(plan, cause)
        dropped = dropped if len(dropped) < len(plan.lines) else []
        rest = without_lines(plan, dropped)
        hours = (span[1] - span[0]) / plan.period
        limit = self.options.until(
            self.clock, 0.3 * hours * checking_time(plan) + 0.3 * len(dropped)
        )
        sooner = self.options if self.clock.by_work else replace(self.options, time_limit=limit)
        result = replace(self, options=sooner).whole(rest, start, relax=False)
        if result.timetable is None:
            return result
        amended = result.amended or rest
        return replace(
            result,
            amended=amended,
            fallback=fitted_day(plan, amended, result.timetable, dropped, span),
        )

    def whole(self, plan: Plan, start: Timetable | None, relax: bool) -> Design:
        if relax or any(station.candidate for station in plan.stations.values()):
            return self.amending(plan, start, relax)
        return self.plain(plan, start)

    def _stopped(self, plan: Plan, cause: BaseException) -> Design:
        outcome = Outcome(None, -math.inf, isinstance(cause, KeyboardInterrupt))
        return self._failure(build(replace(plan, demand=())), outcome, self.clock.now())

    def _failure(self, network: Network, outcome: Outcome, until: float) -> Design:
        if outcome.bound == math.inf:
            why = explain_plan(network, outcome, Judge(self.options, self.clock, until), self.costs)
            why = replace(why, conflict=why.conflict + self.reserves.buffer_rules())
            return Design(status="infeasible", explanation=why, interrupted=why.interrupted)
        return Design(
            status="unknown",
            bound=outcome.bound if outcome.bound > 0 else None,
            violations=broken_by_attempt(network, outcome.attempt),
            interrupted=outcome.interrupted,
        )
