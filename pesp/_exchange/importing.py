"""From another program's files to a folder with a plan and its timetables."""

import datetime
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pesp._base.encoding import named_encoding
from pesp._base.errors import InputError
from pesp._base.files import FilePath, check_output, file_error, write_atomically
from pesp._exchange import planning
from pesp._exchange.detection import read_source
from pesp._exchange.evidence.inference import infer_rules
from pesp._exchange.pattern.differences import Differences, differences
from pesp._exchange.pattern.period import asked_period
from pesp._exchange.region import border_tables, cut_region
from pesp._exchange.source import Source
from pesp._formats.timetable_csv import write_timetable
from pesp._plan.model import Plan
from pesp._plan.reader import read_plan
from pesp._plan.spelling import tables_text
from pesp._sheets.table import table_text
from pesp._timetable.check import check
from pesp._timetable.model import Timetable
from pesp._timetable.violation import Violation


@dataclass(frozen=True, slots=True, kw_only=True)
class Imported:
    """What `import_plan` made of a source, and what it had to assume or drop."""

    format: str
    plan: Plan
    timetable: Timetable | None
    day: Timetable | None
    off_pattern: tuple[str, ...]
    assumed: tuple[str, ...]
    dropped: tuple[str, ...]
    broken: tuple[str, ...]
    """The usual rules that the source breaks, and the values that it keeps."""
    violations: tuple[Violation, ...]
    """What the periodic timetable still breaks of the plan."""
    files: tuple[str, ...]
    unmatched: tuple[str, ...] = ()
    """The trains off the pattern that are not even like a train of their line."""


def import_plan(
    source: FilePath,
    folder: FilePath,
    *,
    date: datetime.date | None = None,
    modes: Collection[str] = (),
    encoding: str | None = None,
    period: float | None = None,
    guesses: bool = True,
    lines: Collection[str] = (),
    stations: Collection[str] = (),
) -> Imported:
    """Make a plan, and the timetables that it has, from another program's data.

    Args:
        source: The file or the folder to read. Its format is recognised.
        folder: Where to write `plan.toml` and the timetables.
        date: The day to take from a source with a calendar.
        modes: The modes to take from a GTFS feed, such as "tram" or "all"; by default rail.
        encoding: That of a file that is not Unicode, such as "cp1257"; by default it is guessed.
        period: That of the pattern to find in a day, in minutes; by default at most 120.
        guesses: Whether to add the rules that the trains suggest, such as single track.
        lines: Import only the region of these lines' routes.
        stations: Import only the region of these stations, and of the trains' ways between them.
    """
    check_output(os.path.join(folder, "plan.toml"), [source])
    with named_encoding(encoding):
        found = read_source(source, date, modes, asked_period(period))
    cut_region(found, lines, stations)
    tables = planning.plan_tables(found)
    with _blamed_on(source):
        plan, timetable, day, broken = infer_rules(found, tables, guesses)
    tables["fixed"] = border_tables(found, plan)
    if timetable and "demand" not in found.beside:
        tables["connections"] = [*found.connections, *planning.wishes(found, plan)]
    tables |= {key: name for key, (name, _) in found.beside.items()}
    said = [
        f"Imported from {found.format}.",
        *(f"Assumed: {text}" for text in found.assumed),
        *broken,
    ]
    differing = differences(found, plan, timetable)
    files = _write(
        found,
        folder,
        tables_text(tables, said),
        {"timetable.csv": timetable, "day.csv": day},
        differing,
    )
    with _blamed_on(source):
        plan = read_plan(files[0])
    return Imported(
        format=found.format,
        plan=plan,
        timetable=timetable,
        day=day,
        off_pattern=differing.off_pattern,
        unmatched=differing.unmatched,
        assumed=tuple(found.assumed),
        dropped=tuple(found.dropped),
        broken=tuple(broken),
        violations=tuple(check(plan, timetable)) if timetable else (),
        files=files,
    )


@contextmanager
def _blamed_on(source: FilePath) -> Iterator[None]:
    """A mistake in the plan that is being made is one of its source."""
    try:
        yield
    except InputError as error:
        message = f"this makes no valid plan: {error.problems[0].message}"
        fix = "correct that in the source, or import less of it"
        raise file_error(source, message, fix) from None


def _write(
    source: Source,
    folder: FilePath,
    plan: str,
    timetables: dict[str, Timetable | None],
    differing: Differences,
) -> tuple[str, ...]:
    """Write the folder's files, once all are known to be writable, and return their paths."""
    contents: dict[str, str | bytes | Timetable] = {
        "plan.toml": plan,
        **dict(source.beside.values()),
    }
    contents |= {name: timetable for name, timetable in timetables.items() if timetable}
    if source.day:
        contents["differences.csv"] = differing.text()
    if differing.off_pattern:
        contents["off-pattern.csv"] = table_text(
            ["train"], ([name] for name in differing.off_pattern)
        )
    files = {os.path.join(folder, name): content for name, content in contents.items()}
    for file in files:
        check_output(file, source.files)
    for file, content in reversed(files.items()):
        if isinstance(content, Timetable):
            write_timetable(content, file)
        else:
            write_atomically(file, content)
    return tuple(files)
