"""Max-plus algebra: dense matrices, and sparse timed event graphs."""

from pesp._maxplus.algebra import EPSILON, add, identity, multiply, power, star
from pesp._maxplus.graph import Circuit, Graph

__all__ = ["EPSILON", "Circuit", "Graph", "add", "identity", "multiply", "power", "star"]
