"""The Processing algorithm `destripe`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare.destripe.job import DIFFERENCE, destripe
from ...core.prepare.destripe.repair import repaired_excerpt
from ...core.prepare.options import destripe_options
from ...reports.prepare.stripes import add_stripes
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

ANGLE_USED = "ANGLE_USED"


class Destripe(Algorithm):
    """Removes the stripes and dead columns of a pushbroom sensor."""

    ID = "destripe"
    API = "destripe"
    TAGS = "destripe, stripes, striping, streaks, dead columns, bad lines, pushbroom, hyperion"

    def title(self) -> str:
        return tr("Destripe")

    def about(self) -> str:
        return tr(
            "Removes the stripes of faulty detectors, whether they follow the columns or are slanted "
            "as in a north-up product, and fills dead columns. A stripe belongs to a band or two, "
            "and a road to all of them, so roads stay.\n\n"
            "Use it on scenes of a pushbroom sensor such as Hyperion, right after the import and on "
            "all bands together. The stripes must be straight, so reproject afterwards."
        )

    def origin(self) -> str:
        return tr(
            "After the local destriping of Datt and others (2003), with each detector's gain and "
            "offset fitted across all the bands at once."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.from_options(destripe_options())
        help = tr("The bands in their own units, without the stripes.")
        yield parameters.raster_output(OUTPUT, tr("Destriped scene"), help)
        help = tr("The scene less the destriped scene. It should show nothing but lines.")
        yield parameters.raster_output(DIFFERENCE, tr("Stripes removed"), help, optional=True)
        yield parameters.report(tr("The stripes by band, and the worst bands before and after."))
        yield parameters.number_result(ANGLE_USED, tr("Angle used"))

    def execute(self, run: Run) -> None:
        cube, options = run.scene(), run.options(destripe_options())
        stripes = destripe(cube, outputs=run.outputs, monitor=run.monitor, **options)
        run.results[ANGLE_USED] = stripes.angle
        if page := run.report():
            add_stripes(page, stripes, cube.bands, *repaired_excerpt(cube, stripes, run.monitor))
