"""Define layers: stored bands on a grid of their own, from which a product or a stack is built."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Callable

import numpy as np
from osgeo import gdal

from ...core.engine.cube import Window, all_finite, finite
from ...core.errors import BandsmithError
from ...core.language import tr
from ..raster.file import RasterFile
from ..raster.grid import Grid
from ..raster.tile_store import TileStore, has_room
from .mtl import damaged_product_error

FLOAT_FILL = -9999.0  # the nodata value of float arrays in HDF5 and netCDF products
LARGE_TILE = 512 * 512  # pixels: larger tiles are decoded once and kept on disk
Read = Callable[[Window, Sequence[int]], np.ndarray]  # as `RasterFile.read`
MANY_BANDS = 16  # RasterFile keeps the decoded tiles of more than these itself
SAMPLE_SIDE, SAMPLE_VALUES = 128, 2_000_000  # the most for one patch, and for all bands of a sample


class Layer:
    """Holds `count` bands of stored values on one grid. A subclass supplies `read`."""

    grid: Grid
    count: int
    dtype: np.dtype
    tile: tuple[int, int]
    fill: Any  # the stored value that stands for no data
    file_count = 1  # how many files it holds open

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        """Read a window of the bands at `indices` (from 0) as a new (bands, rows, columns) array.

        The array may have any order in memory. The call is thread-safe.
        """
        raise NotImplementedError

    def plane(self, window: Window | None = None, index: int = 0) -> np.ndarray:
        """Read one band as (rows, columns), over the whole grid unless a window is given."""
        return np.asarray(self.read(window or Window(0, 0, *self.grid.shape), [index])[0])


class FileLayer(Layer):
    """Reads a raster file of a product as a layer.

    `fill` is the nodata value if the file declares none. `voids` are other values that mean no
    data, and are read as the nodata value. So are NaN, -9999 in a file of floats, and what the file's
    mask hides. With `last_is_mask`, a last band of several is such a mask too.
    """

    def __init__(
        self,
        path: str,
        closing: ExitStack,
        fill: float = 0,
        voids: Iterable[float] = (),
        last_is_mask: bool = False,
    ) -> None:
        self.name = os.path.basename(path)
        try:
            self._file = RasterFile(path)
        except BandsmithError as error:
            raise damaged_product_error(self.name) from error
        closing.callback(self._file.close)
        with self._file.dataset() as dataset:
            self.grid, band = Grid.of(dataset), dataset.GetRasterBand(1)
            self.tags = {key.upper(): text for key, text in (dataset.GetMetadata() or {}).items()}
            self.offset, declared = band.GetOffset() or 0.0, band.GetNoDataValue()
            self._has_mask = band.GetMaskFlags() == gdal.GMF_PER_DATASET
        self._mask_band = self._file.count if last_is_mask and self._file.count > 1 else 0
        self.count = self._file.count - bool(self._mask_band)
        self.dtype, self.tile = self._file.dtype, self._file.tile
        voids = [*voids, FLOAT_FILL] if self.dtype.kind == "f" else voids
        possible_fills = [v for v in (declared, fill, 0) if v is not None and holds(self.dtype, v)]
        self.fill = possible_fills[0] if self.dtype.kind == "f" else int(possible_fills[0])
        self._voids = [v for v in voids if v != self.fill and holds(self.dtype, v)]
        self._read = decoded_if_costly(self, self._file.read, path, closing)

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        try:
            planes = self._read(window, [index + 1 for index in indices]).transpose(2, 0, 1)
            if self._has_mask:
                planes[:, ~self._file.read_mask(window, 1)] = self.fill
            if self._mask_band:
                planes[:, self._file.read(window, [self._mask_band])[:, :, 0] == 0] = self.fill
        except BandsmithError as error:
            raise damaged_product_error(self.name) from error
        if not all_finite(planes):
            planes[~finite(planes)] = self.fill
        for void in self._voids:
            if planes.min() <= void <= planes.max():
                planes[planes == void] = self.fill
        return planes

    @cached_property
    def samples(self) -> list[np.ndarray]:
        """Some stored values of each band, as `sample_bands` gives them."""
        return sample_bands(self)

    def require_count(self, count: int) -> FileLayer:
        """Return the layer, or raise BandsmithError unless it has exactly `count` bands."""
        if self.count != count:
            raise BandsmithError(
                tr(
                    "'{name}' has {count} bands, but should have {wanted}. Use the file as it was "
                    "downloaded."
                ).format(name=self.name, count=self.count, wanted=count)
            )
        return self


class DerivedLayer(Layer):
    """Computes one band on the grid of `like`, by calling `make` for each window."""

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


class BlanksAsFill(Layer):
    """Reads a layer of several bands with its fill at the pixels that are 0 in all of them."""

    def __init__(self, source: Layer) -> None:
        self._source, self.grid, self.tile = source, source.grid, source.tile
        self.count, self.dtype, self.fill = source.count, source.dtype, source.fill
        self.file_count = source.file_count

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        planes = self._source.read(window, indices)
        if len(indices) > 1 and (is_blank := planes.max(axis=0) == 0).any():
            planes[:, is_blank] = self.fill
        return planes


def sample_bands(layer: Layer) -> list[np.ndarray]:
    """Return some stored values of each band as floats, with no nodata among them.

    They come from nine patches or, if those miss the swath, from rows all over the layer.
    """
    (rows, cols), indices = layer.grid.shape, range(layer.count)
    side = min(SAMPLE_SIDE, max(math.isqrt(SAMPLE_VALUES // (9 * layer.count)), 2))
    centres = (Window(rows * i // 6, cols * j // 6, 1, 1) for i in (1, 3, 5) for j in (1, 3, 5))
    patches = [centre.grown(side // 2, (rows, cols)) for centre in centres]
    lines = [Window(row, 0, 1, cols) for row in range(0, rows, rows // 16 + 1)]
    is_small = rows * cols <= 9 * side**2
    for windows in [[Window(0, 0, rows, cols)]] if is_small else [patches, lines]:
        values = np.hstack([layer.read(w, indices).reshape(layer.count, -1) for w in windows])
        samples = [band[(band != layer.fill) & finite(band)].astype(np.float32) for band in values]
        if max(map(len, samples)) >= side:
            break
    return samples


def decoded_once(
    layer: Layer,
    decode: Callable[[Window, Sequence[int]], Iterable[np.ndarray]],
    tile: tuple[int, int],
    closing: ExitStack,
) -> Read | None:
    """Return a reader that decodes each tile once and caches it on disk; None if there is no room."""
    shape = (*layer.grid.shape, layer.count)
    if not has_room(shape[0] * shape[1] * shape[2] * layer.dtype.itemsize):
        return None
    store = TileStore(decode, shape, tile, layer.dtype, False)
    closing.callback(store.close)
    return store.read


def decoded_if_costly(layer: Layer, read: Read, path: str, closing: ExitStack) -> Read:
    """Wrap `read` in a disk cache if the layer is JPEG 2000 or has large tiles.

    The engine's blocks cut across large tiles, and across those of bands with other resolutions, so
    each tile would be decoded many times.
    """
    costly = path.lower().endswith(".jp2") or layer.tile[0] * layer.tile[1] > LARGE_TILE
    if not costly or layer.count > MANY_BANDS:
        return read
    stored = decoded_once(layer, lambda *part: read(*part).transpose(2, 0, 1), layer.tile, closing)
    return stored or read


def holds(dtype: np.dtype, value: float) -> bool:
    """Tell whether the data type `dtype` can hold `value`."""
    if dtype.kind == "f":
        return bool(abs(value) <= float(np.finfo(dtype).max))
    return bool(np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value == int(value))


def halves(window: Window) -> Iterator[Window]:
    """Yield the two halves of a window, cut across its longer side."""
    row, col, height, width = window
    if height >= width:
        yield Window(row, col, height // 2, width)
        yield Window(row + height // 2, col, height - height // 2, width)
    else:
        yield Window(row, col, height, width // 2)
        yield Window(row, col + width // 2, height, width - width // 2)


def read_in_halves(layer: Layer, window: Window, indices: Sequence[int]) -> np.ndarray:
    """Read a window as two halves, where one read would need too much of its source at once."""
    planes = np.empty((len(indices), window.height, window.width), layer.dtype)
    for half in halves(window):
        planes[(slice(None), *half.within(window))] = layer.read(half, indices)
    return planes
