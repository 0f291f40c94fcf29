"""Disjoint sets. Importing those of networkx takes longer than a small design does."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class UnionFind(Generic[T]):
    """Sets that can be joined. An item that has not been seen is in a set of its own."""

    def __init__(self) -> None:
        self._parents: dict[T, T] = {}
        self._sizes: dict[T, int] = {}

    def __getitem__(self, item: T) -> T:
        """The member that stands for the item's set."""
        while item in self._parents:
            item = self._parents[item]
        return item

    def size(self, item: T) -> int:
        return self._sizes.get(self[item], 1)

    def union(self, one: T, other: T) -> None:
        larger, smaller = self[one], self[other]
        if larger == smaller:
            return
        if self.size(larger) < self.size(smaller):
            larger, smaller = smaller, larger
        self._sizes[larger] = self.size(larger) + self.size(smaller)
        self._parents[smaller] = larger

    def join(self, pairs: Iterable[tuple[T, T]]) -> None:
        for one, other in pairs:
            self.union(one, other)
