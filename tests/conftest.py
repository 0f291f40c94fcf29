import os
import time
from pathlib import Path

import pytest

from pesp._compiling.cache import Kernels

SOLVER = "pesp._solver.warm_up"


def pytest_configure(config):
    """One process compiles the kernels for all the workers, while they run other tests."""
    if not hasattr(config, "workerinput") and config.getoption("numprocesses", None):
        Kernels(SOLVER).prepare()


def pytest_collection_modifyitems(items):
    """The tests that need no kernels go first, in each worker's share."""

    def needs_kernels(item):
        return "kernels" in item.fixturenames or item.path.parent.name in ("solver", "designer")

    waiting = [item for item in items if needs_kernels(item)]
    others = [item for item in items if not needs_kernels(item)]
    ends = len(others) // 2, len(waiting) // 2
    items[:] = others[: ends[0]] + waiting[: ends[1]] + others[ends[0] :] + waiting[ends[1] :]


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = os.environ.get("PESP_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PESP_DATA does not name the folder of public data sets")
    return Path(folder)


@pytest.fixture(scope="session")
def kernels():
    """Have the kernels compiled, so that a short search does not fall back on CP-SAT."""
    solver = Kernels(SOLVER)
    while not solver.ready():
        solver.prepare()
        time.sleep(0.1)


@pytest.fixture(params=["plain", "compiled"])
def either_way(request, monkeypatch):
    """Run the test with the kernels as plain Python, and again with them compiled."""
    monkeypatch.setattr(
        "pesp._compiling.on_demand._WORTH_IT", 0 if request.param == "compiled" else 10**18
    )
