"""What an import found, assumed and dropped."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from pesp._base.time_text import minutes
from pesp._exchange.importing import Imported
from pesp._exchange.source import some
from pesp._reporting.tables import counted, facts
from pesp._reporting.violations import violations


def imported(found: Imported) -> Iterator[RenderableType]:
    """The summary of an import, then its notes and the rules that it breaks."""
    plan = found.plan
    size = f"{counted(len(plan.stations), 'station')}, {counted(len(plan.sections), 'section')}"
    lines = f"{counted(len(plan.lines), 'line')}, period {minutes(plan.period)} min"
    pairs = [("Source", found.format), ("Track", size)]
    pairs.append(("Pattern", lines if plan.lines else "none: no trains repeat at an interval"))
    if found.timetable:
        verdict = counted(len(found.violations), "rule") if found.violations else "no rule"
        pairs.append(
            ("Checked", f"{counted(len(found.timetable.trains), 'train')}, {verdict} broken")
        )
    if found.day:
        trains, off = len(found.day.trains), len(found.off_pattern)
        day = f"{counted(trains, 'train')}, {trains - off:,} exactly on the pattern"
        if near := off - len(found.unmatched):
            day += f", {near:,} more of its lines"
        pairs.append(("Day", day))
    if found.unmatched:
        pairs.append(("Only in the day", some(found.unmatched)))
    yield facts(plan.name, [*pairs, ("Wrote", "\n".join(found.files))])
    yield from _listed("Assumed", found.assumed)
    yield from _listed("Dropped", found.dropped)
    yield from _listed("Usual rules that the source breaks", found.broken)
    if found.violations:
        yield from violations(plan, found.violations)


def _listed(title: str, sentences: Sequence[str]) -> Iterator[RenderableType]:
    if sentences:
        yield facts(title, (("-", sentence) for sentence in sentences))
