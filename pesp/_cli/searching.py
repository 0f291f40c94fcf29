"""What surrounds a search: the command's clock, live progress, Ctrl-C, and saving the result."""

import itertools
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import click

from pesp._base.errors import InputError
from pesp._base.files import FilePath, check_output, file_error
from pesp._cli import output
from pesp._cli.interrupts import Interrupts
from pesp._compiling.cache import cache_folder, cache_note
from pesp._formats.timetable_csv import write_timetable
from pesp._solver.result import Progress
from pesp._solver.time_limit import TimeLimit
from pesp._timetable.model import Timetable

_ENDING = 0.15
"""Seconds for the search to stop and the process to end."""
_COMPILING = (
    "The search is being compiled for this machine, which happens once and takes about half a "
    "minute."
)
_MEANWHILE = "A slower search runs meanwhile."
_UNCOMPILED = (
    "This result was found without the compiled search. Compiling goes on in the background, and "
    "a run after it is likely to do better."
)


class Watch:
    """Pass it to a search as `progress`. Ctrl-C then ends the search and not the command."""

    def __init__(self, time_limit: float | None, work_limit: float | None = None) -> None:
        context = click.get_current_context()
        self.limit = TimeLimit(time_limit, work_limit, began=context.obj)
        """For the whole command, from the start of the process."""
        self.limit.expect({"ending": _ENDING})
        self._live = sys.stderr is not None and sys.stderr.isatty()
        self._shown = 0
        self._told_of_compiling = False
        self._uncompiled = False
        self._interrupts = Interrupts()
        context.with_resource(self._interrupts.handling())

    def elapsed(self) -> float:
        return self.limit.seconds()

    def note_refusal(self, file: str, time_needed: float | None) -> None:
        if time_needed:
            message = f"the plan is too large for a time limit of {self.limit.end:g} seconds"
            fix = f"give --time-limit {time_needed:g} or more"
            output.note(str(file_error(file, message, fix)))

    def __call__(self, progress: Progress) -> None:
        self._interrupts.hold()
        self._interrupts.deliver()
        best, bound = _figure(progress.objective), _figure(progress.bound)
        limit = "" if self.limit.by_work else f" of {self.limit.end:g}"
        line = f"{self.elapsed():5.1f}{limit} s   best {best}   bound {bound}"
        if progress.objective is not None or progress.bound is not None:
            self._uncompiled = progress.compiling
        if progress.compiling:
            self._tell_of_compiling()
            line += "   compiling"
        self._draw(line)

    def _tell_of_compiling(self) -> None:
        if not self._told_of_compiling:
            self._told_of_compiling = True
            self._draw("", end="\r")
            output.note(_COMPILING if self.limit.by_work else f"{_COMPILING} {_MEANWHILE}")

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupts.hold()
        self._shown += len("^C")
        self._draw("", end="\r")
        if note := cache_note():
            output.note(note)
        if self._uncompiled and cache_folder() is not None:
            output.note(_UNCOMPILED)

    def _draw(self, line: str, end: str = "") -> None:
        if self._live:
            text = line.ljust(self._shown)[: shutil.get_terminal_size().columns - 3]
            self._shown = len(text)
            with suppress(OSError):
                print(f"\r{text}", end=end, file=sys.stderr, flush=True)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def check_target(target: str | None, sources: Iterable[FilePath], start: str | None) -> None:
    """Refuse, before the search, an output that could not be written after it."""
    if target is None:
        return
    check_output(target, sources)
    if start and os.path.isfile(start) and os.path.isfile(target) and Path(start).samefile(target):
        fix = "give -o another place, or copy this file and pass the copy to --start"
        raise file_error(target, "the output would overwrite the timetable given as --start", fix)


def save(
    write: Callable[[str], None], target: str | None, spare: str, *, interrupted: bool
) -> str | None:
    """Write a result and say where. With nowhere to go, it is kept under a name like `spare`."""
    if target is None and not interrupted:
        return None
    target = target or _unused(spare)
    try:
        write(target)
    except InputError:
        with suppress(InputError):
            write(rescue := _unused(spare))
            output.note(f"The timetable is kept in {rescue}.")
        raise
    output.note(f"{'Interrupted. Wrote the best so far to' if interrupted else 'Wrote'} {target}")
    return target


def save_timetable(
    timetable: Timetable | None,
    target: str | None,
    sources: Iterable[FilePath],
    spare: str,
    interrupted: bool,
) -> str | None:
    if timetable is None:
        warn_of_stale(target)
        return None
    return save(
        lambda path: write_timetable(timetable, path, sources),
        target,
        spare,
        interrupted=interrupted,
    )


def warn_of_stale(target: str | None) -> None:
    if target is not None and os.path.isfile(target):
        output.note(f"Nothing was written: {target} is from an earlier run.")


def _unused(name: str) -> str:
    path = Path(name)
    numbered = (f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2))
    return next(name for name in itertools.chain([name], numbered) if not os.path.lexists(name))
