"""Reads a small sample of patches of a scene's stored values, for the checks before every job.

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

WHOLE_VALUES = 1_500_000  # pixels × bands; a scene of no more is read whole
VALUES = 400_000  # pixels × bands in the sample of a larger one
PATCHES = 4  # along each side of the scene; each may cost the decoding of a tile
LEAST_SIDE, LARGEST_SIDE = 6, 96  # of a patch, in pixels
LEVELS = 16  # distinct values; with fewer a raster is a drawing, in which flat areas are no fill

Reader = Callable[[Window], "tuple[np.ndarray, np.ndarray]"]


class PatchSample(NamedTuple):
    """Holds a grid of patches from corner to corner of a scene, set side by side as one image.

    So the edge of that image is a sample of the scene's edge.
    """

    values: np.ndarray  # (rows, columns, every band)
    good: np.ndarray  # likewise: what is not declared as nodata
    rows: np.ndarray  # the scene's row for each of these rows; `cols` likewise
    cols: np.ndarray

    def neighbours(self, plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and the second value in `plane` of each pair that touches in the scene."""
        down, across = (np.flatnonzero(np.diff(places) == 1) for places in (self.rows, self.cols))
        first, second = (
            np.concatenate([plane[down + step].ravel(), plane[:, across + step].ravel()])
            for step in (0, 1)
        )
        return first, second


def sample_patches(
    read: Reader, shape: tuple[int, int], bands: int, monitor: Monitor = SILENT
) -> PatchSample:
    """Read a `PatchSample` with `read` from a scene of `shape`; a small scene is read whole."""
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
    """Return the start and the length of each patch along a side of `size` pixels."""
    if size <= PATCHES * side:
        return [(0, size)]
    return [((size - side) * index // (PATCHES - 1), side) for index in range(PATCHES)]


def edges_of(plane: np.ndarray) -> list[np.ndarray]:
    """Return the top, bottom, left and right edge of an image."""
    return [plane[0], plane[-1], plane[:, 0], plane[:, -1]]


def distinct_values(values: np.ndarray) -> np.ndarray:
    """Return the sorted distinct values of a flat array: exact at both ends, sampled in between."""
    sample = values[:: 1 if values.size < 50_000 else 37]
    if not sample.size:
        return sample
    return np.unique(
        np.concatenate([sample, values[(values < sample.min()) | (values > sample.max())]])
    )
