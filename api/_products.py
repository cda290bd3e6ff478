"""From downloads and band files to a cube, and haze removal."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.data.outputs import ArrayOutputs
from ..core.engine.monitor import Monitor
from ..core.prepare import dark_object as dehazing
from ..core.prepare import import_job, stack_job
from ..core.prepare.stack_order import SENSORS
from ._call import ApiCall, Output, Raster, one_of, require_range
from ._inputs import Numbers, Path, Source, is_path

__all__ = ["Dehazed", "Product", "Stacked", "dark_object", "import_product", "stack_bands"]


@dataclass
class Stacked(Raster):
    """`values` are scaled, as float32. The file of `save` or `output` keeps the stored integers."""

    names: list[str] = field(repr=False)
    wavelengths: list[float | None] = field(repr=False)  # nm
    fwhm: list[float | None] = field(repr=False)
    bad_bands: list[int]  # numbers from 1


@dataclass
class Product(Stacked):
    clouds: np.ndarray = field(repr=False)  # 1 clear, 2 cloud, 3 cirrus, 4 shadow, 5 snow
    temperature: np.ndarray | None = field(repr=False)  # kelvin
    cloud_cover: float | None  # None if the product has no cloud mask
    metadata: dict[str, str]


@dataclass
class Dehazed(Raster):
    haze: np.ndarray  # what was subtracted from each band
    bands: list[int]  # the numbers of those bands in the scene


def import_product(
    product: Path,
    *,
    mask_clouds: bool = True,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    allow_missing: bool = False,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Product:
    """Read an archive, a folder or any file of a product as reflectance. It needs GDAL.

    `resolution` is in metres. `extent` is west, south, east and north in the product's own CRS.
    """
    from ..formats.products.opening import UNPACKING, OpenProduct

    require_range("resolution", resolution, 0)
    with ApiCall(output, monitor, [import_job.CLOUDS, import_job.TEMPERATURE]) as job:
        opened = OpenProduct(
            os.fspath(product),
            job.outputs.scratch,
            job.closing,
            job.part(0, UNPACKING),
            resolution=resolution,
            partial=allow_missing,
            temperature=job.outputs.wants(import_job.TEMPERATURE),
        )
        job.protect(*opened.files)
        gridded = opened.gridded(extent, mask_clouds)
        if gridded.temperature is None and output is None:
            job.outputs = job.arrays = ArrayOutputs(job.closing, [import_job.TEMPERATURE])
        found = import_job.import_product(gridded, mask_clouds, job.outputs, job.part(UNPACKING, 1))
    return Product(
        clouds=job.plane(import_job.CLOUDS),
        temperature=job.plane(import_job.TEMPERATURE),
        cloud_cover=found.cloud_cover,
        metadata=dict(gridded.metadata),
        **_described(job, gridded.cube, found.flagged),
    )


def stack_bands(
    rasters: Source | Sequence[Source],
    *,
    sensor: str | None = None,
    wavelengths: Numbers | Path = None,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    mask: Path | None = None,
    keep_order: bool = False,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Stacked:
    """Join rasters on the finest one's grid, in order of date and band. It needs GDAL.

    `sensor` is as the toolbox lists it, like "Sentinel-2". `mask` is a file of polygons.
    """
    from ..formats.products.regrid import part_of
    from ..formats.products.stack import Stack
    from ..formats.products.wavelength_list import read_wavelengths, wavelengths_from_numbers
    from ..formats.vector.features import read_footprints

    require_range("resolution", resolution, 0)
    if sensor is not None:
        one_of(sensor, list(SENSORS))
    sources: Any = [rasters] if is_path(rasters) or isinstance(rasters, np.ndarray) else rasters
    with ApiCall(output, monitor) as job:
        cubes = [job.raster(source, str(place)) for place, source in enumerate(sources, 1)]
        job.protect(wavelengths, mask)
        if isinstance(wavelengths, (str, os.PathLike)):
            listed: Any = read_wavelengths(os.fspath(wavelengths), job)
        else:
            listed = None if wavelengths is None else wavelengths_from_numbers(list(wavelengths))
        stack = Stack(cubes, sensor or "", listed, keep_order, job)
        grid, clip = stack.target(resolution, extent), None
        if mask is not None:
            clip = stack_job.clip_to(read_footprints(os.fspath(mask), None, grid, job), grid.shape)
            grid = part_of(grid, clip.window)
        cube = stack.cube(grid, job.closing)
        stack_job.write_stack(cube, stack.metadata, clip, job.outputs, job)
    return Stacked(**_described(job, cube, cube.flagged))


def dark_object(
    scene: Source,
    *,
    dark_share: float = dehazing.DARK_SHARE,
    dark_reflectance: float = dehazing.DARK_REFLECTANCE,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Dehazed:
    """Subtract the haze from top-of-atmosphere reflectance, as its darkest pixels show it."""
    require_range("dark_share", dark_share, 0, dehazing.MAX_DARK_SHARE)
    require_range("dark_reflectance", dark_reflectance, 0, 0.2)
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths)
        haze = dehazing.remove_haze(cube, job.outputs, job, dark_share, dark_reflectance)
    return Dehazed(job, job.array(), haze.values, [band.number for band in haze.bands])


def _described(job: ApiCall, cube: import_job.RawCube, flagged: set[int]) -> dict[str, Any]:
    """The fields of a `Stacked`."""
    values = stored = job.array()
    if stored is not None:
        scale, offset = np.array(cube.scaling, np.float32).T
        values = np.multiply(stored, scale, dtype=np.float32)
        values += offset
        values[stored == cube.nodata] = np.nan
    return {
        "_job": job,
        "values": values,
        "names": [band.name for band in cube.bands],
        "wavelengths": [band.wavelength for band in cube.bands],
        "fwhm": [band.fwhm for band in cube.bands],
        "bad_bands": sorted(flagged),
    }
