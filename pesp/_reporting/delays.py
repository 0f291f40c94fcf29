"""Given delays and simulated days."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rich.console import RenderableType

from pesp._base.time_text import clock, minutes
from pesp._plan.model import Plan
from pesp._plan.naming import name
from pesp._reporting.tables import counted, facts, span, table
from pesp._stability.propagation import Hit, Spread
from pesp._stability.simulation import Estimate, Simulation

_MOST_ROWS = 40


def spread(plan: Plan, found: Spread) -> Iterator[RenderableType]:
    """How far a given delay spreads, and whom it hits."""
    pairs = [("Trains hit", str(len(found.delayed_trains)))]
    if found.total_delay is not None:
        knock_on = span(found.knock_on_delay or 0)
        pairs.append(
            ("Total delay", f"{span(found.total_delay)} min, of which {knock_on} knock-on")
        )
        pairs.append(("Settling time", f"{span(found.settling_time or 0)} min"))
    elif found.dies_out:
        pairs.append(("Settling time", f"over {counted(found.hits[-1].period, 'period')}"))
    else:
        pairs.append(("Settling time", "never: the delay does not die out"))
    yield facts("Delay", pairs)
    runs: dict[tuple[str, int], list[Hit]] = defaultdict(list)
    for hit in found.hits:
        runs[hit.train, hit.period].append(hit)
    if runs:
        columns = ["train", ">period", "late from", ">due", "cause", "until", ">most"]
        rows = [_run(plan, hits) for hits in runs.values()]
        yield table("Who is hit", columns, rows[:_MOST_ROWS], _more(rows))
    if found.missed:
        rows = [[name(plan, at), feeder, onward] for at, feeder, onward in found.missed]
        yield table("Missed connections", ["at", "from", "on"], rows[:_MOST_ROWS], _more(rows))


def _run(plan: Plan, hits: list[Hit]) -> list[str]:
    first, last, most = hits[0], hits[-1], max(hit.delay for hit in hits)
    start = name(plan, first.station), clock(round(60 * first.time)), first.cause
    return [first.train, str(first.period), *start, name(plan, last.station), span(most)]


def _more(rows: Sequence[object]) -> str:
    return f"And {len(rows) - _MOST_ROWS:,} more; --json lists all." if rows[_MOST_ROWS:] else ""


def simulation(plan: Plan, found: Simulation) -> Iterator[RenderableType]:
    """Punctuality over the simulated days, overall and by line and station."""
    own, within = found.on_time, minutes(plan.punctuality.within)
    rows = [
        _estimate("Arrivals under 3 min late", found.punctuality_3, ".1%"),
        _estimate("Arrivals under 5 min late", found.punctuality_5, ".1%"),
        *([_estimate(f"Arrivals under {within} min late", own, ".1%")] if own else []),
        _estimate("Mean delay, min", found.mean_delay),
        _estimate("Of which knock-on", found.knock_on_delay),
        _estimate(
            f"Missed connections a day, of {found.connections:,}", found.missed_connections, ".1f"
        ),
    ]
    yield table(f"{found.days:,} simulated days", ["", ">mean", ">95% interval"], rows)
    yield _worst_first("line", found.by_line)
    yield _worst_first("station", {_station(plan, id): e for id, e in found.by_station.items()})


def _station(plan: Plan, id: str) -> str:
    return name(plan, id) if plan.use_names else f"{name(plan, id)} ({id})"


def _estimate(what: str, estimate: Estimate, form: str = ".2f") -> list[str]:
    return [what, f"{estimate.value:{form}}", f"{estimate.low:{form}} to {estimate.high:{form}}"]


def _worst_first(noun: str, delays: Mapping[str, Estimate]) -> RenderableType:
    rows = [_estimate(*item) for item in sorted(delays.items(), key=lambda item: -item[1].value)]
    return table(
        f"Mean delay by {noun}", [noun, ">min", ">95% interval"], rows[:_MOST_ROWS], _more(rows)
    )
