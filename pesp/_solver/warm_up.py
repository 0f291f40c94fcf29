"""A run of every kernel on a tiny problem, which compiles them."""

import numpy as np

from pesp._network.instance import Instance
from pesp._solver.anneal.landscape import Landscape, new_scratch
from pesp._solver.kernels.sweeps import measure, sweep
from pesp._solver.reduction import fold


def run_every_kernel() -> None:
    one = np.ones(1, dtype=np.int64)
    instance = Instance(10, np.arange(2), one, one - 1, one, one, one + 2, np.ones(1), 10 * one)
    landscape = Landscape(fold(instance).problem)
    x, scales = landscape.arrays, landscape.scales
    scratch, values = new_scratch(x), np.zeros(3, dtype=np.int32)
    sweep(x, scratch, scales, values, np.arange(1), np.zeros(1), 0.0, 0)
    measure(x, scratch, scales, values, np.zeros(len(scales), dtype=np.int32))
