"""Read a netCDF or HDF5 image whose axes are not in the order band, row, column.

GDAL's raster view would read such an image sideways.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls, gdal_reads, read_array
from ..integrity import damaged_file_message
from ..integrity.changes import WatchedFiles
from .array_grid import array_grid
from .arrays import HDF_LOCK, ArrayImage
from .file import RasterFile, complex_error
from .raw_layout import MOST_BANDS
from .tile_store import TileStore, has_room

# The size to aim for in a slab that is decoded at once, and its usual side in pixels.
SLAB_BYTES, SLAB_SIDE = 16 << 20, 128


def open_container(
    source: str,
    container: tuple[str, str],
    band_axis: int | None,
    options: Sequence[str],
    monitor: Monitor,
) -> RasterFile | ArrayFile:
    """Open a netCDF or HDF5 image, through GDAL's raster view if that gets its axes right.

    `container` is what `container_of` gives for `source`, and `options` are GDAL's open options.
    """
    with HDF_LOCK:
        try:
            with gdal_calls(source):
                image = ArrayImage(*container, monitor)
        except BandsmithError:  # a format that is built on HDF5, or damage, which GDAL will name
            return RasterFile(source, options, monitor)
        try:
            with gdal_calls(damaged_file_message(source)):
                axes = image.axes(band_axis) if image.array else ""
                header = image.header(axes) if axes else {}
                usual = axes.replace("-", "") in ("", "yx", "byx") and not axes.endswith("-")
                if not usual or (axes and not _gdal_view_matches(source, image, axes)):
                    return ArrayFile(source, image, axes, header)
        except BaseException:
            image.close()
            raise
        image.close()
    file = RasterFile(source, options, monitor)
    file.header = {**header, **file.header}
    return file


def _gdal_view_matches(source: str, image: ArrayImage, axes: str) -> bool:
    """Tell whether GDAL's raster view, which QGIS draws, has this image's bands, rows and columns."""
    sides = {"b": 1, **dict(zip(axes, image.sides))}
    dataset = checked(gdal.OpenEx(source, gdal.OF_RASTER))
    gdal_shape = dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize
    return gdal_shape == tuple(sides[axis] for axis in "byx")


class ArrayFile:
    """Reads an image through GDAL's multidimensional API, with the interface of a `RasterFile`."""

    def __init__(self, source: str, image: ArrayImage, axes: str, header: dict[str, str]) -> None:
        self.source, self.path, self.files, self.header = source, image.path, [image.path], header
        self._image, self._axes, self._watched = image, axes, WatchedFiles(self.files)
        self._grid, self._from_south = array_grid(image, axes)
        self.shape, self.count = self._grid.shape, dict(zip(axes, image.sides)).get("b", 1)
        if self.count > MOST_BANDS:
            message = tr(
                "'{name}' has {count} bands, and at most {most} can be opened. Export fewer."
            )
            raise BandsmithError(message.format(name=image.name, count=self.count, most=MOST_BANDS))
        self._code = image.array.GetDataType().GetNumericDataType()
        if gdal.DataTypeIsComplex(self._code):
            raise complex_error(source)
        self.dtype = np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(self._code) or np.float64)
        self._nodata = image.array.GetNoDataValueAsDouble()
        self.tile: tuple[int, int] = (1, self.shape[1])
        self._store: TileStore | None = None
        size = math.prod(image.sides) * self.dtype.itemsize
        if SLAB_BYTES < size > os.path.getsize(image.path) and has_room(size):
            self._plan_slabs(dict(zip(axes, image.array.GetBlockSize())))

    def _plan_slabs(self, chunk: dict[str, int]) -> None:
        """Arrange to decode a compressed array once, in whole chunks.

        Old GDAL gives the chunks' size as 0.
        """
        rows, cols = (
            min(max(SLAB_SIDE // (chunk[axis] or 1), 1) * (chunk[axis] or 1), side)
            for axis, side in zip("yx", self.shape)
        )
        depth = chunk.get("b") or 1
        self._depth = max(SLAB_BYTES // (rows * cols * depth * self.dtype.itemsize), 1) * depth
        self.tile = (rows, cols)
        self._store = TileStore(
            self._planes, (*self.shape, self.count), self.tile, self.dtype, True
        )

    def _planes(self, tile: Window, numbers: Sequence[int]) -> Iterator[np.ndarray]:
        for start in range(0, len(numbers), self._depth):
            yield from self._decode(tile, numbers[start : start + self._depth]).transpose(2, 0, 1)

    def read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Read a window of the bands `numbers` (from 1) as stored (rows, columns, bands) values."""
        if self._store is not None:
            return self._store.read(window, numbers)
        span = max(numbers) - min(numbers) + 1
        if span == len(numbers):
            return self._decode(window, numbers)
        step = SLAB_BYTES // (window.width * span * self.dtype.itemsize) or 1
        rows = range(window.row, window.row + window.height, step)
        strips = (Window(row, window.col, step, window.width).overlap(window) for row in rows)
        return np.concatenate([self._decode(strip, numbers) for strip in strips])

    def _decode(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        first, last = min(numbers), max(numbers)
        top = self.shape[0] - window.row - window.height if self._from_south else window.row
        start = {"y": top, "x": window.col, "b": first - 1, "-": 0}
        count = {"y": window.height, "x": window.width, "b": last - first + 1, "-": 1}
        with HDF_LOCK, self._watched.unchanged(), gdal_reads(damaged_file_message(self.source)):
            starts, counts = ([by_axis[axis] for axis in self._axes] for by_axis in (start, count))
            values = read_array(self._image.array, starts, counts)
        axes = self._axes.replace("-", "") + "b" * ("b" not in self._axes)
        values = values.reshape([count[axis] for axis in axes]).transpose([*map(axes.index, "yxb")])
        if list(numbers) != list(range(first, last + 1)):
            values = values[:, :, [number - first for number in numbers]]
        return np.asarray(values[::-1] if self._from_south else values)

    @contextmanager
    def dataset(self) -> Iterator[Any]:
        """Yield a stand-in GDAL dataset with the image's grid, bands and nodata value.

        It has pixels only if the image has a single band, which may have to be resampled.
        """
        with gdal_calls(damaged_file_message(self.source)):
            driver = gdal.GetDriverByName("MEM" if self.count == 1 else "VRT")
            dataset = checked(driver.Create("", *self.shape[::-1], self.count, self._code))
            self._grid.apply_to(dataset)
            for index in range(self.count) if self._nodata is not None else ():
                dataset.GetRasterBand(index + 1).SetNoDataValue(self._nodata)
            if self.count == 1:
                plane = self.read(Window(0, 0, *self.shape), [1])[:, :, 0]
                dataset.GetRasterBand(1).WriteArray(np.ascontiguousarray(plane))
            yield dataset

    def read_mask(self, window: Window, number: int) -> np.ndarray:
        """Return a mask that is true everywhere, since these files have no mask band."""
        return np.ones((window.height, window.width), bool)

    def close(self) -> None:
        """Close the file, and delete its cache of decoded tiles."""
        with HDF_LOCK:
            self._image.close()
        if self._store is not None:
            self._store.close()
