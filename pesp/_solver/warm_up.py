"""A run of every kernel on a tiny problem, which compiles them."""

import numpy as np

from pesp._network.instance import Instance
from pesp._solver.anneal.breeder import MOVES, Breeder
from pesp._solver.anneal.landscape import Landscape
from pesp._solver.anneal.population import Population
from pesp._solver.reduction import fold


def run_every_kernel() -> None:
    one = np.ones(1, dtype=np.int64)
    instance = Instance(10, np.arange(2), one, one - 1, one, one, one + 2, np.ones(1), 10 * one)
    landscape = Landscape(fold(instance).problem)
    breeder = Breeder(landscape)
    member = breeder.found(2)
    Population(1, landscape.bonds, 10, 1.0).admit(breeder.child(MOVES[0], member, member))
