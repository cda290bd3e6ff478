"""Measures Mahalanobis distances quickly, as lengths in the space that whitens the background."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..data.statistics import Statistics, whitening
from ..engine.interruptible import decompose
from ..engine.matmul import matmul
from ..engine.monitor import Monitor
from .base import row_squares

BLOCK_SIZE = 64  # columns of the triangular factor in one product
# If whitening multiplies rounding error by more than this, float32 has too few digits left.
MOST_GAIN_IN_FLOAT32 = 2000


class Whitener:
    """Measures pixels' Mahalanobis distances from `origin`, under the covariance of `background`."""

    def __init__(self, background: Statistics, origin: np.ndarray, monitor: Monitor) -> None:
        self.matrix = whitening(background.covariance, monitor)
        sizes = np.sqrt(np.diag(background.covariance) + background.mean**2)
        gain = np.linalg.norm(self.matrix * sizes[:, None]) / np.sqrt(self.matrix.shape[1])
        self.dtype = np.float32 if gain < MOST_GAIN_IN_FLOAT32 else np.float64
        self._origin = origin.astype(self.dtype)
        # A rotation keeps lengths and makes the matrix triangular, which saves a third of the work.
        upper = decompose(partial(np.linalg.qr, mode="r"), self.matrix.T, monitor)
        lower = np.asarray(upper).T.astype(self.dtype)
        self._panels = [
            (start, np.ascontiguousarray(lower[start:, start : start + BLOCK_SIZE]))
            for start in range(0, lower.shape[1], BLOCK_SIZE)
        ]

    def centre(self, pixels: np.ndarray) -> np.ndarray:
        """Subtract the origin from (pixels, bands) in place, and return them."""
        pixels -= self._origin
        return pixels

    def squared_lengths(self, centred: np.ndarray) -> np.ndarray:
        """Return the squared Mahalanobis length xᵀ C⁻¹ x of each centred row x."""
        total = np.zeros(len(centred), centred.dtype)
        for start, panel in self._panels:
            total += row_squares(matmul(centred[:, start:], panel))
        return total
