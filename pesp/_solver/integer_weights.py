"""A problem's weights as whole numbers, for CP-SAT and for rounding a bound up."""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from pesp._instance.model import Floats, Ints
from pesp._solver.reduction import FoldedProblem

_LARGEST_OBJECTIVE = 2.0**52


class IntegerWeights(NamedTuple):
    """A problem's weights times `scale`, as the whole numbers that CP-SAT needs."""

    scale: float
    weights: Ints
    rounding: float
    """The most by which the rounding can change a cost."""


def integer_weights(problem: FoldedProblem) -> IntegerWeights:
    """Scale the weights to whole numbers: exactly if that fits, and otherwise by rounding."""
    most = float((np.abs(problem.weight) * np.maximum(problem.span, 1)).sum())
    most += sum(curve.weights.sum() * np.abs(curve.costs).max() for curve in problem.curves)
    largest = _LARGEST_OBJECTIVE / max(most, 1.0)
    curved = [np.outer(np.unique(c.weights), c.costs).ravel() for c in problem.curves]
    exact = _common_denominator(np.concatenate([problem.weight, *curved]), largest)
    if exact is not None:
        return IntegerWeights(exact, np.rint(problem.weight * exact).astype(np.int64), 0.0)
    scale = min(largest, 1e9)
    weights = np.rint(problem.weight * scale)
    error = float((np.abs(weights / scale - problem.weight) * problem.span).sum())
    error += sum(len(curve.weights) for curve in problem.curves) / (2 * scale)
    return IntegerWeights(scale, weights.astype(np.int64), error)


def _common_denominator(weights: Floats, largest: float) -> int | None:
    """The least factor that makes all weights whole; None if it exceeds `largest`."""
    common = 1
    for weight in np.unique(weights[weights != np.rint(weights)]).tolist():
        ratio = Fraction(weight).limit_denominator(10**6)
        common = lcm(common, ratio.denominator)
        if common > largest or abs(ratio - weight) > 1e-13 * abs(weight):
            return None
    return common if common <= largest else None
