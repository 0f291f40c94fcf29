"""The files of a feed, in a folder or a zip."""

import os
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from pesp._errors import InputError
from pesp._files import decode_text, file_error, read_bytes
from pesp._formats.archive import damage_as_error, open_archive, refuse_if_large
from pesp._formats.table import Row, parse_table


class Feed:
    def __init__(self, path: str) -> None:
        self.path = path
        self._archive = None if os.path.isdir(path) else open_archive(path)
        names = self._archive.namelist() if self._archive else os.listdir(path)
        outermost_last = sorted(names, key=lambda name: -name.replace("\\", "/").count("/"))
        self._names = {PurePosixPath(n.replace("\\", "/")).name.lower(): n for n in outermost_last}

    def has(self, table: str) -> bool:
        return f"{table}.txt" in self._names

    def file(self, table: str) -> str:
        return os.path.join(self.path, f"{table}.txt")

    def files(self) -> list[str]:
        inside = () if self._archive else self._names.values()
        return [self.path, *(os.path.join(self.path, name) for name in inside)]

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True
    ) -> Iterator[Row]:
        if not self.has(table) and needed:
            raise file_error(self.path, f"there is no {table}.txt", "name a whole GTFS feed")
        text = decode_text(self._bytes(table), self.file(table)) if self.has(table) else ""
        if not needed and not text.strip():
            return iter(())
        return parse_table(text, self.file(table), required, optional).rows

    def error(self, table: str, line: int, message: str, fix: str) -> InputError:
        return file_error(self.file(table), message, fix, line)

    def _bytes(self, table: str) -> bytes:
        name = self._names[f"{table}.txt"]
        if self._archive is None:
            return read_bytes(os.path.join(self.path, name))
        size = self._archive.getinfo(name).file_size
        refuse_if_large(self.file(table), size)
        with damage_as_error(self.path, "archive"), self._archive.open(name) as member:
            return member.read(size)
