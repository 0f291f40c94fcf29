"""A timed event graph as CSV: a row for each arc."""

from fractions import Fraction

from pesp._files import FilePath
from pesp._formats.problems import BadValue, Problems
from pesp._formats.table import Row, number, read_table

Arc = tuple[str, str, int | Fraction, int]


def read_graph(path: FilePath) -> list[Arc]:
    """The arcs of a graph, each as (from, to, time, tokens)."""
    table = read_table(path, ("from", "to", "time", "tokens"))
    problems = Problems(table.file)
    arcs = []
    for row in table.rows:
        try:
            arcs.append(_arc(row, table.separator))
        except BadValue as bad:
            problems.add(row.line, bad.message, bad.fix)
    problems.raise_any()
    return arcs


def _arc(row: Row, separator: str) -> Arc:
    tail, head, time, tokens = row.cells
    if not tail or not head:
        raise BadValue("the arc lacks one of its nodes", "fill in both from and to")
    count = number(tokens, separator)
    if not isinstance(count, int) or count < 0:
        raise BadValue(f"the arc has {tokens} tokens", "write a whole number, 0 or more")
    return tail, head, number(time, separator), count
