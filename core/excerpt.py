"""A small part of a scene at full resolution. Thinning the whole would make detail look like noise."""

from __future__ import annotations

import itertools

import numpy as np

from .cube import Cube, Window
from .monitor import SILENT, Monitor

SIDE = 200


def read_excerpt(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """float32 (rows, columns, bands) with NaN at nodata: the middle, unless that is mostly nodata."""
    rows, cols = cube.shape
    height, width = min(rows, SIDE), min(cols, SIDE)
    windows = dict.fromkeys(
        Window((rows - height) * down // 4, (cols - width) * across // 4, height, width)
        for down, across in itertools.product((2, 1, 3, 0, 4), repeat=2)
    )
    best, most = np.zeros(0), -1.0
    for window in windows:
        monitor.check()
        values, valid = cube.read(window)
        if valid.mean() > most:
            best, most = np.full(values.shape, np.nan, dtype=np.float32), valid.mean()
            np.copyto(best, values, where=np.atleast_3d(valid))
        if most > 0.5:
            break
    return best
