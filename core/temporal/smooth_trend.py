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

OFFSET_KNOTS, GAIN_KNOTS = 8, 3  # bumps along each side of the scene
STIFFNESS = 1e-3  # the ridge penalty of a bump, for each pixel under it
PIXELS_PER_BUMP = 20  # in the sample, or no trend is fitted
ROUNDS = 10
OUTLIER = 3.0  # a pixel is left out past this many times the median length of the residuals
# A trend counts only if it divides some band's typical difference by this much. One that explains
# less is hardly above the noise, and may as well be a wide change, such as a burn.
LEAST_GAIN = 3.0


class SmoothTrend(NamedTuple):
    """Holds the weights of the bumps, as (bands, knots down, knots across), for a scene of `shape`."""

    shape: tuple[int, int]
    offsets: np.ndarray
    gains: np.ndarray

    def remove(self, first: np.ndarray, second: np.ndarray, window: Window) -> None:
        """Take half the trend out of each date's (bands, pixels) of a whole window, in place."""
        half = (first + second) * self._surface(self.gains / 4, window)
        half += self._surface(self.offsets / 2, window)
        first += half
        second -= half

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
    pixels: np.ndarray,
    places: np.ndarray,
    shape: tuple[int, int],
    unchanged: np.ndarray,
    monitor: Monitor = SILENT,
) -> tuple[SmoothTrend | None, np.ndarray]:
    """Fit the trend of (pixels, 2 × bands) values in like units, starting from the `unchanged` ones.

    `places` holds each pixel's row and column. Returns the trend and the values less it, or None and
    the values as they are if there is no clear trend.
    """
    sizes = [OFFSET_KNOTS**2, GAIN_KNOTS**2]
    if len(pixels) < PIXELS_PER_BUMP * sum(sizes):
        return None, pixels
    first, second = np.hsplit(pixels, 2)
    means, differences = (first + second) / 2, second - first
    offset_basis, gain_basis = (_basis(places, shape, n) for n in (OFFSET_KNOTS, GAIN_KNOTS))
    ridge = np.diag(STIFFNESS * len(pixels) / np.repeat(sizes, sizes))
    for _ in range(ROUNDS):
        monitor.check()
        weights, level, slope = [], offset_basis[unchanged], gain_basis[unchanged]
        level_gram = matmul(level.T, level)
        for mean, difference in zip(means[unchanged].T, differences[unchanged].T):
            sloped = slope * mean[:, None]
            mixed = matmul(level.T, sloped)
            gram = np.block([[level_gram, mixed], [mixed.T, matmul(sloped.T, sloped)]])
            moments = np.append(matmul(difference, level), matmul(difference, sloped))
            weights.append(np.linalg.solve(gram + ridge, moments))
        offsets, gains = np.hsplit(np.array(weights), sizes[:1])
        trend = matmul(offset_basis, offsets.T) + matmul(gain_basis, gains.T) * means
        residuals = differences - trend
        lengths = np.linalg.norm(residuals / _spread(residuals), axis=1)
        unchanged = lengths <= OUTLIER * np.median(lengths)
    # What one gain for the whole scene would explain too is no trend.
    x, y = (values[unchanged] - values[unchanged].mean(axis=0) for values in (means, differences))
    y -= x * ((x * y).sum(axis=0) / ((x * x).sum(axis=0) + 1e-12))
    if (_spread(y) <= LEAST_GAIN * _spread(residuals[unchanged])).all():
        return None, pixels
    offsets = offsets.reshape(-1, OFFSET_KNOTS, OFFSET_KNOTS)
    gains = gains.reshape(-1, GAIN_KNOTS, GAIN_KNOTS)
    return SmoothTrend(shape, offsets, gains), np.hstack([first + trend / 2, second - trend / 2])


def _spread(values: np.ndarray) -> np.ndarray:
    """Return each column's median absolute deviation, but never quite 0."""
    return np.asarray(np.median(np.abs(values - np.median(values, axis=0)), axis=0) + 1e-3)


def _bumps(places: np.ndarray, length: int, knots: int) -> np.ndarray:
    """Return (places, knots) Gaussian bumps that are evenly spread over `length`, and add up to 1."""
    gaps = (places[:, None] + 0.5) / length * (knots - 1) - np.arange(knots)
    bumps = np.exp(-(gaps**2))
    return np.asarray(bumps / bumps.sum(axis=1, keepdims=True))


def _basis(places: np.ndarray, shape: tuple[int, int], knots: int) -> np.ndarray:
    """Return the (pixels, knots²) products of the bumps down and across."""
    down, across = (_bumps(part, length, knots) for part, length in zip(places.T, shape))
    return np.asarray(down[:, :, None] * across[:, None, :]).reshape(len(places), -1)
