"""A small sample of a scene's stored values, for the checks that precede every job.

It depends on the scene's size alone, never on its storage, so that a file and an array are judged
alike.
"""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads

WHOLE_VALUES = 1_500_000  # a scene of no more is taken whole
VALUES = 400_000
PATCHES = 4  # a side. Each may cost the decoding of a tile
LEAST_SIDE, LARGEST_SIDE = 6, 96
LEVELS = 16  # different values; with fewer a raster is a drawing, in which anything may be flat

Reader = Callable[[Window], "tuple[np.ndarray, np.ndarray]"]


class PatchSample(NamedTuple):
    """Patches from corner to corner, side by side: its own edge is a sample of the scene's."""

    values: np.ndarray  # (rows, columns, every band)
    good: np.ndarray  # likewise: what is not declared as nodata
    rows: np.ndarray  # where each lies in the scene
    cols: np.ndarray

    def neighbours(self, plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Both sides of every pair of pixels of `plane` that touch in the scene."""
        down, across = (np.flatnonzero(np.diff(places) == 1) for places in (self.rows, self.cols))
        first, second = (
            np.concatenate([plane[down + step].ravel(), plane[:, across + step].ravel()])
            for step in (0, 1)
        )
        return first, second


def sample_patches(
    read: Reader, shape: tuple[int, int], bands: int, monitor: Monitor = SILENT
) -> PatchSample:
    side = min(max(math.isqrt(VALUES // bands) // PATCHES, LEAST_SIDE), LARGEST_SIDE)
    whole = shape[0] * shape[1] * bands <= WHOLE_VALUES
    down, across = ([(0, size)] if whole else _stretches(size, side) for size in shape)
    windows = [Window(row, col, height, width) for row, height in down for col, width in across]
    parts = list(in_threads(read, windows, monitor.muted()))
    lines = [parts[start : start + len(across)] for start in range(0, len(parts), len(across))]
    values, good = (np.vstack([np.hstack([p[i] for p in line]) for line in lines]) for i in (0, 1))
    rows, cols = (np.concatenate([at + np.arange(n) for at, n in axis]) for axis in (down, across))
    return PatchSample(values, good, rows, cols)


def _stretches(size: int, side: int) -> list[tuple[int, int]]:
    if size <= PATCHES * side:
        return [(0, size)]
    return [((size - side) * index // (PATCHES - 1), side) for index in range(PATCHES)]


def edges_of(plane: np.ndarray) -> list[np.ndarray]:
    """The top, bottom, left and right edge."""
    return [plane[0], plane[-1], plane[:, 0], plane[:, -1]]


def distinct_values(values: np.ndarray) -> np.ndarray:
    """The different values, rising: all of those at either end, and a sample of the rest."""
    some = values[:: 1 if values.size < 50_000 else 37]
    if not some.size:
        return some
    return np.unique(np.concatenate([some, values[(values < some.min()) | (values > some.max())]]))
