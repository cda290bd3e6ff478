"""Sums values over moving windows, and pads the grey levels that they run over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.monitor import SILENT, Monitor

# Steps in (rows, columns) for 0°, 45°, 90° and 135°. As in scikit-image, angles turn clockwise on
# the screen, because rows run down.
DIRECTIONS = ((0, 1), (1, 1), (1, 0), (1, -1))


def box_sum(values: np.ndarray, height: int, width: int, step: int = 1) -> np.ndarray:
    """Sum each whole `height`×`width` box, every `step` pixels, in the type of `values`.

    Unlike a running sum, a box's sum rounds alike wherever the array starts, so blocks have no seams.
    """
    return _line_sum(_line_sum(values, height, step).T, width, step).T


def _line_sum(values: np.ndarray, size: int, step: int) -> np.ndarray:
    """Sum each `size` neighbours along the first axis, from sums of 1, 2, 4... neighbours."""
    count = len(values) - size + 1
    if step > 1:
        parts = [values[start : start + count : step] for start in range(size)]
        return np.asarray(sum(parts[1:], parts[0]))
    total, start, span = None, 0, 1
    while True:
        if size & span:
            part = values[start : start + count]
            total = part if total is None else total + part
            start += span
        if start == size:
            return np.asarray(total)
        values = values[:-span] + values[span:]
        span *= 2


def padded(values: np.ndarray, size: int, inner: tuple[slice, slice] | None = None) -> np.ndarray:
    """Return what the windows around the `inner` pixels cover, with 0 beyond the array's edges.

    An even window reaches one pixel further up and left than down and right.
    """
    whole = np.pad(values, (size // 2, (size - 1) // 2))
    if inner is None:
        return whole
    rows, cols = inner
    return whole[rows.start : rows.stop + size - 1, cols.start : cols.stop + size - 1]


def pair_ends(values: np.ndarray, offset: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return two views that hold the first and the second pixel of each pair `offset` apart.

    A pair's place in both is the top left of its bounding box.
    """
    down, across = offset[0], abs(offset[1])
    rows, cols = values.shape[0] - down, values.shape[1] - across
    if offset[1] < 0:
        return values[:rows, across:], values[down:, :cols]
    return values[:rows, :cols], values[down:, across:]


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Divide `part` by the count `whole` in float64, giving 0 where an empty window makes both 0."""
    return np.asarray(np.true_divide(part, np.maximum(whole, 1), dtype=np.float64))


@dataclass(frozen=True)
class Windows:
    """Stands for every whole `size`×`size` window of an array of grey levels, `step` pixels apart."""

    grey: np.ndarray  # uint8
    valid: np.ndarray
    levels: int
    size: int
    step: int = 1
    monitor: Monitor = SILENT

    def box(self, offset: tuple[int, int]) -> tuple[int, int]:
        """Return the rows and columns of the places that a pair `offset` apart can take in a window."""
        return self.size - offset[0], self.size - abs(offset[1])

    def sum(self, terms: np.ndarray, offset: tuple[int, int] = (0, 0), most: int = 1) -> np.ndarray:
        """Sum the `terms`, one for each pair `offset` apart, over each window.

        `most` is the largest whole term. It allows a narrow type, which adds faster.
        """
        self.monitor.check()
        if terms.dtype.kind != "f":
            kind = np.min_scalar_type(most * self.size**2)
            terms = terms.view(np.uint8) if terms.dtype == bool else terms
            terms = terms.astype(kind, copy=False)
        return box_sum(terms, *self.box(offset), self.step)
