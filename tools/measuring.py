"""What the benchmarks share: running a command as a user would, and printing a table."""

import json
import math
import os
import platform
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

ROOT = Path(__file__).resolve().parents[1]

_LAUNCHER = """
import os, sys, time
began = time.monotonic()
usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2]
print("", time.monotonic() - began, usage.ru_maxrss, file=sys.stderr)
"""
"""A process counts its parent's memory at its start, so that parent has to be small."""


@dataclass(frozen=True)
class Run:
    answer: dict[str, Any]
    seconds: float
    megabytes: float


def run_python(*arguments: object) -> Run:
    """The JSON that a fresh process prints, with its wall time and its peak memory."""
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True)
    seconds, peak = map(float, done.stderr.split()[-2:])
    answer = json.loads(done.stdout) if done.stdout.startswith(b"{") else {}
    return Run(answer, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def run_pesp(*arguments: object) -> Run:
    return run_python("-m", "pesp", *arguments, "--json")


def seconds_to_a_timetable(reader: str, searcher: str, path: Path) -> float:
    """From the start of a fresh process to its end, if it stops at the first verified timetable."""
    program = f"""
import os, sys, pesp
def stop(progress):
    if progress.objective is not None:
        raise KeyboardInterrupt
result = pesp.{searcher}(pesp.{reader}(sys.argv[1]), time_limit=60, progress=stop)
print('{{"found": 1}}' if result.objective is not None else '', flush=True)
os._exit(0)
"""
    run = run_python("-c", program, path)
    return run.seconds if run.answer else math.inf


def data_folder() -> Path:
    if not (folder := os.environ.get("PESP_DATA")):
        sys.exit("Set PESP_DATA to the folder of public data sets.")
    return Path(folder)


@contextmanager
def empty_cache() -> Iterator[None]:
    """Commands run as on a new machine. The compiling that they start is ended afterwards."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
    ):
        try:
            yield
        finally:
            for claim in Path(folder).rglob("*.claimed"):
                if not claim.with_suffix(".ready").exists():
                    with suppress(ProcessLookupError):
                        os.kill(int(claim.read_text()), signal.SIGTERM)


def begin(warm: bool = True) -> None:
    """Warm the kernels, and say what machine this is."""
    program = (
        "import sys; from pesp._compiling.cache import Kernels; Kernels(sys.argv[1]).compile()"
    )
    for engine in ("_solver", "_maxplus") if warm else ():
        run_python("-c", program, f"pesp.{engine}.warm_up")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")


def print_header(*names: str) -> None:
    print_row(names)
    print("|---" * len(names) + "|")


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
