"""The dynamic program that shares spare time along a train's way."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def cheapest_chain(costs: Sequence[NDArray[np.float64]]) -> list[int]:
    """A choice for each point, where ``costs[n][i, j]`` is what choices i and j cost on stage n.

    From the end backwards, f_n(i) = min over j of costs[n][i, j] + f_(n+1)(j).
    """
    rest, best = np.zeros(costs[-1].shape[1]), []
    for stage in reversed(costs):
        totals = stage + rest
        best.append(totals.argmin(axis=1))
        rest = totals.min(axis=1)
    chain = [int(rest.argmin())]
    for onward in reversed(best):
        chain.append(int(onward[chain[-1]]))
    return chain
