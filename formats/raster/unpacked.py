"""Read an image that GDAL cannot give as bands, through a temporary copy that it can."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ..gdal_calls import checked, gdal_writes, not_written
from ..gdal_versions import storable, type_code
from .file import RasterFile


class Piece(NamedTuple):
    """Holds the values of one band in one window."""

    number: int  # of the band, from 1
    window: Window
    values: np.ndarray  # (rows, columns)


class Unpackable:
    """Gives an image piece by piece. A subclass sets the attributes and supplies `pieces`."""

    path: str  # of the file that holds it
    size: tuple[int, int, int]  # rows, columns, bands
    dtype: np.dtype
    header: dict[str, str]  # under the keys of an ENVI header

    def pieces(self) -> Iterable[Piece]:
        """Yield all the values, in pieces that are small in memory."""
        raise NotImplementedError

    def describe(self, copy: Any) -> None:
        """Give the GDAL dataset `copy` the image's georeferencing and metadata, if it has any."""


class UnpackedFile(RasterFile):
    """Copies an image to a temporary GeoTIFF, and reads that in its place until it is closed."""

    def __init__(self, image: Unpackable, monitor: Monitor) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="bandsmith-")
        try:
            copy = os.path.join(self._folder.name, "unpacked.tif")
            _write(image, copy, monitor)
            super().__init__(copy, (), monitor)
        except BaseException:
            self._folder.cleanup()
            raise
        self.path, self.files, self.header = image.path, [image.path], image.header

    def close(self) -> None:
        """Close the copy, and delete it."""
        super().close()
        self._folder.cleanup()


def _write(image: Unpackable, path: str, monitor: Monitor) -> None:
    (rows, cols, count), dtype = image.size, storable(image.dtype)
    options = ["INTERLEAVE=BAND", "BIGTIFF=IF_SAFER", "PHOTOMETRIC=MINISBLACK"]
    with gdal_writes(not_written(path)):
        driver = gdal.GetDriverByName("GTiff")
        copy = checked(driver.Create(path, cols, rows, count, type_code(dtype), options))
        try:
            image.describe(copy)
            for number, window, values in image.pieces():
                monitor.check()
                values = np.ascontiguousarray(values, dtype)
                copy.GetRasterBand(number).WriteArray(values, window.col, window.row)
                copy.GetRasterBand(number).FlushCache()
        finally:
            del copy  # closes the file
