"""Cancelling during one long call."""

import threading

import numpy as np
import pytest

from bandsmith.core.engine.interruptible import LEAST_ROWS, decompose
from bandsmith.core.engine.monitor import Monitor
from bandsmith.core.errors import Cancelled

LARGE = 2 * np.eye(LEAST_ROWS)


def test_a_large_matrix_gives_numpys_answer_or_error():
    assert np.array_equal(decompose(np.linalg.inv, LARGE), LARGE / 4)
    with pytest.raises(np.linalg.LinAlgError):
        decompose(np.linalg.cholesky, -LARGE)


def test_cancelling_does_not_wait_for_the_call():
    started, released, ended = (threading.Event() for _ in range(3))

    def slow(matrix):
        started.set()
        released.wait(30)
        ended.set()

    monitor = Monitor()
    monitor.cancelled = started.is_set
    with pytest.raises(Cancelled):
        decompose(slow, LARGE, monitor)
    assert not ended.is_set()
    released.set()
