"""The period, the lines' intervals and the time step, which must all fit each other."""

import math
from dataclasses import dataclass

from pesp._base.time_text import DAY, minutes
from pesp._base.words import listing
from pesp._plan.model import Window
from pesp._toml.document import Document
from pesp._toml.locator import KeyPath
from pesp._toml.table import Table

HOUR = 3600


@dataclass(frozen=True)
class Grid:
    """A period or step that is in doubt is None, and nothing is tested against it."""

    period: int | None
    step: int | None
    document: Document

    def check_window(self, window: Window, key: KeyPath, note: str = "") -> None:
        """Note a window in which no designed time could lie."""
        low, high = window
        if self.step is None or high is None or high // self.step * self.step >= low:
            return
        finer = max(d for d in _divisors(self.step) if high // d * d >= low)
        below = low // self.step * self.step
        wider = span(Window(below or low, below + self.step))
        self.document.report(
            key,
            f"{self.document.name(key)} is {span(window)}{note}, "
            f"which holds no multiple of the {self.step}-second step.",
            f"Set step = {finer} at the top of the file, or allow {wider}.",
        )

    def check_moment(self, seconds: int, key: KeyPath, what: str) -> None:
        if self.step and seconds % self.step:
            self.document.report(
                key,
                f"{what} is {minutes(seconds)}, not a multiple of the {self.step}-second step.",
                f"Set step = {math.gcd(self.step, seconds)} at the top of the file, "
                "or choose another minute.",
            )


def span(window: Window) -> str:
    """A window as a plan spells it."""
    ends = [minutes(end) for end in dict.fromkeys(window) if end is not None]
    ends = [f'"{end}"' if ":" in end else end for end in ends]
    return ends[0] if len(ends) == 1 else f"[{', '.join(ends)}]"


def interval(line: Table, root: Table) -> int | None:
    every: int | None = line.get("every", root.get("period", HOUR))
    return every


def read_grid(root: Table) -> Grid:
    lines = root.tables("lines")
    if "period" in root:
        period = root["period"]
        lines = [line for line in lines if _divides_period(line, period)]
    else:
        period = _common_period(root)
    return Grid(period, _step(root, lines, period), root.document)


def _divisors(number: int) -> list[int]:
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)})


def _divides_period(line: Table, period: int | None) -> bool:
    every = line["every"]
    if not period or not every or period % every == 0:
        return True
    unit = 60 if period % 60 == 0 else 1
    near = min((d for d in _divisors(period) if d % unit == 0), key=lambda d: abs(d - every))
    common = math.lcm(period, every)
    longer = f", or set period = {span(Window(common, None))}" if common <= DAY else ""
    line.document.report(
        line.at("every"),
        f"{line.document.name(line.at('every'))} is {minutes(every)}, "
        f"which does not divide the period of {minutes(period)} minutes.",
        f"Use an interval that does, such as {span(Window(near, None))}{longer}.",
    )
    return False


def _common_period(root: Table) -> int | None:
    intervals = [(line, interval(line, root)) for line in root.tables("lines")]
    period = 1 if intervals else HOUR
    for line, every in intervals:
        period = math.lcm(period, every or 1)
        if period > DAY:
            found = listing((minutes(every) for _, every in intervals if every), "and")
            root.document.report(
                line.at("every"),
                f"The intervals {found} repeat together only after more than 24 hours.",
                "Choose values of `every` that divide a common period, such as 60 or 120.",
            )
            return None
    doubt = root.unreadable("lines") or any(every is None for _, every in intervals)
    return None if doubt else period


def _step(root: Table, lines: list[Table], period: int | None) -> int | None:
    """The step, if it divides the period and all intervals."""
    if "step" not in root and root["defaults"] and "step" in root["defaults"].raw:
        return None  # Misplaced, which is already noted.
    step: int | None = root["step"]
    spans = [(line["every"], line.at("every"), "interval") for line in lines if line["every"]]
    if period:
        whole = (period, root.at("step" if "step" in root else "period"), "period")
        spans.insert(0 if "period" in root else len(spans), whole)
    for seconds, key, noun in spans:
        if step and seconds % step:
            finer = math.gcd(step, *(length for length, _, _ in spans))
            root.document.report(
                key,
                f"The step of {step} seconds does not divide the {noun} of "
                f"{minutes(seconds)} minutes.",
                f"Set step = {finer} at the top of the file (it is in seconds), "
                f"or change the {noun}.",
            )
            return None
    return step
