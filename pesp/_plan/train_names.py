"""The names of the trains that pesp makes: a line, a destination, and a number or a time."""

import re
from collections.abc import Container
from functools import lru_cache
from typing import NamedTuple

from pesp._base.time_text import clock
from pesp._base.words import tidy
from pesp._plan.model import Course, Plan

_LONGEST_PLACE = 30
_MARKS = re.compile(r'[,;@="]')
"""They divide the cells of a table, or the parts of an option's value."""


def pattern_name(plan: Plan, course: Course, number: int, taken: Container[str]) -> str:
    """For a train of a periodic timetable, as in "S7-Lecco-1"."""
    return _unique(f"{_stem(plan, course)}-{number}", taken)


def day_name(plan: Plan, course: Course, start: int, taken: Container[str]) -> str:
    """For a train of a day, as in "S7-Lecco-0705"."""
    return _unique(f"{_stem(plan, course)}-{clock(start).replace(':', '').zfill(4)}", taken)


def is_named_after(plan: Plan, course: Course, name: str) -> bool:
    """Whether a train has a name of this course, be it made with `use_names` or without."""
    return name.rpartition("-")[0] in (_stem_of_ids(course), _stem_of_names(plan, course))


def tells_way_round(course: Course, name: str) -> bool:
    """Whether a name starts as those of this direction of a ring do, whatever was added to it."""
    return name.startswith(f"{_stem_of_ids(course)}-")


def _unique(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "'"
    return name


def _stem(plan: Plan, course: Course) -> str:
    return _stem_of_names(plan, course) if plan.use_names else _stem_of_ids(course)


def _stem_of_ids(course: Course) -> str:
    return f"{course.line}-{course.heading}"


def _stem_of_names(plan: Plan, course: Course) -> str:
    """The ids serve where the names do not tell the two directions apart, as on a ring."""
    origin, destination = (plan.stations[course.route[end]].name for end in (0, -1))
    return _towards(course.line, origin, destination) or _stem_of_ids(course)


@lru_cache(maxsize=4096)
def _towards(line: str, origin: str, destination: str) -> str | None:
    """A line with its destination, which is not repeated if the line is called after it."""
    start, end = _place(origin), _place(destination)
    if start == end or not (start and end):
        return None
    out, back = _ends_in(line, origin, destination), _ends_in(line, destination, origin)
    if out and not back:
        return line
    if back and not out:
        return f"{back.before}{back.second}-{back.first}{back.after}"
    ends = [place for place in (origin, destination) if f" {line}".endswith(f" {place}")]
    return line if ends == [destination] else f"{line}-{end}"


class _Ends(NamedTuple):
    """A line's id around the two stations in it, as in "S1 Lodi-Saronno peak"."""

    before: str
    first: str
    second: str
    after: str


def _ends_in(line: str, first: str, second: str) -> _Ends | None:
    """Where a line's id has these two stations, in this order and perhaps shortened."""
    for dash in re.finditer("-", line):
        left, right = line[: dash.start()], line[dash.end() :]
        tails = (left[word.start() :] for word in re.finditer(r"\S+", left))
        heads = [right[: word.end()] for word in re.finditer(r"\S+", right)]
        one = next((tail for tail in tails if _is_short_for(tail, first)), None)
        other = next((head for head in reversed(heads) if _is_short_for(head, second)), None)
        if one and other:
            return _Ends(left.removesuffix(one), one, other, right.removeprefix(other))
    return None


def _is_short_for(short: str, name: str) -> bool:
    """Whether it has the name's first word and no foreign one, as "Milano Garibaldi" has."""
    some, whole = (re.findall(r"\w+", words.casefold()) for words in (short, name))
    return bool(some) and some[:1] == whole[:1] and set(some) <= set(whole)


def _place(name: str) -> str:
    """A station's name as part of a train's: on one line, without marks, and cut after a word."""
    plain = "".join(c if c.isprintable() else " " for c in _MARKS.sub(" ", tidy(name)))
    words = plain.split()[:_LONGEST_PLACE]
    while len(words) > 1 and len(" ".join(words)) > _LONGEST_PLACE:
        words.pop()
    return " ".join(words)[:_LONGEST_PLACE]
