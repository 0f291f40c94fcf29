"""A running path in the railtoolkit schemas 2022.05 and 2024.07."""

from itertools import pairwise

from pesp._dynamics.model import KMH, RunningPath, Stretch
from pesp._files import FilePath
from pesp._formats.entries import Entry, chosen, title
from pesp._formats.yaml_document import read_yaml
from pesp._toml.kinds import Either, Number, Text, Word

_POSITION = Number(-10_000_000, 10_000_000)
_SPEED = Number(1, 1000)
_PER_MILLE = Number(-1000, 1000)


def read_running_path(path: FilePath, id: str | None = None) -> RunningPath:
    """The path with this id in a YAML file, or its first."""
    document = read_yaml(path)
    entry = chosen(Entry(document.data, (), document), "paths", id)
    rows = _sections(entry)
    start, end = rows[0][0], rows[-1][0]
    return RunningPath(
        name=title(entry),
        start=start,
        end=end,
        limits=tuple(Stretch(a[0], b[0], a[1] * KMH) for a, b in pairwise(rows)),
        gradients=tuple(Stretch(a[0], b[0], a[2]) for a, b in pairwise(rows) if a[2]),
        curves=tuple(map(_curve, entry.rows("curves", "from", "to", "radius"))),
        stops=tuple(_stop(row, start, end) for row in entry.rows("stops", "position", "seconds")),
        points=tuple(map(_point, entry.rows("points_of_interest", "position", "label", "measure"))),
        file=document.file,
    )


def _sections(path: Entry) -> list[tuple[float, float, float]]:
    """What a row leaves out, it keeps from the one before."""
    rows = path.rows("characteristic_sections", "position", "speed", "resistance", least=2)
    placed = sorted(((row.need("position", _POSITION), row) for row in rows), key=lambda p: p[0])
    found: list[tuple[float, float, float]] = []
    for at, row in placed:
        if found and at == found[-1][0]:
            row.fail(f"repeats the position {at:g}", "Give each position once.")
        _, speed, slope = found[-1] if found else (at, row.need("speed", _SPEED), 0.0)
        found.append(
            (at, row.get("speed", _SPEED, speed), row.get("resistance", _PER_MILLE, slope))
        )
    return found


def _curve(row: Entry) -> Stretch:
    start, end = sorted((row.need("from", _POSITION), row.need("to", _POSITION)))
    return Stretch(start, end, row.need("radius", Number(50, 1_000_000)))


def _stop(row: Entry, start: float, end: float) -> tuple[float, float]:
    if not start < (at := row.need("position", _POSITION)) < end:
        row.fail("is not on the way", f"Give a position between {start:g} and {end:g}.")
    return at, row.get("seconds", Number(0, 86_400), 0.0)


def _point(row: Entry) -> tuple[float, str, bool]:
    measure = row.get("measure", Either(Word("front"), Word("middle"), Word("rear")), "front")
    name = row.get("label", Text(blank=True)) or row.get("id", Text(), "")
    return row.need("position", _POSITION), name, measure == "rear"
