"""Write a GeoTIFF block by block, and check that it is whole."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ....core.engine.cube import Window
from ....core.engine.monitor import Monitor
from ....core.errors import BandsmithError
from ...gdal_calls import checked, gdal_calls, gdal_writes, not_written
from ...gdal_versions import close, type_code
from ..grid import Grid
from .tiff_check import is_whole

# GDAL's cache is flushed after this much is written.
FLUSH_BYTES = 16 << 20
STRIP_BYTES = 32 << 10  # the size to aim for in one strip of a band


class Layout(NamedTuple):
    """Gives the grid, band count, data type and storage of a raster that is to be written."""

    grid: Grid
    bands: int
    dtype: np.dtype
    tile: tuple[int, int] | None = None  # of the blocks that will arrive
    compress: bool = False


class GeoTiffFile:
    """Writes one GeoTIFF.

    Set the metadata on `dataset`, `write` every block, and then `finish`. Whatever happens, call
    `release` at the end.
    """

    def __init__(self, path: str, layout: Layout) -> None:
        self._path, self._problem = path, not_written(path)
        self._itemsize, self._unflushed = layout.dtype.itemsize, 0
        self._unwritten = math.prod(layout.grid.shape) * layout.bands  # values
        self._dirty: set[int] = set()  # the numbers of the bands that were written since a flush
        self.dataset: Any = None
        size = (*layout.grid.shape[::-1], layout.bands, type_code(layout.dtype))
        try:
            with gdal_calls(self._problem):
                driver = gdal.GetDriverByName("GTiff")
                self.dataset = checked(driver.Create(path, *size, _options(layout)))
                layout.grid.apply_to(self.dataset)
        except BaseException:
            self.release()
            raise

    def write(self, window: Window, values: np.ndarray, first: int = 0) -> None:
        """Write one window of (rows, columns, bands) values, to the bands from index `first` on."""
        self._unwritten -= values.size
        self._unflushed += values.size * self._itemsize
        flush = self._unflushed >= FLUSH_BYTES
        with gdal_writes(self._problem):
            _write_bands(self.dataset, window, values, first, flush)
            written = set(range(first + 1, first + values.shape[2] + 1))
            for number in sorted(self._dirty - written) if flush else ():
                self.dataset.GetRasterBand(number).FlushCache()
        self._dirty |= written
        if flush:
            self._unflushed, self._dirty = 0, set()

    def finish(self, monitor: Monitor) -> None:
        """Close the file, and raise BandsmithError unless it is whole on disk."""
        with gdal_writes(self._problem):
            self.dataset.FlushCache()
            self._close()
        if not is_whole(self._path, gaps_allowed=self._unwritten > 0):
            raise BandsmithError(self._problem)
        require_whole_sidecar(self._path)

    def release(self) -> None:
        """Close the file, finished or not, and ignore any error."""
        with suppress(BandsmithError), gdal_calls(self._problem):
            self._close()

    def _close(self) -> None:
        try:
            close(self.dataset)
        finally:
            self.dataset = None


def _write_bands(dataset: Any, window: Window, values: np.ndarray, first: int, flush: bool) -> None:
    for index in range(values.shape[2]):
        band = dataset.GetRasterBand(first + index + 1)
        if band.WriteArray(values[:, :, index], window.col, window.row):
            raise RuntimeError(gdal.GetLastErrorMsg())
        if flush:
            band.FlushCache()  # dirty blocks would otherwise fill QGIS's cache


def require_whole_sidecar(path: str) -> None:
    """Raise BandsmithError if the raster's .aux.xml was cut short, which GDAL may not notice."""
    if os.path.exists(path + ".aux.xml"):
        with open(path + ".aux.xml", "rb") as file:
            if not file.read().rstrip().endswith(b"</PAMDataset>"):
                raise BandsmithError(not_written(path))


def _options(layout: Layout) -> list[str]:
    cols, tile = layout.grid.shape[1], layout.tile
    options = ["INTERLEAVE=BAND", "PHOTOMETRIC=MINISBLACK", "BIGTIFF=IF_SAFER"]
    if tile and tile[1] < cols and tile[0] % 16 == tile[1] % 16 == 0:
        options += ["TILED=YES", f"BLOCKYSIZE={min(tile[0], 64)}", f"BLOCKXSIZE={tile[1]}"]
    else:
        options.append(f"BLOCKYSIZE={max(STRIP_BYTES // (cols * layout.dtype.itemsize), 1)}")
    if layout.compress:
        options += ["COMPRESS=DEFLATE", "ZLEVEL=2"]
    # Sparse, or closing a cancelled output would first fill the rest of it. Blocks of nodata
    # are written all the same, because programs not built on GDAL cannot read gaps.
    return [*options, "SPARSE_OK=TRUE", "@WRITE_EMPTY_TILES_SYNCHRONOUSLY=YES"]
