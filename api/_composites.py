"""Masking clouds, and making one scene from several: mosaics and composites."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.prepare.options import resolution_option
from ..core.prepare.stack_job import StackedBands
from ..core.temporal import composite_job
from ..core.temporal.composite_job import COUNT, DATE
from ..core.temporal.composite_options import (
    LATEST,
    MEDIAN,
    MEDOID,
    composite_options,
    lost_scaling_option,
    masking_options,
    mosaic_options,
)
from ..core.temporal.masks import mask_kind_option
from ._call import ApiCall, Output
from ._checks import checked
from ._dated_inputs import Day, Sources, dated_series, grid_request, scene_sources
from ._inputs import Nodata, Numbers, Path, Source
from ._keywords import check_path
from ._products import Stacked, stacked_result

__all__ = ["Composite", "Masked", "apply_mask", "composite", "mosaic"]


@dataclass
class Masked(Stacked):
    """The result of `apply_mask`. It has the members of `Stacked` too.

    Attributes
    ----------
    masked_share : float
        The share of the pixels with data that was masked, from 0 to 1.
    """

    masked_share: float


@dataclass
class Composite(Stacked):
    """The result of `composite`. It has the members of `Stacked` too.

    Attributes
    ----------
    count : ndarray of (rows, columns), or None
        The number of clear looks at each pixel.
    date : ndarray of (rows, columns), or None
        The date of each pixel as a number like 20240501, or 0. None if a scene has no date, and for
        a median.
    looks : list of datetime.date or None
        The date of each look, in order of time.
    never_clear : int
        The number of pixels that have no clear look, and so are nodata.
    """

    count: np.ndarray = field(repr=False)
    date: np.ndarray | None = field(repr=False)
    looks: list[datetime.date | None] = field(repr=False)
    never_clear: int


@checked(masking_options)
def apply_mask(
    scene: Source,
    mask: Source | None = None,
    *,
    areas: Path | None = None,
    mask_kind: str | None = None,
    buffer: int = 0,
    invert: bool = False,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Masked:
    """Turn cloud and shadow, or whatever lies in some polygons, into nodata. It needs GDAL.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to mask.
    mask : array of (rows, columns), or path, optional
        The mask, with one band or with one for each date of the scene. A file may have any grid.
    areas : path, optional
        In place of `mask`: a file of polygons around what is to be masked.
    mask_kind : see `bandsmith.api`
    buffer : int
        Also mask every pixel within this many pixels of cloud or shadow.
    invert : bool
        Keep what the mask or the polygons cover, and mask the rest.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Masked
        The scene, with nodata where it is masked.

    Examples
    --------
    >>> scene, scl = np.full((1, 4, 2), 0.3), np.array([[4, 5, 9, 3]])
    >>> masked = api.apply_mask(scene, scl, mask_kind="scl")
    >>> np.isnan(masked.values[0, :, 0]).tolist(), masked.masked_share
    ([False, False, True, True], 0.5)
    """
    from ..formats.scenes.masking import mask_scene
    from ..formats.vector.features import read_footprints

    if (mask is None) == (areas is None):
        message = tr("Give either '{first}' or '{second}': one of them, and not both.")
        raise BandsmithError(message.format(first="mask", second="areas"))
    with ApiCall(output, monitor) as call:
        areas_on = None
        if areas is not None:
            areas_on = partial(read_footprints, check_path("areas", areas), None, monitor=call)
            call.protect(areas)
        layout, share = mask_scene(
            call.sources([scene], 0, nodata),
            call.sources([] if mask is None else [mask], 0, hdf_as_product=False),
            areas_on,
            call.outputs,
            call,
            mask_kind=mask_kind,
            buffer=buffer,
            invert=invert,
        )
    return stacked_result(Masked, call, layout, masked_share=share)


@checked(mosaic_options, resolution_option, lost_scaling_option)
def mosaic(
    scenes: Sources,
    *,
    balance: bool = False,
    crs: str | int | None = None,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    scaling: str | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Stacked:
    """Join scenes or downloads into one over all their ground, the first on top. It needs GDAL.

    Parameters
    ----------
    scenes : sequence of paths or arrays, or the path of a folder
        Files may have any grid and CRS. Arrays must have one size. The bands that all have are kept.
    balance : bool
        Give each band of each scene a gain and an offset, so that they agree where they overlap.
    crs, resolution, extent, scaling, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Stacked
        The mosaic, with its bands' names and wavelengths.

    Examples
    --------
    >>> west, east = np.array([[1, 2, np.nan]]), np.array([[np.nan, 5, 6]])
    >>> api.mosaic([west, east]).values[0, :, 0].tolist()
    [1.0, 2.0, 6.0]
    """
    from ..formats.scenes.dated_inputs import DESCRIBED
    from ..formats.scenes.mosaicking import mosaic_scenes

    with ApiCall(output, monitor) as call:
        grid = grid_request(crs, resolution, extent)
        sources = scene_sources(call, scenes, wavelengths, scaling, nodata)
        joining = call.part(DESCRIBED, 1)
        layout = mosaic_scenes(
            sources, call.outputs, joining, balance=balance, scaling=scaling, grid=grid
        )
    return stacked_result(Stacked, call, layout)


@checked(composite_options, mask_kind_option, resolution_option, lost_scaling_option)
def composite(
    scenes: Sources,
    method: str = MEDOID,
    *,
    masks: Sources | None = None,
    mask_kind: str | None = None,
    dates: Sequence[Day] | None = None,
    start: Day = None,
    end: Day = None,
    crs: str | int | None = None,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    scaling: str | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Composite:
    """Make one cloud-free scene from the clear looks of several dates. It needs GDAL.

    Parameters
    ----------
    scenes : sequence of paths or arrays, or one path
        Scenes or downloads, a folder of them, or one raster whose bands are dates. Files may have
        any grid and CRS. Arrays must have one size. The bands that all have are kept.
    method : str
        "medoid" takes the clear look that is nearest to all the others, "median" the median of each
        band, "greenest" the look of highest NDVI, and "latest" the last clear look.
    masks, mask_kind, dates, start, end, crs, resolution, extent : see `bandsmith.api`
    scaling, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Composite
        The composite. Its other rasters are "count" and "date".

    Examples
    --------
    >>> scenes = [np.full((2, 2, 3), level) for level in (0.25, 0.9, 0.125)]  # the second is cloud
    >>> result = api.composite(scenes, dates=["2024-05-01", "2024-05-06", "2024-05-11"])
    >>> result.values[0, 0].tolist(), int(result.date[0, 0]), int(result.count[0, 0])
    ([0.25, 0.25, 0.25], 20240501, 3)
    """
    from ..formats.scenes.dated_inputs import OPENED

    with ApiCall(output, monitor, [COUNT, DATE]) as call:
        with_dates = output is not None and call.outputs.wants(DATE)
        series = dated_series(
            call,
            scenes,
            masks=masks,
            mask_kind=mask_kind,
            dates=dates,
            start=start,
            end=end,
            crs=crs,
            resolution=resolution,
            extent=extent,
            wavelengths=wavelengths,
            scaling=scaling,
            nodata=nodata,
            needs_dates=with_dates or method == LATEST,
        )
        looks = [item.date for item in series.dates]
        with_dates = with_dates or (output is None and all(looks) and method != MEDIAN)
        result = composite_job.composite(
            series, call.outputs, call.part(OPENED, 1), method=method, with_dates=with_dates
        )
    layout = StackedBands(result.bands, series.scaling, set(), result.nodata)
    return stacked_result(
        Composite,
        call,
        layout,
        count=call.plane(COUNT),
        date=call.plane(DATE),
        looks=looks,
        never_clear=result.never_clear,
    )
