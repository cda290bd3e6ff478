"""Importing products, stacking band files, and removing haze."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..core.data.dates import scene_date
from ..core.data.outputs import ArrayOutputs
from ..core.engine.monitor import Monitor
from ..core.language import tr
from ..core.options import invalid_value
from ..core.prepare import dark_object as dehazing
from ..core.prepare import import_job
from ..core.prepare.options import (
    dark_object_options,
    import_options,
    resolution_option,
    scaling_option,
    stack_options,
)
from ..core.prepare.stack_job import StackedBands
from ._call import ApiCall, Output, Raster
from ._checks import checked
from ._inputs import Nodata, Numbers, Path, Source, is_path
from ._keywords import check_path

__all__ = ["Dehazed", "Product", "Stacked", "dark_object", "import_product", "stack_bands"]

AnyStacked = TypeVar("AnyStacked", bound="Stacked")


@dataclass
class Stacked(Raster):
    """The result of `stack_bands`. It has the members of `Raster` too.

    Attributes
    ----------
    values : ndarray of (rows, columns, bands), or None
        The bands as float32, with their scale and offset applied and NaN for nodata. The file of
        `save` or `output` keeps the stored integers.
    names : list of str
        The name of each band.
    wavelengths, fwhm : list of float or None
        The centre and the width of each band in nm, where they are known.
    bad_bands : list of int
        The numbers, from 1, of the bands that are flagged as bad.
    dates : list of datetime.date or None
        The date of each band, where it is known.
    """

    names: list[str] = field(repr=False)
    wavelengths: list[float | None] = field(repr=False)
    fwhm: list[float | None] = field(repr=False)
    bad_bands: list[int]
    dates: list[date | None] = field(default_factory=list, init=False, repr=False)


@dataclass
class Product(Stacked):
    """The result of `import_product`. It has the members of `Stacked` too.

    Attributes
    ----------
    clouds : ndarray of (rows, columns), or None
        The product's cloud mask: 1 clear, 2 cloud, 3 cirrus, 4 shadow, 5 snow.
    temperature : ndarray of (rows, columns), or None
        The surface temperature in kelvin, from a Landsat Level-2 product.
    cloud_cover : float or None
        The share of the scene under cloud, from 0 to 1. None if the product has no cloud mask.
    metadata : dict of str to str
        What the product says of itself, such as its "sensor".
    """

    clouds: np.ndarray = field(repr=False)
    temperature: np.ndarray | None = field(repr=False)
    cloud_cover: float | None
    metadata: dict[str, str]


@dataclass
class Dehazed(Raster):
    """The result of `dark_object`. It has the members of `Raster` too.

    Attributes
    ----------
    haze : ndarray
        What was subtracted from each band of `values`.
    bands : list of int
        The numbers of those bands in the scene.
    """

    haze: np.ndarray
    bands: list[int]


@checked(import_options, resolution_option, scaling_option)
def import_product(
    product: Path,
    *,
    mask_clouds: bool = True,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    allow_missing: bool = False,
    scaling: str | None = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Product:
    """Read a sensor's product as reflectance, with its clouds masked. It needs GDAL.

    Parameters
    ----------
    product : path
        The archive as it was downloaded, its folder, or any one of its files.
    mask_clouds : bool
        Make nodata of the pixels that the product flags as cloud, cirrus or shadow.
    resolution : float, optional
        The size of a pixel in metres. By default, that of the finest band.
    extent : sequence of 4 floats, optional
        The area to keep: its west, south, east and north edges in the product's own CRS.
    allow_missing : bool
        Import the bands that are there, if only some band files were downloaded.
    scaling : str, optional
        What the stored values are, for files that were converted or have lost their metadata:
        "10000" or "65535" for reflectance times that, "10000+1000" for Sentinel-2 with its offset,
        "landsat" for Collection 2 Level-2 counts, or "none" to leave them as they are.
    output, monitor : see `bandsmith.api`

    Returns
    -------
    Product
        The reflective bands in order of wavelength, as reflectance from 0 to 1. Its other rasters
        are "clouds" and "temperature".

    Examples
    --------
    >>> product = api.import_product("landsat_download")
    >>> api.spectral_index(product.values, "NDVI", wavelengths=product.wavelengths).names
    ('NDVI',)
    """
    from ..formats.products.opening import UNPACKING, OpenProduct

    with ApiCall(output, monitor, [import_job.CLOUDS, import_job.TEMPERATURE]) as call:
        opened = OpenProduct(
            check_path("product", product),
            call.outputs.scratch,
            call.closing,
            call.part(0, UNPACKING),
            resolution=resolution,
            partial=allow_missing,
            temperature=call.outputs.wants(import_job.TEMPERATURE),
            scaling=scaling,
        )
        call.protect(*opened.files)
        gridded = opened.gridded(extent, mask_clouds)
        if gridded.temperature is None and output is None:
            call.outputs = call.arrays = ArrayOutputs(call.closing, [import_job.TEMPERATURE])
        result = import_job.import_product(
            gridded, mask_clouds, call.outputs, call.part(UNPACKING, 1)
        )
    cube = gridded.cube
    imported = stacked_result(
        Product,
        call,
        StackedBands(cube.bands, cube.scaling, result.flagged, cube.nodata),
        clouds=call.plane(import_job.CLOUDS),
        temperature=call.plane(import_job.TEMPERATURE),
        cloud_cover=result.cloud_cover,
        metadata=dict(gridded.metadata),
    )
    imported.dates = [scene_date(gridded.metadata)] * len(imported.names)
    return imported


@checked(stack_options, resolution_option, scaling_option)
def stack_bands(
    rasters: Source | Sequence[Source],
    *,
    sensor: str | None = None,
    wavelengths: Numbers | Path = None,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    mask: Path | None = None,
    keep_order: bool = False,
    scaling: str | None = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Stacked:
    """Join rasters on the finest one's grid, sorted if their names give dates or bands. It needs GDAL.

    Parameters
    ----------
    rasters : sequence of paths or arrays, or one of them
        Files may have any resolution and CRS; the area that they share is kept. Arrays must have
        one size, and stay in the order given.
    sensor : str, optional
        Give the bands this sensor's wavelengths. The names are the toolbox's, like "Sentinel-2".
    wavelengths : sequence of float, or path, optional
        In place of `sensor`: one for each band in the stacked order, in nm or µm. Or the path of a
        list, an ENVI header, or a table of wavelength and FWHM.
    resolution : float, optional
        The size of a pixel in metres. By default, that of the finest band.
    extent : sequence of 4 floats, optional
        The area to keep: its west, south, east and north edges in the stack's CRS.
    mask : path, optional
        A file of polygons. The stack is cut to them, and is nodata outside them.
    keep_order : bool
        Stack files in the order given, even if their names give dates or bands.
    scaling : str, optional
        What the stored values are, for files that were converted or have lost their metadata:
        "10000" or "65535" for reflectance times that, "10000+1000" for Sentinel-2 with its offset,
        "landsat" for Collection 2 Level-2 counts, or "none" to leave them as they are.
    nodata : float, sequence of float or "none", optional
        Fill values that the rasters do not declare as nodata. By default, 0 is taken as fill in
        band files of Sentinel-2 and Landsat, and nothing in other rasters.
    output, monitor : see `bandsmith.api`

    Returns
    -------
    Stacked
        All the bands, with their names and wavelengths.

    Examples
    --------
    >>> red, infrared = np.random.default_rng(0).random((2, 30, 40))
    >>> stack = api.stack_bands([red, infrared], wavelengths=[0.66, 0.86])
    >>> stack.values.shape, stack.wavelengths
    ((30, 40, 2), [660.0, 860.0])
    """
    from ..formats.products.wavelength_list import read_wavelengths, wavelengths_from_numbers
    from ..formats.scenes.stacking import DESCRIBING, stack_rasters
    from ..formats.vector.features import read_footprints

    sources: Any = [rasters] if is_path(rasters) or isinstance(rasters, np.ndarray) else rasters
    if not isinstance(sources, Iterable):
        raise invalid_value("rasters", rasters, tr("a list of paths or arrays"))
    with ApiCall(output, monitor) as call:
        mask_on = None
        if mask is not None:
            mask_on = partial(read_footprints, check_path("mask", mask), None, monitor=call)
        scenes = call.sources(sources, DESCRIBING, nodata, scaling=scaling, hdf_as_product=False)
        call.protect(wavelengths, mask)
        if isinstance(wavelengths, (str, os.PathLike)):
            centres: Any = read_wavelengths(os.fspath(wavelengths), call)
        else:
            centres = None if wavelengths is None else wavelengths_from_numbers(list(wavelengths))
        stack = stack_rasters(
            scenes,
            call.outputs,
            call.part(DESCRIBING, 1),
            scaling=scaling,
            sensor=sensor,
            keep_order=keep_order,
            resolution=resolution,
            compress=False,
            wavelengths=centres,
            extent_on=lambda _: extent,
            mask_on=mask_on,
        )
    return stacked_result(Stacked, call, stack)


@checked(dark_object_options)
def dark_object(
    scene: Source,
    *,
    dark_share: float = dehazing.DARK_SHARE,
    dark_reflectance: float = dehazing.DARK_REFLECTANCE,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Dehazed:
    """Remove haze by dark-object subtraction (DOS): take from each band what its darkest pixels show.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        Top-of-atmosphere reflectance, with water or deep shadow in it.
    dark_share : float
        The fraction of the pixels that are darker than the dark object.
    dark_reflectance : float
        What the dark object itself reflects. With 0, its whole value is subtracted.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Dehazed
        The scene less its haze, and never below 0.

    Examples
    --------
    >>> scene = np.random.default_rng(0).uniform(0.1, 0.4, (40, 50, 3))
    >>> scene[:10] = 0.01  # a lake
    >>> haze = api.dark_object(scene + [0.08, 0.05, 0.03]).haze
    >>> print(haze.round(2))
    [0.08 0.05 0.03]
    """
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        haze = dehazing.remove_haze(cube, call.outputs, call, dark_share, dark_reflectance)
    return Dehazed(call, call.array(), haze.values, [band.number for band in haze.bands])


def stacked_result(
    kind: type[AnyStacked],
    call: ApiCall,
    cube: import_job.RawCube | StackedBands,
    **own_fields: Any,
) -> AnyStacked:
    """Make a result of this kind of `Stacked`, with the stored values scaled to float32."""
    values = stored = call.array()
    if stored is not None:
        scale, offset = np.array(cube.scaling, np.float32).T
        values = np.multiply(stored, scale, dtype=np.float32)
        values += offset
        values[stored == cube.nodata] = np.nan
    result = kind(
        _job=call,
        values=values,
        names=[band.name for band in cube.bands],
        wavelengths=[band.wavelength for band in cube.bands],
        fwhm=[band.fwhm for band in cube.bands],
        bad_bands=sorted(cube.flagged),
        **own_fields,
    )
    result.dates = [band.date for band in cube.bands]
    return result
