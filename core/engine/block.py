"""Defines a block: one piece of a cube, as the engine hands it to a worker."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from .cube import Window, working_type
from .monitor import SILENT, Monitor

# A chunk and its few temporaries should stay in the processor's cache. With smaller ones the threads
# wait for Python's lock.
CHUNK_VALUES = 400_000
MIN_CHUNK_PIXELS, MAX_CHUNK_PIXELS = 256, 16_384


@dataclass(frozen=True)
class Block:
    """Holds the values and the valid mask of one window of a cube, with its halo."""

    window: Window  # the pixels whose results this block gives
    outer: Window  # the pixels that it holds: `window` and its halo, cut off at the image's edge
    values: np.ndarray  # (rows, columns, bands) of `outer`; read-only
    valid: np.ndarray  # (rows, columns) of `outer`
    monitor: Monitor = SILENT  # slow work calls `monitor.check()` a few times a second

    @property
    def inner(self) -> tuple[slice, slice]:
        """The slices that cut the halo off an array shaped like `valid`."""
        return self.window.within(self.outer)

    def chunks(
        self, dtype: Any = None, scale: int = 1
    ) -> Iterator[tuple[slice | np.ndarray, np.ndarray]]:
        """Yield the valid pixels, halo included, in small float arrays of (pixels, bands).

        Each comes after its index into the flattened block, and is a copy that may be changed.
        `scale` multiplies their size, for work that reads few of the values.
        """
        bands = self.values.shape[2]
        pixels, valid = self.values.reshape(-1, bands), self.valid.ravel()
        dtype = dtype or working_type(pixels.dtype)
        size = scale * min(max(CHUNK_VALUES // bands, MIN_CHUNK_PIXELS), MAX_CHUNK_PIXELS)
        for start in range(0, len(valid), size):
            self.monitor.check()
            part = slice(start, start + size)
            if valid[part].all():
                yield part, pixels[part].astype(dtype)
            elif valid[part].any():
                index = start + np.flatnonzero(valid[part])
                yield index, pixels[index].astype(dtype)

    def apply(
        self, function: Callable[[np.ndarray], np.ndarray], count: int, dtype: Any = None
    ) -> np.ndarray:
        """Run `function`, from (pixels, bands) to (pixels, count), over the valid pixels.

        Returns float32 (rows, columns, count), band-first in memory, with NaN at nodata.
        """
        result = np.empty((count, self.valid.size), dtype=np.float32)
        if not self.valid.all():
            result.fill(np.nan)
        for index, pixels in self.chunks(dtype):
            result[:, index] = function(pixels).reshape(len(pixels), count).T
        return result.reshape(count, *self.valid.shape).transpose(1, 2, 0)
