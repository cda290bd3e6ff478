"""Describe a raster file or an array as a scene source, and read it as a layer."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import PurePath
from typing import Any, Callable

import numpy as np

from ...core.data import fill
from ...core.engine.cube import Window
from ..gdal_calls import gdal_calls
from ..integrity.changes import WatchedFiles
from ..products.layers import Layer, Read, decoded_if_costly, holds, sample_bands
from ..raster.arrays import container_of
from ..raster.outputs import grid_of
from .kept_names import RGB_ORDER, kept_names
from .source import OpenScene, SceneSource, Storage

CubeOpener = Callable[
    [ExitStack], Any
]  # opens a RasterCube or an ArrayScene until the stack closes
# GDAL lists a raster's folder to find its sidecars. Past this many files it asks for each by name,
# which keeps the time for a folder of rasters from growing with the square of their number.
_SHORT_LISTING = {"GDAL_READDIR_LIMIT_ON_OPEN": "100"}


class RasterSource(SceneSource):
    """Describes the raster that `opener` opens, and opens it again whenever it is to be read."""

    def __init__(self, opener: CubeOpener) -> None:
        self._opener = opener
        self._voids: tuple[float, ...] = ()
        self._mask_band = 0
        with ExitStack() as closing:
            cube = self.open_cube(closing)
            file = getattr(cube, "file", None)
            path, variable = (container_of(file.path) or (file.path, "")) if file else ("", "")
            names, is_rgb = kept_names(cube) if file else ([], False)
        self._watched = WatchedFiles(file.files if file else [])
        self.is_fill_given: bool = cube.fill.given  # whether the user said what the fill is
        bands = list(cube.bands)
        if variable := re.sub(r".*/", "", variable):
            bands = [band if band.name else replace(band, name=variable) for band in bands]
        is_named_by_path = file and cube.name in (file.path, file.source)
        super().__init__(
            (variable or PurePath(path).stem) if is_named_by_path else cube.name,
            path,
            grid_of(cube),
            cube.tile,
            bands,
            cube.scaling,
            cube.flagged,
            {**cube.metadata, "quantity": cube.quantity, **(RGB_ORDER if is_rgb else {})},
            cube.stored_type,
            set(cube.nodata),
            kept_names=names,
            is_categorical=bool(cube.class_names),
        )

    def open_cube(self, closing: ExitStack) -> Any:
        """Open the raster as it is, until `closing` closes."""
        with gdal_calls("", _SHORT_LISTING):
            return self._opener(closing)

    def of_bands(self, indices: Sequence[int]) -> RasterSource:
        """Describe only these bands of the raster, counted from 0."""
        part = RasterSource(lambda closing: self._opener(closing).select(indices))
        part.bands = [replace(self.bands[index], number=n) for n, index in enumerate(indices, 1)]
        return part

    def take_as_fill(self, values: Sequence[float]) -> None:
        """Read these stored values as nodata too. The first stands in for a missing nodata value."""
        self._voids = tuple(value for value in values if holds(self.stored_type, value))
        if self._voids and self.nodata == {None}:
            self.nodata = {self._voids[0]}

    def use_last_band_as_mask(self) -> None:
        """Take the last band out of the scene, and read the others as nodata where it is 0."""
        self._mask_band = len(self.bands)
        self.bands, self.scaling = self.bands[:-1], self.scaling[:-1]
        self.kept_names = self.kept_names[:-1]

    @property
    def has_mask_band(self) -> bool:
        """Whether `use_last_band_as_mask` was called."""
        return bool(self._mask_band)

    def open(self, storage: Storage, closing: ExitStack, find_fill: bool) -> OpenScene:
        with self._watched.unchanged():  # since it was described
            cube = self.open_cube(closing)
        if find_fill and not self.is_categorical:
            cube.mask_transparent()
            fill.find_fill(cube)
        layer = _SceneLayer(cube, storage, self._voids, self._mask_band)
        layer.decode_once(self.path, closing)
        return OpenScene([(layer, index) for index in range(len(self.bands))])

    def samples(self) -> list[np.ndarray]:
        """Return some stored values of each band, with no nodata among them."""
        with ExitStack() as closing:
            storage = Storage(np.dtype(np.float32), np.nan)
            layer = _SceneLayer(self.open_cube(closing), storage, self._voids, self._mask_band)
            return sample_bands(layer)

    def middle(self) -> np.ndarray:
        """Return the middle rows of every band as stored (bands, rows, columns), nodata and all."""
        with ExitStack() as closing:
            cube = self.open_cube(closing)
            rows, cols = cube.shape
            height = max(min(rows, 200_000 // cols), 1)
            window = Window((rows - height) // 2, 0, height, cols)
            return np.asarray(
                cube.planes(window, [b.number for b in cube.bands]).transpose(2, 0, 1)
            )


class _SceneLayer(Layer):
    """Reads a scene's stored values in a job's data type, with the job's nodata in its gaps.

    `voids` are stored values that are nodata too. `mask_band` is the place, from 1, of a last band
    that is 0 where there is no data, or else 0.
    """

    def __init__(self, cube: Any, storage: Storage, voids: Sequence[float], mask_band: int) -> None:
        self._cube, self._mask_band = cube, mask_band
        self.grid, self.count, self.tile = (
            grid_of(cube),
            len(cube.bands) - bool(mask_band),
            cube.tile,
        )
        self.dtype, self.fill = storage.dtype, storage.dtype.type(storage.nodata).item()
        self._voids = [value for value in voids if value != self.fill]
        # Where the job's nodata is the scene's only one, the stored values need no marking.
        is_plain = not (cube.nodata_ranges or cube.fill.any_band or cube.stored_type.kind == "f")
        self._is_marked = is_plain and set(cube.nodata) == {self.fill}
        self._may_hold_fill = self.dtype.kind == "u" and self.fill not in (0, *cube.nodata, *voids)
        self._read: Read = self._decode

    def decode_once(self, path: str, closing: ExitStack) -> None:
        """Keep the decoded tiles on disk, if decoding them is costly."""
        self._read = decoded_if_costly(self, self._decode, path, closing)

    def _decode(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        cube = self._cube.select([number - 1 for number in numbers])
        values, inside = cube.read_stored(window)
        if self._mask_band:
            number = self._cube.bands[self._mask_band - 1].number
            inside &= cube.planes(window, [number])[:, :, 0] != 0
        stored = values.transpose(2, 0, 1)
        gaps = [stored == void for void in self._voids if not stored.min() > void]
        if not (self._is_marked or cube.is_whole(values)):
            gaps.append(~np.array([cube.has_data(plane, i) for i, plane in enumerate(stored)]))
        # A file's values are a new array, but an array's are the caller's own.
        planes = stored.astype(self.dtype, order="C", copy=not hasattr(cube, "file"))
        if self._may_hold_fill and planes.max() == self.fill:
            planes[planes == self.fill] -= 1  # a saturated pixel must not turn into nodata
        for gap in gaps if inside.all() else [*gaps, ~inside]:
            np.copyto(planes, self.dtype.type(self.fill), where=gap)
        return np.asarray(planes.transpose(1, 2, 0))

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return self._read(window, [index + 1 for index in indices]).transpose(2, 0, 1)
