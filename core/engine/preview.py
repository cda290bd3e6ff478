"""Makes small, decimated copies of large images, for pictures and for rough statistics."""

from __future__ import annotations

import math

import numpy as np

from .block import Block
from .cube import Cube, Window
from .monitor import SILENT, Monitor
from .stream import reduce_blocks


class Preview:
    """A sink that keeps every `step`-th row and column, so that no side is longer than `size`."""

    def __init__(self, shape: tuple[int, int], bands: int = 1, size: int = 900) -> None:
        self.step = math.ceil(max(shape) / size)
        rows, cols = (math.ceil(side / self.step) for side in shape)
        self.values = np.full((rows, cols, bands), np.nan, dtype=np.float32)

    def picks(self, window: Window) -> tuple[slice, slice]:
        """Return the slices that pick the preview's pixels from an array that holds `window`."""
        step = self.step
        return slice(-window.row % step, None, step), slice(-window.col % step, None, step)

    def place(self, window: Window, picked: np.ndarray, band: int | None = None) -> None:
        """Store the values that `picks` took from `window`: of every band, or of the one `band`."""
        row, col = math.ceil(window.row / self.step), math.ceil(window.col / self.step)
        target = self.values if band is None else self.values[:, :, band]
        target[row : row + picked.shape[0], col : col + picked.shape[1]] = picked

    def write(self, window: Window, values: np.ndarray) -> None:
        self.place(window, np.atleast_3d(values)[self.picks(window)])


def read_preview(cube: Cube, size: int = 900, monitor: Monitor = SILENT) -> np.ndarray:
    """Read a decimated copy of a cube, with no side longer than `size`.

    The result is float32 (rows, columns, bands), with NaN at nodata. Select the bands you need
    first.
    """
    preview = Preview(cube.shape, len(cube.bands), size)

    def pick(block: Block) -> tuple[Window, np.ndarray]:
        picks = preview.picks(block.window)
        return block.window, np.where(block.valid[picks][..., None], block.values[picks], np.nan)

    reduce_blocks(cube, pick, lambda _, picked: preview.place(*picked), None, monitor)
    return preview.values


def stretch_limits(values: np.ndarray) -> tuple[float, float]:
    """Return display limits: the 2nd and 98th percentiles of the finite values, never equal."""
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        return 0.0, 1.0
    low, high = np.percentile(finite, (2, 98))
    if low == high:
        low, high = finite.min(), finite.max()
    return float(low), float(high if high > low else low + max(abs(low), 1.0))
