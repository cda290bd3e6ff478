"""The Processing algorithm `timeseries`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.temporal.series_job import GAPS, STATISTICS, fill_series, series_options
from ...formats.scenes.dated_inputs import OPENED
from ...reports.temporal.series import add_series
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .dated_inputs import read_period, read_series, reading_parameters, series_parameters


class TimeSeries(Algorithm):
    """Fills cloudy, uneven dates to even steps with no gaps."""

    ID = "timeseries"
    API = "time_series"
    TAGS = "time series, gap filling, interpolation, smoothing, phenology, trend, whittaker, ndvi"

    def title(self) -> str:
        return tr("Fill a time series")

    def about(self) -> str:
        return tr(
            "Turns cloudy scenes of uneven dates into every band at even steps, with no gaps. It can "
            "also sum up each pixel's course: its quartiles, amplitude, trend and peak.\n\n"
            "Use it to classify crops and forests by their seasons, or to follow an index through "
            "time. Other algorithms take the result as one scene, and the Spectrum dock plots it "
            "against time."
        )

    def origin(self) -> str:
        return tr("Whittaker's smoother around a mean season, tuned by cross-validation.")

    def define(self) -> Iterable[Any]:
        yield from series_parameters(
            tr(
                "Scenes or downloads of several dates, or one raster whose bands are dates. That "
                "takes one mask, with a band for each date."
            )
        )
        yield from parameters.from_options(series_options())
        yield from reading_parameters()
        help = tr("Every band at every step from the start. Only pixels never clear are nodata.")
        yield parameters.raster_output(OUTPUT, tr("Filled series"), help)
        help = tr(
            "Six bands for each band of the filled series: its three quartiles, its amplitude, its "
            "trend a year, and the day of the year of its peak."
        )
        yield parameters.raster_output(STATISTICS, tr("Statistics"), help, optional=True)
        help = tr("Each pixel's longest gap in days, and its number of clear looks.")
        yield parameters.raster_output(GAPS, tr("Gaps"), help, optional=True)
        yield parameters.report(tr("Some pixels as charts, the gaps, and how good the filling is."))
        yield parameters.number_result("NEVER_CLEAR", tr("Pixels never clear"))
        yield parameters.number_result("LONGEST_GAP", tr("Longest gap of any pixel (days)"))

    def execute(self, run: Run) -> None:
        options, monitor = run.options(series_options()), run.monitor.part(OPENED, 1)
        result = fill_series(read_series(run), read_period(run), run.outputs, monitor, **options)
        run.results.update(NEVER_CLEAR=result.never_clear, LONGEST_GAP=result.longest_gap)
        if page := run.report():
            add_series(page, result)
