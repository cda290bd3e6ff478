"""The inputs that the algorithms on several dates share: scenes, masks, a period and a grid."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterMultipleLayers,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.data.scene_series import SceneSeries
from ...core.language import tr
from ...core.prepare.options import resolution_option
from ...core.temporal.composite_options import lost_scaling_option
from ...core.temporal.masks import mask_kind_option
from ...core.temporal.period import Period, parse_period
from ...formats.scenes.common_grid import GridRequest, unknown_crs_error
from ...formats.scenes.dated_inputs import DESCRIBED, OPENED, open_series
from ..common import parameters
from ..common.run import Run
from ..prepare.output_grid import grid_parameters, read_extent

INPUTS, MASKS, START, END, CRS = "INPUTS", "MASKS", "START", "END", "CRS"


def series_parameters(help: str) -> Iterator[Any]:
    """Make INPUTS, which gets `help`, and MASKS, MASK_KIND, START and END."""
    yield scenes_parameter(help)
    help = tr(
        "A cloud mask for each scene, in the same order and on any grid. Downloads need none, since "
        "they bring their own."
    )
    yield _rasters(MASKS, tr("Cloud masks"), help, optional=True)
    yield parameters.from_option(mask_kind_option())
    kind = QgsProcessingParameterDateTime.Type.Date
    for name, label, help in (
        (START, tr("Start"), tr("The first day to use, like 2024-05-01. It may be left empty.")),
        (END, tr("End"), tr("The last day to use, like 2024-09-30. It may be left empty.")),
    ):
        day = QgsProcessingParameterDateTime(name, label, kind, None, True)
        yield parameters.with_help(day, help)


def scenes_parameter(help: str) -> Any:
    """Make INPUTS."""
    return _rasters(INPUTS, tr("Scenes or downloads"), help)


def _rasters(name: str, label: str, help: str, optional: bool = False) -> Any:
    kind = QgsProcessing.SourceType.TypeRaster
    parameter = QgsProcessingParameterMultipleLayers(name, label, kind, None, optional)
    return parameters.with_help(parameter, help)


def reading_parameters() -> Iterator[Any]:
    """Make CRS, RESOLUTION, EXTENT, SCALING and NODATA, to follow the algorithm's own options."""
    help = tr("The CRS of the output. Leave empty for that of the finest scene.")
    yield parameters.with_help(QgsProcessingParameterCrs(CRS, tr("CRS"), None, True), help)
    yield from grid_parameters()
    yield parameters.from_option(lost_scaling_option())
    yield parameters.nodata(
        tr(
            "Fill values that the scenes do not declare as nodata. Leave empty to have them found. "
            "Otherwise give the values with spaces between, or 'none'."
        )
    )


def read_series(run: Run, needs_dates: bool = True) -> SceneSeries:
    """Open what `series_parameters` and `reading_parameters` give. It takes the progress to OPENED."""
    period, grid = read_period(run), read_grid(run)
    masks = run.sources(
        MASKS, run.outputs.scratch, 0, nodata=None, hdf_as_product=False, folders=True
    )
    return open_series(
        read_scenes(run),
        masks,
        run.outputs,
        run.monitor.part(DESCRIBED, OPENED),
        mask_kind=run.option(mask_kind_option()),
        period=period,
        grid=grid,
        scaling=run.option(lost_scaling_option()),
        needs_dates=needs_dates,
    )


def read_scenes(run: Run) -> list[Any]:
    """Describe the scenes of INPUTS. It takes the progress to DESCRIBED."""
    scaling = run.option(lost_scaling_option())
    return run.sources(INPUTS, run.outputs.scratch, DESCRIBED, scaling=scaling, folders=True)


def read_period(run: Run) -> Period:
    """Read START and END."""
    limits = (run.given(name) for name in (START, END))
    return parse_period(
        *(
            day.toString(Qt.DateFormat.ISODate) if isinstance(day, (QDate, QDateTime)) else day
            for day in limits
        )
    )


def read_grid(run: Run) -> GridRequest:
    """Read CRS, RESOLUTION and EXTENT."""
    given, wkt = run.given(CRS), ""
    crs = run.algorithm.parameterAsCrs(run.parameters, CRS, run.context)
    if crs.isValid():
        wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    elif given and not isinstance(given, QgsCoordinateReferenceSystem):
        raise unknown_crs_error(given)
    return GridRequest(wkt, run.option(resolution_option()), partial(read_extent, run))
