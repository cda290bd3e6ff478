"""Cache a raster's decoded tiles in a scratch file.

A compressed tile of a hyperspectral scene can be larger than a block, blocks with a halo cut across
tiles, and most algorithms pass over a scene more than once. With this store each tile is decoded
once.
"""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Callable

import numpy as np

from ...core.engine.cube import Window

MAX_PARALLEL_BYTES = 32 << 20  # larger tiles are decoded one at a time


def tiles_under(window: Window, tile: tuple[int, int], shape: tuple[int, int]) -> Iterator[Window]:
    """Yield the tiles that `window` touches, each cut to a raster of `shape`."""
    for row in range(window.row // tile[0] * tile[0], window.row + window.height, tile[0]):
        for col in range(window.col // tile[1] * tile[1], window.col + window.width, tile[1]):
            yield Window(row, col, *tile).overlap(Window(0, 0, *shape))


def has_room(size: int) -> bool:
    """Tell whether the temporary folder can take `size` bytes, and as much again for outputs."""
    return shutil.disk_usage(tempfile.gettempdir()).free > 2 * size


class TileStore:
    """Serves windows from a scratch file, decoding each tile on first use. It is thread-safe.

    `decode` yields a tile's bands one by one. `together` says that decoding one band costs as much
    as decoding all. `shape` is (rows, columns, bands).
    """

    def __init__(
        self,
        decode: Callable[[Window, Sequence[int]], Iterable[np.ndarray]],
        shape: tuple[int, int, int],
        tile: tuple[int, int],
        dtype: np.dtype,
        together: bool,
    ) -> None:
        self._decode, self._shape, self._count = decode, shape[:2], shape[2]
        self._tile, self._dtype, self._together = tile, dtype, together
        self._one_at_a_time = (
            together and tile[0] * tile[1] * shape[2] * dtype.itemsize > MAX_PARALLEL_BYTES
        )
        self._file: Any = None
        self._offsets: dict[Window, np.ndarray] = {}  # by band number; -1 until it is decoded
        self._lock = threading.Lock()
        self._decoding: dict[Window | None, threading.Lock] = defaultdict(threading.Lock)

    def read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Read the bands `numbers` (from 1) as (rows, columns, bands), band-first in memory."""
        planes = np.empty((len(numbers), window.height, window.width), self._dtype)
        for tile in tiles_under(window, self._tile, self._shape):
            part, offsets = window.overlap(tile), self._stored(tile, list(numbers))
            rows = np.empty((part.height, tile.width), self._dtype)
            skipped = (part.row - tile.row) * rows[0].nbytes
            target, columns = part.within(window), part.within(tile)[1]
            with self._lock:
                for plane, offset in zip(planes, offsets.tolist()):
                    self._file.seek(offset + skipped)
                    self._file.readinto(rows.data)
                    plane[target] = rows[:, columns]
        return planes.transpose(1, 2, 0)

    def _stored(self, tile: Window, numbers: list[int]) -> np.ndarray:
        """Return the file offsets of a tile's bands, decoding those that are not stored yet."""
        with self._lock:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (see close)
            offsets = self._offsets.setdefault(tile, np.full(self._count + 1, -1, np.int64))
            decoding_lock = self._decoding[None if self._one_at_a_time else tile]
        if (offsets[numbers] < 0).any():
            with decoding_lock:
                wanted = range(1, self._count + 1) if self._together else numbers
                missing = [number for number in wanted if offsets[number] < 0]
                for index, plane in enumerate(self._decode(tile, missing) if missing else ()):
                    with self._lock:
                        offset = self._file.seek(0, os.SEEK_END)
                        self._file.write(np.ascontiguousarray(plane).data)
                        offsets[missing[index]] = offset
        return np.asarray(offsets[numbers])

    def close(self) -> None:
        """Delete the scratch file."""
        file, self._file, self._offsets = self._file, None, {}
        if file is not None:
            file.close()
