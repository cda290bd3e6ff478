"""Keeps a detector's scores in a scratch file until the threshold is known."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..engine.bands import Band
from ..engine.cube import Window


class ScoreStore:
    """Stores one float32 band in a scratch file in `folder`: first a sink, and then a cube."""

    bands = (Band(1),)
    dtype = np.dtype(np.float32)

    def __init__(self, shape: tuple[int, int], folder: Path | None) -> None:
        self.shape, self.tile = shape, (1, shape[1])
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (see `close`)
        self._lock = threading.Lock()

    def _runs(self, window: Window, values: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the parts of `values` that are contiguous in the file, seeking to each in turn."""
        runs = values.reshape(1, -1) if window.width == self.shape[1] else values
        for row, run in enumerate(runs, window.row):
            self._file.seek((row * self.shape[1] + window.col) * self.dtype.itemsize)
            yield run.view(np.uint8)

    def write(self, window: Window, values: np.ndarray) -> None:
        with self._lock:
            for run in self._runs(window, np.ascontiguousarray(values, self.dtype)):
                self._file.write(run.data)

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values = np.full((window.height, window.width), np.nan, self.dtype)
        with self._lock:
            for run in self._runs(window, values):
                self._file.readinto(run.data)
        return values[:, :, None], np.isfinite(values)

    def select(self, indices: Sequence[int]) -> ScoreStore:
        return self

    def close(self) -> None:
        """Close the scratch file, which deletes it."""
        self._file.close()
