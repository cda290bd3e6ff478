"""Read HDF5 and netCDF products through GDAL's multidimensional API.

GDAL's raster view of these files mistakes their axes, and flips some.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, osr

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, decode_text, gdal_calls, gdal_reads, read_array
from ..integrity.changes import WatchedFiles
from ..raster.arrays import HDF_LOCK
from ..raster.grid import Grid
from .layers import FLOAT_FILL, Layer, Read, decoded_once, holds
from .mtl import damaged_product_error, unusable_key_error

SLAB_BYTES = 32 << 20  # the size to aim for in one decoded slab (a box of whole chunks)
SLAB_SIDE = 512  # pixels: a slab's usual height and width
ANGLES_AVERAGED = 1 << 20  # the most angles that `mean_angle` uses; more are subsampled


class Container:
    """Gives the groups, arrays and attributes of an open HDF5 or netCDF file by full path.

    What the file lacks comes back as None or empty. The file closes with `closing`.
    """

    def __init__(self, path: str, closing: ExitStack, monitor: Monitor) -> None:
        self.name, self.closing, self.monitor = os.path.basename(path), closing, monitor
        self.size, self._watched = os.path.getsize(path), WatchedFiles([path])
        self._arrays: dict[str, Any] = {}
        drivers = [name for name in ("netCDF", "HDF5") if gdal.GetDriverByName(name)]
        if not drivers:
            message = tr("This QGIS cannot read HDF5 or netCDF. Install its full version.")
            raise BandsmithError(message)
        closing.callback(self._close)
        with self.calls():
            self._dataset = checked(gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER, drivers))
            self._root = checked(self._dataset.GetRootGroup())

    @contextmanager
    def calls(self) -> Iterator[None]:
        """Hold the HDF5 lock around GDAL calls, and report their failure as a damaged product."""
        with HDF_LOCK, gdal_calls(str(damaged_product_error(self.name))):
            yield

    def _close(self) -> None:
        with HDF_LOCK:
            self._arrays.clear()
            self._root = self._dataset = None

    def _group(self, path: str) -> Any:
        group = self._root
        for name in filter(None, path.split("/")):
            if name not in (group.GetGroupNames() or ()):
                return None
            group = checked(group.OpenGroup(name))
        return group

    def groups(self, path: str = "") -> list[str]:
        """List the names of the groups directly under `path`."""
        with self.calls():
            group = self._group(path)
            return list(group.GetGroupNames() or ()) if group else []

    def array(self, path: str) -> Any:
        """Return GDAL's array at `path`, or None. Do not keep it: it would hold the file open."""
        with self.calls():
            if path not in self._arrays:
                parent, _, name = path.rpartition("/")
                group = self._group(parent)
                # netCDF lists no array of one value unless it is asked to.
                listed = group and name in (group.GetMDArrayNames(["SHOW_ALL=YES"]) or ())
                self._arrays[path] = checked(group.OpenMDArray(name)) if listed else None
            return self._arrays[path]

    def shape(self, path: str) -> tuple[int, ...]:
        """Return the shape of the array at `path`, or () if there is none."""
        with self.calls():
            array = self.array(path)
            return tuple(side.GetSize() for side in array.GetDimensions()) if array else ()

    def values(self, path: str) -> Any:
        """Read a small array whole, as a numpy array or a list of texts; None if it is missing."""
        with self.calls():
            if (array := self.array(path)) is None:
                return None
            if array.GetDataType().GetClass() == gdal.GEDTC_STRING:
                return [decode_text(text or "") for text in checked(array.Read())]
            return read_array(array)

    def box(self, path: str, start: Sequence[int], count: Sequence[int]) -> np.ndarray:
        """Read `count` values along each axis of the numeric array at `path`, from `start` on."""
        with HDF_LOCK, self._watched.unchanged(), gdal_reads(str(damaged_product_error(self.name))):
            return read_array(self.array(path), start, count)

    def text(self, path: str) -> str:
        """Read the array at `path` as one text, which is empty if the array is missing."""
        values = self.values(path)
        return "" if values is None else "".join(map(str, np.ravel(values)))

    def attribute(self, path: str, name: str) -> Any:
        """Return the attribute `name` of the array or group at `path`, or None."""
        with self.calls():
            owner = (self.array(path) if path else None) or self._group(path)
            matches = (
                [item for item in owner.GetAttributes() if item.GetName() == name] if owner else []
            )
            return matches[0].Read() if matches else None

    def numbers(self, path: str, name: str) -> np.ndarray | None:
        """Return an attribute as a flat array of floats, or None. It may be stored as text."""
        value = self.attribute(path, name)
        if isinstance(value, str):
            value = value.strip("[]{}() ").replace(",", " ").split()
        try:
            return None if value is None else np.array(value, float).ravel()
        except (TypeError, ValueError) as error:
            raise unusable_key_error(self.name, name) from error

    def number(self, path: str, name: str) -> float:
        """Return an attribute's first number. Raise BandsmithError if it has no finite one."""
        values = self.numbers(path, name)
        if values is None or not len(values) or not np.isfinite(values[0]):
            raise unusable_key_error(self.name, name)
        return float(values[0])

    def mean(self, path: str) -> float | None:
        """Return the circular mean of the array of angles at `path`, in degrees, or None."""
        values = self.values(path)
        return None if values is None or isinstance(values, list) else mean_angle(values)

    def crs(self, definition: object) -> str:
        """Convert a CRS that is given as WKT or as an EPSG code to WKT."""
        reference, text = osr.SpatialReference(), str(definition).strip()
        with gdal_calls(str(unusable_key_error(self.name, "CRS"))):
            code = text.upper().removeprefix("EPSG:").removesuffix(".0")
            if (
                reference.ImportFromEPSG(int(code))
                if code.isdecimal()
                else reference.ImportFromWkt(text)
            ):
                checked(None)
            return str(reference.ExportToWkt())


def mean_angle(values: np.ndarray) -> float | None:
    """Return the circular mean of angles in degrees, so that 359 and 1 give 0.

    Values beyond ±360 are fill and are ignored. Return None if no angle is left.
    """
    values = values.ravel()[:: values.size // ANGLES_AVERAGED + 1]
    radians = np.radians(values[np.abs(values) <= 360].astype(float))
    if not radians.size:
        return None
    return round(math.degrees(math.atan2(np.sin(radians).mean(), np.cos(radians).mean())) % 360, 5)


class ArrayLayer(Layer):
    """Reads one array of an HDF5 or netCDF file as a layer.

    `axes` gives the order of the array's rows, columns and bands, such as "ybx" or "yx". `fill` is
    the nodata value of an integer layer, and FLOAT_FILL that of a float layer; a nodata value that
    the array declares is read as that. `slab` is the side in pixels of the pieces that are decoded
    at once: give a small one if reads will be narrow.
    """

    def __init__(
        self, container: Container, path: str, axes: str, fill: float = 0, slab: int = 0
    ) -> None:
        self._container, self._path, self._axes = container, path, axes
        shape = container.shape(path)
        if len(shape) != len(axes) or not all(shape):
            raise unusable_key_error(container.name, path)
        sides = dict(zip(axes, shape))
        self.grid, self.count = Grid((sides["y"], sides["x"])), sides.get("b", 1)
        with container.calls():
            code = container.array(path).GetDataType().GetNumericDataType()
            chunk = dict(zip(axes, container.array(path).GetBlockSize()))
            self._declared = container.array(path).GetNoDataValueAsDouble()
        self.dtype = np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(code) or np.float64)
        self.fill = FLOAT_FILL if self.dtype.kind == "f" else fill if holds(self.dtype, fill) else 0
        self.tile = (1, sides["x"])
        self._stored: Read | None = None
        # Older HDF5 drivers report no chunks, but a file smaller than its array must have them.
        chunked = any(chunk.values()) or container.size < math.prod(shape) * self.dtype.itemsize
        if self.count > 1 and (chunked or axes == "byx"):
            self._plan_slabs(chunk, slab or SLAB_SIDE)

    def _plan_slabs(self, chunk: dict[str, int], slab: int) -> None:
        """Arrange for the array to be decoded only once, in slabs of whole chunks."""
        rows, cols = (
            min(max(slab // (chunk[axis] or 1), 1) * (chunk[axis] or 1), side)
            for axis, side in zip("yx", self.grid.shape)
        )
        depth, max_values = chunk["b"] or 1, SLAB_BYTES // self.dtype.itemsize
        if rows * cols * depth > max_values:
            rows = max(max_values // (cols * depth * (chunk["y"] or 1)), 1) * (chunk["y"] or 1)
        self._depth = max(max_values // (rows * cols * depth), 1) * depth
        self._stored = decoded_once(self, self._slabs, (rows, cols), self._container.closing)
        self.tile = (min(rows, 64), cols)

    def _slabs(self, tile: Window, numbers: Sequence[int]) -> Iterator[np.ndarray]:
        """Yield the tile's plane for each band number (from 1), decoding a slab at a time."""
        slab, first = np.zeros((0, 0, 0)), 0
        for index in (number - 1 for number in numbers):
            if not first <= index < first + len(slab):
                self._container.monitor.check()
                first = index // self._depth * self._depth
                slab = self._decode(tile, first, min(self._depth, self.count - first))
            yield slab[index - first]

    def _decode(self, window: Window, first: int, count: int) -> np.ndarray:
        start = {"y": window.row, "x": window.col, "b": first}
        size = {"y": window.height, "x": window.width, "b": count}
        values = self._container.box(
            self._path, [start[axis] for axis in self._axes], [size[axis] for axis in self._axes]
        )
        if self._declared not in (None, self.fill):
            values[np.isnan(values) if math.isnan(self._declared) else values == self._declared] = (
                self.fill
            )
        if "b" not in self._axes:
            return np.asarray(values[None] if self._axes == "yx" else values.T[None])
        return np.asarray(values.transpose([self._axes.index(axis) for axis in "byx"]))

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        if self._stored is not None:
            order = sorted(range(len(indices)), key=indices.__getitem__)
            planes = self._stored(window, [indices[i] + 1 for i in order]).transpose(2, 0, 1)
            return planes if order == sorted(order) else planes[np.argsort(order)]
        first, last = min(indices), max(indices)
        planes = self._decode(window, first, last - first + 1)
        if list(indices) == list(range(first, last + 1)):
            return planes
        return planes[[index - first for index in indices]]

    def place(self, transform: Any, crs: object) -> ArrayLayer:
        """Georeference the layer with a GDAL geotransform and a CRS (WKT or EPSG), and return it."""
        numbers = tuple(np.array(() if transform is None else transform, float).tolist())
        well_formed = len(numbers) == 6 and np.isfinite(numbers).all()
        if not well_formed or numbers[1] * numbers[5] == numbers[2] * numbers[4]:
            raise unusable_key_error(self._container.name, "geotransform")
        self.grid = Grid(self.grid.shape, numbers, self._container.crs(crs))
        return self
