"""Maps pixels to lines: the straight tracks along which one detector saw the ground."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.cube import Cube, Sink, Window

RUN_ROWS = 32  # rows that are read together
MOST_RUNS = 32  # more rows than these tell no more about a stripe
RUN_VALUES = 1_000_000  # the most values in one read


@dataclass(frozen=True)
class Lines:
    """Numbers the parallel lines of one slope that cross a scene.

    Shifting each row by whole pixels stands slanted lines upright. What is left of the shift, less
    than a pixel, is the row's phase. Rows of one phase cut a stripe alike, however the product was
    resampled, so each phase is a scene with stripes along columns.
    """

    shape: tuple[int, int]
    slope: float = 0.0  # the tangent of the angle, clockwise from the columns

    @property
    def phases(self) -> int:
        """The number of sub-pixel phases that rows are sorted into; 1 if the lines are columns."""
        return min(max(self.shape[0] // 64, 4), 6) if self.slope else 1

    @property
    def count(self) -> int:
        """The number of lines that cross the scene."""
        return self.shape[1] + math.ceil(abs(self.slope) * self.shape[0])

    def of_rows(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return for each row of `window` the line of its first pixel, and the row's phase."""
        rows = np.arange(window.row, window.row + window.height)
        shifts = (rows if self.slope > 0 else rows - (self.shape[0] - 1)) * self.slope
        whole, phase = np.divmod(np.floor(shifts * self.phases).astype(int), self.phases)
        return whole + window.col, phase

    def runs(self, first: int, last: int, bands: int) -> list[Window]:
        """Return the windows to read for the lines from `first` up to `last`.

        They are runs of rows from all along the scene, cut so that each holds a bounded number of
        values.
        """
        rows, cols = self.shape
        count = min(math.ceil(rows / RUN_ROWS), MOST_RUNS)
        stride = max(rows / count, RUN_ROWS)
        height = min(max(RUN_VALUES // ((last - first) * bands), 1), RUN_ROWS)
        windows = []
        for top in (int(run * stride) for run in range(count)):
            end = min(top + RUN_ROWS, rows)
            for row in range(top, end, height):
                run = Window(row, 0, min(height, end - row), cols)
                starts = self.of_rows(run)[0]
                left, right = first - int(starts.max()), last - int(starts.min())
                windows.append(run.overlap(Window(row, left, run.height, right - left)))
        return [window for window in windows if window.width > 1]


def _flipped(window: Window) -> Window:
    return Window(window.col, window.row, window.width, window.height)


class TransposedCube:
    """Shows a cube with its rows and columns swapped, so that stripes along rows run down columns."""

    def __init__(self, cube: Cube) -> None:
        self._cube, self.bands, self.dtype = cube, cube.bands, cube.dtype
        self.shape, self.tile = (cube.shape[1], cube.shape[0]), (cube.tile[1], cube.tile[0])

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, valid = self._cube.read(_flipped(window))
        return values.swapaxes(0, 1), valid.T

    def select(self, indices: Sequence[int]) -> TransposedCube:
        return TransposedCube(self._cube.select(indices))


class TransposedSink:
    """Swaps the rows and columns of what is written to it, which undoes a `TransposedCube`."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink

    def write(self, window: Window, values: np.ndarray) -> None:
        self._sink.write(_flipped(window), values.swapaxes(0, 1))
