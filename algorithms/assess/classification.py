"""The Processing algorithm `assessclassification`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...core.assess.map_job import assess_map, map_as_areas
from ...core.data.areas import Areas
from ...core.language import tr
from ...formats.csv_writer import write_csv
from ...formats.raster.aligned import aligned_to
from ...formats.raster.class_map import class_band, read_legend
from ...formats.raster.cube import RasterCube
from ...formats.vector.point_design import LABEL_FIELD
from ...reports.assess import accuracy, class_map
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import CLASS_FIELD, INPUT
from ..common.run import Run
from ..common.vector_input import areas_of
from ..common.vector_source import open_source
from .reference import REFERENCE, REFERENCE_RASTER, reference_raster

AREA_ADJUSTED, MATRIX, STRATA = "AREA_ADJUSTED", "MATRIX", "STRATA"
ADJUSTED_ACCURACY, ADJUSTED_MARGIN = "ADJUSTED_ACCURACY", "ADJUSTED_MARGIN"


class AssessClassification(Algorithm):
    """Checks a class map against reference data, and estimates the true area of each class."""

    ID = "assessclassification"
    API = "assess_classification"
    TAGS = "accuracy, confusion matrix, error matrix, kappa, validation, area, olofsson, stehman"

    def title(self) -> str:
        return tr("Assess classification")

    def about(self) -> str:
        return tr(
            "Checks a class map against reference samples or a reference raster, and gives the "
            "confusion matrix, the accuracies and kappa. Classes are matched by label, never by "
            "position. Unclassified pixels count as errors.\n\n"
            "Use it on any class map, with reference data that did not train it."
        )

    def origin(self) -> str:
        return (
            "Olofsson et al. (2014), Good practices for estimating area and assessing accuracy of "
            "land change. Stehman (2014), Estimating area and map accuracy for stratified random "
            "sampling when the strata are different from the map classes."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.raster(INPUT, tr("Class map"), tr("A raster of class values."))
        help = tr("Polygons or points of known class. Give these or a reference raster.")
        yield parameters.vector(REFERENCE, tr("Reference samples"), help, optional=True)
        yield parameters.class_field(REFERENCE, optional=True)
        help = tr(
            "A raster of true classes. Nodata means unknown, and so does 0, unless the map has "
            "it as a class."
        )
        yield parameters.raster(REFERENCE_RASTER, tr("Reference raster"), help, optional=True)
        help = tr(
            "Estimate the accuracy of the whole map and each class's true area, with 95% intervals. "
            "They hold only for a random sample within each class, as 'Validation points' draws."
        )
        yield parameters.flag(AREA_ADJUSTED, tr("Area-adjusted estimates"), help, True)
        help = tr(
            "The class map that the reference was drawn on, if that was not this map. Points from "
            "'Validation points' need none, since they record their strata."
        )
        yield parameters.advanced(parameters.raster(STRATA, tr("Strata"), help, optional=True))
        help = tr(
            "The confusion matrix: a row for each reference class, a column for each mapped class."
        )
        yield parameters.file_output(MATRIX, tr("Confusion matrix"), help, "CSV (*.csv)")
        yield parameters.report(tr("The map, its accuracy, the class areas and the settings."))
        yield parameters.number_result("OVERALL_ACCURACY", tr("Overall accuracy"))
        yield parameters.number_result("AVERAGE_ACCURACY", tr("Average accuracy"))
        yield parameters.number_result("KAPPA", tr("Kappa"))
        yield parameters.number_result(ADJUSTED_ACCURACY, tr("Area-adjusted overall accuracy"))
        yield parameters.number_result(ADJUSTED_MARGIN, tr("Half its 95% interval"))

    def execute(self, run: Run) -> None:
        cube = class_band(run.raster())
        reference = _read_reference(run, cube)
        strata, monitor = _read_strata(run, cube), run.monitor.part(0.3, 1)
        result = assess_map(cube, partial(read_legend, cube), reference, monitor, strata)
        legend, tally, confusion, estimates, bias_warning = result
        run.results.update(
            OVERALL_ACCURACY=confusion.overall,
            AVERAGE_ACCURACY=confusion.average,
            KAPPA=confusion.kappa,
        )
        for name, value in zip((ADJUSTED_ACCURACY, ADJUSTED_MARGIN), estimates.overall):
            run.results[name] = value if run.flag(AREA_ADJUSTED) else None
        if path := run.path(MATRIX):
            write_csv(path, accuracy.matrix_rows(confusion))
        if page := run.report():
            origin = tr("Accuracy comes from the reference '{name}'.").format(name=reference.name)
            accuracy.add_accuracy_headline(page, confusion, origin)
            if bias_warning:
                page.note(bias_warning)
            if run.flag(AREA_ADJUSTED):
                accuracy.add_area_estimates(page, confusion.names, estimates)
            class_map.add_map(page, legend, tally)
            accuracy.add_class_accuracies(page, confusion)
            accuracy.add_matrix(page, confusion)
            class_map.add_areas(page, legend, tally)


def _read_reference(run: Run, cube: RasterCube) -> Areas:
    """Read the reference samples or raster. Bandsmith's validation points need no class field."""
    if run.one_of(REFERENCE, REFERENCE_RASTER) == REFERENCE:
        source = open_source(run, REFERENCE, cube.grid)
        if not run.text(CLASS_FIELD) and source.field_index(LABEL_FIELD) >= 0:
            run.parameters = {**run.parameters, CLASS_FIELD: LABEL_FIELD}
        return areas_of(run, source, CLASS_FIELD, cube.grid)
    truth = reference_raster(run, cube)
    return map_as_areas(truth, partial(read_legend, truth), run.monitor.part(0, 0.3))


def _read_strata(run: Run, cube: RasterCube) -> RasterCube | None:
    """Open STRATA on the grid of `cube`; None if it is empty."""
    if run.layer(STRATA) is None:
        return None
    return run.closing.enter_context(aligned_to(class_band(run.raster(STRATA)), cube, run.monitor))
