"""Crossovers and mutations. Heats and penalties are in units of the melting temperature."""

from typing import NamedTuple

import numpy as np

from pesp._instance.model import Floats

FIRM_PENALTY = 30.0
"""A penalty that a line hardly ever pays of its own accord."""


def cooling(hot: float, cold: float, sweeps: int) -> Floats:
    """A geometric cooling schedule, which ends with one greedy sweep."""
    return np.append(np.geomspace(hot, cold, sweeps - 1), 0.0)


class Operator(NamedTuple):
    """A way to make a child: a crossover or a mutation, and the cooling after it."""

    crosses: bool
    """Whether a region of lines takes the times of a second parent."""
    shares: tuple[float, float]
    """The least and the most that the region holds of all lines."""
    heats: Floats
    local: bool = False
    """Whether the sweeps go over the region alone, and what it pushes aside."""
    groups: bool = False
    """Whether they also shift groups of lines."""
    penalty: float = FIRM_PENALTY


COOLING = cooling(0.33, 0.03, 10)
OPERATORS = (
    Operator(crosses=True, shares=(0.05, 0.5), heats=cooling(0.17, 0.03, 5), penalty=1.5),
    Operator(crosses=True, shares=(0.05, 0.5), heats=COOLING, groups=True, penalty=1.5),
    Operator(
        crosses=True, shares=(0.05, 0.3), heats=cooling(0.12, 0.12, 2), local=True, penalty=0.6
    ),
    Operator(crosses=True, shares=(0.01, 0.06), heats=np.zeros(1), local=True, penalty=2),
    Operator(crosses=False, shares=(0.01, 0.1), heats=cooling(2, 0.06, 12), local=True),
    Operator(
        crosses=False, shares=(0.01, 0.06), heats=cooling(1.2, 0.12, 6), local=True, penalty=2
    ),
    Operator(
        crosses=False, shares=(0.0, 0.02), heats=cooling(1.2, 0.12, 3), local=True, penalty=0.3
    ),
)
