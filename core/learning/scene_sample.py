"""Draws pixels of a scene at which a model can be tried cheaply, and weights samples to match them."""

from __future__ import annotations

import numpy as np

WHOLE_SCENE = 400_000  # pixels; in a larger scene the places are drawn in clusters
CLUSTERS, CLUSTER_SIDE = 24, 48
BALANCE_RIDGE = 0.002  # keeps the weights mild where the two sets hardly overlap
LEAST_TARGETS = 15


def random_places(shape: tuple[int, int], count: int, seed: int) -> np.ndarray:
    """Return (count, 2) rows and columns, each pixel as likely as any other. Some may be nodata."""
    generator = np.random.default_rng([seed, 1])
    if shape[0] * shape[1] <= WHOLE_SCENE:
        return np.asarray(generator.integers(shape, size=(count, 2)))
    # One cluster in each cell of a grid, since reading around every single place would be slow.
    down = int(np.clip(round((CLUSTERS * shape[0] / shape[1]) ** 0.5), 1, CLUSTERS))
    grid = np.array([down, CLUSTERS // down])
    cells = np.argwhere(np.ones(grid, bool))
    corners = ((cells + generator.random(cells.shape)) * shape / grid).astype(int)
    offsets = generator.integers(CLUSTER_SIDE, size=(count, 2))
    return np.asarray((corners[np.arange(count) % len(cells)] + offsets) % shape)


def places_around(
    places: np.ndarray, reach: int, shape: tuple[int, int], count: int, seed: int
) -> np.ndarray:
    """Return (count, 2) pixels, each within `reach` rows and columns of one of `places`."""
    generator = np.random.default_rng([seed, 2])
    centres = places[generator.integers(len(places), size=count)]
    moved = centres + generator.integers(-reach, reach + 1, size=(count, 2))
    return np.asarray(moved.clip(0, np.array(shape) - 1))


def balanced_weights(values: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Tilt `weights` until the weighted mean of `values` is near the mean of `targets`.

    This is entropy balancing (Hainmueller, 2012) on one variable. The result adds up to 1.
    """
    tilted = weights = weights / weights.sum()
    if len(targets) < LEAST_TARGETS:
        return np.asarray(weights)
    gaps, slope = values - targets.mean(), 0.0
    for _ in range(30):  # damped steps of Newton's method
        mean = tilted @ gaps
        step = (mean + BALANCE_RIDGE * slope) / (tilted @ (gaps - mean) ** 2 + BALANCE_RIDGE)
        slope -= float(np.clip(0.7 * step, -2, 2))
        tilted = weights * np.exp(slope * gaps - (slope * gaps).max())
        tilted /= tilted.sum()
    return np.asarray(tilted)
