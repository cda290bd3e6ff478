"""Gathers a float raster's statistics and preview for a report, while the raster is written."""

from __future__ import annotations

import numpy as np

from ..engine.cube import Window
from ..engine.preview import Preview

MOST_VALUES = 6_000_000  # in the preview, over all bands


class RasterSummary:
    """A sink that keeps a preview, and each band's count, mean and range. NaN is left out."""

    def __init__(self, shape: tuple[int, int], bands: int) -> None:
        self.preview = Preview(shape, bands, min(int((MOST_VALUES / bands) ** 0.5), 500))
        self.counts, self._sums = np.zeros(bands, np.int64), np.zeros(bands)
        self.lowest, self.highest = np.full(bands, np.nan), np.full(bands, np.nan)

    def write(self, window: Window, values: np.ndarray) -> None:
        self.preview.write(window, values)
        for index, plane in enumerate(np.atleast_3d(values).transpose(2, 0, 1)):
            lowest = plane.min()
            if np.isnan(lowest):
                plane = plane[~np.isnan(plane)]
                if not plane.size:
                    continue
                lowest = plane.min()
            self.counts[index] += plane.size
            self._sums[index] += plane.sum(dtype=np.float64)
            self.lowest[index] = np.fmin(self.lowest[index], lowest)
            self.highest[index] = np.fmax(self.highest[index], plane.max())

    @property
    def means(self) -> np.ndarray:
        """Each band's mean, or NaN if it has no value."""
        return np.where(self.counts > 0, self._sums / np.maximum(self.counts, 1), np.nan)
