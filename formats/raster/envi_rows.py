"""Read ENVI BIL and BIP data row by row, without GDAL.

GDAL goes through such files band by band, which is many times as slow, and its faster way
(GDAL_ONE_BIG_READ) returns the wrong rows of a BIL file in GDAL 3.6.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.engine.cube import Window


class EnviRows:
    """Reads windows straight from a raw ENVI file of `width` columns and `count` bands.

    `header` has its keys in lower case. A short file makes the reads raise EOFError.
    """

    def __init__(
        self, path: str, header: Mapping[str, str], width: int, count: int, dtype: np.dtype
    ) -> None:
        order: Any = ">" if header.get("byte_order", "0").strip() == "1" else "<"
        self._path, self._start, self._width, self._count = path, data_start(header), width, count
        self._dtype, self._stored = dtype, dtype.newbyteorder(order)

    def by_pixel(self, window: Window) -> np.ndarray:
        """Read a window of a BIP file as (rows, columns, all bands)."""
        values = np.empty((window.height, window.width, self._count), self._stored)
        with open(self._path, "rb") as file:
            for row, run in enumerate([values] if window.width == self._width else values):
                self._fill(file, ((window.row + row) * self._width + window.col) * self._count, run)
        return values.astype(self._dtype, copy=False)

    def by_line(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Read the bands `numbers` of a BIL file as (rows, columns, bands), band-first in memory."""
        planes = np.empty((len(numbers), window.height, window.width), self._dtype)
        first, wanted = min(numbers) - 1, np.array(numbers) - min(numbers)
        lines = np.empty((max(numbers) - first, self._width), self._stored)
        with open(self._path, "rb") as file:
            for row in range(window.height):
                self._fill(file, ((window.row + row) * self._count + first) * self._width, lines)
                planes[:, row] = lines[wanted, window.slices[1]]
        return planes.transpose(1, 2, 0)

    def _fill(self, file: Any, position: int, values: np.ndarray) -> None:
        file.seek(self._start + position * values.itemsize)
        if file.readinto(values.view(np.uint8).data) != values.nbytes:
            raise EOFError(self._path)


def data_start(header: Mapping[str, str]) -> int:
    """Return the ENVI header offset: the number of bytes before the first value."""
    text = header.get("header_offset", "").strip()
    return int(text) if text.isdigit() else 0
