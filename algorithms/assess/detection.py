"""The Processing algorithm `assessdetection`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.assess.options import TARGET_SIGNS, detection_assessment_options
from ...core.assess.roc import Truth, area_truth
from ...core.assess.scores_job import assess_scores, score_band, truth_in
from ...core.language import tr
from ...formats.raster.cube import RasterCube
from ...formats.raster.detection import ScoreRecord
from ...reports.assess.roc import add_assessment
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT
from ..common.run import Run
from ..common.vector_input import read_areas
from .reference import REFERENCE, REFERENCE_RASTER, reference_raster


class AssessDetection(Algorithm):
    """Checks a detector's scores or mask against known targets, with the ROC curve."""

    ID = "assessdetection"
    API = "assess_detection"
    TAGS = "roc, auc, detection rate, false alarm, accuracy, validation, f1"

    def title(self) -> str:
        return tr("Assess detection")

    def about(self) -> str:
        return tr(
            "Checks a detector's scores or mask against known targets. It gives the ROC curve, the "
            "area under it (AUC), and the detection rate and false alarm ratio by threshold.\n\n"
            "Use it to compare detectors or to choose a threshold. The reference must mark every "
            "target in the scene: all else counts as background."
        )

    def origin(self) -> str:
        return (
            "Shin and Lee (2011), Development of a Target Detection Algorithm using Spectral Pattern "
            "Observed from Hyperspectral Imagery."
        )

    def define(self) -> Iterable[Any]:
        help = tr(
            "A detector's scores, or a mask with 1 at detections. Scores give the whole curve."
        )
        yield parameters.raster(INPUT, tr("Score or mask"), help)
        help = tr("Polygons or points on the true targets. Give these or a reference raster.")
        yield parameters.vector(REFERENCE, tr("Reference targets"), help, optional=True)
        help = tr("0 is background, any other value a target, and nodata unknown.")
        yield parameters.raster(REFERENCE_RASTER, tr("Reference raster"), help, optional=True)
        yield from parameters.from_options(detection_assessment_options())
        yield parameters.report(tr("The ROC curve, and the table of rates by threshold."))
        yield parameters.number_result("AUC", tr("AUC"))
        yield parameters.number_result("DETECTION_RATE", tr("Detection rate"))
        yield parameters.number_result("FALSE_ALARM_RATIO", tr("False alarm ratio"))
        yield parameters.number_result("THRESHOLD_USED", tr("Threshold used"))

    def execute(self, run: Run) -> None:
        cube = score_band(run.raster())
        truth, name = _read_truth(run, cube)
        options = run.options(detection_assessment_options())
        sign, threshold = TARGET_SIGNS[options["targets"]], options["threshold"]
        record = ScoreRecord.of(cube)
        roc, point = assess_scores(cube, truth, name, record, sign, threshold, run.monitor)
        run.results.update(
            AUC=roc.auc,
            DETECTION_RATE=point.detection_rate,
            FALSE_ALARM_RATIO=point.false_alarm_ratio,
            THRESHOLD_USED=point.threshold,
        )
        if page := run.report():
            add_assessment(page, roc, point)


def _read_truth(run: Run, cube: RasterCube) -> tuple[Truth, str]:
    """Read where the true targets are, and the name of their layer."""
    if run.one_of(REFERENCE, REFERENCE_RASTER) == REFERENCE:
        areas = read_areas(run, REFERENCE, None, cube.grid)
        return area_truth(areas), areas.name
    stored = run.raster(REFERENCE_RASTER)
    return truth_in(reference_raster(run, cube), stored, run.monitor), stored.name
