"""The steps of stacking as 4e51e49 had them, for scripts that call them one by one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.data.array_scene import ArrayScene
from ..core.data.dates import date_in_path
from ..core.data.name_parts import parse_names
from ..core.engine.bands import Band
from ..core.engine.monitor import SILENT, Monitor
from ..core.prepare.scaling import SENTINEL_2_OFFSET
from ..core.prepare.stack_job import stack_scenes
from ..core.prepare.stack_names import read_inputs
from ..core.prepare.stack_order import stack_order
from ..core.prepare.stack_wavelengths import wavelengths_from_list, wavelengths_from_sensor
from ..formats.products.regrid import target_grid
from ..formats.scenes.common_grid import shared_grid
from ..formats.scenes.raster_source import RasterSource
from ..formats.scenes.reader import MultiSceneReader
from ..formats.scenes.stacking import arrange, shared_metadata

SENTINEL_2_GAIN, SENTINEL_2_SHIFT = SENTINEL_2_OFFSET
_COLOURS = ("coastal", "blue", "green", "yellow", "red", "rededge", "nir", "swir")


class Stack:
    """Orders open rasters, names their bands and finds the grid that they share."""

    def __init__(
        self,
        cubes: Sequence[Any],
        sensor: str = "",
        wavelengths: Any = None,
        keep_order: bool = False,
        monitor: Monitor = SILENT,
    ) -> None:
        sources = [RasterSource(lambda _, cube=cube: cube) for cube in cubes]  # type: ignore[misc]
        self._sources = arrange(sources, sensor, wavelengths, keep_order, None, monitor)
        self.grid, self._whole = shared_grid(self._sources, monitor)
        self.metadata, self._monitor = shared_metadata(self._sources), monitor

    def target(self, resolution: float | None, extent: Any) -> Any:
        """Return the output grid: `grid` at `resolution` metres and cut to `extent`, if given."""
        return target_grid(self.grid, self._sources[0].name, resolution, extent)

    def cube(self, grid: Any, closing: ExitStack) -> Any:
        """Open all the rasters as one cube on `grid`."""
        reader = MultiSceneReader(self._sources, grid, self._whole, self._monitor, find_fill=False)
        return reader.open(range(len(self._sources)), closing)


class _OneCube:
    """Presents an open cube as a reader of one scene."""

    file_count = 1

    def __init__(self, cube: Any) -> None:
        self._cube, self.scenes = cube, [self]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cube, name)

    def open(self, *_: Any) -> Any:
        return self._cube


def write_stack(
    cube: Any,
    metadata: Mapping[str, str],
    clip: Any,
    outputs: Any,
    monitor: Monitor = SILENT,
    compress: bool = False,
) -> None:
    """Write the cube's stored values to OUTPUT, with nodata outside the polygons of `clip`."""
    reader: Any = _OneCube(cube)
    stack_scenes(reader, metadata, clip, outputs, monitor, compress)


def natural_key(text: str) -> list[Any]:
    """Return a sort key that puts B2 before B11, B8A after B8, and blue before green."""
    return [
        (0, int(part), "")
        if part.isdecimal()
        else (1, _COLOURS.index(part) if part in _COLOURS else -1, part)
        for part in re.findall(r"\d+|[^\W\d_]+", text.casefold())
    ]


def band_in(name: str) -> str:
    """Return the band in a file's name, such as "B4" for "T33UUU_B04_10m", or "" if it has none."""
    return parse_names([name])[0].number


def _source(bands: Sequence[Band], path: str = "") -> RasterSource:
    source = RasterSource(lambda _: ArrayScene(np.zeros((1, 1, len(bands)))))
    source.bands, source.path = list(bands), path
    return source


def natural_order(paths: Sequence[str]) -> list[int]:
    """Return the indices that sort band files by date, then by scene, and then by band."""
    by_name = sorted(range(len(paths)), key=lambda index: natural_key(paths[index]))
    sources = [_source([Band(1, date=date_in_path(paths[i]))], paths[i]) for i in by_name]
    return [by_name[place] for place in stack_order(read_inputs(sources))]


def with_sensor(
    bands: Sequence[Band],
    names: Sequence[str],
    sensor: str,
    monitor: Monitor,
    one_file: bool = False,
) -> list[Band]:
    """Return the bands with the wavelengths that `sensor` has for `names`, or for their count."""
    source = _source([Band(number, name) for number, name in enumerate(names, 1)])
    inputs = read_inputs([source])
    inputs[0].may_be_counts &= one_file
    wavelengths_from_sensor(inputs, sensor, monitor)
    return _with_centres(bands, source.bands)


def with_wavelengths(
    bands: Sequence[Band], centres: Sequence[float], widths: Sequence[float] | None
) -> list[Band]:
    """Return the bands with these centres and widths in nm: one each, or one each of one date."""
    source = _source([Band(number) for number in range(1, len(bands) + 1)])
    inputs = read_inputs([source])
    wavelengths_from_list(inputs, inputs, centres, widths, SILENT)
    return _with_centres(bands, source.bands)


def _with_centres(bands: Sequence[Band], others: Sequence[Band]) -> list[Band]:
    return [
        replace(band, wavelength=other.wavelength, fwhm=other.fwhm) if other.wavelength else band
        for band, other in zip(bands, others)
    ]
