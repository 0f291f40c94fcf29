"""Moving slack by a minute or two, with the order of the trains and the vehicles as they are."""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from pesp._designer.trials import Trial, Trials
from pesp._instance.model import Ints
from pesp._shortest import trace
from pesp._solver.reduction import Mask, fold
from pesp._solver.search import Search
from pesp._solver.small_shifts import Gaps, best_small_shifts
from pesp._stability.event_graph import KINDS

_MOST_FREE = 250


class SlackShifts:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._network = trials, trials.network
        self._folding = fold(self._network.instance)
        self._dice = np.random.default_rng(trials.seed % 2**63)
        self.parts = 1 + self._folding.problem.variables // _MOST_FREE
        """So many shifts reach about every event once."""

    def shifted(self, trial: Trial, budget: float, failures: int) -> Trial | None:
        """With the least delay that the trial's response promises, for `budget` more cost.

        The more `failures` there have been, the less is moved. None if nothing is.
        """
        oracle, knots, gaps = self._trials.oracle, self._trials.knots, self._gaps(trial)
        options = oracle.options.without_objective()
        search = Search(self._folding.problem, options, oracle.clock, oracle.until)
        values, _ = self._folding.values(trial.times, np.ones(len(trial.times), dtype=np.bool_))
        friction = 2e-4 * 3 ** min(failures, 4) * float(np.abs(gaps.losses).max()) / knots[3]
        until, free = min(search.after(0.3), search.now() + 1), self._free(failures)
        try:
            search.report()
            moved = best_small_shifts(search, values, free, gaps, knots, budget, friction, until)
        finally:
            search.close()
        if moved is None or (moved == values).all():
            return None
        return self._trials.if_allowed(self._folding.times(moved))

    def _free(self, failures: int) -> Mask:
        """Every variable of a small plan. Those of a line are numbered in a row."""
        count = self._folding.problem.variables
        share = min(_MOST_FREE / count, 1.0 if failures < 2 else 0.5)
        free = np.repeat(self._dice.random(count // 10 + 1) < share, 10)[:count]
        free[0] = False
        return free

    def _gaps(self, trial: Trial) -> Gaps:
        plan, graph, demand = self._network.plan, trial.graph, self._network.instance.demand
        minimum = graph.minimum + np.maximum(graph.reserve, plan.buffer * ~graph.on_board)
        minimum = np.maximum(minimum, graph.kind == KINDS.index("tracks"))
        room = (graph.planned - minimum) // plan.step
        waits = np.stack([trial.events[graph.tail], trial.events[graph.head], room])
        spans = np.array([*self._between_spans(trial.times)], dtype=np.int64).reshape(-1, 3).T
        columns = np.hstack([waits, spans])
        price = np.zeros(columns.shape[1])
        if demand:
            ways, slack = demand.ways, demand.slack(trial.times)
            lengths = demand.arc_lengths(trial.times)
            loads = trace(ways, lengths, demand.origin, demand.destination, demand.customers).loads
            used = np.flatnonzero(loads)
            taken = demand.event[ways.tail[used]], demand.event[ways.head[used]], slack[used]
            columns, price = np.hstack([columns, np.stack(taken)]), np.append(price, loads[used])
        tail, head, room = columns
        losses = np.pad(trial.response.changes, ((0, len(tail) - len(graph.tail)), (0, 0)))
        variable, sign = self._folding.variable, self._folding.sign
        return Gaps(variable[tail], -sign[tail], variable[head], sign[head], -room, losses, price)

    def _between_spans(self, times: Ints) -> Iterator[tuple[int, int, int]]:
        """Two events and the room between them, for the limits that are not on a station's tracks.

        Spacing and shared turns limit how many fixed spans overlap, so no further ones may.
        """
        instance = self._network.instance
        for limit, rule in zip(instance.track_limits, self._network.track_limit_rules, strict=True):
            for one, other in permutations(limit.stays, 2) if rule.kind != "tracks" else ():
                tail, head = int(instance.tail[one.activity]), int(instance.tail[other.activity])
                common = math.gcd(one.every, other.every)
                yield tail, head, int(times[head] - times[tail] - one.extra) % common
