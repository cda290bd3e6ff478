"""Fills a time series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.prepare.options import resolution_option
from ..core.prepare.stack_job import StackedBands
from ..core.temporal.composite_options import lost_scaling_option
from ..core.temporal.masks import mask_kind_option
from ..core.temporal.period import parse_period
from ..core.temporal.series_job import GAPS, STATISTICS, fill_series, series_options
from ._call import ApiCall, Output
from ._checks import checked
from ._dated_inputs import Day, Sources, dated_series
from ._inputs import Nodata, Numbers
from ._products import Stacked, stacked_result

__all__ = ["TimeSeries", "time_series"]


@dataclass
class TimeSeries(Stacked):
    """The result of `time_series`. It has the members of `Stacked` too.

    Attributes
    ----------
    values : ndarray of (rows, columns, steps × bands), or None
        Every band of the first step, then of the second, and so on, with the scale and offset
        applied. Pixels that were never clear are NaN. `dates` has the date of each band.
    statistics : ndarray of (rows, columns, bands × 6), or None
        For each band in turn: the lower quartile, the median, the upper quartile, the amplitude, the
        trend a year, and the day of the year of the peak. Its raster is called "statistics".
    gaps : ndarray of (rows, columns, 2), or None
        Each pixel's longest gap in days, and its number of clear looks. Its raster is called "gaps".
    never_clear : int
        The number of pixels that no date shows.
    rmse, linear_rmse : float or None
        The error of the filling, and that of straight lines, on clear looks that were left out.
        None if the looks are too few.
    """

    statistics: np.ndarray = field(repr=False)
    gaps: np.ndarray = field(repr=False)
    never_clear: int
    rmse: float | None
    linear_rmse: float | None


@checked(series_options, mask_kind_option, resolution_option, lost_scaling_option)
def time_series(
    scenes: Sources,
    step: int = 16,
    *,
    method: str = "auto",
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
) -> TimeSeries:
    """Fill cloudy scenes of uneven dates to even steps with no gaps. It needs GDAL.

    Parameters
    ----------
    scenes : sequence of paths or arrays, or one of them
        Scenes or downloads of several dates, or one raster whose bands are dates.
    step : int
        The days from one date of the result to the next. The first is `start`, or else the first
        date of the scenes.
    method : {"auto", "linear"}
        "auto" smooths, follows each pixel's mean season and leaves out missed cloud, as far as that
        restores left-out looks best. "linear" draws straight lines through every clear look.
    masks, mask_kind, dates, start, end, crs, resolution, extent : see `bandsmith.api`
    scaling, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    TimeSeries
        The filled series, its statistics and its gaps.

    Examples
    --------
    >>> ndvi = np.array([[[0.25, np.nan, 0.75]]])
    >>> days = ["2024-05-01", "2024-05-06", "2024-05-21"]
    >>> api.time_series(ndvi, 10, dates=days).values.round(2).tolist()
    [[[0.25, 0.5, 0.75]]]
    """
    from ..formats.scenes.dated_inputs import OPENED

    with ApiCall(output, monitor, (STATISTICS, GAPS)) as call:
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
        )
        period, progress = parse_period(start, end), call.part(OPENED, 1)
        result = fill_series(series, period, call.outputs, progress, step=step, method=method)
    layout = StackedBands(result.step_bands, series.scaling * len(result.steps), set(), np.nan)
    rmse, linear_rmse = result.errors.rmse if result.errors else (None, None)
    return stacked_result(
        TimeSeries,
        call,
        layout,
        statistics=call.array(STATISTICS),
        gaps=call.array(GAPS),
        never_clear=result.never_clear,
        rmse=rmse,
        linear_rmse=linear_rmse,
    )
