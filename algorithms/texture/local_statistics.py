from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.texture.job import measure_local_statistics
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .base import PAPER, WINDOW, one_band_parameters, window


class LocalStatistics(Algorithm):
    ID = "localstatistics"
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
        yield window(low=1)
        about = tr("A band for each feature.")
        yield parameters.raster_output(OUTPUT, tr("Local statistics"), about)

    def execute(self, run: Run) -> None:
        measure_local_statistics(run.band(), run.integer(WINDOW), run.outputs, run.monitor)
