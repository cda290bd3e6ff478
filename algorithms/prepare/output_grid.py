"""The parameters that choose an output's grid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterExtent

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.options import resolution_option
from ...formats.products.regrid import Extent
from ...formats.raster.grid import Grid
from ..common import parameters
from ..common.qgis_versions import is_null
from ..common.run import Run

EXTENT = "EXTENT"


def grid_parameters() -> Iterator[Any]:
    """Make RESOLUTION and EXTENT."""
    yield parameters.from_option(resolution_option())
    help = tr("Only this area is written, in any CRS. Leave empty for the whole scene.")
    yield parameters.with_help(QgsProcessingParameterExtent(EXTENT, tr("Extent"), None, True), help)


def read_extent(run: Run, grid: Grid) -> Extent | None:
    """Read EXTENT in the CRS of `grid`; None if it is empty."""
    given = run.parameters.get(EXTENT)
    if is_null(given) or given == "":
        return None
    crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    box = run.algorithm.parameterAsExtent(run.parameters, EXTENT, run.context, crs)
    if box.isNull() and not run.text(EXTENT):  # an expression or a model's input that is empty
        return None
    if box.isEmpty():
        message = tr("The extent has no area. Draw it again, or leave it empty.")
        raise BandsmithError(message)
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
