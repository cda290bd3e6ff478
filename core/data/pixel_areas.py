"""Holds the ground area of every pixel of a grid, and sums it over windows.

In degrees and in Web Mercator, pixels differ in area from row to row. In most other CRSs they
differ a little, with the projection's scale. So a count of pixels is never an area:

    areas = pixel_areas(cube)  # None without a CRS
    hectares = areas.total(block.window, changed) / HECTARE
"""

from __future__ import annotations

import numpy as np

from ..engine.cube import Window

HECTARE = 10_000.0  # m²
UNIFORM = 1e-4  # along an axis on which areas differ by less than this share, they count as equal


class PixelAreas:
    """Gives each pixel's area in m², by interpolation in a coarse lattice. Thread-safe.

    The lattice holds the areas at evenly spaced places, from the first row and column of a grid of
    `shape` to the last.
    """

    def __init__(self, shape: tuple[int, int], lattice: np.ndarray) -> None:
        for axis in (0, 1):
            if (np.ptp(lattice, axis=axis) <= UNIFORM * lattice.max(axis=axis)).all():
                lattice = lattice.mean(axis=axis, keepdims=True)
        self._shape, self._lattice = shape, lattice

    @property
    def is_uniform(self) -> bool:
        """Tell whether all pixels have the same area."""
        return self._lattice.size == 1

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the areas of the pixels at `rows` and `cols`, which are arrays of one shape."""
        (above, below, down), (left, right, across) = self._nodes(rows, 0), self._nodes(cols, 1)
        upper, lower = (
            _between(self._lattice[row, left], self._lattice[row, right], across)
            for row in (above, below)
        )
        return _between(upper, lower, down)

    def of(self, window: Window) -> np.ndarray:
        """Return the areas of a window's pixels as (rows, columns). Do not write to the result."""
        above, below, down = self._nodes(window.row + np.arange(window.height), 0)
        areas = _between(self._lattice[above], self._lattice[below], down[:, None])
        if areas.shape[1] > 1:
            left, _, across = self._nodes(window.col + np.arange(window.width), 1)
            widths = np.bincount(left, minlength=areas.shape[1] - 1)
            starts, areas = areas[:, :-1], np.repeat(np.diff(areas), widths, axis=1)
            areas *= across
            areas += np.repeat(starts, widths, axis=1)
        return np.broadcast_to(areas, (window.height, window.width))

    def total(self, window: Window, shares: np.ndarray) -> float:
        """Sum the area under (rows, columns) `shares`: a mask, or fractions with NaN for nodata."""
        return float(np.nansum(shares * self.of(window)))

    def by_value(self, window: Window, values: np.ndarray, valid: np.ndarray) -> dict[int, float]:
        """Sum the area of each distinct value among the `valid` pixels of a window."""
        distinct, index = index_values(values[valid])
        if self.is_uniform:
            sums = np.bincount(index) * self._lattice.item()
        else:
            areas = self.of(window)
            sums = np.bincount(index, areas.ravel() if valid.all() else areas[valid])
        present = np.flatnonzero(sums)
        return dict(zip(distinct[present].tolist(), sums[present].tolist()))

    def _nodes(self, places: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the nodes before and after each row or column, and how far it is between them."""
        last = self._lattice.shape[axis] - 1
        position = places * (last / max(self._shape[axis] - 1, 1))
        before = position.astype(np.intp).clip(0, max(last - 1, 0))
        return before, np.minimum(before + 1, last), position - before


def index_values(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return sorted candidates, and each value's index among them, as `np.unique` would.

    Small whole numbers are their own indices, which spares the sort; then not all candidates occur.
    """
    is_small = values.dtype.kind in "iu" and values.min(initial=0) >= 0
    if is_small and (highest := int(values.max(initial=0))) < 1 << 16:
        return np.arange(highest + 1), values.astype(np.intp, copy=False)
    return np.unique(values, return_inverse=True)


def _between(start: np.ndarray, end: np.ndarray, share: np.ndarray) -> np.ndarray:
    return np.asarray(start + (end - start) * share)


def pixel_areas(cube: object) -> PixelAreas | None:
    """Return the ground areas of a cube's pixels, or None if it is not on a map with a CRS."""
    grid = getattr(cube, "grid", None)
    return None if grid is None else grid.pixel_areas()
