"""Ctrl-C at moments when there is something to lose."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_PATIENCE = 3.0
"""Seconds after the first Ctrl-C in which more of them change nothing."""


class Interrupts:
    """Once `hold` is called, Ctrl-C waits for `deliver`, so that it cannot strike mid-write."""

    def __init__(self) -> None:
        self._previous = signal.getsignal(signal.SIGINT)
        self._holding = False
        self._delivered = False
        self._since: float | None = None

    @property
    def pressed(self) -> bool:
        return self._since is not None

    def hold(self) -> None:
        self._holding = True

    def deliver(self) -> None:
        """Raise a Ctrl-C that is waiting, once."""
        if self.pressed and not self._delivered and _in_main_thread():
            self._delivered = True
            raise KeyboardInterrupt

    @contextmanager
    def handling(self) -> Iterator[None]:
        if not (_in_main_thread() and callable(self._previous)):
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, self._previous)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self._holding and callable(self._previous):
            self._previous(number, frame)
        elif self._since is None:
            self._since = time.monotonic()
        elif time.monotonic() > self._since + _PATIENCE:
            raise KeyboardInterrupt


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Finish a short job, such as writing a set of files, whatever is pressed."""
    interrupts = Interrupts()
    interrupts.hold()
    with interrupts.handling():
        yield


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
