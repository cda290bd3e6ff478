"""Weights the bands so that a few very noisy ones do not take the leading principal components."""

from __future__ import annotations

import numpy as np

from ..engine.interruptible import decompose
from ..engine.monitor import SILENT, Monitor
from .statistics import Statistics, whitening

NOISY = 3.0  # times the median band's noise; noisier bands are scaled down to this
LEAST_BANDS = 20  # with fewer, what the other bands cannot predict is largely signal


def noise_weights(noise: np.ndarray) -> np.ndarray:
    """Return a weight for each band from its noise deviation: 1, or less for a very noisy band."""
    limit = NOISY * np.median(noise)
    if len(noise) < LEAST_BANDS or not limit > 0:
        return np.ones(len(noise))
    return np.asarray(limit / np.maximum(noise, limit))


def leading_components(
    statistics: Statistics, most: int, monitor: Monitor = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Return at most `most` principal components of the noise-weighted bands, and their variances.

    The matrix is (bands, components), and the variances are positive and falling. A band's noise is
    the part of it that the other bands cannot predict.
    """
    covariance = statistics.covariance
    white = whitening(covariance, monitor.muted())
    precision = (white**2).sum(axis=1)
    noise = np.divide(1, np.sqrt(precision), np.zeros_like(precision), where=precision > 0)
    weights = noise_weights(noise)
    values, vectors = decompose(np.linalg.eigh, covariance * np.outer(weights, weights), monitor)
    kept = np.flatnonzero(values > 1e-10 * values[-1])[::-1][:most]
    return vectors[:, kept] * weights[:, None], values[kept]
