"""The Processing algorithm `validationpoints`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessing,
    QgsWkbTypes,
)

from ...core.assess.options import validation_point_options
from ...core.assess.stratified_sample import draw_points
from ...core.language import tr
from ...formats.raster.class_map import class_band
from ...formats.vector.point_design import POINT_FIELDS, point_rows
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from ..common.vector_input import read_areas
from ..common.vector_output import make_fields, write_features

EXCLUDE, COUNT_USED = "EXCLUDE", "COUNT_USED"


class ValidationPoints(Algorithm):
    """Draws a stratified random sample of points from a class map, to be labelled."""

    ID = "validationpoints"
    API = "validation_points"
    TAGS = "accuracy, validation, stratified random sampling, sample size, reference, olofsson"

    def title(self) -> str:
        return tr("Validation points")

    def about(self) -> str:
        return tr(
            "Draws random points in each class of a map, for you to label. They do not show the "
            "mapped class, so that it cannot sway you.\n\n"
            "Type each point's true class into its field 'reference', in the order given. 'Assess "
            "classification' then gives the accuracy of the whole map and the area of each class, "
            "with intervals. You may stop early: the intervals are then wider."
        )

    def origin(self) -> str:
        return (
            "Olofsson et al. (2014), Good practices for estimating area and assessing accuracy of "
            "land change."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.raster(INPUT, tr("Class map"), tr("A raster of class values."))
        margin, count, seed = parameters.from_options(validation_point_options())
        yield from (margin, count)
        help = tr("No point is drawn in these. Give the training samples.")
        yield parameters.vector(EXCLUDE, tr("Areas to leave out"), help, optional=True)
        yield seed
        help = tr(
            "Points in random order, with an empty field 'reference'. Their other fields let them "
            "check any map of the same ground."
        )
        points = parameters.vector_output(OUTPUT, tr("Validation points"), help)
        points.setDataType(QgsProcessing.SourceType.TypeVectorPoint)
        yield points
        yield parameters.number_result(COUNT_USED, tr("Number of points"))

    def execute(self, run: Run) -> None:
        cube = class_band(run.raster())
        exclude = None if run.layer(EXCLUDE) is None else read_areas(run, EXCLUDE, None, cube.grid)
        options = run.options(validation_point_options())
        drawn = draw_points(cube, exclude=exclude, monitor=run.monitor.part(0, 0.9), **options)
        fields, places = make_fields(POINT_FIELDS), cube.grid.to_map(drawn.places[:, ::-1] + 0.5)

        def features() -> Iterator[Any]:
            for place, row in zip(places.tolist(), point_rows(drawn.design)):
                feature = QgsFeature(fields)
                feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*place)))
                feature.setAttributes(row)
                yield feature

        crs = QgsCoordinateReferenceSystem.fromWkt(cube.grid.crs)
        write_features(run, OUTPUT, fields, QgsWkbTypes.Type.Point, crs, features())
        run.results[COUNT_USED] = len(drawn.places)
