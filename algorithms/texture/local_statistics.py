from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.bands import named_bands
from ...core.language import tr
from ...core.texture.features import map_local_statistics
from ...core.texture.names import feature_names
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from .base import PAPER, WINDOW, one_band, window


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
        yield from one_band()
        yield window(low=1)
        about = tr("A band for each feature.")
        yield parameters.raster_output(OUTPUT, tr("Local statistics"), about)

    def execute(self, run: Run) -> None:
        cube = run.band()
        sink = run.writer(OUTPUT, cube, named_bands(feature_names(["mean", "deviation"])))
        map_local_statistics(cube, run.integer(WINDOW), sink, run.monitor)
