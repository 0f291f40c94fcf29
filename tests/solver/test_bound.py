"""The bound from cycles, against brute force and CP-SAT's proofs."""

import numpy as np
import pytest

import pesp
from pesp._solver.clock import Clock
from pesp._solver.reduction import fold
from pesp._solver.relaxation import Relaxation
from tests.support.tiny_instances import (
    instance_of,
    line_instance,
    optimum_by_brute_force,
    tiny_instance,
)


def bound_of(instance, work=0.01):
    return Relaxation(fold(instance).problem).tighten(work, Clock(by_work=True))


def test_the_bound_never_exceeds_the_optimum():
    raised = 0
    for seed in range(300):
        instance = tiny_instance(seed)
        if (best := optimum_by_brute_force(instance)) is not None:
            bound = bound_of(instance, 0.002)
            assert bound <= best + 1e-9, seed
            raised += bound > fold(instance).problem.least_cost() + 1e-6
    assert raised > 15


@pytest.mark.parametrize("period", [10, 60, 200])
def test_the_bound_of_a_single_cycle_is_its_optimum(period):
    ring = [(0, 1, 2, period + 1, 5), (1, 2, 2, period + 1, 3), (0, 2, 1, period, 7)]
    assert bound_of(instance_of(period, 3, ring)) == min(7 * 3, 3 * (period - 3))


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_comes_close_on_lines_with_transfers(seed):
    instance = line_instance(seed, lines=5, transfers=14)
    proven = pesp.solve(instance, method="cpsat")
    assert proven.status == "optimal"
    assert 0.8 * proven.objective <= bound_of(instance, 0.2) <= proven.objective


@pytest.mark.parametrize("seed", range(3))
def test_every_cut_holds_for_a_good_timetable(seed, kernels):
    instance = line_instance(seed, lines=8, transfers=60)
    folding, known = fold(instance), np.ones(instance.events, dtype=bool)
    relaxation = Relaxation(folding.problem)
    relaxation.tighten(0.02, Clock(by_work=True))
    cuts = relaxation.cuts()
    found = pesp.solve(instance, method="anneal", work_limit=0.05, seed=seed)
    slack = folding.problem.slack(folding.values(np.array([*found.times.values()]), known)[0])
    assert all(slack[list(cut.terms)] @ cut.factors <= cut.limit for cut in cuts)
    assert len(cuts) > 20


def test_a_large_search_reports_a_bound(kernels):
    solution = pesp.solve(line_instance(1, lines=30, transfers=400), method="anneal", work_limit=1)
    assert 0.2 * solution.objective < solution.bound < solution.objective
