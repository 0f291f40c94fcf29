"""Shapes, and labels that keep clear of each other."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pesp._page.markup import Markup, tag
from pesp._plan.positions import Point

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""

WIDTH = 1100
SIZE = 11
_CELL = 64
_LONGEST_NAME = 28


@dataclass(frozen=True)
class Figure:
    """A titled diagram or table of the page."""

    title: str
    content: Markup | None
    """Its shapes; None if it has only `beside`."""
    size: Point = (0, 0)
    note: str = ""
    beside: Markup | None = None
    """HTML that goes with it on the page."""

    def svg(self, style: Markup | None = None) -> Markup:
        """The figure as an `svg` element. One that stands alone needs its `style`."""
        width, height = map(math.ceil, self.size)
        return tag(
            "svg",
            style,
            tag("desc", self.title),
            self.content,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width} {height}",
            width=width,
            height=height,
            role="img",
            cls="diagram",
            aria_label=self.title,
        )


def short(name: str, most: int = _LONGEST_NAME) -> str:
    return name if len(name) <= most else name[: most - 1].rstrip() + "\u2026"


def short_train(name: str, most: int = _LONGEST_NAME) -> str:
    """Keeps the number or the time at the end, which tells a train from the others of its line."""
    stem, _, number = name.rpartition("-")
    if len(name) <= most or not (number.isdecimal() and len(number) <= 4):
        return short(name, most)
    return f"{short(stem, most - len(number) - 1)}-{number}"


def width_of(words: str, size: float = SIZE) -> float:
    """A little more than any usual font needs."""
    narrow, wide = (
        sum(c in "iljtfr.,:;'|()1 -" for c in words),
        sum(c.isupper() or c in "mw" for c in words),
    )
    return size * (
        0.62 * len(words) - 0.2 * narrow + 0.13 * wide + 0.4 * sum(ord(c) > 0x2000 for c in words)
    )


def text(words: str, x: float, y: float, cls: str | None = None, **more: object) -> Markup:
    """`y` is the middle of its height."""
    return tag("text", words, x=float(x), y=y + 4.0, cls=cls, **more)


def outline(points: Iterable[Point]) -> str:
    return "M" + "L".join([f"{x:.1f} {y:.1f}" for x, y in points])


def path(points: Iterable[Point], cls: str | None = None, **more: object) -> Markup:
    return tag("path", d=outline(points), cls=cls, **more)


def rect(box: Box, *children: object, **more: object) -> Markup:
    left, top, right, bottom = map(float, box)
    return tag("rect", *children, x=left, y=top, width=right - left, height=bottom - top, **more)


def circle(at: Point, radius: float, *children: object, **more: object) -> Markup:
    return tag("circle", *children, cx=float(at[0]), cy=float(at[1]), r=radius, **more)


def window(box: Box, children: list[Markup]) -> Markup:
    """Shows only what lies within the box."""
    left, top, width, height = box[0], box[1], box[2] - box[0], box[3] - box[1]
    view = f"{left:.1f} {top:.1f} {width:.1f} {height:.1f}"
    return tag(
        "svg",
        children,
        x=float(left),
        y=float(top),
        width=float(width),
        height=float(height),
        viewBox=view,
    )


def apart(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Ascending positions, moved as little as keeps them `gap` apart and within the bounds."""
    blocks: list[tuple[float, int]] = []
    for k, position in enumerate(wanted):
        total, count = position - k * gap, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            before = blocks.pop()
            total, count = total + before[0], count + before[1]
        blocks.append((total, count))
    starts = [total / count for total, count in blocks for _ in range(count)]
    last = high - (len(wanted) - 1) * gap
    return [max(low, min(start, last)) + k * gap for k, start in enumerate(starts)]


def ticks(low: float, high: float, most: int, steps: Sequence[float] = ()) -> list[float]:
    """Round values between the two."""
    usual = (m * 10.0**e for e in range(-1, 7) for m in (1, 2, 5))
    step = next(s for s in (*steps, *usual, math.inf) if (high - low) / s <= most)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def time_ticks(start: float, end: float, most: int = 13) -> list[float]:
    return ticks(start, end, most, [60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 240, 720)])


class Labels:
    """Remembers what room is taken."""

    def __init__(self, bounds: Box) -> None:
        self._bounds = bounds
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(self, box: Box) -> None:
        for cell in _cells(box):
            self._taken[cell].append(box)

    def free(self, box: Box) -> bool:
        (left, top, right, bottom), limit = box, self._bounds
        if left < limit[0] or top < limit[1] or right > limit[2] or bottom > limit[3]:
            return False
        near = (other for cell in _cells(box) for other in self._taken[cell])
        return not any(left < b[2] and b[0] < right and top < b[3] and b[1] < bottom for b in near)

    def place(
        self, words: str, middles: Iterable[Point], cls: str = "", **more: object
    ) -> Markup | None:
        """At the first of these that has room, if any has."""
        half = width_of(words) / 2 + 2
        for x, y in middles:
            if self.free(box := (x - half, y - 7, x + half, y + 7)):
                self.take(box)
                return text(words, x, y, f"mid halo {cls}".strip(), **more)
        return None

    def beside(
        self, words: str, at: Point, gap: float = 7, cls: str = "", **more: object
    ) -> Markup | None:
        """A label on the first free side of a point. None if there is no room."""
        across, down = width_of(words) / 2 + gap + 2, gap + 7
        sides = (
            (1, 0),
            (-1, 0),
            (0, -1),
            (0, 1),
            (0.9, -0.9),
            (0.9, 0.9),
            (-0.9, -0.9),
            (-0.9, 0.9),
        )
        spots = ((at[0] + a * across, at[1] + b * down * far) for far in (1, 1.7) for a, b in sides)
        return self.place(words, spots, cls, **more)


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((i, j) for i in range(left, right + 1) for j in range(top, bottom + 1))
