"""A console on which text stays text, and that prints cleanly to a file."""

import sys
import unicodedata
from collections.abc import Iterable
from typing import TextIO

from rich.console import Console, RenderableType
from rich.segment import Segment, Segments

WIDTH = 80


def make_console(file: TextIO | None = None) -> Console:
    """80 columns wide, or less on a narrower terminal."""
    console = Console(file=file or sys.stdout, markup=False, emoji=False, highlight=False)
    console.width = min(WIDTH, console.width) if console.is_terminal else WIDTH
    return console


def show(console: Console, renderables: Iterable[RenderableType]) -> None:
    """Print each with an empty line between them, and no blanks at the ends of lines."""
    for number, renderable in enumerate(renderables):
        segments = [Segment.line()] if number else []
        for line in console.render_lines(renderable, pad=False):
            while line and not line[-1].text.strip():
                line.pop()
            if line:
                line[-1] = line[-1]._replace(text=line[-1].text.rstrip())
            segments += [s._replace(text=_encodable(s.text, console.encoding)) for s in line]
            segments.append(Segment.line())
        console.print(Segments(segments), end="", crop=False)


def _encodable(text: str, encoding: str) -> str:
    """Drop the accents that the stream cannot take. The columns then still line up."""
    if text.isascii() or encoding.startswith("utf"):
        return text
    bare = (
        c if c.encode(encoding, "ignore") else unicodedata.normalize("NFKD", c)[0] for c in text
    )
    return "".join(bare).encode(encoding, "replace").decode(encoding)
