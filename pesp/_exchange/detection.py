"""Telling what format a source has."""

import datetime
import os
from collections.abc import Collection
from pathlib import Path

from pesp._base.archive import open_archive
from pesp._base.errors import refuse
from pesp._base.files import FilePath, file_error, read_bytes
from pesp._exchange.gtfs.feed import holds_feed
from pesp._exchange.source import Source
from pesp._exchange.tables import may_hold_trains, read_trains

_KNOWN = (
    "name a Netzgrafik JSON file, a GTFS zip or folder, a railML file, a LinTim folder, "
    "or a timetable as CSV or a workbook"
)


def read_source(
    path: FilePath, date: datetime.date | None, modes: Collection[str], period: int | None = None
) -> Source:
    """Read a file or a folder with the reader of its format."""
    file, kind = os.fspath(path), _format(path)
    if modes and kind != "gtfs":
        refuse("only a GTFS feed has modes", "leave out --mode")
    if kind == "gtfs":
        from pesp._exchange.gtfs.reader import read_gtfs

        return read_gtfs(file, date, modes, period)
    if kind == "railml":
        from pesp._exchange.railml.reader import read_railml

        return read_railml(file, date, period)
    from pesp._exchange.lintim.reader import read_data_set
    from pesp._exchange.netzgrafik.reader import read_netzgrafik

    readers = {"lintim": read_data_set, "netzgrafik": read_netzgrafik}
    source = read_trains(file, period) if kind == "table" else readers[kind](file)
    if period and kind != "table":
        source.dropped.append("The period that was asked for: this source has its own.")
    if date:
        source.dropped.append("The date: this source has no calendar.")
    return source


def _format(path: FilePath) -> str:
    """By the content, and not by the name."""
    if os.path.isdir(path):
        if any(Path(path, name).exists() for name in ("basis", "Stop.giv", "Config.cnf")):
            return "lintim"
        if holds_feed(os.fspath(path)):
            return "gtfs"
        raise file_error(path, "the folder is empty, or holds nothing that pesp imports", _KNOWN)
    data = read_bytes(path)
    if data.startswith(b"PK"):
        return "table" if "[Content_Types].xml" in open_archive(path).namelist() else "gtfs"
    start = data[:4096].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()
    if not start:
        raise file_error(path, "the file is empty", _KNOWN)
    kind = {b"{": "netzgrafik", b"[": "netzgrafik", b"<": "railml"}.get(start[:1])
    if kind is None and not may_hold_trains(start):
        raise file_error(path, "this is no format that pesp imports", _KNOWN)
    return kind or "table"
