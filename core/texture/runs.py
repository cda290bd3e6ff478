"""Computes features of the grey-level run-length matrix (GLRLM).

A run is a line of pixels of one grey level. A window's edge and nodata end it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .windows import Windows, pair_ends, ratio


class Runs:
    """Holds the runs of one direction in every window. Each feature is a method.

    r(i, j) counts the runs of grey level i and length j, and N is their total.

    short_runs           Σ r / j² / N
    long_runs            Σ j² r / N
    grey_distribution    Σᵢ (Σⱼ r)² / N
    run_distribution     Σⱼ (Σᵢ r)² / N
    run_percentage       N / valid pixels, from 0 to 1
    """

    FEATURES = (
        "short_runs",
        "long_runs",
        "grey_distribution",
        "run_distribution",
        "run_percentage",
    )
    DEFAULT = FEATURES

    @staticmethod
    def offset(direction: tuple[int, int], distance: int) -> tuple[int, int]:
        """Return the (rows, columns) from one pixel of a run to the next. Runs ignore `distance`."""
        return direction

    def __init__(self, windows: Windows, offset: tuple[int, int]) -> None:
        self._windows, self._offset = windows, offset
        self._joined = np.equal(*pair_ends(windows.grey, offset))
        self._joined &= np.logical_and(*pair_ends(windows.valid, offset))
        self._pixels = windows.sum(windows.valid)
        # A run has one pixel more than it has joints.
        self.count = self._pixels - windows.sum(self._joined, offset)

    def _lengths(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each length, and how many runs have it in each window.

        A run of n pixels holds n − j + 1 stretches of j. So the stretches of j, less those of j + 1,
        count the runs of at least j.
        """
        down, across = self._offset
        stretches, shorter, at_least = self._joined, self._pixels - self.count, self.count
        for length in range(1, self._windows.size + 1):
            longer = np.zeros_like(shorter)
            if length + 1 < self._windows.size:
                stretches = np.logical_and(*pair_ends(stretches, self._offset))
                longer = self._windows.sum(stretches, (down * (length + 1), across * (length + 1)))
            beyond = shorter - longer
            yield length, at_least - beyond
            if not beyond.any():
                return
            shorter, at_least = longer, beyond

    @cached_property
    def _by_length(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        short = np.zeros(self.count.shape, dtype=np.float32)
        long, squares = np.zeros((2, *self.count.shape), dtype=np.uint32)
        for length, runs in self._lengths():
            short += runs.astype(np.float32) * np.float32(length**-2)
            wide = runs.astype(np.uint32)
            long += wide * np.uint32(length**2)
            squares += wide * wide
        return short, long, squares

    def short_runs(self) -> np.ndarray:
        """Return each window's short-run emphasis, which is high in fine texture."""
        return ratio(self._by_length[0], self.count)

    def long_runs(self) -> np.ndarray:
        """Return each window's long-run emphasis, which is high in coarse texture."""
        return ratio(self._by_length[1], self.count)

    def run_distribution(self) -> np.ndarray:
        """Return each window's run-length non-uniformity, which is high if runs are alike in length."""
        return ratio(self._by_length[2], self.count)

    def grey_distribution(self) -> np.ndarray:
        """Return each window's grey-level non-uniformity, which is high if runs share few levels."""
        windows = self._windows
        squares = np.zeros(self.count.shape, dtype=np.min_scalar_type(windows.size**4))
        for level in range(windows.levels):
            pixels = (windows.grey == level) & windows.valid
            if pixels.any():
                joints = np.logical_and(*pair_ends(pixels, self._offset))
                runs = windows.sum(pixels) - windows.sum(joints, self._offset)
                squares += np.square(runs, dtype=squares.dtype)
        return ratio(squares, self.count)

    def run_percentage(self) -> np.ndarray:
        """Return each window's number of runs over its number of valid pixels."""
        return ratio(self.count, self._pixels)
