"""The compiled moves against slow, obvious versions."""

from itertools import product

import numpy as np
import pytest

from pesp._instance.model import Row, Stay, TrackLimit
from pesp._instance.verify import breaches, weighted_slack
from pesp._solver.anneal.model import AnnealingModel, new_scratch
from pesp._solver.kernels.factors import _modulo
from pesp._solver.kernels.records import INVERSE_BITS
from pesp._solver.kernels.sweeps import measure, sweep
from pesp._solver.reduction import fold
from tests.support.tiny_instances import instance_of, line_instance, tiny_instance


class Bench:
    def __init__(self, instance, seed=0):
        self.instance, self.folding = instance, fold(instance)
        self.model = AnnealingModel(self.folding.problem)
        self.x, self.scales = self.model.arrays, self.model.scales
        self.scales[self.x.hard :] = 1e6
        self.scratch = new_scratch(self.x)
        count = self.folding.problem.variables
        self.values = np.random.default_rng(seed).integers(instance.period, size=count, dtype="i4")
        self.values[0] = 0

    def move(self, blocks, heat=0.0, seed=0, times=1):
        order, heats = np.array(blocks, dtype=np.int64), np.full(times, heat)
        sweep(self.x, self.scratch, self.scales, self.values, order, heats, 0.0, seed, 0, 0.0)

    def measure(self):
        violated = np.zeros(self.x.lines + 1, dtype=np.bool_)
        return measure(self.x, self.scratch, self.scales, self.values, violated)

    def times(self):
        return self.folding.times(self.model.complete(self.values))


def test_measure_agrees_with_the_definition_of_the_instance():
    feasible = 0
    for seed in range(400):
        bench = Bench(tiny_instance(seed), seed)
        problem = bench.folding.problem
        if problem.contradictory():
            continue
        bench.move(range(len(bench.x.blocks)), times=seed % 3)
        cost, penalty = bench.measure()
        assert (penalty == 0) == (not breaches(bench.instance, bench.times())), seed
        if not penalty:
            feasible += 1
            slack = weighted_slack(bench.instance, bench.times())
            assert cost + problem.least_cost() == pytest.approx(slack, abs=1e-4), seed
    assert feasible > 80


@pytest.mark.parametrize("period", [7, 60, 64, 65, 128, 600])
def test_a_cold_move_of_a_line_finds_its_best_times(period):
    bench = Bench(line_instance(period, lines=4, stops=3, transfers=30, period=period))
    instance = bench.instance
    bench.move(range(bench.model.lines), heat=1e3)
    bench.move([0])
    times = bench.times()
    variable = bench.x.nodes["variable"][0]
    line = np.flatnonzero(bench.folding.variable == variable)[0] // 3
    runs = [range(instance.lower[a], instance.upper[a] + 1) for a in (2 * line, 2 * line + 1)]
    costs = []
    for first, second in product(*runs):
        trials = np.tile(times, (period, 1))
        trials[:, 3 * line : 3 * line + 3] = np.arange(period)[:, None] + [0, first, first + second]
        slack = (trials[:, instance.head] - trials[:, instance.tail] - instance.lower) % period
        costs.append((slack @ instance.weight).min())
    assert weighted_slack(instance, times) == min(costs)


def test_the_root_is_drawn_from_the_boltzmann_distribution():
    bench = Bench(instance_of(6, 2, [(0, 1, 0, 5, 1)], origin=0))
    counts = np.zeros(6)
    for seed in range(4000):
        bench.move([0], heat=2.0, seed=seed * 0x9E3779B97F4A7C15 % 2**62)
        counts[bench.values[1]] += 1
    expected = np.exp(-np.arange(6) / 2)
    assert counts / 4000 == pytest.approx(expected / expected.sum(), abs=0.03)


def test_a_move_finds_the_one_place_that_a_track_limit_leaves():
    activities = [(0, 0, 0, 0, 0), (1, 2, 3, 6, 1), (0, 1, 0, 59, 1)]
    limit = TrackLimit(1, (Stay(0, 55, 60), Stay(1, 2, 60)))
    bench = Bench(instance_of(60, 3, activities, origin=0, track_limits=(limit,)))
    bench.move([0])
    assert bench.times().tolist() == [0, 55, 58]


def test_a_move_trades_a_duration_against_a_time_in_a_row():
    activities = [(1, 2, 3, 9, 1), (0, 1, 0, 59, 2)]
    row = Row((0, 1), (-1, -1), -20)
    bench = Bench(instance_of(60, 3, activities, origin=0, rows=(row,)))
    bench.move([0])
    assert bench.times().tolist() == [0, 11, 20]


@pytest.mark.parametrize("modulus", [1, 2, 7, 60, 3600, 14_399, 14_400])
def test_an_inverse_gives_the_remainder_of_any_sum_that_can_come_up(modulus):
    values = np.arange(5 * 14_400)
    found = _modulo.py_func(values, modulus, 2**INVERSE_BITS // modulus + 1)
    assert (found == values % modulus).all()
