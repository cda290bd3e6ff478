"""The output NEXT_SAMPLES: points where a label would help the map most."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessing,
    QgsWkbTypes,
)

from ...core.classify.next_samples import NextSamples
from ...core.data.legend import Legend
from ...core.language import tr
from ...formats.raster.grid import Grid
from ..common import parameters
from ..common.run import Run
from ..common.vector_output import make_fields, write_features

NEXT_SAMPLES = "NEXT_SAMPLES"
FIELDS = {"rank": int, "mapped": str, "doubt": float}


def next_samples_parameter() -> Any:
    """Make the optional output NEXT_SAMPLES."""
    help = tr(
        "Points where a label would help the map most, best first. Draw samples at the first ten or "
        "twenty, and classify again."
    )
    points = parameters.vector_output(NEXT_SAMPLES, tr("Where to sample next"), help, optional=True)
    points.setDataType(QgsProcessing.SourceType.TypeVectorPoint)
    return points


def write_next_samples(run: Run, suggested: NextSamples, legend: Legend, grid: Grid) -> None:
    """Write a point at the middle of each suggested pixel, with the class that the map has there."""
    fields, features = make_fields(FIELDS), []
    points = grid.to_map(suggested.places[:, ::-1] + 0.5).tolist()
    for rank, ((x, y), index, doubt) in enumerate(zip(points, *suggested[1:]), 1):
        feature = QgsFeature(fields)
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes([rank, legend.names[index], round(float(doubt), 3)])
        features.append(feature)
    crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    write_features(run, NEXT_SAMPLES, fields, QgsWkbTypes.Type.Point, crs, features)
