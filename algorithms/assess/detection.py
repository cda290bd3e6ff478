from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.detect.objects import BACKGROUND, NO_DATA, TARGET
from ...core.detect.roc import Counted, Roc, Truth, area_truth, count_scores, raster_truth
from ...core.detect.scales import Falling, Scale
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.detection import ScoreRecord
from ...formats.raster import RasterCube
from ...reports.roc import add_assessment
from .. import parameters
from ..base import Algorithm
from ..parameters import INPUT
from ..run import Run
from ..vector_input import read_areas
from .reference import REFERENCE, REFERENCE_RASTER, reference_raster

THRESHOLD, DIRECTION = "THRESHOLD", "DIRECTION"


class AssessDetection(Algorithm):
    ID = "assessdetection"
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
        about = tr(
            "A detector's scores, or a mask with 1 at detections. Scores give the whole curve."
        )
        yield parameters.raster(INPUT, tr("Score or mask"), about)
        about = tr("Polygons or points on the true targets. Give these or a reference raster.")
        yield parameters.vector(REFERENCE, tr("Reference targets"), about, optional=True)
        about = tr("0 is background, any other value a target, and nodata unknown.")
        yield parameters.raster(REFERENCE_RASTER, tr("Reference raster"), about, optional=True)
        about = tr(
            "The score at which the two rates are given. Leave empty for the one that the detector "
            "used. For scores from another program it is then chosen from the scores alone."
        )
        yield parameters.number(THRESHOLD, tr("Threshold"), about, optional=True)
        about = tr("Bandsmith's scores record this. Other scores are taken to be high at targets.")
        options = [tr("As recorded"), tr("High"), tr("Low")]
        yield parameters.choice(DIRECTION, tr("Scores of targets"), about, options)
        yield parameters.report(tr("The ROC curve, and the table of rates by threshold."))
        yield parameters.number_result("AUC", tr("AUC"))
        yield parameters.number_result("DETECTION_RATE", tr("Detection rate"))
        yield parameters.number_result("FALSE_ALARM_RATIO", tr("False alarm ratio"))
        yield parameters.number_result("THRESHOLD_USED", tr("Threshold used"))

    def execute(self, run: Run) -> None:
        cube = _one_band(run.raster())
        truth, name = _truth(run, cube)
        record = ScoreRecord.of(cube)
        sign = (record.sign or 1, 1, -1)[run.choice(DIRECTION)]
        threshold = run.optional_number(THRESHOLD)
        if threshold is None and sign == record.sign:
            threshold = record.threshold
        counted = Counted(Scale() if sign > 0 else Falling(), threshold)
        count_scores(cube, truth, counted, run.monitor.part(0, 0.98))
        if cube.nodata == [0] and len(counted.roc().thresholds) <= 1:
            counted.add_unscored_as(0)  # a mask that was saved with its background clear
            _log_zeros(run, cube)
        roc = counted.roc(counted.ruled_out(record.ruled_out))
        _check(run, roc, counted, name)

        if threshold is None:
            used = roc.at(roc.default_threshold())
        else:
            used = roc.outcome(threshold, counted.passed[TARGET], counted.passed[BACKGROUND])
        run.monitor.info(tr("Threshold: {value}.").format(value=f"{used.threshold:.9g}"))
        run.results.update(
            AUC=roc.auc,
            DETECTION_RATE=used.detection_rate,
            FALSE_ALARM_RATIO=used.false_alarm_ratio,
            THRESHOLD_USED=used.threshold,
        )
        if roc.is_mask:
            run.monitor.info(
                tr("A mask has one threshold only, so its AUC is lower than that of its scores.")
            )
        elif roc.auc < 0.5 and record.sign is None:
            message = tr(
                "The AUC is below 0.5, so the scores may run the other way. Set '{label}'."
            )
            run.monitor.warn(message.format(label=run.label(DIRECTION)))
        if page := run.report():
            add_assessment(page, roc, used)


def _one_band(cube: RasterCube) -> RasterCube:
    if len(cube.bands) > 1:
        raise BandsmithError(
            tr(
                "'{name}' has {count} bands, but a score or a mask has one. Choose the output of a "
                "detector."
            ).format(name=cube.name, count=len(cube.bands))
        )
    return cube


def _truth(run: Run, cube: RasterCube) -> tuple[Truth, str]:
    if run.one_of(REFERENCE, REFERENCE_RASTER) == REFERENCE:
        areas = read_areas(run, REFERENCE, None, cube.grid)
        return area_truth(areas), areas.name
    stored, gaps = run.raster(REFERENCE_RASTER), NO_DATA
    if stored.nodata == [0]:
        gaps = BACKGROUND
        _log_zeros(run, stored)
    return raster_truth(reference_raster(run, cube), stored.name, gaps), stored.name


def _log_zeros(run: Run, cube: RasterCube) -> None:
    message = tr("'{name}' declares 0 as nodata. Its nodata pixels were taken as background.")
    run.monitor.info(message.format(name=cube.name))


def _check(run: Run, roc: Roc, counted: Counted, name: str) -> None:
    if not np.all(roc.sizes):
        raise BandsmithError(
            tr(
                "'{name}' marks {targets} target and {background} background pixels that have a "
                "score, but both kinds are needed. Check that it overlaps the scene, and that 0 "
                "marks its background."
            ).format(name=name, targets=roc.sizes[TARGET], background=roc.sizes[BACKGROUND])
        )
    if skipped := int(counted.unscored[TARGET] - roc.never[TARGET]):
        message = tr("'{name}': {count} pixels are nodata in the scene and were skipped.")
        run.monitor.warn(message.format(name=name, count=skipped))
