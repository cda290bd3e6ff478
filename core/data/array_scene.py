"""Wraps an array in memory as a scene, with the same rules for nodata as a file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.bands import Band
from ..engine.cube import Window, working_type
from ..engine.monitor import SILENT, Monitor
from .scene import BaseScene


class ArrayScene(BaseScene):
    """An array of (rows, columns) or (rows, columns, bands) as a scene.

    NaN, ±inf and masked values are nodata. So, as in a file, is a pixel that is 0 in every one of
    several bands.
    """

    def __init__(
        self,
        values: np.ndarray,
        bands: Sequence[Band] | None = None,
        name: str = "scene",
        monitor: Monitor = SILENT,
    ) -> None:
        masked = isinstance(values, np.ma.MaskedArray)
        if np.ma.is_masked(values):
            values = np.ma.filled(values.astype(working_type(values.dtype)), np.nan)
        values = np.asarray(values)
        self._values = np.atleast_3d(values.astype(np.uint8) if values.dtype == bool else values)
        rows, cols, count = self._values.shape
        super().__init__(name, (rows, cols), count, self._values.dtype, monitor)
        self.tile, self.declares_nodata = (1, cols), masked
        self.bands = self.all_bands = tuple(bands or self.bands)
        self.fill.every_band = [self.stored_type.type(0)] if count > 1 else []

    def planes(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        values = self._values[window.slices]
        all_bands = list(numbers) == list(range(1, self.band_count + 1))
        return values if all_bands else values[:, :, [number - 1 for number in numbers]]
