"""How the time is shared out among the ways to improve a population, by their success so far."""

import math

import numpy as np

from pesp._solver.anneal.errands import Harvest
from pesp._solver.anneal.moves import MOVES

_FLOOR = 0.02
_LOCAL = 0.05
"""In a loose problem, local moves gain quickly but lead nowhere new, so their gains count less."""


class MoveShares:
    def __init__(self, tight: bool) -> None:
        self._trust = np.array([_LOCAL if move.local and not tight else 1.0 for move in MOVES])
        self._gains, self._tries = np.ones((2, len(MOVES)))
        self._efforts = np.full(len(MOVES), 1e-3)

    def odds(self) -> list[float]:
        rates = self._trust * self._gains / self._efforts
        shares = _FLOOR * self._trust + rates / rates.sum()
        return (shares * self._tries / self._efforts).tolist()

    def note(self, harvest: Harvest, share_of_run: float) -> None:
        fading = math.exp(-20 * share_of_run)
        self._gains = fading * self._gains + harvest.gains + 1e-6
        self._efforts = fading * self._efforts + harvest.efforts + 1e-9
        self._tries = fading * self._tries + harvest.tries + 1e-6


class ExactShare:
    """How much of the time CP-SAT gets for neighbourhoods, and how large these are."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        self._lines = 3.0
        self._out = False
        self._time = np.full(2, 1e-9)
        self._successes = np.ones(2)
        """Of breeding, and of CP-SAT."""

    def claim(self, progress: float) -> int:
        """How many lines CP-SAT is to take on now: none unless it is its turn."""
        rates = self._successes / (self._time + 1)
        share = np.clip(rates[1] / rates.sum(), 0.03, 0.5) * min(1.0, 2 * progress)
        if not self._wanted or self._out or self._time[1] >= share * self._time.sum():
            return 0
        self._out = True
        return round(self._lines)

    def note(self, exact: bool, harvest: Harvest, improved: bool) -> None:
        self._time[int(exact)] += harvest.elapsed
        self._successes[int(exact)] += improved
        if exact:
            self._out = False
            self._lines = float(np.clip(self._lines * (1.2 if harvest.exhausted else 0.8), 2, 200))
