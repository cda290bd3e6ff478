"""The Processing algorithm `composite`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.temporal.composite_job import COUNT, DATE, composite
from ...core.temporal.composite_options import LATEST, composite_options
from ...formats.scenes.dated_inputs import OPENED
from ...reports.temporal.composite import add_composite
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .dated_inputs import read_series, reading_parameters, series_parameters

NEVER_CLEAR = "NEVER_CLEAR"


class Composite(Algorithm):
    """Makes one cloud-free scene from several dates."""

    ID = "composite"
    API = "composite"
    TAGS = "composite, cloud-free, cloudless, medoid, median, greenest, best pixel, dates, gaps"

    def title(self) -> str:
        return tr("Cloud-free composite")

    def about(self) -> str:
        return tr(
            "Makes one scene from several dates, each pixel from the looks in which it is clear. It "
            "takes scenes with their cloud masks, or downloads as they are. Pixels that were never "
            "clear are nodata.\n\n"
            "Use it where no single date is free of cloud. Keep the period to one season, since "
            "neighbouring pixels may come from different dates."
        )

    def origin(self) -> str:
        return tr("The medoid follows Flood (2013).")

    def define(self) -> Iterable[Any]:
        yield from series_parameters(
            tr(
                "Rasters or downloaded products, of any grid and CRS. Their bands are matched by "
                "wavelength, and those that all have are kept."
            )
        )
        yield from parameters.from_options(composite_options())
        yield from reading_parameters()
        help = tr("One scene over the ground of all the dates.")
        yield parameters.raster_output(OUTPUT, tr("Composite"), help)
        help = tr("The number of clear looks at each pixel.")
        yield parameters.raster_output(COUNT, tr("Clear looks"), help, optional=True)
        help = tr(
            "The date of each pixel, as a number like 20240501. A median mixes dates, and gets that "
            "of the medoid."
        )
        yield parameters.raster_output(DATE, tr("Date of each pixel"), help, optional=True)
        yield parameters.report(tr("Pictures of the composite, and what each date gave to it."))
        yield parameters.number_result(NEVER_CLEAR, tr("Pixels that were never clear"))

    def execute(self, run: Run) -> None:
        options, with_dates = run.options(composite_options()), run.outputs.wants(DATE)
        series = read_series(run, needs_dates=with_dates or options["method"] == LATEST)
        combining = run.monitor.part(OPENED, 1)
        result = composite(series, run.outputs, combining, with_dates=with_dates, **options)
        run.results[NEVER_CLEAR] = result.never_clear
        if page := run.report():
            add_composite(page, result)
