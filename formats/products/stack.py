"""Stack rasters of any grid as the bands of one cube."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ...core.data.output_metadata import ACQUISITION
from ...core.data.spectra import format_names
from ...core.engine.bands import Band
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.stack_order import (
    band_in,
    natural_order,
    sensor_in,
    with_sensor,
    with_wavelengths,
)
from ..raster.grid import Grid
from ..raster.outputs import grid_of
from .assembled import AssembledCube, LayerBand
from .layers import Layer, decoded_if_costly, holds
from .regrid import Extent, covering_window, finest, part_of, same_crs, target_grid
from .wavelength_list import Wavelengths

_ZERO_IS_FILL = ("Sentinel-2", "Landsat")  # sensors whose band files use 0 for no data


class Stack:
    """Orders the rasters of a stack, names their bands and finds the grid that they share.

    `cubes` are scenes of files or arrays. Files are sorted by the dates and bands in their names,
    unless `keep_order` is set. `wavelengths`, or else `sensor`, gives the bands their wavelengths.
    `grid` is the finest raster's, cut to where they all overlap.
    """

    def __init__(
        self,
        cubes: Sequence[Any],
        sensor: str = "",
        wavelengths: Wavelengths | None = None,
        keep_order: bool = False,
        monitor: Monitor = SILENT,
    ) -> None:
        if not cubes:
            raise BandsmithError(tr("Choose at least one raster to stack."))
        if not keep_order and len(cubes) > 1 and all(hasattr(cube, "file") for cube in cubes):
            cubes = [cubes[i] for i in natural_order([_path(cube) for cube in cubes])]
            message = tr("The rasters are stacked in this order: {names}.")
            monitor.info(message.format(names=format_names(_labels(cubes))))
        self._cubes, self._monitor = cubes, monitor
        guessed_sensors = {sensor_in(_path(cube)) for cube in cubes} - {""}
        self._sensors = [
            sensor
            or sensor_in(_path(cube))
            or (min(guessed_sensors) if len(guessed_sensors) == 1 else "")
            for cube in cubes
        ]
        self._bands = _named_bands(cubes)
        if wavelengths is not None:
            self._bands = with_wavelengths(self._bands, *wavelengths)
        else:
            self._bands = self._by_sensor(sensor)
        self._whole = finest([grid_of(cube) for cube in cubes])
        self.grid = self._overlap()
        keys = (*ACQUISITION, "quantity", "reflectance_at", "radiance_unit")
        stated = [{**cube.metadata, "quantity": cube.quantity} for cube in cubes]
        shared = {key: {items.get(key, "") for items in stated} for key in keys}
        self.metadata = {k: min(v) for k, v in shared.items() if len(v) == 1 and min(v)}

    def _by_sensor(self, given: str) -> list[Band]:
        """Give the bands the wavelengths of the `given` sensor, or of one guessed from file names.

        A guess is used only for named single-band rasters that have no wavelength.
        """
        owners = [(cube, s, b) for cube, s in zip(self._cubes, self._sensors) for b in cube.bands]
        names = [
            (band_in(PurePath(_path(cube)).stem) if len(cube.bands) == 1 else "") or band_in(b.name)
            for cube, _, b in owners
        ]
        if given:
            return with_sensor(self._bands, names, given, self._monitor, len(self._cubes) == 1)
        bands = list(self._bands)
        for index, (_, sensor, band) in enumerate(owners):
            if sensor and names[index] and not band.wavelength and len(owners[index][0].bands) == 1:
                (bands[index],) = with_sensor([bands[index]], [names[index]], sensor, self._monitor)
                message = tr("The file names are those of {sensor}, so its wavelengths are used.")
                self._monitor.info(message.format(sensor=sensor))
        if missing := [band.name or str(band.number) for band in bands if not band.wavelength]:
            message = tr("These bands have no wavelength: {names}. Give 'Sensor' or 'Wavelengths'.")
            self._monitor.info(message.format(names=format_names(missing)))
        return bands

    def _overlap(self) -> Grid:
        whole, window = self._whole, Window(0, 0, *self._whole.shape)
        placed = all(grid_of(cube).transform is not None for cube in self._cubes)
        first = next((cube for cube in self._cubes if grid_of(cube).is_placed), self._cubes[0])
        for cube in self._cubes:
            grid = grid_of(cube)
            grid.require_joinable(cube.name, grid_of(first), first.name)
            if not placed and grid.shape != whole.shape:
                raise BandsmithError(
                    tr(
                        "'{name}' differs in size from the others, and they lack the georeferencing "
                        "to align them. Use rasters of one size."
                    ).format(name=cube.name)
                )
            window = window.overlap(covering_window(whole, grid)) if placed else window
            if not (window.height and window.width):
                message = tr("'{name}' does not overlap the others. Stack rasters of one place.")
                raise BandsmithError(message.format(name=cube.name))
            if not same_crs(whole, grid):
                message = tr("'{name}' is in another CRS, and was reprojected.")
                self._monitor.info(message.format(name=cube.name))
        if (window.height, window.width) != whole.shape:
            self._monitor.info(tr("The stack covers the area that all the rasters share."))
        if not placed:
            self._whole = grid_of(first)
        return part_of(self._whole, window)

    def target(self, resolution: float | None, extent: Extent | None) -> Grid:
        """Return the output grid: `grid` at `resolution` metres and cut to `extent`, if given."""
        return target_grid(self.grid, self._cubes[0].name, resolution, extent)

    def cube(self, grid: Grid, closing: ExitStack) -> AssembledCube:
        """Assemble the stored values of all the rasters on `grid`, with one type and nodata value."""
        zero_is_fill = all(sensor.startswith(_ZERO_IS_FILL) for sensor in self._sensors)
        zero_is_fill = zero_is_fill and all(
            len(cube.bands) == 1 and not cube.fill.given for cube in self._cubes
        )
        dtype, nodata = _storage(self._cubes, zero_is_fill)
        stored, bands = [], iter(self._bands)
        for cube in self._cubes:
            layer = _SceneLayer(cube, dtype, nodata, zero_is_fill, closing)
            for index, (band, scaling) in enumerate(zip(cube.bands, cube.scaling)):
                stored.append(
                    LayerBand(layer, index, next(bands), scaling, band.number in cube.flagged)
                )
        if zero_is_fill and all(item.scaling == (1, 0) for item in stored) and dtype.kind != "f":
            self._monitor.info(
                tr("The values stay as they are stored. 'Import a product' makes them reflectance.")
            )
        return AssembledCube(stored, grid, self._whole, self._monitor)


def _path(cube: Any) -> str:
    return str(cube.file.source if hasattr(cube, "file") else cube.name)


def _labels(cubes: Sequence[Any]) -> list[str]:
    """Return the shortest labels that tell the rasters apart: band, file name, or folder and name."""
    files = [PurePath(_path(cube)) for cube in cubes]
    single = [band_in(f.stem) if len(cube.bands) == 1 else "" for f, cube in zip(files, cubes)]
    for labels in (single, [file.stem for file in files]):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [f"{file.parent.name} {file.stem}".strip() for file in files]


def _named_bands(cubes: Sequence[Any]) -> list[Band]:
    """List the stack's bands, renumbered, with their raster's label where a name needs it."""
    counts = Counter(band.name for cube in cubes for band in cube.bands)
    bands: list[Band] = []
    for cube, label in zip(cubes, _labels(cubes)):
        for band in cube.bands:
            name = band.name
            if len(cubes) > 1 and len(cube.bands) == 1:
                name = label if band_in(label) or not name or counts[name] > 1 else name
            elif len(cubes) > 1 and (not name or counts[name] > 1):
                name = f"{label}: {name or band.number}"
            bands.append(replace(band, number=len(bands) + 1, name=name))
    return bands


def _storage(cubes: Sequence[Any], zero_is_fill: bool) -> tuple[np.dtype, Any]:
    """Choose the stack's data type and nodata value.

    They are the rasters' own where those agree. Otherwise nodata is a value that they hardly hold.
    """
    dtype = np.result_type(*{cube.stored_type for cube in cubes})
    declared = {value for cube in cubes for value in cube.nodata}
    declared = {0 if value is None and zero_is_fill else value for value in declared}
    if len(declared) == 1 and None not in declared and holds(dtype, min(declared)):
        return (np.dtype(np.int16) if dtype == np.int8 else dtype), min(declared)
    if dtype.kind == "f" or dtype.itemsize > 4:
        return np.result_type(dtype, np.float32), np.nan
    dtype = np.dtype(np.int16) if dtype.itemsize == 1 else dtype  # 255 is a common value
    return dtype, np.iinfo(dtype).min or np.iinfo(dtype).max


class _SceneLayer(Layer):
    """Reads a scene's stored values in the stack's data type, with `fill` at its nodata."""

    def __init__(
        self, cube: Any, dtype: np.dtype, fill: Any, zero_is_fill: bool, closing: ExitStack
    ) -> None:
        self._cube = cube
        self._zero_is_fill = zero_is_fill and set(cube.nodata) == {None} and dtype.kind == "u"
        self.grid, self.count, self.tile = grid_of(cube), len(cube.bands), cube.tile
        self.dtype, self.fill = dtype, dtype.type(fill).item()
        self._read = decoded_if_costly(self, self._decode, _path(cube), closing)

    def _decode(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        cube = self._cube.select([number - 1 for number in numbers])
        values, inside = cube.read_stored(window)
        planes = values.transpose(2, 0, 1).astype(self.dtype, order="C")
        all_valid = inside.all() and not self._zero_is_fill and cube.is_whole(values)
        if self.dtype.kind == "u" and self.fill and self.fill not in cube.nodata:
            planes[planes == self.fill] -= 1  # a saturated pixel must not turn into nodata
        for index, plane in enumerate(() if all_valid else planes):
            good = inside & cube.has_data(values[:, :, index], index)
            np.copyto(
                plane,
                self.dtype.type(self.fill),
                where=~(good & (plane != 0) if self._zero_is_fill else good),
            )
        return np.asarray(planes.transpose(1, 2, 0))

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return self._read(window, [index + 1 for index in indices]).transpose(2, 0, 1)
