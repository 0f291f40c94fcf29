"""Seconds, as people read them."""

from functools import lru_cache

DAY = 24 * 3600


@lru_cache(maxsize=1 << 17)
def clock(seconds: int) -> str:
    """A time of day as ``H:MM``, or ``H:MM:SS`` off the full minute."""
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def minutes(seconds: float) -> str:
    """A duration as a plan spells it: ``4``, ``1.5``, or ``1:20`` where decimals would not end."""
    if seconds % 3 == 0 or seconds != int(seconds):
        return f"{seconds / 60:.2f}".rstrip("0").rstrip(".")
    whole, rest = divmod(abs(int(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{whole}:{rest:02}"
