"""The Processing algorithm `coregister`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.temporal.coregister_job import coregister_options
from ...formats.scenes.coregistration import coregister
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from .pair_input import read_date

REFERENCE, SHIFT_X, SHIFT_Y = "REFERENCE", "SHIFT_X", "SHIFT_Y"


class Coregister(Algorithm):
    """Moves a scene so that it lines up with another date."""

    ID = "coregister"
    API = "coregister"
    TAGS = "co-registration, register, align, shift, offset, phase correlation, image matching"

    def title(self) -> str:
        return tr("Co-register to another date")

    def about(self) -> str:
        return tr(
            "Finds how far a scene is shifted from a reference, to a fraction of a pixel, and writes "
            "it on the reference's grid with that shift removed. Their sensors, bands, grids and "
            "CRSs may differ. Scenes that do not match are refused.\n\n"
            "Use it before comparing dates, since a shift makes every edge look like a change. It "
            "finds one shift for the whole scene, and corrects neither rotation nor relief.\n\n"
            "SHIFT_X and SHIFT_Y say where the scene lay before it was moved, in the reference's "
            "pixels. SHIFT_X is positive if it lay to the right of the reference (east), and SHIFT_Y "
            "if it lay below it (south). The correction is the opposite."
        )

    def define(self) -> Iterable[Any]:
        help = tr("The scene to move, or the path of a download, whose clouds are then masked.")
        yield parameters.raster(INPUT, tr("Scene"), help)
        help = tr("A scene or download of the same ground that lies in the right place.")
        yield parameters.raster(REFERENCE, tr("Reference scene"), help)
        yield from parameters.from_options(coregister_options())
        help = tr("All the scene's bands on the reference's grid, with their scale and their date.")
        yield parameters.raster_output(OUTPUT, tr("Co-registered scene"), help)
        yield parameters.number_result(SHIFT_X, tr("Shift found, in pixels to the right"))
        yield parameters.number_result(SHIFT_Y, tr("Shift found, in pixels down"))

    def execute(self, run: Run) -> None:
        scene, reference = read_date(run, INPUT), read_date(run, REFERENCE)
        options = run.options(coregister_options())
        shift, _ = coregister(scene, reference, run.outputs, run.monitor, **options)
        run.results.update({SHIFT_X: shift.cols, SHIFT_Y: shift.rows})
