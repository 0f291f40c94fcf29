"""Two timetables side by side."""

from collections.abc import Iterator

from rich.console import RenderableType

from pesp._designer.comparison import Comparison, Figures
from pesp._designer.result import KeyFigures, NoWorse
from pesp._plan.model import Plan
from pesp._reporting.tables import facts, span, table
from pesp._reporting.verdict import grade

_MOST_WAITS = _MOST_GAPS = 15
_NAMES = {
    "objective": "Objective, passenger-minutes",
    "travel_time": "Travel time, passenger-minutes",
    "on_board": "Trains' journeys, min",
    "mean_wait": "Mean wait in a change, min",
    "vehicles": "Vehicles",
    "cycle_time": "Cycle time, min",
    "margin": "Stability margin, min",
    "punctuality": "Arrivals on time, simulated, %",
    "close_pairs": "Pairs of trains under a minute apart",
    "longest_gap": "Longest gap on a shared corridor, min",
    "violations": "Broken rules",
}


def _shown(figures: Figures | KeyFigures, key: str) -> float | None:
    value: float | None = getattr(figures, key)
    return int(1000 * value + 1e-9) / 10 if value and key == "punctuality" else value


def _both(before: float | None, after: float | None) -> list[str]:
    change = "" if before is None or after is None else _signed(after - before)
    return [*("-" if value is None else span(value) for value in (before, after)), change]


def _signed(value: float) -> str:
    if abs(value) < 0.005:
        return ""
    return f"+{span(value)}" if value > 0 else span(value)


def no_worse_words(found: NoWorse) -> str:
    if not found.applies:
        mended = "; it was mended, and the result is no worse than that" if found.before else ""
        return f"not guaranteed, since {found.reason}{mended}"
    if found.improved:
        return "better than the start, and worse in none of the figures below"
    return (
        "nothing better was found, so this is the start; try more time, lift a guess in the plan, "
        "or allow worse figures with --any-trade"
    )


def against_the_start(found: NoWorse) -> Iterator[RenderableType]:
    if found.before and found.after:
        sides = found.before, found.after
        rows = (
            [words, *_both(*(_shown(side, key) for side in sides))]
            for key, words in _NAMES.items()
            if hasattr(found.before, key)
        )
        title = "Against the start" if found.applies else "Against the mended start"
        yield table(title, ("", ">before", ">after", ">change"), rows)


def comparison(plan: Plan, found: Comparison) -> Iterator[RenderableType]:
    """The key figures before and after, and the lines, fleets and waits that changed."""

    def name(id: str) -> str:
        return plan.stations[id].title if id in plan.stations else id

    sides, columns = (found.before, found.after), (">before", ">after", ">change")
    rows = [[words, *_both(*(_shown(s, key) for s in sides))] for key, words in _NAMES.items()]
    verdicts = ("-" if side.stable is None else grade(side.stable, side.margin) for side in sides)
    yield table(plan.name, ("", *columns), [*rows, ["Verdict", *verdicts, ""]])
    if not found.moved:
        yield facts("What moved", [("Nothing", "every train has the same times in both")])
        return
    moves = (
        [
            m.line,
            name(m.origin),
            name(m.towards),
            _signed(m.shift or 0),
            *_both(m.journey_before, m.journey_after),
        ]
        for m in found.moved
    )
    note = "In minutes: the shift of the first departure, and the journey before and after."
    yield table("What moved", ("line", "from", "to", ">shift", *columns), moves, note)
    old, new = (side.vehicles_by_line for side in sides)
    if fleet := [
        [id, *_both(old.get(id), new.get(id))]
        for id in {**old, **new}
        if old.get(id) != new.get(id)
    ]:
        yield table("Vehicles", ("line", *columns), fleet)
    if found.gaps:
        gaps = (
            [name(g.origin), name(g.towards), ", ".join(g.lines), *_both(g.before, g.after)]
            for g in found.gaps[:_MOST_GAPS]
        )
        longer = sum(gap.after > gap.before for gap in found.gaps)
        note = f"In minutes: {longer:,} longer, {len(found.gaps) - longer:,} shorter."
        note += " --json lists them all." if len(found.gaps) > _MOST_GAPS else ""
        yield table("Longest gaps that changed", ("from", "to", "lines", *columns), gaps, note)
    if found.connections:
        waits = (
            [name(w.at), w.feeder, w.onward, *_both(w.before, w.after)]
            for w in found.connections[:_MOST_WAITS]
        )
        more = len(found.connections) - _MOST_WAITS
        note = f"--json lists {more:,} more, which matter less." if more > 0 else ""
        yield table("Waits that changed", ("at", "from", "on", *columns), waits, note)
