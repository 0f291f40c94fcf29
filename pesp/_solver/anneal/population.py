"""Population annealing: replicas cool side by side, and the better ones displace the worse."""

import threading
from typing import NamedTuple

import numpy as np

from pesp._network.instance import Floats
from pesp._solver.anneal.landscape import Landscape, new_scratch
from pesp._solver.anneal.records import Table
from pesp._solver.kernels.sweeps import measure, sweep
from pesp._solver.search import Search

_WALK = 0.05


class Outcome(NamedTuple):
    cost: Floats
    penalty: Floats
    broken: Table


class Annealer:
    def __init__(self, search: Search, landscape: Landscape) -> None:
        self.search, self.landscape = search, landscape
        self.random = np.random.default_rng(search.seed)
        self.local = threading.local()
        x = landscape.arrays
        self.order = np.arange(len(x.blocks))
        spread = landscape.spreads()[: x.hard]
        self.hot = float(np.sqrt(2 * (spread**2).sum() / max(landscape.lines, 1))) or 1.0
        self.scales = landscape.scales.copy()
        self.scales[x.hard :] = 5 * self.hot
        self.pace = 1e-3

    def _work(self, replicas: Table, heats: Floats, seeds: list[int]) -> Outcome:
        x = self.landscape.arrays
        if not hasattr(self.local, "scratch"):
            self.local.scratch = new_scratch(x)
        s = self.local.scratch
        broken = np.zeros(len(self.scales), dtype=np.int32)
        found = np.zeros((len(replicas), 2))
        for k, values in enumerate(replicas):
            sweep(x, s, self.scales, values, self.order, heats, _WALK, seeds[k])
            found[k] = measure(x, s, self.scales, values, broken)
        return Outcome(found[:, 0], found[:, 1], broken)

    def advance(self, replicas: Table, heats: Floats) -> Outcome:
        search = self.search
        began = search.now()
        seeds = self.random.integers(2**62, size=len(replicas))
        parts = zip(
            np.array_split(replicas, search.workers),
            np.array_split(seeds, search.workers),
            strict=True,
        )
        done = search.results(
            search.pool.submit(self._work, r, heats, s.tolist()) for r, s in parts
        )
        self.pace = (search.now() - began) / len(heats) / len(replicas)
        outcome = Outcome(
            np.concatenate([d.cost for d in done]),
            np.concatenate([d.penalty for d in done]),
            np.sum([d.broken for d in done], axis=0),
        )
        self.scales *= (1 + 0.3 * outcome.broken / len(replicas)).astype(np.float32)
        np.minimum(self.scales, 1e4 * self.hot, out=self.scales, where=outcome.broken > 0)
        return outcome

    def quench(self, replicas: Table) -> None:
        outcome = self.advance(replicas, np.zeros(4))
        if (outcome.penalty == 0).any():
            best = np.argmin(np.where(outcome.penalty == 0, outcome.cost, np.inf))
            self.search.offer(self.landscape.problem, self.landscape.complete(replicas[best]))

    def run(self, until: float) -> None:
        search = self.search
        replicas = np.zeros((search.workers, self.landscape.problem.variables), dtype=np.int32)
        self.advance(replicas, np.geomspace(self.hot, self.hot / 50, 10))
        self.quench(replicas)
        began = search.now()
        size = int(np.clip(np.sqrt(max(until - began, 0) / self.pace) / 6, 1, 256))
        replicas = np.repeat(replicas, -(-size // search.workers), axis=0)
        end = until - 6 * self.pace * len(replicas)
        heat = self.hot
        while not search.over(end):
            share = (search.now() - began) / (end - began)
            before, heat = heat, self.hot * 0.5 * 200**-share
            sweeps = int(np.clip(min((end - began) / 100, 0.2) / self.pace / len(replicas), 1, 100))
            outcome = self.advance(replicas, np.full(sweeps, heat))
            energy = outcome.cost + outcome.penalty
            weight = np.exp(-(energy - energy.min()) * (1 / heat - 1 / before))
            marks = (np.arange(len(weight)) + self.random.random()) / len(weight)
            replicas = replicas[np.searchsorted(np.cumsum(weight)[:-1] / weight.sum(), marks)]
        self.quench(replicas)
