import signal

import pytest

from pesp._cli import interrupts
from pesp._cli.interrupts import Interrupts, uninterrupted


@pytest.fixture(autouse=True)
def usual_handler():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def strikes(action=lambda: signal.raise_signal(signal.SIGINT)):
    try:
        action()
    except KeyboardInterrupt:
        return True
    return False


def test_ctrl_c_strikes_at_once_until_there_is_something_to_lose():
    guard = Interrupts()
    with guard.handling():
        assert strikes()
        guard.hold()
        assert not strikes(guard.deliver)
        assert not strikes()
        assert strikes(guard.deliver)
        assert not strikes()
        assert not strikes(guard.deliver)
    assert strikes()


def test_a_later_ctrl_c_ends_a_job_that_hangs(monkeypatch):
    monkeypatch.setattr(interrupts, "_PATIENCE", -1)
    with uninterrupted():
        assert not strikes()
        assert strikes()
