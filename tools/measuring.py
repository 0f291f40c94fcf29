"""What the benchmarks share: running a command as a user would, and printing a table."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Run:
    answer: dict[str, Any]
    seconds: float
    megabytes: float


def run_python(*arguments: object) -> Run:
    """The JSON that a fresh process prints, with its wall time and its peak memory."""
    began = time.monotonic()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    answer = json.loads(printed) if printed.startswith(b"{") else {}
    return Run(answer, time.monotonic() - began, kilobytes / 1024)


def run_pesp(*arguments: object) -> Run:
    return run_python("-m", "pesp", *arguments, "--json")


def data_folder() -> Path:
    if not (folder := os.environ.get("PESP_DATA")):
        sys.exit("Set PESP_DATA to the folder of public data sets.")
    return Path(folder)


def begin() -> None:
    """Warm the kernels, and say what machine this is."""
    run_python("-c", "from pesp._solver.kernel_cache import compile_all; compile_all()")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")


def print_header(*names: str) -> None:
    print_row(names)
    print("|---" * len(names) + "|")


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
