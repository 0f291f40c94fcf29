"""The CP-SAT modulo model of a problem, in the cycle form."""

from collections.abc import Callable, Iterable
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from pesp._instance.model import Floats, Ints
from pesp._solver.cycle_form import spanning_forest, unwrapped
from pesp._solver.integer_weights import integer_weights
from pesp._solver.reduction import FoldedProblem, SlackRow, TrackHold


class _Phase(NamedTuple):
    """The variables that place a track hold within the interval at which it repeats."""

    start: Any
    turns: Any
    """The whole intervals before the start."""
    end: Any


class _CurveCost(NamedTuple):
    """The variable that stands for what a curve costs on one term, in multiples of `unit`."""

    term: int
    variable: Any
    unit: int
    costs: Ints


class CycleModel:
    """The periodic event scheduling problem as an integer program over a spanning forest.

    minimise    sum of weight * slack, and of the curves at their slacks
    subject to  slack = a * time[i] + b * time[j] + c + modulus * offset    (periodicity)
                0 <= slack <= span                                          (windows)
                sum of factor * slack <= limit                              (slack rows)
                holds at any moment <= tracks                               (track capacity)

    The offset of a term in the forest is zero, which leaves one for each fundamental cycle.
    """

    def __init__(
        self,
        problem: FoldedProblem,
        optimise: bool = True,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        """Build the model. `check_time` is called now and then, and may raise to end that."""
        self._check_time = check_time
        self.problem = problem
        self.model = cp_model.CpModel()
        self.used = problem.live() if optimise else problem.hard() | problem.referred_to()
        self.scale, self.weights, self.rounding = integer_weights(problem)
        self._forest = spanning_forest(problem, self.used)
        self._range = [(0, 0)] * problem.variables
        self._offsets: dict[int, Any] = {}
        self._phases: dict[TrackHold, _Phase] = {}
        self.times: list[Any] = [self.model.new_constant(0)] * problem.variables
        self.slacks: dict[int, Any] = {}

        self._curve_costs: list[_CurveCost] = []
        self._add_time_variables()
        self._add_periodicity_constraints()
        self.add_inequalities(problem.rows)
        self._add_track_capacity_constraints()
        if optimise:
            self._minimise_weighted_slack()

    def values(self, solution: list[int]) -> Ints:
        """The problem's values in a solution of the model."""
        found = np.array([solution[time.index] for time in self.times], dtype=np.int64)
        return found % self.problem.period

    def bound(self, scaled: float) -> float:
        """What a bound on the model's objective proves about the problem's."""
        return scaled / self.scale + self.problem.constant - self.rounding

    def add_inequalities(self, rows: Iterable[SlackRow]) -> None:
        """Limit sums of slacks, such as a line's total travel time."""
        for terms, factors, limit in rows:
            slacks = [self.slacks[term] for term in terms]
            self.model.add(cp_model.LinearExpr.weighted_sum(slacks, factors) <= limit)

    def branch_on_offsets(self) -> None:
        """First those of single times, as at hubs and symmetric turns, then narrow and dear."""
        problem = self.problem

        def rank(term: int) -> tuple[bool, float, float]:
            narrowness = problem.span[term] / problem.modulus[term]
            return bool(problem.i[term]), narrowness, -problem.weight[term]

        offsets = [self._offsets[term] for term in sorted(self._offsets, key=rank)]
        if offsets:
            self.model.add_decision_strategy(
                offsets, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE
            )

    def hint(self, values: Ints) -> None:
        """Suggest values to CP-SAT, with the slacks, offsets and phases that they imply."""
        problem, add = self.problem, self.model.add_hint
        self.model.clear_hints()
        values = unwrapped(problem, self._forest, values)
        slack = problem.slack(values)
        raw = problem.a * values[problem.i] + problem.b * values[problem.j] + problem.c
        for time, value in zip(self.times[1:], values[1:].tolist(), strict=True):
            add(time, value)
        for term, variable in self.slacks.items():
            add(variable, int(min(slack[term], problem.span[term])))
        for term, variable in self._offsets.items():
            add(variable, int((slack[term] - raw[term]) // problem.modulus[term]))
        for term, variable, _, costs in self._curve_costs:
            add(variable, int(costs[min(slack[term], problem.span[term])]))
        for hold, (start, turns, end) in self._phases.items():
            whole, rest = divmod(hold.sign * int(values[hold.variable]) + hold.offset, hold.every)
            add(start, rest)
            add(turns, whole)
            add(end, rest + hold.least + int(slack[hold.term]))

    def _add_time_variables(self) -> None:
        """One time for each variable, in the range that its path from the root allows."""
        problem, forest = self.problem, self._forest
        for variable, parent, term in forest.branches:
            if term < 0:
                held = forest.pinned.get(variable) == variable
                low, high = (0, 0) if held else (0, forest.repeat[variable] - 1)
            else:
                sign = int(problem.b[term] if problem.j[term] == variable else problem.a[term])
                c = int(problem.c[term])
                span = int(problem.span[term])
                least, most = sorted((-sign * c, sign * (span - c)))
                low, high = self._range[parent][0] + least, self._range[parent][1] + most
            self._range[variable] = low, high
            self.times[variable] = self.model.new_int_var(low, high, "")

    def _add_periodicity_constraints(self) -> None:
        """Give each term a slack within its window, and tie that to the times at its ends."""
        problem, model = self.problem, self.model
        in_forest = {branch.term for branch in self._forest.branches}
        terms = np.flatnonzero(self.used)
        columns = problem.i, problem.a, problem.j, problem.b, problem.c, problem.modulus
        rows = np.stack([terms, *(x[terms] for x in columns), problem.span[terms]]).T.tolist()
        for term, i, a, j, b, c, modulus, span in rows:
            if len(self.slacks) % 1000 == 999:
                self._check_time()
            self.slacks[term] = model.new_int_var(0, span, "")
            variables = [self.times[i], self.times[j], self.slacks[term]]
            factors = [a, b, -1]
            if term not in in_forest:
                low = c + min(a * x for x in self._range[i]) + min(b * x for x in self._range[j])
                high = c + max(a * x for x in self._range[i]) + max(b * x for x in self._range[j])
                self._offsets[term] = self._new_offset_variable(low, high, span, modulus)
                variables.append(self._offsets[term])
                factors.append(modulus)
            total = cp_model.LinearExpr.weighted_sum(variables, factors)
            model.add_linear_constraint(total, -c, -c)

    def _new_offset_variable(self, low: int, high: int, span: int, modulus: int) -> Any:
        """The periods that bring a difference between `low` and `high` into its window."""
        least = -(high // modulus)
        most = max(least, (span - low) // modulus)
        return self.model.new_int_var(least, most, "")

    def _add_track_capacity_constraints(self) -> None:
        """A cumulative constraint over every copy of a hold that reaches into one cycle."""
        for tracks, holds in self.problem.capacities:
            cycle = lcm(*(hold.every for hold in holds))
            intervals = []
            for hold in holds:
                phase = self._phase(hold)
                size = self.slacks[hold.term] + hold.least
                longest = hold.least + int(self.problem.span[hold.term])
                earliest = -((hold.every + longest - 2) // hold.every) * hold.every
                intervals += [
                    self.model.new_interval_var(phase.start + shift, size, phase.end + shift, "")
                    for shift in range(earliest, cycle, hold.every)
                ]
            self.model.add_cumulative(intervals, [1] * len(intervals), tracks)

    def _minimise_weighted_slack(self) -> None:
        """The objective, with the weights scaled to whole numbers."""
        for terms, weights, costs in self.problem.curves:
            for term, weight in zip(terms.tolist(), weights.tolist(), strict=True):
                self._check_time()
                self._add_curve(term, weight * costs[: self.problem.span[term] + 1])
        variables = [*self.slacks.values(), *(cost.variable for cost in self._curve_costs)]
        factors = self.weights[list(self.slacks)].tolist() + [c.unit for c in self._curve_costs]
        self.model.minimize(cp_model.LinearExpr.weighted_sum(variables, factors))

    def _add_curve(self, term: int, costs: Floats) -> None:
        """A cost above each of the curve's tangents, unless rounding has spoilt its convexity."""
        whole = np.rint(costs * self.scale).astype(np.int64)
        unit = int(np.gcd.reduce(whole)) or 1
        whole //= unit
        variable = self.model.new_int_var(int(whole.min()), int(whole.max()), "")
        slopes, slack = np.diff(whole), self.slacks[term]
        if (np.diff(slopes) < 0).any():
            self.model.add_element(slack, whole.tolist(), variable)
        else:
            for at in np.unique(slopes, return_index=True)[1].tolist():
                self.model.add(variable >= int(whole[at]) + int(slopes[at]) * (slack - at))
        self._curve_costs.append(_CurveCost(term, variable, unit, whole))

    def _phase(self, hold: TrackHold) -> _Phase:
        """The variables of a hold, which all capacities that count it share."""
        if hold not in self._phases:
            model, every = self.model, hold.every
            low, high = sorted(hold.sign * x + hold.offset for x in self._range[hold.variable])
            start = model.new_int_var(0, every - 1, "")
            turns = model.new_int_var(low // every, high // every, "")
            end = model.new_int_var(0, every + hold.least + int(self.problem.span[hold.term]), "")
            model.add(start + every * turns == hold.sign * self.times[hold.variable] + hold.offset)
            model.add(end == start + hold.least + self.slacks[hold.term])
            self._phases[hold] = _Phase(start, turns, end)
        return self._phases[hold]
