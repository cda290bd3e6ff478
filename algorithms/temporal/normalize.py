"""The Processing algorithm `normalize`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.temporal.normalize_job import normalize
from ...formats.scenes.pair import own_reader, pair_reader
from ...reports.temporal.normalization import add_normalization
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from .pair_input import read_date

REFERENCE = "REFERENCE"


class Normalize(Algorithm):
    """Gives a scene the radiometry of another date."""

    ID = "normalize"
    API = "normalize"
    TAGS = (
        "relative radiometric normalization, normalise, PIF, invariant, match, gain, offset, dates"
    )

    def title(self) -> str:
        return tr("Normalize to another date")

    def about(self) -> str:
        return tr(
            "Gives a scene the units and brightness of another date of the same ground. It finds "
            "the pixels that did not change, and fits a gain and an offset for each band on them, "
            "so real change and cloud do not sway the fit.\n\n"
            "Use it before you subtract two dates, or use one threshold or model on both. 'Detect "
            "change' does not need it."
        )

    def origin(self) -> str:
        return tr("After radiometric normalization with IR-MAD (Canty and Nielsen 2008).")

    def define(self) -> Iterable[Any]:
        help = tr("The scene to adjust, or the path of a download, whose clouds are then masked.")
        yield parameters.raster(INPUT, tr("Scene"), help)
        help = tr("The scene or download to match. It need cover only a part of the same ground.")
        yield parameters.raster(REFERENCE, tr("Reference scene"), help)
        help = tr("The whole scene in the reference's units, with the bands that both have.")
        yield parameters.raster_output(OUTPUT, tr("Normalized scene"), help)
        yield parameters.report(tr("Each band's gain and offset, and how well they fit."))

    def execute(self, run: Run) -> None:
        scene, reference = read_date(run, INPUT), read_date(run, REFERENCE)
        reader = pair_reader(scene, reference, run.monitor)
        result = normalize(reader, own_reader(scene, run.monitor), run.outputs, run.monitor)
        if page := run.report():
            add_normalization(page, result)
