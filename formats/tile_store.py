"""A scratch file of decoded tiles.

A compressed tile of a hyperspectral scene can be larger than a block, and blocks with a halo cut
across tiles. Without this store, each tile would be decoded many times over.
"""

from __future__ import annotations

import os
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import IO, Callable

import numpy as np

from ..core.cube import Window

MAX_PARALLEL_BYTES = 32 << 20  # larger tiles are decoded one at a time


def tiles_under(window: Window, tile: tuple[int, int], shape: tuple[int, int]) -> Iterator[Window]:
    for row in range(window.row // tile[0] * tile[0], window.row + window.height, tile[0]):
        for col in range(window.col // tile[1] * tile[1], window.col + window.width, tile[1]):
            yield Window(row, col, *tile).overlap(Window(0, 0, *shape))


class TileStore:
    def __init__(
        self,
        decode: Callable[[Window, Sequence[int]], np.ndarray],
        shape: tuple[int, int],
        tile: tuple[int, int],
        dtype: np.dtype,
    ) -> None:
        self._decode, self._shape, self._tile, self._dtype = decode, shape, tile, dtype
        self._file: IO[bytes] | None = None
        self._offsets: dict[object, int] = {}
        self._lock = threading.Lock()
        self._decoding: dict[object, threading.Lock] = defaultdict(threading.Lock)

    def read(self, window: Window, numbers: Sequence[int], out: np.ndarray) -> None:
        """Fill `out` of (rows, columns, bands). Bands that are read together are stored so."""
        for tile in tiles_under(window, self._tile, self._shape):
            part = window.overlap(tile)
            rows = np.empty((part.height, tile.width, len(numbers)), self._dtype)
            file, offset = self._stored(tile, numbers)
            with self._lock:
                file.seek(offset + (part.row - tile.row) * rows[0].nbytes)
                file.readinto(rows.data)  # type: ignore[attr-defined]
            out[part.within(window)] = rows[:, part.within(tile)[1]]

    def _stored(self, tile: Window, numbers: Sequence[int]) -> tuple[IO[bytes], int]:
        key = (tile, numbers[0])
        large = tile.height * tile.width * len(numbers) * self._dtype.itemsize > MAX_PARALLEL_BYTES
        with self._lock:
            file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (see close)
            if key in self._offsets:
                return file, self._offsets[key]
            turn = self._decoding[None if large else key]
        with turn:
            if key not in self._offsets:
                values = np.ascontiguousarray(self._decode(tile, numbers))
                with self._lock:
                    offset = file.seek(0, os.SEEK_END)
                    file.write(values.data)
                    self._offsets[key] = offset
        return file, self._offsets[key]

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file, self._offsets = None, {}
