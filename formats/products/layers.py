"""Stored bands on a grid of their own: the pieces that a product or a stack is put together from."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Callable

import numpy as np

from ...core.engine.cube import Window
from ...core.errors import BandsmithError
from ...core.language import tr
from ..raster.file import RasterFile
from ..raster.grid import Grid
from ..raster.tile_store import TileStore, has_room
from .mtl import damaged_mtl_error

FLOAT_FILL = -9999.0
LARGE_TILE = 512 * 512
Read = Callable[[Window, Sequence[int]], np.ndarray]  # as `RasterFile.read`
MANY_BANDS = 16  # RasterFile keeps the decoded tiles of more than these itself


class Layer:
    grid: Grid
    count: int
    dtype: np.dtype
    tile: tuple[int, int]
    fill: Any  # the stored value that stands for no data

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        """A new array of (bands, rows, columns), in any order in memory. Thread-safe."""
        raise NotImplementedError

    def plane(self, window: Window | None = None, index: int = 0) -> np.ndarray:
        return np.asarray(self.read(window or Window(0, 0, *self.grid.shape), [index])[0])


class FileLayer(Layer):
    """`fill` counts where the file declares none. `voids` are other values that are no data."""

    def __init__(
        self, path: str, closing: ExitStack, fill: float = 0, voids: Iterable[float] = ()
    ) -> None:
        self.name = os.path.basename(path)
        try:
            self._file = RasterFile(path)
        except BandsmithError as error:
            raise damaged_mtl_error(self.name) from error
        closing.callback(self._file.close)
        with self._file.dataset() as dataset:
            self.grid, band = Grid.of(dataset), dataset.GetRasterBand(1)
            self.tags = {key.upper(): text for key, text in (dataset.GetMetadata() or {}).items()}
            self.offset, declared = band.GetOffset() or 0.0, band.GetNoDataValue()
        self.count, self.dtype, self.tile = self._file.count, self._file.dtype, self._file.tile
        known = [v for v in (declared, fill, 0) if v is not None and holds(self.dtype, v)]
        self.fill = known[0] if self.dtype.kind == "f" else int(known[0])
        self._voids = [v for v in voids if v != self.fill and holds(self.dtype, v)]
        self._read = decoded_if_costly(self, self._file.read, path, closing)

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        try:
            planes = self._read(window, [index + 1 for index in indices]).transpose(2, 0, 1)
        except BandsmithError as error:
            raise damaged_mtl_error(self.name) from error
        for void in self._voids:
            if planes.min() <= void <= planes.max():
                planes[planes == void] = self.fill
        return planes

    def require_count(self, count: int) -> FileLayer:
        if self.count != count:
            raise BandsmithError(
                tr(
                    "'{name}' has {count} bands, but should have {wanted}. Use the file as it was "
                    "downloaded."
                ).format(name=self.name, count=self.count, wanted=count)
            )
        return self


class DerivedLayer(Layer):
    """One band on the grid of `like`, which `make` gives for any window."""

    def __init__(
        self,
        like: Layer,
        make: Callable[[Window], np.ndarray],
        dtype: Any = np.uint8,
        fill: Any = 0,
    ) -> None:
        self.grid, self.tile, self._make = like.grid, like.tile, make
        self.count, self.dtype, self.fill = 1, np.dtype(dtype), fill

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return np.array(self._make(window), self.dtype)[None]


def decoded_once(
    layer: Layer,
    decode: Callable[[Window, Sequence[int]], Iterable[np.ndarray]],
    tile: tuple[int, int],
    closing: ExitStack,
) -> Read | None:
    """A reader that keeps decoded tiles on disk; None if there is no room."""
    shape = (*layer.grid.shape, layer.count)
    if not has_room(shape[0] * shape[1] * shape[2] * layer.dtype.itemsize):
        return None
    store = TileStore(decode, shape, tile, layer.dtype, False)
    closing.callback(store.close)
    return store.read


def decoded_if_costly(layer: Layer, read: Read, path: str, closing: ExitStack) -> Read:
    """Blocks cut across large tiles, and across those of bands with other resolutions."""
    costly = path.lower().endswith(".jp2") or layer.tile[0] * layer.tile[1] > LARGE_TILE
    if not costly or layer.count > MANY_BANDS:
        return read
    stored = decoded_once(layer, lambda *part: read(*part).transpose(2, 0, 1), layer.tile, closing)
    return stored or read


def holds(dtype: np.dtype, value: float) -> bool:
    """Whether values of this type can equal `value`."""
    if dtype.kind == "f":
        return bool(abs(value) <= float(np.finfo(dtype).max))
    return bool(np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value == int(value))


def halves(window: Window) -> Iterator[Window]:
    """The window, cut across its longer side."""
    row, col, height, width = window
    if height >= width:
        yield Window(row, col, height // 2, width)
        yield Window(row + height // 2, col, height - height // 2, width)
    else:
        yield Window(row, col, height, width // 2)
        yield Window(row, col + width // 2, height, width - width // 2)


def read_in_halves(layer: Layer, window: Window, indices: Sequence[int]) -> np.ndarray:
    """For a read that would need too much of its source at once."""
    planes = np.empty((len(indices), window.height, window.width), layer.dtype)
    for half in halves(window):
        planes[(slice(None), *half.within(window))] = layer.read(half, indices)
    return planes
