"""A population of timetables that takes in better ones, but keeps its members apart."""

from copy import copy
from typing import NamedTuple

import numpy as np

from pesp._solver.anneal.records import SIGNATURE, Bonds, Table
from pesp._solver.kernels.breeding import count_differences

_BREACH = 1e6
"""A breach ranks as this many times the melting temperature: worse than any cost."""


class Member(NamedTuple):
    """Never changed once it is made, so threads share it."""

    values: Table
    cost: float
    breaches: float
    marks: Table
    troubled: Table
    """The lines that are in a breach."""


class Population:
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
        twin.members, twin._ranks = list(self.members), self._ranks.copy()
        twin._signatures = self._signatures.copy()
        return twin

    def rank(self, member: Member) -> float:
        """Lower is better."""
        return member.cost + self._breach * member.breaches

    def best(self) -> Member:
        return self.members[self._ranks.argmin()]

    def admit(self, member: Member) -> bool:
        """Let a member in, unless a better one is near it. It displaces a near one or the worst."""
        rank, place = self.rank(member), int(self._ranks.argmax())
        if rank >= self._ranks[place]:
            return False
        counts = np.empty(len(self.members), dtype=np.int64)
        count_differences(self._signatures, member.marks, self._modulus, self._tolerance, counts)
        near = (counts <= self.spacing * self._signatures.shape[1]).nonzero()[0]
        if len(near):
            if rank >= self._ranks[near].min():
                return False
            place = near[self._ranks[near].argmax()]
        self.members[place : place + 1] = [member]
        self._ranks[place] = rank
        self._signatures[place] = member.marks[: self._signatures.shape[1]]
        return True
