"""A TOML document, and the problems and notes found in it so far."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from pesp._base.errors import InputError, Place, Problem
from pesp._base.words import listing, show
from pesp._toml.locator import KeyPath, locate
from pesp._toml.syntax import parse_toml

MAX_PROBLEMS = 1000


class Document:
    """A file's data with the line of each key, which collects problems and notes."""

    def __init__(
        self, data: Mapping[str, Any], file: str, lines: Mapping[KeyPath, int] | None = None
    ) -> None:
        self.data = data
        self.file = file
        self.files: dict[str, None] = {}
        """The other files that it has named so far."""
        self.sheets: dict[str, tuple[str, list[int]]] = {}
        """For each list of tables that comes from another file, that file and their lines."""
        self.titles: dict[str, Mapping[str, str]] = {}
        """For some lists of tables, the names that messages add to their ids."""
        self._lines = lines or {}
        self._problems: dict[Problem, list[int]] = {}
        self._shared: dict[str, Problem] = {}
        self._notes: dict[tuple[str, str], list[Problem]] = {}

    @classmethod
    def parse(cls, text: str, file: str) -> Self:
        text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        data = parse_toml(text, file)
        return cls(data, file, locate(text))

    def place(self, key: KeyPath) -> Place:
        """Where the key stands, or else the nearest table around it."""
        if len(key) > 1 and key[0] in self.sheets and isinstance(key[1], int):
            file, lines = self.sheets[str(key[0])]
            return Place(file, lines[key[1]], key)
        known = key
        while known and known not in self._lines:
            known = known[:-1]
        return Place(self.file, self._lines.get(known, 1 if self._lines else None), key)

    def name(self, key: KeyPath) -> str:
        """The key as a message calls it, such as ``entry 2 of `run` in [[lines]] "S1"``."""
        owner = ""
        if len(key) > 1 and isinstance(key[1], int):
            entry = self.data[str(key[0])][key[1]]
            label = entry.get("id") if isinstance(entry, Mapping) else None
            which = f"no. {key[1] + 1}" if label is None else self.titled(str(key[0]), label)
            owner = f"[[{key[0]}]] {which}"
            key = key[2:]
        words = ".".join(show(part).strip('"') for part in key if isinstance(part, str))
        index = next((part for part in key if isinstance(part, int)), None)
        if not words:
            return owner or "the file"
        ordinal = "" if index is None else f"entry {index + 1} of "
        return f"{ordinal}`{words}`{owner and ' in '}{owner}"

    def titled(self, tables: str, id: object) -> str:
        """An id from a list of tables, with its title if it has one: ``"8017" (Neustadt)``."""
        title = self.titles.get(tables, {}).get(str(id), str(id))
        if title == str(id):
            return show(id)
        unquoted = show(title).replace('"', "")
        return f"{show(id)} ({unquoted})"

    def report(self, key: KeyPath, message: str, fix: str, *, shared: bool = False) -> None:
        """Record a problem. A `shared` one is told once, with the other lines that have it."""
        problem = Problem(self.place(key), message[0].upper() + message[1:], fix)
        first = self._shared.setdefault(message, problem) if shared else problem
        others = self._problems.setdefault(first, [])
        if problem.place.line and problem.place.line != first.place.line:
            others.append(problem.place.line)
        if len(self._problems) >= MAX_PROBLEMS:
            last = f"Reading stopped after {MAX_PROBLEMS} problems."
            raise InputError([*self._sorted(), Problem(Place(self.file), last, "Fix these first.")])

    def add_problems(self, problems: Iterable[Problem]) -> None:
        """Record the problems of a file that this one names."""
        self._problems |= {problem: [] for problem in problems}

    def note(self, where: KeyPath | Place, message: str, fix: str, *, kind: str = "") -> None:
        """Record what the user should know, though the document can be used as it is.

        `where` is a key of this document, or a place in a file that it names. A file's notes of
        one `kind`, or else of one message, are told once, with the lines of the others.
        """
        place = where if isinstance(where, Place) else self.place(where)
        note = Problem(place, message[0].upper() + message[1:], fix)
        self._notes.setdefault((place.file, kind or message), []).append(note)

    def notes(self) -> tuple[Problem, ...]:
        """One for each kind, in the order of the files."""
        return tuple(self._in_order(map(_as_one, self._notes.values())))

    def raise_problems(self) -> None:
        if self._problems:
            raise InputError(self._sorted())

    def _sorted(self) -> list[Problem]:
        return self._in_order(_also_on(problem, lines) for problem, lines in self._problems.items())

    def _in_order(self, problems: Iterable[Problem]) -> list[Problem]:
        return sorted(
            problems, key=lambda p: (p.place.file != self.file, p.place.file, p.place.line or 0)
        )


def _as_one(notes: list[Problem]) -> Problem:
    """The first, with the lines of the others, or their number if lines do not tell them apart."""
    notes = list(dict.fromkeys(notes))
    first = min(notes, key=lambda note: note.place.line or 0)
    lines = {note.place.line for note in notes}
    if len(lines) < len(notes):
        first = replace(first, message=f"{first.message} There are {len(notes):,} like it.")
    return _also_on(first, [line for line in lines - {first.place.line} if line])


def _also_on(problem: Problem, lines: list[int]) -> Problem:
    if not lines:
        return problem
    others = listing(map(str, sorted(lines)), "and")
    plural = "s" if len(set(lines)) > 1 else ""
    return replace(problem, message=f"{problem.message} Also on line{plural} {others} of the file.")
