"""The stages from a plan whose rules are settled to its best verified timetable."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from pesp._base.errors import VerificationError
from pesp._designer.brief import Brief
from pesp._designer.failure import failure
from pesp._designer.kept_reserves import KeptReserves
from pesp._designer.result import Design, LineEnergy, NoWorse, Robustness
from pesp._designer.spreading import Spreading
from pesp._designer.start import at_least_as_good, is_valid, start_guesses, start_times
from pesp._designer.verification import analysed, design_of
from pesp._instance.model import Instance, Ints
from pesp._instance.verify import objective
from pesp._network.builder import build
from pesp._network.times import to_timetable
from pesp._network.workload import Workload
from pesp._plan.model import Plan
from pesp._solver.conflicts import FeasibilityOracle
from pesp._solver.run import Outcome
from pesp._solver.search import reaches
from pesp._solver.solve import search, verified
from pesp._solver.time_limit import TimeLimit
from pesp._timetable.figures import costs
from pesp._timetable.model import Timetable
from pesp._timetable.pattern import match

if TYPE_CHECKING:
    from pesp._designer.energy import Consumption

_BEFORE_ROBUSTNESS, _BEFORE_ENERGY = 0.4, 0.85
"""The search's share of the time, if slack is to be moved afterwards."""
_BEFORE_PUNCTUALITY = 0.25
_CHECKING = 0.25
"""The share of verifying a timetable that goes into checking it."""
_MENDING = 0.5
"""The most of the time for mending a start, which a design is then to be no worse than."""
_SPREADING = 0.03
"""The most of the time that goes into choosing among timetables of equal cost."""
_ENERGY_CURVES = 0.5
"""The most of the time that goes into working out what each run draws."""
_SIMULATING = 0.3
"""Seconds to simulate the days by which a design is judged, besides their graphs."""


class Optimisation:
    @staticmethod
    def stages(work: Workload, brief: Brief) -> dict[str, float]:
        """Those that cannot be cut short, and the seconds that each is expected to take."""
        stages = {
            "building": work.building,
            "preparing": work.preparing,
            "verifying": work.verifying,
        }
        if brief.start:
            stages["checking the start"] = work.verifying
        if brief.start and brief.no_worse:
            stages["checking the start"] = _CHECKING * work.verifying
        if brief.reserves.robust:
            stages["simulating"] = _SIMULATING + 4 * work.verifying
        if brief.reserves.punctuality:
            stages["judging"] = 2 * _SIMULATING + work.verifying
        return stages

    def __init__(self, plan: Plan, brief: Brief, limit: TimeLimit) -> None:
        self._plan, self._brief, self._limit = plan, brief, limit
        self._robustness: Robustness | None = None
        self._energy: tuple[LineEnergy, ...] = ()
        self._margin_ruled_out = False
        with limit.stage("building"):
            self._network = build(plan)
        with limit.stage("checking the start"):
            self._start = start = self._check_start()
            trades = not brief.no_worse or brief.reserves.punctuality or brief.moves_spare_time
            self._valid_start = analysed(plan, start) if start and trades else None
        limit.expect({"preparing": 0.0})  # From here on it is part of the search's own time.
        self._until = limit.search_ends()

    def run(self) -> Design:
        if not self._brief.no_worse:
            return self._cheapest()
        if reason := self._why_trades_are_needed():
            return replace(self._cheapest(), no_worse=NoWorse(applies=False, reason=reason))
        if self._start:
            return self._no_worse_than(self._start)
        return self._no_worse_than_mended()

    def _why_trades_are_needed(self) -> str | None:
        brief, start = self._brief, self._valid_start
        if brief.start is None:
            return "there is no start"
        if brief.moves_spare_time:
            return f"spare time is moved for {'energy' if brief.energy else 'robustness'}"
        if brief.reserves.punctuality and not (start and start.punctuality_reached):
            return "the start does not reach the punctuality that is asked for"
        return None

    def _no_worse_than(self, start: Timetable) -> Design:
        from pesp._designer.no_worse.search import NoWorseSearch

        return NoWorseSearch(self._network, start, self._brief, self._limit).run(self._until)

    def _no_worse_than_mended(self) -> Design:
        """A start that an edit has made invalid is changed as little as need be, and improved."""
        brief, limit = self._brief, self._limit
        self._brief = replace(brief, stay_close=True)
        outcome = self._search(limit.share(1.0 if brief.stay_close else _MENDING, self._until))
        if outcome.times is None and outcome.bound < math.inf and not outcome.interrupted:
            outcome = self._search(self._until)
        mended = self._explain(outcome) if outcome.times is None else self._verify(outcome)
        self._brief = brief
        reason = "the start does not keep the plan"
        if mended.timetable is None or mended.interrupted or brief.stay_close:
            return replace(mended, no_worse=NoWorse(applies=False, reason=reason))
        limit.expect({"verifying": Workload.of(self._plan).verifying})
        result = self._no_worse_than(mended.timetable)
        assert result.no_worse is not None
        return replace(result, no_worse=replace(result.no_worse, applies=False, reason=reason))

    def _cheapest(self) -> Design:
        consumption = self._work_out_consumption()
        outcome = self._search(self._limit.share(self._share_of_the_search(), self._until))
        if outcome.times is None and self._valid_start is None:
            return self._explain(outcome)
        outcome = self._spread(outcome)
        outcome = self._make_punctual(outcome)
        outcome = self._make_robust(outcome)
        outcome = self._save_energy(outcome, consumption)
        return self._verify(outcome)

    def _check_start(self) -> Timetable | None:
        plan, start = self._plan, self._brief.start
        valid = start and is_valid(plan, start) and self._brief.reserves.kept_by(plan, start)
        return start if valid else None

    def _work_out_consumption(self) -> "Consumption | None":
        if not self._brief.energy:
            return None
        from pesp._designer.energy import Consumption

        until = self._limit.share(_ENERGY_CURVES, self._until)
        return Consumption(self._plan, lambda: self._limit.now() > until)

    def _search(self, until: float, earlier: Ints | None = None) -> Outcome:
        """From the times of an `earlier` search, or else from the start if there is one."""
        brief, network, options = self._brief, self._network, self._brief.options
        start = None if brief.start is None else start_times(network, brief.start)
        if earlier is not None:
            start = dict(zip(network.instance.event_ids.tolist(), earlier.tolist(), strict=True))
        if start is None and not brief.reserves.margin:
            options = replace(options, overtime=self._until - until + self._limit.overtime())

        def once(instance: Instance, until: float, last: Ints | None) -> Outcome:
            times = start
            if last is not None and not brief.stay_close:
                times = dict(zip(instance.event_ids.tolist(), last.tolist(), strict=True))
            guesses = start_guesses(network, times) if times else {}
            return search(instance, options, self._limit, until, times, brief.stay_close, guesses)

        if not brief.reserves.margin:
            return once(network.instance, until, None)
        from pesp._designer.margin import MarginSearch

        margin = MarginSearch(network, 60 * brief.reserves.margin)
        outcome = margin.run(once, self._limit, until)
        self._margin_ruled_out = margin.cut
        return outcome

    def _share_of_the_search(self) -> float:
        brief = self._brief
        if brief.reserves.punctuality and not brief.stay_close:
            return _BEFORE_PUNCTUALITY
        if brief.moves_spare_time:
            return _BEFORE_ENERGY if brief.energy else _BEFORE_ROBUSTNESS
        return 1.0 if brief.stay_close or self._limit.by_work else 1 - _SPREADING

    def _explain(self, outcome: Outcome) -> Design:
        if self._margin_ruled_out and outcome.bound == math.inf:
            explanation = self._brief.reserves.margin_explanation()
            return Design(status="infeasible", explanation=explanation)
        return failure(self._network, outcome, self._oracle(), self._brief)

    def _spread(self, outcome: Outcome) -> Outcome:
        if outcome.times is None or outcome.interrupted or self._brief.stay_close:
            return outcome
        network, limit, first = self._network, self._limit, outcome.times

        def cost(times: Ints) -> float:
            return costs(self._plan, match(self._plan, to_timetable(network, times))).total

        kept = KeptReserves(network, self._brief.reserves)
        until = limit.now() + _SPREADING * limit.end
        until = until if limit.by_work else min(until, self._until)
        try:
            times = Spreading(network, limit, kept.by).spread(first, until)
        except KeyboardInterrupt:
            return outcome._replace(interrupted=True)
        if times is first or (not network.costs_exactly and cost(times) > cost(first) + 1e-6):
            return outcome
        return outcome._replace(times=times)

    def _make_punctual(self, outcome: Outcome) -> Outcome:
        brief, reserves = self._brief, self._brief.reserves
        if not reserves.punctuality or brief.stay_close:
            return outcome
        stops = any(call.stop for course in self._plan.courses() for call in course.calls[1:])
        if outcome.times is None or outcome.interrupted or not stops:
            return outcome
        from pesp._designer.punctual import PunctualitySearch

        until = self._limit.share(0.7 if reserves.robust or brief.energy else 1.0, self._until)
        oracle = FeasibilityOracle(brief.options, self._limit, until)
        searching = PunctualitySearch(self._network, outcome.times, reserves, oracle)
        proven = reaches(outcome.bound, objective(self._network.instance, outcome.times))
        try:
            if searching.reached and not (proven or self._limit.ended_early):
                # A cheaper timetable may reach it as well.
                further = self._spread(self._search(oracle.share(0.6), outcome.times))
                outcome = further._replace(bound=max(outcome.bound, further.bound))
                if further.times is not None:
                    searching.start_from(further.times)
            if not outcome.interrupted:
                searching.run()
        except KeyboardInterrupt:
            outcome = outcome._replace(interrupted=True)
        return outcome._replace(times=searching.times)

    def _make_robust(self, outcome: Outcome) -> Outcome:
        reserves = self._brief.reserves
        if not reserves.robust or outcome.times is None or outcome.interrupted:
            return outcome
        from pesp._designer.robust import SlackAllocation

        times, kept = outcome.times, KeptReserves(self._network, reserves, outcome.times)
        allocation = SlackAllocation(self._network, times, reserves, self._oracle(), kept.by)
        try:
            if not self._brief.stay_close:
                allocation.reorder()
            allocation.shift()
        except KeyboardInterrupt:
            outcome = outcome._replace(interrupted=True)
        with self._limit.stage("simulating"):
            self._robustness = allocation.figures()
        return outcome._replace(times=allocation.best.times)

    def _save_energy(self, outcome: Outcome, consumption: "Consumption | None") -> Outcome:
        if consumption is None or outcome.times is None:
            return outcome
        network = self._network
        kept = KeptReserves(network, self._brief.reserves, outcome.times)

        def stop() -> bool:
            return outcome.interrupted or self._limit.now() > self._until

        before = after = outcome.times
        try:
            after = consumption.saving(network, before, kept.by, stop)
        except KeyboardInterrupt:
            outcome = outcome._replace(interrupted=True)
        self._energy = consumption.figures(network, before, after)
        return outcome._replace(times=after)

    def _verify(self, outcome: Outcome) -> Design:
        with self._limit.stage("verifying"):
            solution = verified(self._network.instance, outcome, self._limit)
            kept = self._brief.start if self._brief.stay_close else None
            result = design_of(self._network, solution, kept)
        if result.timetable and not self._brief.reserves.kept_by(self._plan, result.timetable):
            raise VerificationError("the timetable found lacks its buffer or its margin")
        if self._robustness or self._energy:
            return replace(result, robustness=self._robustness, energy=self._energy)
        if self._valid_start:
            return at_least_as_good(self._valid_start, result, self._brief.stay_close)
        return result

    def _oracle(self) -> FeasibilityOracle:
        return FeasibilityOracle(self._brief.options, self._limit, self._until)
