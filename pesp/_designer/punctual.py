"""The cheapest timetable that we can find to reach a plan's punctuality.

A price on too little slack is raised until the search's timetable reaches the target, which may
reorder trains and add vehicles, and is then narrowed down. Small shifts do the rest: they add slack
to a cheaper timetable that falls short, and take what it can spare from the best one.
"""

import math
from typing import NamedTuple

from pesp._designer.reserves import Reserves
from pesp._designer.slack_prices import SlackPrices
from pesp._designer.slack_shifts import SlackShifts
from pesp._designer.trials import Trial, Trials
from pesp._instance.model import Ints
from pesp._network.network import Network
from pesp._solver.clock import WORTH_GOING_ON
from pesp._solver.conflicts import FeasibilityOracle
from pesp._stability.punctuality import daily_punctuality, days_to_judge, punctuality

_PRICES, _RAISE = 7, 4.0
_SLIGHT, _TIE_BREAKING = 1 / 50, 0.035
"""A price that only breaks ties, as a share of the usual one, and its share of the time."""
_FAILURES = 4
_NEARLY = 0.02
"""So far below the target on a few days, a timetable may yet reach it on many."""


class _Judged(NamedTuple):
    trial: Trial
    share: float
    """Of the arrivals that are on time."""
    reached: bool

    def rank(self) -> tuple[bool, float, float]:
        """The lower the better: the cheapest that reaches the target, or the most punctual."""
        if self.reached:
            return False, self.trial.cost, -self.share
        return True, -round(self.share, 3), self.trial.cost


class PunctualitySearch:
    def __init__(
        self, network: Network, times: Ints, reserves: Reserves, oracle: FeasibilityOracle
    ) -> None:
        self._trials = Trials(network, reserves, oracle, own_delay=1.0)
        self._wanted = network.plan.punctuality
        self._seen: list[_Judged] = []
        self._first = self._judge(self._trials.of(times), _NEARLY)

    @property
    def times(self) -> Ints:
        return self._best.trial.times

    @property
    def reached(self) -> bool:
        return self._best.reached

    def start_from(self, times: Ints) -> None:
        """Take cheaper times than the first, which were also found with no regard to delays."""
        if (times != self._first.trial.times).any():
            self._first = self._judge(self._trials.of(times), _NEARLY)

    def run(self) -> None:
        if self._first.reached:
            return
        shifts = SlackShifts(self._trials)
        if self._first.share >= self._wanted.target - _NEARLY:
            self._break_ties()
            self._add_slack(shifts)  # This is quick, and a price might cost a vehicle.
        self._search_price()
        self._add_slack(shifts)
        self._take_slack(shifts)

    @property
    def _best(self) -> _Judged:
        return min(self._seen, key=_Judged.rank)

    def _break_ties(self) -> None:
        """Timetables of one cost differ in their slack, and a slight price tells them apart."""
        trials, first = self._trials, self._first.trial
        priced = SlackPrices(trials.network, first, self._wanted.mean)
        instance = priced.instance(_SLIGHT * trials.usual_price())
        trial = trials.solved(instance, first, trials.oracle.share(_TIE_BREAKING))
        if trial is not None and trial is not first:
            self._judge(trial, _NEARLY)

    def _search_price(self) -> None:
        trials, last = self._trials, self._first
        prices = SlackPrices(trials.network, last.trial, self._wanted.mean)
        price, too_low, enough = trials.usual_price(), 0.0, math.inf
        for _ in range(_PRICES):
            if not trials.has_time() or not self._can_gain():
                return
            share = 0.17 if self._best.reached else 0.25
            trial = trials.solved(prices.instance(price), last.trial, trials.oracle.share(share))
            if trial is not None and trial is not last.trial:
                last = self._judge(trial)
                prices.learn(trial)
            too_low, enough = (too_low, price) if last.reached else (price, enough)
            if enough == math.inf:
                price *= _RAISE
            else:
                price = math.sqrt(too_low * enough) if too_low else price / _RAISE

    def _add_slack(self, shifts: SlackShifts) -> None:
        """To the most punctual of those that fall short, for less than the best one costs."""
        ceiling = self._best.trial.cost if self._best.reached else math.inf
        short = [one for one in self._seen if not one.reached and one.trial.cost < ceiling]
        current, failures = min(short, key=_Judged.rank, default=self._first), 0
        until = self._trials.oracle.share(0.6 if self._best.reached else 1.0)
        while failures < _FAILURES * shifts.parts and self._trials.oracle.clock.before(until):
            if current.reached or not self._can_gain():
                return
            budget = min((ceiling - current.trial.cost) / 2, 0.02 * current.trial.travel)
            trial = shifts.shifted(current.trial, max(budget, 0), failures)
            judged = trial and self._judge(trial)
            if judged and judged.rank() < current.rank():
                current, failures = judged, 0
            else:
                failures += 1

    def _take_slack(self, shifts: SlackShifts) -> None:
        """Each saving that loses the target is tried again at a third of its size."""
        saving = min(self._best.trial.cost - self._first.trial.cost, 0.01 * self._best.trial.travel)
        failures = 0
        while failures < _FAILURES and self._best.reached and self._can_gain():
            if not self._trials.has_time():
                return
            before = self._best
            if trial := shifts.shifted(before.trial, -saving / 3**failures, 0):
                self._judge(trial)
            if self._best.trial.cost >= before.trial.cost:
                failures += 1

    def _can_gain(self) -> bool:
        """Without a time limit, a gain too small to wait for does not count."""
        cheapest, open_ended = self._first.trial.cost, self._trials.oracle.clock.open_ended
        negligible = WORTH_GOING_ON * abs(cheapest) if open_ended else 1e-6
        return not self._best.reached or self._best.trial.cost > cheapest + negligible

    def _judge(self, trial: Trial, allowance: float = 0.0) -> _Judged:
        """On days that it was not fitted to, and if it would be the best, on `simulate`'s too."""
        trials, graph, target = self._trials, trial.graph, self._wanted.target
        days = trials.days(graph)
        share = float(daily_punctuality(graph, self._wanted, days, trials.seed + 1).mean())
        beaten = any(one.reached and one.trial.cost <= trial.cost for one in self._seen)
        if share >= target - allowance and not beaten:
            share = punctuality(trials.network.plan, graph) or 0.0
            days += days_to_judge(trials.network.plan, graph)
        trials.oracle.clock.work += 3e-7 * days * len(graph.time)
        judged = _Judged(trial, share, share >= target)
        if not (beaten and judged.reached):
            self._seen.append(judged)
        return judged
