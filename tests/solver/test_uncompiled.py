import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pesp
from pesp._compiling.cache import Kernels
from pesp._instance.verify import breaches, weighted_slack
from pesp._solver.anneal.model import AnnealingModel
from pesp._solver.anneal.uncompiled.annealer import UncompiledAnnealer, anneal_uncompiled
from pesp._solver.anneal.uncompiled.moves import RigidMove, TreeMove
from pesp._solver.anneal.uncompiled.trees import Incidence
from pesp._solver.clock import Clock
from pesp._solver.options import Options
from pesp._solver.reduction import fold
from pesp._solver.search import Search
from tests.support.tiny_instances import line_instance, optimum_by_brute_force, tiny_instance


def plain_instances(count):
    for seed in range(count):
        instance = replace(tiny_instance(seed), rows=(), track_limits=())
        folding = fold(instance)
        if folding.problem.variables > 1 and not folding.problem.contradictory():
            yield instance, folding


def price(model, values):
    pieces = model.pieces
    arguments = (
        pieces.a * values[pieces.i] + pieces.b * values[pieces.j] + pieces.c
    ) % pieces.period
    return sum(
        float(scale) * pieces.shapes[shape][argument]
        for scale, shape, argument in zip(model.scales, pieces.shape, arguments, strict=True)
    )


def reachable(model, block, values):
    """Every set of values that the move of a block can give."""
    pieces, period = model.pieces, model.problem.period
    windows = [window for window in block.windows if window >= 0]
    for times in itertools.product(range(period), repeat=1 if block.rigid else len(windows) + 1):
        moved = values.copy()
        moved[block.variables] = (values[block.variables] + times) % period
        slack = (pieces.a * moved[pieces.i] + pieces.b * moved[pieces.j] + pieces.c) % period
        if (slack <= pieces.span)[windows].all():
            yield moved


def test_a_cold_move_gives_each_block_of_a_batch_its_best_times():
    rng = np.random.default_rng(0)
    problems = [folding.problem for _, folding in plain_instances(60)]
    problems += [fold(line_instance(seed, 5, 3, 6, period=8)).problem for seed in range(6)]
    shared_batches = 0
    for problem in problems:
        model = AnnealingModel(problem)
        incidence = Incidence(model.pieces, problem.variables)
        trees = [block for block in model.blocks if not block.rigid and incidence.is_exact(block)]
        rigid = [block for block in model.blocks if block.rigid]
        for kind, blocks in ((TreeMove, trees), (RigidMove, rigid)):
            for batch in incidence.batches(blocks):
                best = np.append(0, rng.integers(problem.period, size=problem.variables - 1))
                values = best.copy()
                kind(model.pieces, batch, problem.variables).apply(values, model.scales, 0.0, rng)
                for block in batch:
                    best = min(reachable(model, block, best), key=lambda v: price(model, v))
                assert price(model, values) == pytest.approx(price(model, best), abs=1e-3)
                shared_batches += len(batch) > 1
    assert shared_batches > 5


def test_what_is_mended_is_feasible_and_nearly_always_the_optimum():
    optimal = []
    for instance, folding in plain_instances(80):
        annealer = UncompiledAnnealer(folding.problem, 0, lambda: None)
        best = math.inf
        for _ in range(2):
            values = annealer.cool(itertools.count().__next__, 12)
            if annealer.mend(values):
                times = folding.times(annealer.model.complete(values))
                assert not breaches(instance, times)
                best = min(best, weighted_slack(instance, times))
        if (optimum := optimum_by_brute_force(instance)) is not None:
            optimal.append(best == pytest.approx(optimum))
    assert len(optimal) > 20
    assert sum(optimal) >= 0.9 * len(optimal)


@pytest.mark.parametrize("period", [60, 3600])
def test_it_ends_when_told_to_and_leaves_a_feasible_timetable(period):
    instance = line_instance(1, period=period)
    folding = fold(instance)
    with Search(folding.problem, Options(), Clock(by_work=False), 1e9) as search:
        anneal_uncompiled(search, math.inf, lambda: search.best is not None)
    assert not breaches(instance, folding.times(search.best))
    assert search.starting_point() is None


def test_it_does_not_load_numba():
    program = (
        "import sys, pesp._solver.anneal.uncompiled.annealer; sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_progress_says_that_the_kernels_are_awaited_and_an_interrupt_keeps_the_best(monkeypatch):
    monkeypatch.setattr(Kernels, "ready", lambda _: False)
    monkeypatch.setattr(Kernels, "prepare", lambda _: None)

    def interrupt(progress):
        if progress.objective is not None:
            assert progress.compiling
            raise KeyboardInterrupt

    solution = pesp.solve(line_instance(2), method="anneal", time_limit=60, progress=interrupt)
    assert (solution.status, solution.interrupted) == ("feasible", True)
