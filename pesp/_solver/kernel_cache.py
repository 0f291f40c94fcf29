"""The compiled kernels on disk, and compiling them without holding up a search.

Compiling takes some seconds and cannot be interrupted, so it runs in a process of its own. If the
search ends first, that process carries on, and the next search finds the kernels ready.
"""

import hashlib
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

_HERE = Path(__file__).resolve().parent
_PATIENCE = 180
"""Seconds after which a process that has claimed the compiling is taken to have died."""


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very source, numba and machine, if there is one.

    Numba would not notice a change in a function that a cached one calls from another file.
    """
    spec = importlib.util.find_spec("numba")
    sources = [*sorted((_HERE / "kernels").glob("*.py")), _HERE / "anneal" / "records.py"]
    sources += [Path(spec.origin)] if spec and spec.origin else []
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    install = _digest((str(_HERE), sys.executable, _processor()))
    homes = [os.environ.get("NUMBA_CACHE_DIR"), _HERE / "__pycache__", _user_cache()]
    for home in filter(None, homes):
        folder = Path(home, f"pesp-{install}", _digest((stamps, sys.version)))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def source_digest() -> str:
    """Equal on two machines if their solvers are."""
    return _digest([path.read_text("utf-8") for path in sorted(_HERE.rglob("*.py"))])


class Kernels:
    """Tells whether the kernels can be loaded at once, and has them compiled if not."""

    def __init__(self) -> None:
        self._folder = cache_folder()
        self._compiler: subprocess.Popen[bytes] | None = None

    def ready(self) -> bool:
        """Also true if there is no way but to compile them in this process."""
        if self._folder is None or (self._folder / "ready").exists():
            return True
        return self._compiler is not None and self._compiler.poll() is not None

    def prepare(self) -> None:
        if self.ready() or self._folder is None or self._compiler or _claimed(self._folder):
            return
        program = "import sys; sys.path.insert(0, sys.argv[1]); "
        program += "from pesp._solver.kernel_cache import compile_all; compile_all()"
        try:
            self._compiler = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(_HERE.parents[1])],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            (self._folder / "claimed").write_text(str(self._compiler.pid))
        except OSError:
            self._folder = None


def compile_all() -> None:
    """Compile every kernel into the cache, and clear out what older source left there."""
    folder = cache_folder()
    from pesp._solver.warm_up import run_every_kernel

    run_every_kernel()
    from pesp._maxplus.warm_up import run_graph_kernels

    run_graph_kernels()
    if folder is not None:
        (folder / "ready").touch()
        for other in folder.parent.iterdir():
            if other != folder:
                shutil.rmtree(other, ignore_errors=True)


def _claimed(folder: Path) -> bool:
    """Whether another process is compiling at this moment."""
    try:
        claim = folder / "claimed"
        if os.name == "posix":
            os.kill(int(claim.read_text()), 0)
        return time.time() - claim.stat().st_mtime < _PATIENCE
    except (OSError, ValueError):
        return False


def _processor() -> str:
    try:
        with open("/proc/cpuinfo") as lines:
            return next(line for line in lines if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        return platform.machine()


def _user_cache() -> str:
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return named or os.path.expanduser("~/.cache")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]
