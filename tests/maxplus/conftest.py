import pytest


@pytest.fixture(params=["plain", "compiled"])
def either_way(request, monkeypatch):
    """Run the test with the kernels as plain Python, and again with them compiled."""
    monkeypatch.setattr("pesp._compiled._WORTH_IT", 0 if request.param == "compiled" else 10**18)
