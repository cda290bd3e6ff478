"""Makes a training sample from one click, by region growing over the pixels like the clicked one."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..data.areas import OUTSIDE, Areas
from ..engine.cube import Cube, Window
from ..errors import BandsmithError
from ..language import tr

TOLERANCE = 1.0  # with more, regions on real scenes begin to spill into the next field
RADIUS = 12  # pixels; many small samples teach more than a few large ones
ALIKE = 1.5  # neighbours this near the clicked pixel are averaged with it, to reduce its noise


def grow_region(
    cube: Cube,
    row: int,
    col: int,
    tolerance: float = TOLERANCE,
    radius: int = RADIUS,
    taken: Areas | None = None,
) -> tuple[Window, np.ndarray]:
    """Grow a region of similar, 4-connected pixels from (row, col), and return a window and its mask.

    `tolerance` is in units of the median distance between neighbouring pixels there, so it means
    the same for every sensor and scale. Pixels under `taken` are left to the samples they are in.
    """
    window = Window(row, col, 1, 1).grown(radius, cube.shape)
    values, valid = cube.read(window)
    seed = row - window.row, col - window.col
    if not valid[seed]:
        raise BandsmithError(tr("The scene has no data there. Click on the image."))
    free = valid if taken is None else valid & (taken.burn(window) == OUTSIDE)
    if not free[seed]:
        raise BandsmithError(tr("That pixel is in a sample already. Click beside it, or undo."))
    rows, cols = np.indices(valid.shape)
    in_radius = np.hypot(rows - seed[0], cols - seed[1]) <= radius
    distances = np.where(valid, _distances(values, valid, seed), np.inf)
    # A slightly different pixel among similar ones is the class's own texture. The median and the
    # filling of holes take it in, as long as it is within twice the tolerance.
    near = free & in_radius & (distances <= 2 * tolerance)
    similar = near & (np.minimum(distances, _median_of_nine(distances)) <= tolerance)
    outside = _flood_fill(np.pad(~_flood_fill(similar, seed), 1, constant_values=True), (0, 0))[
        1:-1, 1:-1
    ]
    return window, _flood_fill(near & ~outside, seed)


def _distances(values: np.ndarray, valid: np.ndarray, seed: tuple[int, int]) -> np.ndarray:
    """Return each pixel's spectral distance from the seed, in median steps between neighbours.

    Each band is scaled by its own local variation, or the brightest would decide alone.
    """
    offsets = np.zeros(values.shape, np.float32)
    offsets[valid] = values[valid] - values[seed].astype(np.result_type(values.dtype, np.float32))
    down = (offsets[1:] - offsets[:-1])[valid[1:] & valid[:-1]]
    across = (offsets[:, 1:] - offsets[:, :-1])[valid[:, 1:] & valid[:, :-1]]
    steps = np.concatenate([down, across])
    steps = steps[steps.any(axis=1)]  # a resampled scene repeats its pixels
    if not len(steps):
        return np.where(offsets.any(axis=2), np.inf, 0)
    spread = np.abs(steps).mean(axis=0)
    spread[spread == 0] = 1
    offsets /= spread * np.median(_lengths(steps / spread))
    around = Window(*seed, 1, 1).grown(1, (valid.shape[0], valid.shape[1])).slices
    near = offsets[around][valid[around]]
    return _lengths(offsets - near[_lengths(near) <= ALIKE].mean(axis=0))


def _median_of_nine(plane: np.ndarray) -> np.ndarray:
    nine = sliding_window_view(np.pad(plane, 1, "edge"), (3, 3)).reshape(*plane.shape, 9)
    return np.asarray(np.sort(nine, axis=2)[:, :, 4])


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def _flood_fill(allowed: np.ndarray, seed: tuple[int, int]) -> np.ndarray:
    """Return the `allowed` pixels that are 4-connected to `seed`.

    It does not use scipy's `label`, whose import would take longer than the whole click.
    """
    unvisited, region = np.pad(allowed, 1).tolist(), np.zeros(allowed.shape, dtype=bool)
    frontier = [seed]
    while frontier:
        row, col = frontier.pop()
        region[row, col] = True
        for near_row, near_col in ((row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)):
            if unvisited[near_row + 1][near_col + 1]:
                unvisited[near_row + 1][near_col + 1] = False
                frontier.append((near_row, near_col))
    return region
