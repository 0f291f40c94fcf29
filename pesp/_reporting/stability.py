"""Cycle times and critical circuits."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from pesp._maxplus.results import CircuitStep, GraphStability, Stability
from pesp._plan.model import Plan
from pesp._plan.naming import minute, name
from pesp._reporting.tables import counted, facts, span, table

_ON_BOARD = ("run", "dwell")
_MOST_NODES = 200


def stability(plan: Plan, result: Stability) -> list[RenderableType]:
    if result.cycle_time is None or result.margin is None:
        return [facts("Stability", [("Verdict", "stable: no delay can come round again")])]
    verdict = (
        "stable: every delay dies out" if result.stable else "critical: some delays never fade"
    )
    pairs = [
        ("Verdict", verdict),
        ("Cycle time", f"{span(result.cycle_time)} min, in a period of {span(result.period)}"),
        ("Margin", f"{span(result.margin)} min could be added to every minimum time"),
    ]
    return [facts("Stability", pairs), circuit(plan, "Critical circuit", result.critical_circuit)]


def circuit(plan: Plan, title: str, steps: Sequence[CircuitStep]) -> RenderableType:
    least, periods = sum(step.minimum for step in steps), sum(step.tokens for step in steps)
    note = f"It takes at least {span(least)} min, and has {counted(periods, 'period')} to do it."
    columns = [">at", "train", "station", "then", ">least", ">planned"]
    return table(title, columns, _rows(plan, steps), note)


def _rows(plan: Plan, steps: Sequence[CircuitStep]) -> Iterator[list[str]]:
    """A train's runs and dwells make one row."""
    start = 0
    for end, step in enumerate(steps, 1):
        after, first = steps[end % len(steps)], steps[start]
        if end < len(steps) and step.kind in _ON_BOARD and after.kind in _ON_BOARD:
            continue
        stretch, start = steps[start:end], end
        runs = any(one.kind == "run" for one in stretch)
        yield [
            minute(plan, round(first.time * 60)),
            first.train,
            f"{name(plan, first.station)} {first.event[:3]}",
            f"runs to {name(plan, after.station)}" if runs else step.kind,
            span(sum(one.minimum for one in stretch)),
            span(sum(one.planned for one in stretch)),
        ]


def graph_stability(result: GraphStability) -> list[RenderableType]:
    if (ratio := result.cycle_time) is None:
        return [facts("Stability", [("Cycle time", "none: no circuit holds a token")])]
    exact = "" if ratio.denominator == 1 or ratio.denominator > 10**6 else f" ({ratio})"
    nodes = [*result.critical_circuit, result.critical_circuit[0]]
    more = (
        f" and {len(nodes) - _MOST_NODES:,} more; --json lists all" if nodes[_MOST_NODES:] else ""
    )
    pairs = [
        ("Cycle time", f"{float(ratio):.10g}{exact}"),
        ("Critical circuit", " > ".join(nodes[:_MOST_NODES]) + more),
    ]
    return [facts("Stability", pairs)]
