"""The Processing algorithm `mosaic`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.temporal.composite_options import lost_scaling_option, mosaic_options
from ...formats.scenes.dated_inputs import DESCRIBED
from ...formats.scenes.mosaicking import mosaic_scenes
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .dated_inputs import read_grid, read_scenes, reading_parameters, scenes_parameter


class Mosaic(Algorithm):
    """Joins neighbouring scenes into one."""

    ID = "mosaic"
    API = "mosaic"
    TAGS = "mosaic, merge, tiles, join, stitch, seam, colour balance, flight lines"

    def title(self) -> str:
        return tr("Mosaic")

    def about(self) -> str:
        return tr(
            "Joins scenes or downloads into one scene over all their ground, with their scale and "
            "wavelengths. Where they overlap, the first in the list is on top, and the next shows "
            "through its clouds and its nodata.\n\n"
            "Use it where your area lies across several tiles or flight lines. For many dates of the "
            "same ground, use 'Cloud-free composite'."
        )

    def define(self) -> Iterable[Any]:
        yield scenes_parameter(
            tr(
                "Rasters or downloaded products, of any grid and CRS. Their bands are matched by "
                "wavelength, and those that all have are kept."
            )
        )
        yield from parameters.from_options(mosaic_options())
        yield from reading_parameters()
        yield parameters.raster_output(OUTPUT, tr("Mosaic"), tr("One scene over all the ground."))

    def execute(self, run: Run) -> None:
        grid, options = read_grid(run), run.options([*mosaic_options(), lost_scaling_option()])
        joining = run.monitor.part(DESCRIBED, 1)
        mosaic_scenes(read_scenes(run), run.outputs, joining, grid=grid, **options)
