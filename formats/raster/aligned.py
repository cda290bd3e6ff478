"""Resample a raster of classes to another raster's grid."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls, not_written
from ..sources import files_behind
from .cube import RasterCube
from .file_checks import require_no_zeroed_data
from .grid import Grid
from .written.tiff_check import is_whole

STRIP = 256  # rows that are resampled at once: one row of the copy's tiles


@contextmanager
def aligned_to(cube: RasterCube, like: RasterCube, monitor: Monitor) -> Iterator[RasterCube]:
    """Yield the single-band `cube` on the grid of `like`, for the length of a `with` block.

    That is `cube` itself if the grids match, or else a temporary copy that is resampled by nearest
    neighbour. Rasters with no georeferencing must have the same size.
    """
    cube.grid.require_joinable(cube.name, like.grid, like.name)
    georeferenced = cube.grid.transform is not None and like.grid.transform is not None
    if cube.grid.matches(like.grid) or (not georeferenced and cube.shape == like.shape):
        yield cube
        return
    problem = tr(
        "'{name}' is not on the grid of '{like}', and they lack the georeferencing to align them. "
        "Use rasters of the same size and extent."
    ).format(name=cube.name, like=like.name)
    if not georeferenced:
        raise BandsmithError(problem)
    monitor.info(
        tr("'{name}' was resampled to the grid of '{like}' by nearest neighbour.").format(
            name=cube.name, like=like.name
        )
    )
    # GDAL reads the file by itself here, so the reader's checks of each block do not apply.
    require_no_zeroed_data(files_behind(cube.file.files), 8 * math.prod(like.shape), monitor)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "aligned.tif")
        with cube.file.dataset() as source, gdal_calls(problem):
            options = ["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"]
            driver, size = gdal.GetDriverByName("GTiff"), like.shape[::-1]
            target = checked(driver.Create(path, *size, 1, gdal.GDT_Float64, options))
            target.GetRasterBand(1).SetNoDataValue(np.nan)
            like.grid.apply_to(target)
            finished = _warp_in_strips(source, cube.grid, target, like.grid, monitor)
            target = None
            monitor.check()
            checked(finished or None)
        if not is_whole(path, gaps_allowed=False):  # GDAL may not notice a full disk
            raise BandsmithError(not_written(path))
        with RasterCube(path) as aligned:
            aligned.grid = like.grid
            aligned.take_meaning(cube)
            yield aligned


def _warp_in_strips(source: Any, own: Grid, target: Any, grid: Grid, monitor: Monitor) -> bool:
    """Resample `source` into `target`, and tell whether that finished.

    Warped all at once, the two would fill GDAL's whole cache.
    """
    (rows, cols), (west, a, b, north, c, d) = grid.shape, grid.affine
    west += grid.wrap_shift_to(own)
    for top in range(0, rows, STRIP):
        size = cols, min(STRIP, rows - top)
        strip = checked(gdal.GetDriverByName("MEM").Create("", *size, 1, gdal.GDT_Float64))
        strip.GetRasterBand(1).SetNoDataValue(np.nan)
        strip.GetRasterBand(1).Fill(np.nan)  # GDAL skips a strip that the source does not reach
        Grid(size[::-1], (west + top * b, a, b, north + top * d, c, d), grid.crs).apply_to(strip)
        finished = gdal.Warp(
            strip,
            source,
            options=["-ovr", "NONE"],  # overviews may hold averages of codes
            srcSRS=own.crs or grid.crs or None,
            dstSRS=grid.crs or own.crs or None,
            srcNodata="None",  # copy every value: the cube decides which are nodata
            warpOptions=["INIT_DEST=NO_DATA"],
            errorThreshold=0,
            callback=lambda *_: int(not monitor.cancelled()),
        )
        if not finished:
            return False
        target.WriteRaster(0, top, *size, strip.ReadRaster())
        target.FlushCache()
        source.FlushCache()
    return True
