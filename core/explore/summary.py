"""Gathers a float raster's statistics and preview for a report, while the raster is written."""

from __future__ import annotations

import numpy as np

from ..data.pixel_areas import PixelAreas
from ..engine.cube import Window
from ..engine.preview import Preview

MOST_VALUES = 6_000_000  # in the preview, over all bands


class RasterSummary:
    """A sink that keeps a preview, and each band's count, mean and range. NaN is left out.

    With `areas`, each pixel counts by its ground area, and `ground` sums the area that has values.
    """

    def __init__(self, shape: tuple[int, int], bands: int, areas: PixelAreas | None = None) -> None:
        self._areas, self.ground = areas, np.zeros(bands)  # m²
        self.preview = Preview(shape, bands, min(int((MOST_VALUES / bands) ** 0.5), 500))
        self.counts, self._sums = np.zeros(bands, np.int64), np.zeros(bands)
        self.lowest, self.highest = np.full(bands, np.nan), np.full(bands, np.nan)

    def write(self, window: Window, values: np.ndarray) -> None:
        self.preview.write(window, values)
        areas = None if self._areas is None else self._areas.of(window)
        whole = 0 if areas is None else areas.sum()
        for index, plane in enumerate(np.atleast_3d(values).transpose(2, 0, 1)):
            lowest, weights = plane.min(), areas
            if np.isnan(lowest):
                valid = ~np.isnan(plane)
                plane, weights = plane[valid], None if areas is None else areas[valid]
                if not plane.size:
                    continue
                lowest = plane.min()
            self.counts[index] += plane.size
            if weights is None:
                self._sums[index] += plane.sum(dtype=np.float64)
            else:
                self.ground[index] += whole if weights is areas else weights.sum()
                self._sums[index] += np.einsum("...i,...i", plane, weights).sum()
            self.lowest[index] = np.fmin(self.lowest[index], lowest)
            self.highest[index] = np.fmax(self.highest[index], plane.max())

    @property
    def means(self) -> np.ndarray:
        """Each band's mean, or NaN if it has no value."""
        sizes = self.counts if self._areas is None else self.ground
        return np.asarray(self._sums / np.where(sizes > 0, sizes, np.nan))
