"""The Processing algorithm `localstatistics`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.texture.job import measure_local_statistics
from ...core.texture.options import local_statistics_options
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .base import PAPER, one_band_parameters


class LocalStatistics(Algorithm):
    """Measures the mean and the standard deviation in a moving window."""

    ID = "localstatistics"
    API = "local_statistics"
    TAGS = "texture, focal, moving window, neighbourhood, mean, standard deviation, variance"

    def title(self) -> str:
        return tr("Local mean and standard deviation")

    def about(self) -> str:
        return tr(
            "Gives the mean and the standard deviation of the window around each pixel, in the "
            "band's own units. Nodata is left out.\n\n"
            "Use it as the simplest measure of texture, or to smooth a band."
        )

    def origin(self) -> str:
        return PAPER

    def define(self) -> Iterable[Any]:
        yield from one_band_parameters()
        yield from parameters.from_options(local_statistics_options())
        help = tr("A band for each feature.")
        yield parameters.raster_output(OUTPUT, tr("Local statistics"), help)

    def execute(self, run: Run) -> None:
        window = run.options(local_statistics_options())["window"]
        measure_local_statistics(run.band(), window, run.outputs, run.monitor)
