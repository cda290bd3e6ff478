"""Opens the scenes, masks, period and grid that the functions on several dates share."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Union

import numpy as np

from ..core.data.scene_series import SceneSeries
from ..core.language import tr
from ..core.options import invalid_value
from ..core.temporal.period import parse_day, parse_period
from ._call import ApiCall
from ._inputs import Nodata, Source, is_path

Sources = Union[Source, Sequence[Source]]
Day = Union[datetime.date, str, None]


def dated_series(
    call: ApiCall,
    scenes: Sources,
    *,
    masks: Sources | None = None,
    mask_kind: str | None = None,
    dates: Sequence[Day] | None = None,
    start: Day = None,
    end: Day = None,
    crs: str | int | None = None,
    resolution: float | None = None,
    extent: Sequence[float] | None = None,
    wavelengths: Any = None,
    scaling: str | None = None,
    nodata: Nodata = None,
    needs_dates: bool = True,
) -> SceneSeries:
    """Open a call's scenes as a series. It takes the progress to `dated_inputs.OPENED`."""
    from ..formats.scenes.dated_inputs import DESCRIBED, OPENED, open_series

    period, grid = parse_period(start, end), grid_request(crs, resolution, extent)
    listed = [] if masks is None else as_list("masks", masks)
    mask_sources = call.sources(listed, 0, hdf_as_product=False, folders=True)
    sources = scene_sources(call, scenes, wavelengths, scaling, nodata)
    if dates is not None:
        _set_dates(sources, dates)
    return open_series(
        sources,
        mask_sources,
        call.outputs,
        call.part(DESCRIBED, OPENED),
        mask_kind=mask_kind,
        period=period,
        grid=grid,
        scaling=scaling,
        needs_dates=needs_dates,
    )


def scene_sources(
    call: ApiCall, scenes: Sources, wavelengths: Any, scaling: str | None, nodata: Nodata
) -> list[Any]:
    """Describe a call's scenes. It takes the progress to `dated_inputs.DESCRIBED`."""
    from ..formats.raster.job_inputs import set_wavelengths
    from ..formats.scenes.dated_inputs import DESCRIBED

    sources = call.sources(
        as_list("scenes", scenes), DESCRIBED, nodata, scaling=scaling, folders=True
    )
    for source in sources if wavelengths is not None else ():
        set_wavelengths(source, wavelengths)
    return sources


def grid_request(crs: Any, resolution: float | None, extent: Sequence[float] | None) -> Any:
    """Return the `GridRequest` for a call's keywords."""
    from ..formats.raster.crs import parse_crs
    from ..formats.scenes.common_grid import GridRequest, unknown_crs_error

    wkt = "" if crs is None else parse_crs(str(crs), str(unknown_crs_error(crs)))
    return GridRequest(wkt, resolution, lambda _: extent)


def as_list(name: str, sources: Any) -> list[Any]:
    """Return one path or array, or several, as a list. An array of four axes is several scenes."""
    if is_path(sources) or (isinstance(sources, np.ndarray) and sources.ndim < 4):
        return [sources]
    if not isinstance(sources, Iterable):
        raise invalid_value(name, sources, tr("a list of paths or arrays"))
    return list(sources)


def _set_dates(sources: Sequence[Any], dates: Any) -> None:
    """Give each scene its date, or each band of a single raster."""
    is_list = isinstance(dates, Iterable) and not isinstance(dates, str)
    days = [parse_day(day) for day in dates] if is_list else []
    if len(days) == len(sources):
        for source, day in zip(sources, days):
            source.bands = [replace(band, date=day) for band in source.bands]
            source.metadata.pop("acquisition_date", None)
    elif len(sources) == 1 and len(days) == len(sources[0].bands):
        sources[0].bands = [replace(band, date=day) for band, day in zip(sources[0].bands, days)]
    else:
        expected = tr("a date for each scene, or for each band of a single raster")
        raise invalid_value("dates", dates, expected)
