"""The best timetable that the judge confirms to be no worse than the start."""

import math
from dataclasses import replace

import numpy as np

from pesp._designer.brief import Brief
from pesp._designer.graph_events import network_events, recurrences
from pesp._designer.no_worse.descent import Descent, OwnDays, Point
from pesp._designer.no_worse.judge import Candidate, Judge, Verdict
from pesp._designer.no_worse.leeway import Leeway
from pesp._designer.no_worse.safeguards import safeguarded
from pesp._designer.result import Design, NoWorse
from pesp._designer.slack_prices import SlackPrices
from pesp._designer.start import completed
from pesp._designer.tidy_tracks import with_tidy_tracks
from pesp._designer.trials import Trials
from pesp._designer.verification import analysed
from pesp._instance.model import Instance, Ints
from pesp._instance.verify import breaches
from pesp._network.network import Network
from pesp._network.times import to_timetable
from pesp._separations.movement import conflicts_by_track
from pesp._solver.conflicts import FeasibilityOracle
from pesp._solver.reduction import fold
from pesp._solver.result import Progress
from pesp._solver.run import Outcome, run_subproblem
from pesp._solver.search import reaches
from pesp._solver.time_limit import TimeLimit
from pesp._stability.same_days import Replay
from pesp._timetable.model import Timetable

_SMALL = 600
"""Up to so many activities, the plan's own optimum is looked for first."""
_BRIEFLY = 1.5
"""Seconds for each search of a small plan."""
_PATIENCE = 15
"""Steps without a gain, after which a descent ends."""
_FIRST_STEPS = 6
"""They bring most of the gain."""
_JUDGING = 0.2
"""The most of a descent's time that goes into confirming its gains on the way."""
_FRUITLESS = 3
"""Searches for another order that gain nothing, after which a small plan is done."""
_PRICES = 0.5, 2.0, 0.125
"""Of delay in those searches, as multiples of the usual one."""
_WORK_OF_JUDGING = 1e-4
"""For each event."""


class NoWorseSearch:
    def __init__(self, network: Network, start: Timetable, brief: Brief, limit: TimeLimit) -> None:
        self._network, self._brief, self._limit = network, brief, limit
        self._judge = judge = Judge(network.plan, start)
        self._best, self._verdict = judge.start, judge.of_the_start
        self._tracks_matter = any(map(conflicts_by_track, network.plan.stations.values()))
        """To who waits for whom. If not, only the last timetable needs its tracks."""
        self._folding = fold(network.instance)
        self._dice = np.random.default_rng(brief.options.seed % 2**63)
        self._times: Ints | None = None
        """The network's, of the best timetable or near it."""
        self._bound: float | None = None
        self._overtime, self._steps = 0.0, 0
        self._judging = self._stepping = 0.0
        """How long the last verdict took, and the last step."""

    def run(self, until: float) -> Design:
        """On Ctrl-C it gives the best that is confirmed."""
        interrupted, self._overtime = False, self._limit.overtime()
        try:
            if not self._brief.stay_close:
                self._search(until)
        except KeyboardInterrupt:
            interrupted = True
        with self._limit.stage("verifying"):
            return replace(self._result(), interrupted=interrupted)

    def _search(self, until: float) -> None:
        network, judge, limit = self._network, self._judge, self._limit
        self._report()
        options = self._brief.options
        self._times = first = completed(network, judge.start.timetable, options, limit, until)
        if first is None or not self._has_time(until, 0):
            return
        small = network.instance.activities <= _SMALL
        if small:
            self._try_the_optimum(first, min(limit.share(0.2, until), limit.now() + _BRIEFLY))
        if self._is_optimal() or self._best.is_quickest or self._verdict.punctuality is None:
            return
        days = OwnDays(network, judge, self._dice)
        self._descend(first if self._times is None else self._times, days, until)
        self._reorder(first, days, until, small)

    def _try_the_optimum(self, times: Ints, until: float) -> None:
        """Without any safeguard, so that its bound holds for the plan."""
        outcome = self._solved(self._network.instance, times, until)
        if self._network.complete:
            self._bound = outcome.bound
        if outcome.times is not None:
            self._offer(outcome.times)

    def _reorder(self, first: Ints, days: OwnDays, until: float, small: bool) -> None:
        """Search with a price on too little slack, and descend from what that finds."""
        network, judge, limit = self._network, self._judge, self._limit
        oracle = FeasibilityOracle(self._brief.options, limit, until)
        trials, graph = Trials(network, self._brief.reserves, oracle, 1.0), judge.start.graph
        fruitless = 0
        patience, longest = (_FRUITLESS, _BRIEFLY) if small else (math.inf, math.inf)
        while fruitless < patience and limit.before(until - 8 * (self._judging + self._stepping)):
            assert self._times is not None
            best, trial = self._best, trials.of(self._times)
            price = trials.usual_price() * _PRICES[fruitless % len(_PRICES)]
            priced = SlackPrices(network, trial, network.plan.punctuality.mean).instance(price)
            events, every = network_events(network, first, graph), recurrences(network.plan, graph)
            guarded = safeguarded(priced, network, judge, first, events, every)
            begin = first if breaches(guarded, self._times) else self._times
            if breaches(guarded, begin):
                return
            ends = min(limit.share(0.4, until), limit.now() + longest)
            found = self._solved(guarded, begin, ends).times
            if found is not None and (found != begin).any():
                self._descend(found, days, until)
            if self._is_optimal():
                return
            if self._best is best:
                fruitless += 1

    def _solved(self, instance: Instance, start: Ints, until: float) -> Outcome:
        outcome = run_subproblem(instance, self._brief.options, self._limit, until, start)
        if outcome.interrupted:
            raise KeyboardInterrupt
        return outcome

    def _descend(self, times: Ints, days: OwnDays, until: float) -> None:
        network, judge, limit = self._network, self._judge, self._limit
        anchor, replay = Candidate(network.plan, to_timetable(network, times)), judge.replay
        if not np.array_equal(anchor.times, judge.start.times):
            if not judge.keeps_the_service(anchor):
                return
            replay = Replay(anchor.graph, judge.start.graph)
        leeway = Leeway(network, self._folding, judge, times, replay.graph)
        descent = Descent(network, judge, leeway, replay, days, self._dice, limit)
        stalled, judged, cheapest = 0, -math.inf, math.inf
        while stalled < _PATIENCE and self._has_time(until, self._stepping + self._judging):
            began = limit.now()
            stalled += 1 if descent.step() else 3
            self._stepping, self._steps = limit.now() - began, self._steps + 1
            self._report()
            if (point := self._promising(descent)) is None:
                continue
            if point.cost < cheapest:
                stalled, cheapest = 0, point.cost
            so_far = judge.start.objective - self._best.objective
            doubles = judge.start.objective - point.cost > 2 * so_far
            if doubles or limit.now() >= judged + self._judging / _JUDGING:
                self._confirm(descent, point)
                judged = limit.now()
        while (point := self._promising(descent)) and self._has_time(until, self._judging / 2):
            self._confirm(descent, point)

    def _has_time(self, until: float, needed: float) -> bool:
        """A first gain, and the first steps, may use time that is kept back for later stages."""
        if self._best is self._judge.start and self._steps < 2 * _FIRST_STEPS:
            until += self._overtime
        elif self._steps <= _FIRST_STEPS:
            until += self._overtime / 3
        return self._limit.before(until - needed)

    def _promising(self, descent: Descent) -> Point | None:
        """The cheapest point that should pass, if it would be a gain."""
        ceiling = self._best.objective - 1e-6
        gains = (p for p in descent.points if p.cost < ceiling and p.on_board <= 0)
        passing = (point for point in gains if descent.lack(point) <= 0)
        return min(passing, key=lambda p: (round(p.cost, 6), descent.lack(p)), default=None)

    def _confirm(self, descent: Descent, point: Point) -> None:
        descent.points = [other for other in descent.points if other is not point]
        if verdict := self._offer(descent.leeway.times(point.shifts)):
            descent.correction = verdict.shortfall - point.shortfall

    def _offer(self, times: Ints) -> Verdict | None:
        """Keep its timetable if that is the best so far. None if it fails before the simulation."""
        plan, judge, began = self._network.plan, self._judge, self._limit.now()
        searched = to_timetable(self._network, times)
        found = Candidate(plan, self._tidy(searched) if self._tracks_matter else searched)
        self._limit.work += _WORK_OF_JUDGING * len(found.times)
        if not (
            found.beats(self._best)
            and judge.costs_no_more(found)
            and judge.keeps_the_service(found)
            and self._brief.reserves.kept_by(plan, found.timetable)
        ):
            return None
        verdict = judge.under_delays(found)
        if verdict.passed:
            self._best, self._verdict, self._times = found, verdict, times
        self._judging = self._limit.now() - began
        self._report()
        return verdict

    def _tidy(self, searched: Timetable) -> Timetable:
        """Checked, and on the start's tracks where that is possible."""
        return with_tidy_tracks(self._network.plan, searched, self._judge.start.timetable)

    def _is_optimal(self) -> bool:
        return self._bound is not None and reaches(self._bound + 1e-6, self._best.objective)

    def _report(self) -> None:
        if progress := self._brief.options.progress:
            progress(Progress(self._limit.seconds(), self._best.objective, self._bound))

    def _result(self) -> Design:
        judge, best, bound = self._judge, self._best, self._bound
        improved = best is not judge.start
        tidy = self._tidy(best.timetable) if improved and not self._tracks_matter else None
        result = analysed(self._network.plan, tidy or best.timetable, best.graph)
        if bound is not None and bound > best.objective + 1e-6:
            bound = None  # The start has times between the steps, of which it proves nothing.
        optimal = bound is not None and self._is_optimal()
        before = judge.figures(judge.start, judge.of_the_start)
        after = judge.figures(best, self._verdict) if improved else before
        return replace(
            result,
            status="optimal" if optimal else "feasible",
            bound=best.objective if optimal else bound,
            punctuality=result.punctuality if result.punctuality_target else after.punctuality,
            no_worse=NoWorse(applies=True, improved=improved, before=before, after=after),
        )
