"""Reads a small part of a scene at full resolution, as thinning would make detail look like noise."""

from __future__ import annotations

import itertools

import numpy as np

from .cube import Cube, Window
from .monitor import SILENT, Monitor

SIDE = 200  # pixels


def read_excerpt(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Read a square from the scene's middle, or from elsewhere if that is mostly nodata.

    The result is float32 (rows, columns, bands), with NaN at nodata.
    """
    return find_excerpt(cube, (SIDE, SIDE), monitor)[1]


def find_excerpt(
    cube: Cube, size: tuple[int, int], monitor: Monitor = SILENT
) -> tuple[Window, np.ndarray]:
    """Read an excerpt of at most `size` as `read_excerpt` does, and return its window and values."""
    rows, cols = cube.shape
    height, width = min(rows, size[0]), min(cols, size[1])
    windows = dict.fromkeys(
        Window((rows - height) * down // 4, (cols - width) * across // 4, height, width)
        for down, across in itertools.product((2, 1, 3, 0, 4), repeat=2)
    )
    best_window, best, best_share = next(iter(windows)), np.zeros(0), -1.0
    for window in windows:
        monitor.check()
        values, valid = cube.read(window)
        if valid.mean() > best_share:
            best_window, best, best_share = (
                window,
                np.full(values.shape, np.nan, np.float32),
                valid.mean(),
            )
            np.copyto(best, values, where=np.atleast_3d(valid))
        if best_share > 0.5:
            break
    return best_window, best
