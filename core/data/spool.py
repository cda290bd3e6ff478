"""Keeps a copy of cubes in one scratch file, laid out so that any small window is quick to read."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.monitor import Monitor
from ..engine.stream import MAX_BLOCK_BYTES, current_limits, reduce_blocks

STRIP = 256  # columns; each strip of this width is stored whole, row by row and band by band


class Spool:
    """A scratch file in `folder` that cubes are copied to. `close` deletes it."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (see close)
        self._lock, self._size = threading.Lock(), 0

    def copy(self, cube: Cube, area: Window, monitor: Monitor) -> SpooledCube:
        """Copy the part `area` of a cube, reading it once and in the order of its storage."""
        copied = SpooledCube(self, self._size, area, len(cube.bands), cube.dtype)
        self._size += area.height * area.width * len(cube.bands) * cube.dtype.itemsize
        reduce_blocks(
            cube,
            lambda block: copied.write(block.window, block.values),
            lambda *_: None,
            None,
            monitor,
            windows=_windows_of_whole_strips(cube, area),
        )
        return copied

    def read_into(self, offset: int, values: np.ndarray) -> None:
        """Fill a contiguous array from the bytes at `offset`. Thread-safe."""
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(values.data)

    def write(self, offset: int, values: np.ndarray) -> None:
        """Write a contiguous array to the bytes at `offset`. Thread-safe."""
        with self._lock:
            self._file.seek(offset)
            self._file.write(values.data)

    def close(self) -> None:
        """Delete the file."""
        self._file.close()


class SpooledCube:
    """Reads the `count` bands of one `area` that start at the byte `start` of a spool."""

    def __init__(self, spool: Spool, start: int, area: Window, count: int, dtype: np.dtype) -> None:
        self._spool, self._start, self._area = spool, start, area
        self._count, self._dtype = count, dtype

    def _strips(self, window: Window) -> Iterator[tuple[Window, int]]:
        """Yield the window's rows of each strip that it touches, and where they lie in the file."""
        area, pixel_bytes = self._area, self._count * self._dtype.itemsize
        for col in range(window.col // STRIP * STRIP, window.col + window.width, STRIP):
            rows = Window(window.row, col, window.height, STRIP).overlap(area)
            before = (rows.col - area.col) * area.height + (rows.row - area.row) * rows.width
            yield rows, self._start + before * pixel_bytes

    def write(self, window: Window, values: np.ndarray) -> None:
        """Store (rows, columns, bands) values. `window` must not cut across a strip's width."""
        for rows, offset in self._strips(window):
            lines = values[rows.within(window)].transpose(0, 2, 1)
            self._spool.write(offset, np.ascontiguousarray(lines))

    def planes(self, window: Window) -> np.ndarray:
        """Read a window inside the area as (bands, rows, columns)."""
        planes = np.empty((self._count, window.height, window.width), self._dtype)
        for rows, offset in self._strips(window):
            lines = np.empty((rows.height, self._count, rows.width), self._dtype)
            self._spool.read_into(offset, lines)
            part = rows.overlap(window)
            columns = lines[:, :, part.within(rows)[1]]
            planes[:, :, part.within(window)[1]] = columns.transpose(1, 0, 2)
        return planes


def _windows_of_whole_strips(cube: Cube, area: Window) -> list[Window]:
    """Split `area` into windows that follow the cube's tiles, and end where strips do."""
    limits = current_limits()
    block_bytes = min(MAX_BLOCK_BYTES, limits.memory // (limits.threads + 1))
    pixels = block_bytes // (3 * len(cube.bands) * cube.dtype.itemsize)
    width = max(cube.tile[1], min(pixels // cube.tile[0], cube.shape[1]))
    width = -(-width // STRIP) * STRIP
    height = max(pixels // width, 1)
    height = height // cube.tile[0] * cube.tile[0] or height
    return [
        Window(row, col, height, width).overlap(area)
        for row in range(area.row // height * height, area.row + area.height, height)
        for col in range(area.col // width * width, area.col + area.width, width)
    ]
