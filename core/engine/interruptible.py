"""Lets the user cancel during one long call into numpy, which cannot itself look for that."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Callable, TypeVar

import numpy as np

from .monitor import SILENT, Monitor

Result = TypeVar("Result")

LEAST_ROWS = 500  # a smaller matrix is decomposed in a moment
PATIENCE = 0.1  # seconds between looks for a cancelling


def decompose(
    function: Callable[[np.ndarray], Result], matrix: np.ndarray, monitor: Monitor = SILENT
) -> Result:
    """Return `function(matrix)`, such as `np.linalg.eigh`, or raise Cancelled without waiting for it.

    After a cancelling the call runs to its end in another thread, so it must change nothing.
    """
    if len(matrix) < LEAST_ROWS:
        return function(matrix)
    monitor.check()
    pool = ThreadPoolExecutor(1, "bandsmith")
    future = pool.submit(function, matrix)
    pool.shutdown(wait=False)
    while not wait([future], PATIENCE).done:
        monitor.check()
    return future.result()
