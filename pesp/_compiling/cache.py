"""The compiled kernels on disk, and compiling them without holding up a search.

Compiling takes some seconds and cannot be interrupted, so it runs in a process of its own. If the
search ends first, that process carries on, and the next search finds the kernels ready.
"""

import hashlib
import importlib.util
import os
import platform
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
_PATIENCE = 180
"""Seconds after which a process that has claimed the compiling is taken to have died."""
_ROOM = 40 * 2**20
"""The free bytes that a new cache needs."""


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very source, numba and machine, if there is one.

    Numba would not notice a change in a function that a cached one calls from another file.
    """
    spec = importlib.util.find_spec("numba")
    sources = sorted(_PACKAGE.glob("*/kernels/*.py"))
    sources += [Path(spec.origin)] if spec and spec.origin else []
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    install = _digest((str(_PACKAGE), sys.executable, _processor()))
    for home in _homes():
        folder = Path(home, f"pesp-{install}", _digest((stamps, sys.version)))
        if _can_hold_kernels(folder):
            return folder
    return None


def cache_note() -> str | None:
    """What to tell the user, if a search found none of the usual places for its kernels."""
    if not cache_folder.cache_info().currsize:
        return None
    folder = cache_folder()
    fix = "Set NUMBA_CACHE_DIR to a writable folder to keep them."
    if folder is None:
        return f"No cache folder can be written, so every search compiles its kernels anew. {fix}"
    if folder.parents[1].name == _temporary_name():
        place = f"the temporary folder {folder.parents[1]}"
        return f"No cache folder can be written, so the compiled kernels go to {place}. {fix}"
    return None


def _homes() -> Iterator[str | Path]:
    yield from filter(None, [os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__"])
    yield platformdirs.user_cache_dir("pesp", appauthor=False)
    with suppress(OSError):
        home = Path(tempfile.gettempdir(), _temporary_name())
        home.mkdir(mode=0o700, exist_ok=True)
        if _is_private(home):
            yield home


def _temporary_name() -> str:
    return f"pesp-kernels-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"


def _is_private(folder: Path) -> bool:
    """Cached kernels are code, so nobody else may be able to put any there."""
    if not hasattr(os, "getuid"):
        return True  # On Windows each user has a temporary folder of their own.
    status = folder.lstat()
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not shared


def _can_hold_kernels(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return any(folder.glob("*.ready")) or shutil.disk_usage(folder).free >= _ROOM
    except OSError:
        return False


def source_digest(folder: Path) -> str:
    """Equal on two machines if the code in a folder is."""
    return _digest([path.read_text("utf-8") for path in sorted(folder.rglob("*.py"))])


class Kernels:
    """Tells whether an engine's kernels can be loaded at once, and has them compiled if not.

    `warm_up` names a module whose `run_every_kernel()` calls each of them on a tiny input.
    """

    def __init__(self, warm_up: str) -> None:
        self._warm_up, self._folder = warm_up, cache_folder()
        self._compiler: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None

    def ready(self) -> bool:
        if self._folder is not None and (self._folder / f"{self._warm_up}.ready").exists():
            return True
        if self._compiler is not None and self._compiler.poll() is not None:
            self._thread = _compile_in_a_thread(self._warm_up)  # It could not fill the cache.
        return self._thread is not None and not self._thread.is_alive()

    def in_a_thread(self) -> bool:
        """Whether this process compiles them, which slows any other Python code to a crawl."""
        return self._thread is not None

    def prepare(self) -> None:
        if self.ready() or self._compiler or self._thread:
            return
        if self._folder is None:
            self._thread = _compile_in_a_thread(self._warm_up)
        elif not _is_live(claim := self._folder / f"{self._warm_up}.claimed"):
            self._compile_in_a_process(claim)

    def compile(self) -> None:
        """Compile them into the cache now, and clear out what older source left there."""
        importlib.import_module(self._warm_up).run_every_kernel()
        if self._folder is not None:
            (self._folder / f"{self._warm_up}.ready").touch()
            for other in self._folder.parent.iterdir():
                if other != self._folder:
                    shutil.rmtree(other, ignore_errors=True)

    def _compile_in_a_process(self, claim: Path) -> None:
        program = "import sys; sys.path.insert(0, sys.argv[1]); "
        program += f"from {__name__} import Kernels; Kernels(sys.argv[2]).compile()"
        try:
            self._compiler = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(_PACKAGE.parent), self._warm_up],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            claim.write_text(str(self._compiler.pid))
        except OSError:
            self._thread = _compile_in_a_thread(self._warm_up)


@cache
def _compile_in_a_thread(warm_up: str) -> threading.Thread:
    """Without a cache on disk, only kernels that this process compiles are of use to it."""
    thread = threading.Thread(
        target=lambda: importlib.import_module(warm_up).run_every_kernel(), daemon=True
    )
    thread.start()
    return thread


def _is_live(claim: Path) -> bool:
    """Whether the process that left this claim is still compiling."""
    try:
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


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]
