"""A population of timetables that takes in better ones, but keeps its members apart."""

from copy import copy
from typing import NamedTuple

import numpy as np

from pesp._solver.kernels.breeding import count_differences
from pesp._solver.kernels.records import SIGNATURE, Bonds, Table

_BREACH = 1e7
"""A breach ranks as this many times the melting temperature: worse than any cost."""
_NOBODY = np.zeros(0, dtype=np.float32)


class Member(NamedTuple):
    """An evaluated timetable. It is never changed, so threads share it."""

    values: Table
    cost: float
    breaches: float
    marks: Table
    violated: Table
    """The lines that are in a breach."""
    routed: float = 0.0
    """The part of the cost that comes from journeys which are longer than they might be."""
    flows: Table = _NOBODY
    """The passengers on each term."""


class Population:
    """The best members found, of which no two are closer than the `spacing`."""

    def __init__(self, size: int, bonds: Bonds, period: int, heat: float) -> None:
        self.size = size
        self.members: list[Member] = []
        self.spacing = 0.0
        """The share of marks in which two members have to differ."""
        self._modulus = bonds.modulus
        self._tolerance = period // 20
        self._breach = _BREACH * heat
        self._ranks = np.full(size, np.inf)
        self._signatures = np.zeros((size, min(SIGNATURE, len(bonds.modulus))), dtype=np.int32)

    def copy(self) -> "Population":
        twin = copy(self)
        twin.members = list(self.members)
        twin._ranks = self._ranks.copy()
        twin._signatures = self._signatures.copy()
        return twin

    def rank(self, member: Member) -> float:
        """The penalised cost by which members are compared. Lower is better."""
        return member.cost + self._breach * member.breaches

    def best(self) -> Member:
        return self.members[self._ranks.argmin()]

    def best_rank(self) -> float:
        """Infinite while it has no members."""
        return float(self._ranks.min())

    def worst_rank(self) -> float:
        """Infinite while it has room."""
        return float(self._ranks.max())

    def admit(self, member: Member) -> float:
        """Let a member in, unless a better one is near it.

        It displaces a near one, or else the worst. Returns by how much it is better than that one.
        """
        rank = self.rank(member)
        place = int(self._ranks.argmax())
        if rank >= self._ranks[place]:
            return 0.0
        counts = np.empty(len(self.members), dtype=np.int64)
        count_differences(self._signatures, member.marks, self._modulus, self._tolerance, counts)
        near = (counts <= self.spacing * self._signatures.shape[1]).nonzero()[0]
        if len(near):
            if rank >= self._ranks[near].min():
                return 0.0
            place = near[self._ranks[near].argmax()]
        self.members[place : place + 1] = [member]
        gain, self._ranks[place] = self._ranks[place] - rank, rank
        self._signatures[place] = member.marks[: self._signatures.shape[1]]
        return gain
