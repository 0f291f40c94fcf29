"""The process: how it starts and how it ends."""

import gc
import io
import os
import signal
import sys
import time
from contextlib import suppress
from typing import NoReturn

from pesp._cli.exits import Exit


def main() -> NoReturn:
    """Run the command in `sys.argv`, and end the process."""
    began = time.monotonic() - time.process_time()
    gc.set_threshold(200_000, 100)  # A large timetable is many objects, and none is garbage.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _quit)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    status = _run(began)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(status)  # A normal exit would wait for the search's threads.


def _run(began: float) -> int:
    from pesp._cli.app import app

    try:
        app.main(prog_name="pesp", obj=began)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else Exit.DONE
    return Exit.DONE


def _quit(*_: object) -> NoReturn:
    """End at once. An exception raised inside an import can come out as any other."""
    with suppress(OSError):
        os.write(2, b"\nInterrupted.\n")
    os._exit(Exit.INTERRUPTED)
