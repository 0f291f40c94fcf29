import os
from pathlib import Path

import pytest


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
    from pesp._solver.kernel_cache import compile_all

    compile_all()
