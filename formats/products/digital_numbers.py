"""Read the digital numbers (DN) of a Landsat or Hyperion product, from band files or HDF4."""

from __future__ import annotations

import copy
import os
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from osgeo import gdal

from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.radiometry import GainOffset
from ...core.prepare.sensors import HYPERION, SensorBand, cube_bands
from ..gdal_calls import checked, gdal_calls, gdal_reads, read_array
from ..integrity.changes import WatchedFiles
from ..integrity.hdf4 import require_intact_hdf4
from ..raster.grid import Grid
from .assembled import AssembledCube, LayerBand
from .layers import FileLayer
from .mtl import damaged_product_error

# The rows to read at once. With hundreds of files, each read should fetch more than a row or two.
LEAST_ROWS = 32


class DigitalNumbers:
    """Presents a product's digital numbers as a cube. A subclass supplies `planes`.

    `inside` takes (bands, rows, columns) values and returns the mask of the swath, which is false
    in the fill around it.
    """

    grid: Grid
    dtype: np.dtype
    tile: tuple[int, int]

    def __init__(self, bands: Sequence[SensorBand]) -> None:
        self.bands = cube_bands(bands)
        self.inside: Callable[[np.ndarray], np.ndarray] = lambda planes: planes.all(axis=0)
        self._chosen: Any = slice(None)

    @property
    def shape(self) -> tuple[int, int]:
        """Return the numbers of rows and columns."""
        return self.grid.shape

    def planes(self, window: Window) -> np.ndarray:
        """Read all bands of a window as (bands, rows, columns), with the fill value at nodata."""
        raise NotImplementedError

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return the selected bands of a window as (rows, columns, bands), and the swath's mask."""
        planes = self.planes(window)
        return planes[self._chosen].transpose(1, 2, 0), self.inside(planes)

    def select(self, indices: Sequence[int]) -> DigitalNumbers:
        """Return a cube of only the bands at `indices`. All bands still decide the mask."""
        other = copy.copy(self)
        other.bands = tuple(self.bands[i] for i in indices)
        other._chosen = [band.number - 1 for band in other.bands]
        return other


class BandFiles(DigitalNumbers):
    """Reads digital numbers from one single-band file for each band, as an `AssembledCube`.

    `fill` is the stored value that stands for no data, beside any that a file declares.
    """

    def __init__(
        self, paths: Sequence[str], bands: Sequence[SensorBand], closing: ExitStack, fill: int = 0
    ) -> None:
        super().__init__(bands)
        self._layers = [FileLayer(path, closing, fill, [fill]) for path in paths]
        first = self._layers[0]
        for other in self._layers:
            if other.count != 1 or not (other.grid == first.grid or other.grid.matches(first.grid)):
                raise BandsmithError(
                    tr(
                        "'{name}' is not a single band on the grid of '{first}'. Use the files of "
                        "one product, all clipped alike or not at all."
                    ).format(name=other.name, first=first.name)
                )
            other.grid = first.grid
        self.grid, self.dtype = first.grid, np.result_type(*{item.dtype for item in self._layers})
        stored = [LayerBand(layer, 0, band) for layer, band in zip(self._layers, self.bands)]
        self._cube = AssembledCube(stored, self.grid, self.grid, storage=(self.dtype, fill))
        rows, cols = self.tile = self._cube.tile
        if cols >= self.shape[1] and rows < LEAST_ROWS:
            self.tile = (LEAST_ROWS // rows * rows, cols)

    def planes(self, window: Window) -> np.ndarray:
        return self._cube.read(window)[0].transpose(2, 0, 1)

    def samples(self) -> list[np.ndarray]:
        """Return some stored values of each band, with no nodata among them."""
        return [layer.samples[0] for layer in self._layers]


class L1rArray(DigitalNumbers):
    """Reads digital numbers from the HDF4 array of a Hyperion L1R product.

    GDAL's raster view guesses which axis holds the bands, so the array is read as it is stored.
    """

    def __init__(self, path: str, bands: Sequence[SensorBand], closing: ExitStack) -> None:
        super().__init__(bands)
        name = os.path.basename(path)
        if gdal.GetDriverByName("HDF4") is None:
            raise BandsmithError(
                tr(
                    "This QGIS cannot read HDF4, the format of '{name}'. Use the L1T or L1Gst "
                    "product of the scene."
                ).format(name=name)
            )
        self._problem, self._lock = str(damaged_product_error(name)), threading.Lock()
        self._indices, self._watched = [band.number - 1 for band in bands], WatchedFiles([path])
        closing.callback(self._close)
        with gdal_calls(self._problem):
            self._dataset = checked(gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER, ["HDF4"]))
            self._array = _find_image_array(checked(self._dataset.GetRootGroup()))
        if self._array is None:
            raise BandsmithError(
                tr(
                    "'{name}' holds no array of lines, 242 bands and samples. Choose the .L1R file "
                    "of a Hyperion product."
                ).format(name=name)
            )
        require_intact_hdf4(path, SILENT)
        lines, _, samples = _array_shape(self._array)
        self.grid, self.dtype, self.tile = Grid((lines, samples)), np.dtype(np.int16), (1, samples)

    def planes(self, window: Window) -> np.ndarray:
        start, count = [window.row, 0, window.col], [window.height, len(HYPERION), window.width]
        with self._lock, self._watched.unchanged(), gdal_reads(self._problem):
            stored = read_array(self._array, start, count)
        return np.asarray(stored.transpose(1, 0, 2)[self._indices])

    def _close(self) -> None:
        self._array = self._dataset = None


def _array_shape(array: Any) -> list[int]:
    return [dimension.GetSize() for dimension in array.GetDimensions()]


def _find_image_array(group: Any) -> Any:
    """Find the Int16 array of 242 bands. The flag mask has the same shape, but is of bytes."""
    for name in group.GetMDArrayNames() or ():
        array = checked(group.OpenMDArray(name))
        sides, kind = _array_shape(array), array.GetDataType().GetNumericDataType()
        if len(sides) == 3 and sides[1] == len(HYPERION) and kind == gdal.GDT_Int16:
            return array
    inner = (
        _find_image_array(checked(group.OpenGroup(name))) for name in group.GetGroupNames() or ()
    )
    return next((array for array in inner if array is not None), None)


@dataclass(frozen=True)
class UsgsProduct:
    """Holds the checked metadata of a Landsat or Hyperion product. `open` opens its pixels."""

    calibration: GainOffset
    metadata: dict[str, str]  # for the output
    files: list[str]  # the names of those that `open` needs
    open: Callable[[Sequence[str], ExitStack], DigitalNumbers]  # takes their paths
    bands: Sequence[SensorBand] = ()
