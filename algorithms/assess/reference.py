"""The reference raster that both assessments take."""

from __future__ import annotations

from ...core.language import tr
from ...formats.raster.aligned import aligned_to
from ...formats.raster.class_map import class_band
from ...formats.raster.cube import RasterCube
from ..common.run import Run

REFERENCE, REFERENCE_RASTER = "REFERENCE", "REFERENCE_RASTER"


def reference_raster(run: Run, cube: RasterCube) -> RasterCube:
    """Open REFERENCE_RASTER on the grid of `cube`."""
    truth = class_band(run.raster(REFERENCE_RASTER))
    if truth.file.source == cube.file.source:
        message = tr("'{name}' is checked against itself. Choose another reference.")
        run.monitor.warn(message.format(name=cube.name))
    return run.closing.enter_context(aligned_to(truth, cube, run.monitor))
