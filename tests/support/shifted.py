"""Simulated ground that can be looked at from any fraction of a pixel, with no interpolation."""

import numpy as np
from scipy import ndimage

FINE = 10  # cells of the ground along each side of a pixel
MARGIN = 12  # pixels of ground around the scene


def parcels(shape, seed=0):
    """Number the cells of the ground by the parcel that they lie in."""
    random = np.random.default_rng(seed)
    size = [FINE * (n + 2 * MARGIN) for n in shape]
    is_outside = random.random(size) > 1 / (9 * FINE) ** 2
    rows, cols = ndimage.distance_transform_edt(
        is_outside, return_distances=False, return_indices=True
    )
    return (rows * 7919 + cols) % 4096


def look(ground, shift=(0, 0), season=0, bands=3):
    """Record the ground, moved down and right by tenths of a pixel. Each season has other crops."""
    random = np.random.default_rng(season)
    rows, cols = (n // FINE - 2 * MARGIN for n in ground.shape)
    top, left = (round(FINE * (MARGIN - part)) for part in shift)
    cells = ground[top : top + FINE * rows, left : left + FINE * cols]
    planes = [
        random.uniform(500, 4000, 4096)[cells].reshape(rows, FINE, cols, FINE).mean(axis=(1, 3))
        for _ in range(bands)
    ]
    return np.dstack(planes) + random.normal(0, 20, (rows, cols, bands))
