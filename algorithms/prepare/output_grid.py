"""The parameters that choose an output's grid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterExtent

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.products.regrid import Extent
from ...formats.raster.grid import Grid
from ..common import parameters
from ..common.qgis_versions import is_null
from ..common.run import Run

RESOLUTION, EXTENT = "RESOLUTION", "EXTENT"


def grid_parameters() -> Iterator[Any]:
    about = tr(
        "The size of a pixel in metres. Leave empty for that of the finest band. Coarser bands are "
        "repeated, and finer ones averaged."
    )
    yield parameters.number(RESOLUTION, tr("Resolution (m)"), about, low=0, optional=True)
    about = tr("Only this area is written, in any CRS. Leave empty for the whole scene.")
    yield parameters.with_help(
        QgsProcessingParameterExtent(EXTENT, tr("Extent"), None, True), about
    )


def read_extent(run: Run, grid: Grid) -> Extent | None:
    """EXTENT in the CRS of `grid`."""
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
