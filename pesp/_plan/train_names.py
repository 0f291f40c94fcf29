"""The names of the trains that pesp makes: a line, a destination, and a number or a time."""

import re
from collections.abc import Container
from functools import lru_cache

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
    if _has(line, f"{origin}-{destination}"):
        return line
    if _has(line, f"{destination}-{origin}"):
        return line.replace(f"{destination}-{origin}", f"{origin}-{destination}", 1)
    ends = [place for place in (origin, destination) if f" {line}".endswith(f" {place}")]
    return line if ends == [destination] else f"{line}-{end}"


def _has(line: str, words: str) -> bool:
    return f" {words} " in f" {line} "


def _place(name: str) -> str:
    """A station's name as part of a train's: on one line, without marks, and cut after a word."""
    plain = "".join(c if c.isprintable() else " " for c in _MARKS.sub(" ", tidy(name)))
    words = plain.split()[:_LONGEST_PLACE]
    while len(words) > 1 and len(" ".join(words)) > _LONGEST_PLACE:
        words.pop()
    return " ".join(words)[:_LONGEST_PLACE]
