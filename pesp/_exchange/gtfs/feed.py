"""The files of a feed, in a folder or a zip, and the notes on what is made of them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NoReturn

from pesp._base.archive import damage_as_error, open_archive, refuse_if_large
from pesp._base.errors import InputError
from pesp._base.files import decode_text, file_error, read_bytes
from pesp._exchange.gtfs.cells import FeedRow, FeedTable
from pesp._exchange.source import Source, some
from pesp._sheets.problems import BadValue

_MAIN_FILES = ("stop_times.txt", "trips.txt", "agency.txt")
_MOST_NAMED = 60


def holds_feed(folder: str) -> bool:
    return any(_path(name).name.lower() in _MAIN_FILES for name in _files_in(folder))


def _files_in(folder: str) -> list[str]:
    """With those one level down, where unpacking often puts a feed."""
    paths = (path for pattern in ("*", "*/*") for path in Path(folder).glob(pattern))
    return sorted(str(path.relative_to(folder)) for path in paths if os.path.isfile(path))


def _path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def _printable(note: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in note)


class Feed:
    """Gives the rows of a feed's tables, and collects what is assumed and dropped."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._archive = None if os.path.isdir(path) else open_archive(path)
        self._assumed: dict[str, dict[str, None]] = defaultdict(dict)
        self._dropped: dict[str, dict[str, None]] = defaultdict(dict)
        self.trip_names: dict[str, str] = {}
        """By id, the line and the number of each trip that has one."""
        self._opened: set[str] = set()
        self._unread_columns: list[str] = []
        names = self._archive.namelist() if self._archive else _files_in(path)
        paths = {
            name: at
            for name in names
            if not (name.endswith("/") or (at := _path(name)).name.startswith("."))
            and "__MACOSX" not in at.parts
        }
        folder = self._folder(paths.values())
        self._names = {at.name.lower(): name for name, at in paths.items() if at.parent == folder}
        self._elsewhere = [
            name
            for name, at in paths.items()
            if at.parent != folder and at.suffix.lower() == ".txt"
        ]

    def _folder(self, paths: Iterable[PurePosixPath]) -> PurePosixPath:
        """The outermost with a feed, so that files of two feeds are never mixed."""
        paths = list(paths)
        for main in _MAIN_FILES:
            if folders := {at.parent for at in paths if at.name.lower() == main}:
                depth = min(len(folder.parts) for folder in folders)
                outermost = sorted(folder for folder in folders if len(folder.parts) == depth)
                if len(outermost) > 1:
                    message = f"this holds several feeds: {some(map(str, outermost))}"
                    raise file_error(self.path, message, "name one of them, unpacked if need be")
                return outermost[0]
        if inner := [str(at) for at in paths if at.suffix.lower() == ".zip"]:
            message = f"this holds no feed, but further archives: {some(inner)}"
            raise file_error(self.path, message, "unpack it, and name one of them")
        return PurePosixPath()

    def has(self, table: str) -> bool:
        return f"{table}.txt" in self._names

    def file(self, table: str) -> str:
        return os.path.join(self.path, self._names.get(f"{table}.txt", f"{table}.txt"))

    def files(self) -> list[str]:
        inside = () if self._archive else self._names.values()
        return [self.path, *(os.path.join(self.path, name) for name in inside)]

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[FeedRow]:
        """Of a file that the import cannot do without. A flaw in it is an error."""
        if not self.has(table):
            raise file_error(self.path, f"there is no {table}.txt", "name a whole GTFS feed")
        found = self._table(table, required, optional)
        return (
            found.rows([*required, *optional], partial(self.refuse, table)) if found else iter(())
        )

    def optional_rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> list[FeedRow]:
        """Of a file that may be absent. A flaw in it is a note."""
        try:
            if self.has(table) and (found := self._table(table, required, optional)):
                return list(found.rows([*required, *optional], partial(self.skip, table)))
        except InputError as error:
            self.drop(f"All of {table}.txt", error.problems[0].message.rstrip("."))
        return []

    def refuse(self, table: str, line: int, bad: BadValue) -> NoReturn:
        raise file_error(self.file(table), bad.message, bad.fix, line) from None

    def skip(self, table: str, line: int, bad: BadValue) -> None:
        self.drop(f"Flawed rows of {table}.txt", f"line {line} ({bad.message})")

    def trip(self, id: str) -> str:
        """How a note names a trip: as people call it, and so that it is found in the files."""
        return f"{self.trip_names[id]} (trip {id})" if id in self.trip_names else id

    def assume(self, sentence: str, case: str) -> None:
        """Add a case to a note, which names the first few."""
        self._assumed[sentence][case] = None

    def drop(self, what: str, case: str) -> None:
        self._dropped[what][case] = None

    def add_notes(self, source: Source) -> None:
        for notes, found in ((source.assumed, self._assumed), (source.dropped, self._dropped)):
            notes += [_printable(f"{text}: {some(cases)}.") for text, cases in found.items()]
        source.dropped.append("Other days, and platforms.")
        unread = [name for key, name in self._names.items() if key not in self._opened]
        for what, names in (("Files", unread + self._elsewhere), ("Columns", self._unread_columns)):
            if names:
                source.dropped.append(_printable(f"{what} not read: {some(names, _MOST_NAMED)}."))

    def _table(
        self, table: str, required: Sequence[str], optional: Sequence[str]
    ) -> FeedTable | None:
        """None if the file is empty."""
        self._opened.add(f"{table}.txt")
        text = decode_text(self._bytes(table), self.file(table))
        if not text.strip():
            return None
        found = FeedTable(text, self.file(table), required)
        wanted = {"", *required, *optional}
        self._unread_columns += [name[:40] for name in found.columns if name not in wanted]
        return found

    def _bytes(self, table: str) -> bytes:
        if self._archive is None:
            return read_bytes(self.file(table))
        name = self._names[f"{table}.txt"]
        size = self._archive.getinfo(name).file_size
        refuse_if_large(self.file(table), size)
        with damage_as_error(self.path, "archive"), self._archive.open(name) as member:
            return member.read(size)
