"""Regularises MNF's noise estimate where a scene has few pixels for its number of bands.

A noise covariance that is estimated from so few pixels is far too small in some directions, and
dividing by it makes those look like signal.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..data.statistics import RANK_TOLERANCE, Statistics
from ..engine.interruptible import decompose
from ..engine.monitor import Monitor
from ..language import tr

# Unregularised, MNF keeps about 0.07 · bands · (bands / pixels)^¾ components of pure noise. That
# comes to one component where bands · (bands / pixels)^¾ has this value.
REGULARISATION_ONSET = 15.0
# The most bands for each pixel at which a full noise covariance serves. At 0.25 noise reaches an
# eigenvalue of 3, and at 0.8 of 80. Rebuilt bands lose detail well before components are lost.
FOR_COMPONENTS, FOR_BANDS = 0.25, 0.1
ROUNDS = 4  # the most iterations in the estimate of each band's own noise


def needs_regularisation(bands: int, pixels: int) -> bool:
    """Return whether there are so few pixels for the bands that MNF would take noise for signal."""
    return bool(bands * (bands / pixels) ** 0.75 > REGULARISATION_ONSET)


def regularised_noise(
    differences: Statistics,
    pixels: int,
    other_bands: bool,
    monitor: Monitor,
    most: float = FOR_COMPONENTS,
) -> tuple[Statistics, float]:
    """Return a noise estimate that holds for so many bands, and the eigenvalue that noise reaches.

    `differences` are the statistics of `block_noise`. The estimate is diagonal with `other_bands`,
    or with more than `most` bands for each pair of pixels. Otherwise it is `differences` itself.
    """
    bands = len(differences.mean)
    margin = 1 + 3 * bands ** (-2 / 3)  # the largest eigenvalue scatters about the edge
    if bands > (FOR_COMPONENTS if other_bands else most) * differences.count:
        monitor.warn(
            tr(
                "There are only {pixels} pixels for {bands} bands, so the noise was regularised: it "
                "was taken as independent between bands. A larger scene or fewer bands avoid that."
            ).format(pixels=pixels, bands=bands)
        )
    elif not other_bands:
        return differences, margin * _edge_of_differences(bands, pixels, differences.count)
    scatter = np.diag(_unshared_variances(differences, monitor)) * (differences.count - 1)
    return replace(differences, scatter=scatter), margin * (1 + math.sqrt(bands / pixels)) ** 2


def _edge_of_differences(bands: int, pixels: int, pairs: int) -> float:
    """Return the largest ratio of variance to halved squared difference among `bands` noise images.

    Along a diagonal the differences have the spectrum 1 − cos θ, and its two ends add an eigenvalue
    at 0 and take one from 2. A random subspace of the share c sees that spectrum begin at the
    maximum of z + (1 − c) / G(z) for z < 0, where G is its Stieltjes transform.
    """
    z, ends = -np.geomspace(1e-6, 1e3, 2000), 1 - pairs / pixels
    stieltjes = 1 / np.sqrt(z * (z - 2)) + ends / 2 * (1 / -z - 1 / (2 - z))
    return float(pairs / pixels / (z + (1 - bands / pixels) / stieltjes).max())


def _unshared_variances(differences: Statistics, monitor: Monitor) -> np.ndarray:
    """Return the variance of each band's differences, less the few directions that bands share.

    Those are the ground's texture. A regression on all other bands would also explain the noise
    away.
    """
    covariance, count = differences.covariance, differences.count
    total = np.maximum(np.diag(covariance), 0)
    # Pairs share their pixels, which can double an eigenvalue of noise.
    edge, unshared = 2 * (1 + math.sqrt(len(total) / count)) ** 2, total
    for _ in range(ROUNDS):
        monitor.check()
        unit = np.sqrt(np.where(unshared > 0, unshared, 1))
        values, vectors = decompose(np.linalg.eigh, covariance / np.outer(unit, unit), monitor)
        shared = min(int((values > edge).sum()), count // 2)
        squares = vectors[:, : len(values) - shared] ** 2
        rest = squares @ np.maximum(values[: len(values) - shared], 0) * unit**2
        # The shared directions took their part of the noise with them.
        rest /= np.maximum(squares.sum(axis=1), 0.1) * (1 - shared / count)
        before, unshared = unshared, np.clip(rest, RANK_TOLERANCE * total, total)
        if np.allclose(unshared, before, rtol=0.1, atol=0):
            break
    return unshared
