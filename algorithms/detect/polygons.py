"""Detections as a polygon layer, the best first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingUtils,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.detect.objects import ConnectedObjects, box_of, centres, shape_of
from ...core.detect.scales import ScoreScale
from ...core.engine.cube import Cube
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ...formats.raster.grid import Grid
from ...formats.vector.outlines import is_traceable, outline
from ..common import parameters
from ..common.run import Run
from ..common.vector_output import make_fields, write_features

DETECTIONS = "DETECTIONS"
FIELDS = {
    "rank": int,
    "score": float,
    "mean_score": float,
    "pixels": int,
    "area_m2": float,
    "x": float,
    "y": float,
}


def detections_parameter() -> Any:
    """Make DETECTIONS, the output for the polygons."""
    help = tr("A polygon for each object, with its size and best score. Rank 1 is the best.")
    parameter = parameters.vector_output(DETECTIONS, tr("Detections"), help, optional=True)
    parameter.setDataType(QgsProcessing.SourceType.TypeVectorPolygon)
    return parameter


def write_detections(
    run: Run,
    objects: ConnectedObjects,
    scores: Cube,
    scale: ScoreScale,
    threshold: float,
    grid: Grid,
    monitor: Monitor,
) -> None:
    """Write a polygon for each ranked object to DETECTIONS, traced from `scores` at `threshold`."""
    fields, ranked = make_fields(FIELDS), objects.ranked()

    def features() -> Iterator[Any]:
        rectangles = 0
        map_centres = grid.to_map(centres(ranked)).tolist() if len(ranked) else []
        for rank, (item, centre) in enumerate(zip(ranked, map_centres), 1):
            shape = shape_of(item, scores, scale, threshold)
            if shape is None or not is_traceable(shape):
                shape, rectangles = None, rectangles + 1
            geometry, feature, pixels = QgsGeometry(), QgsFeature(fields), int(item["pixels"])
            geometry.fromWkb(outline(shape, box_of(item), grid, monitor))
            feature.setGeometry(geometry)
            area = float(item["area"]) if item["area"] >= 0 else None  # NaN without a CRS
            mean = float(item["total"]) / pixels
            feature.setAttributes([rank, float(item["best"]), mean, pixels, area, *centre])
            monitor.progress(rank / len(ranked))
            yield feature
        if objects.count > len(ranked):
            message = tr("Only the best {kept} of {count} objects became polygons.")
            monitor.warn(message.format(kept=len(ranked), count=objects.count))
        if rectangles:
            message = tr("{count} objects are too large to outline, and are drawn as rectangles.")
            monitor.warn(message.format(count=rectangles))

    crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    write_features(run, DETECTIONS, fields, QgsWkbTypes.Type.MultiPolygon, crs, features())


def show_as_outlines(source: object, context: Any) -> None:
    """Draw a polygon output that is about to be loaded as outlines, since a fill would hide the pixels.

    This is done on the layer, because a scratch layer has no file for a style to lie beside.
    """
    if isinstance(source, str) and context.willLoadLayerOnCompletion(source):
        layer = QgsProcessingUtils.mapLayerFromString(source, context)
        if isinstance(layer, QgsVectorLayer):
            symbol = {"style": "no", "outline_color": "#ffe119", "outline_width": "0.6"}
            layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(symbol)))
