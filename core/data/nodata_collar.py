"""Represents a nodata collar: the pixels of one value that are joined to the edge of a scene.

A white collar is fill, but a saturated roof of the same value is not. The pixels are run-length
encoded along the rows, so that a scene of any size fits in memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.cube import Window


def runs_in(flags: np.ndarray, window: Window, cols: int) -> np.ndarray:
    """Return (runs, 2): the start and the end of each run of true `flags` along the rows of `window`.

    A position is row × (`cols` + 1) + column in a scene of `cols` columns. The end is past the run.
    """
    rows, columns = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
    return ((rows.astype(np.int64) + window.row) * (cols + 1) + columns + window.col).reshape(-1, 2)


class NodataCollar(NamedTuple):
    """Holds the pixels of a scene's nodata collar, as runs in the positions of `runs_in`."""

    starts: np.ndarray  # rising
    ends: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def of(cls, runs: np.ndarray, shape: tuple[int, int]) -> NodataCollar:
        """Build the collar from those `runs`, in any order, that are 8-connected to the edge."""
        from scipy.sparse import coo_matrix, csgraph

        (starts, ends), stride = np.sort(runs, axis=0).T, shape[1] + 1
        if not len(starts):
            return cls(starts, ends, shape)
        cut = starts[1:] == ends[:-1]  # one run that the side of a block split in two
        starts, ends = starts[np.append(True, ~cut)], ends[np.append(~cut, True)]
        # Each run touches a stretch of those in the next row.
        first = np.searchsorted(ends, starts + stride)
        counts = np.searchsorted(starts, ends + stride, "right") - first
        upper = np.repeat(np.arange(len(starts)), counts)
        lower = np.arange(len(upper)) - np.repeat(np.cumsum(counts) - counts - first, counts)
        links = coo_matrix((np.ones(len(upper), bool), (upper, lower)), (len(starts),) * 2)
        patch = csgraph.connected_components(links, directed=False)[1]
        at_edge = np.isin(starts // stride, (0, shape[0] - 1))
        at_edge |= (starts % stride == 0) | (ends % stride == shape[1])
        joined = np.isin(patch, patch[at_edge])
        return cls(starts[joined], ends[joined], shape)

    def covers(self, window: Window) -> np.ndarray:
        """Return the (rows, columns) mask of the collar's pixels in `window`."""
        stride = self.shape[1] + 1
        rows = np.array([window.row, window.row + window.height], np.int64)
        part = slice(*np.searchsorted(self.starts, rows * stride))
        steps = np.zeros((window.height, window.width + 1), np.int8)
        for places, step in ((self.starts[part], 1), (self.ends[part], -1)):
            columns = (places % stride - window.col).clip(0, window.width)
            np.add.at(steps, (places // stride - window.row, columns), step)
        return np.asarray(steps.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0)

    def sides(self) -> list[np.ndarray]:
        """Return the collar's masks along the top, bottom, left and right edge of the scene."""
        rows, cols = self.shape
        edges = (0, 0, 1, cols), (rows - 1, 0, 1, cols), (0, 0, rows, 1), (0, cols - 1, rows, 1)
        return [self.covers(Window(*edge)).ravel() for edge in edges]
