"""Fits the part of two dates' difference that varies smoothly over the scene: haze and uneven light.

In each band, the difference is an offset plus a gain times the dates' mean. Both are sums of wide
Gaussian bumps, so they can follow haze but not the edge of a change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.cube import Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

OFFSET_KNOTS, GAIN_KNOTS = 7, 3  # bumps along each side of the scene
STIFFNESS = 1e-3  # the ridge penalty of a bump, for each pixel under it
ROUNDS = 6
OUTLIER = 3.0  # a pixel is left out past this many times the median length of the residuals
# A trend counts only if it divides some band's typical difference by this much. One that explains
# less is hardly above the noise, and may as well be a wide change, such as a burn.
LEAST_GAIN = 2.5


class SmoothTrend(NamedTuple):
    """Holds the weights of the bumps, as (bands, knots down, knots across), for a scene of `shape`."""

    shape: tuple[int, int]
    offsets: np.ndarray
    gains: np.ndarray

    def in_window(self, means: np.ndarray, window: Window) -> np.ndarray:
        """Return the trend at the float32 (bands, pixels) `means` of a whole window."""
        trend = self._surface(self.gains, window)
        trend *= means
        trend += self._surface(self.offsets, window)
        return trend

    def _surface(self, weights: np.ndarray, window: Window) -> np.ndarray:
        knots = weights.shape[1]
        down, across = (
            _bumps(np.arange(part.start, part.stop), length, knots)
            for part, length in zip(window.slices, self.shape)
        )
        rows = np.einsum("rk,bkl->brl", down, weights).reshape(-1, knots)
        surface = matmul(rows.astype(np.float32), across.T.astype(np.float32))
        return surface.reshape(len(weights), -1)


def fit_trend(
    means: np.ndarray,
    differences: np.ndarray,
    places: np.ndarray,
    shape: tuple[int, int],
    unchanged: np.ndarray,
    monitor: Monitor = SILENT,
) -> tuple[SmoothTrend | None, np.ndarray]:
    """Fit the trend of (pixels, bands) `differences`, starting from the `unchanged` pixels.

    `places` holds each pixel's row and column. Returns the trend and the differences less it, or
    None and the differences as they are if there is no clear trend.
    """
    offset_basis, gain_basis = (_basis(places, shape, n) for n in (OFFSET_KNOTS, GAIN_KNOTS))
    sizes = [OFFSET_KNOTS**2, GAIN_KNOTS**2]
    if len(means) < 20 * sum(sizes):
        return None, differences
    ridge = np.diag(STIFFNESS * len(means) / np.repeat(sizes, sizes))
    for _ in range(ROUNDS):
        monitor.check()
        weights, bases = [], (offset_basis[unchanged], gain_basis[unchanged])
        for mean, difference in zip(means[unchanged].T, differences[unchanged].T):
            design = np.hstack([bases[0], bases[1] * mean[:, None]])
            gram = matmul(design.T, design) + ridge
            weights.append(np.linalg.solve(gram, matmul(difference, design)))
        offsets, gains = np.hsplit(np.array(weights), sizes[:1])
        residuals = differences - matmul(offset_basis, offsets.T)
        residuals -= matmul(gain_basis, gains.T) * means
        lengths = np.linalg.norm(residuals / _spread(residuals), axis=1)
        unchanged = lengths <= OUTLIER * np.median(lengths)
    if (_spread(differences[unchanged]) <= LEAST_GAIN * _spread(residuals[unchanged])).all():
        return None, differences
    offsets = offsets.reshape(-1, OFFSET_KNOTS, OFFSET_KNOTS)
    return SmoothTrend(shape, offsets, gains.reshape(-1, GAIN_KNOTS, GAIN_KNOTS)), residuals


def _spread(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.median(np.abs(values), axis=0) + 1e-3)


def _bumps(places: np.ndarray, length: int, knots: int) -> np.ndarray:
    """Return (places, knots) Gaussian bumps that are evenly spread over `length`, and add up to 1."""
    gaps = (places[:, None] + 0.5) / length * (knots - 1) - np.arange(knots)
    bumps = np.exp(-(gaps**2))
    return np.asarray(bumps / bumps.sum(axis=1, keepdims=True))


def _basis(places: np.ndarray, shape: tuple[int, int], knots: int) -> np.ndarray:
    """Return the (pixels, knots²) products of the bumps down and across."""
    down, across = (_bumps(part, length, knots) for part, length in zip(places.T, shape))
    return np.asarray(down[:, :, None] * across[:, None, :]).reshape(len(places), -1)
