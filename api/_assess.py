"""How good a map or a detection is."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.assess.accuracy import ConfusionMatrix
from ..core.assess.area_estimates import AreaEstimates, map_accuracy
from ..core.assess.map_job import assess_map, map_as_areas
from ..core.assess.roc import Roc, area_truth
from ..core.assess.scores_job import assess_scores, score_band, truth_in
from ..core.assess.stratified_sample import MOST_POINTS, draw_points
from ..core.engine.monitor import Monitor
from ._call import ApiCall, Result, one_of, require_range
from ._classify import ClassMap, open_map
from ._inputs import (
    Nodata,
    Source,
    aligned,
    is_path,
    is_vector,
    legend_of,
    one_band,
    require_field,
)

__all__ = [
    "DetectionAccuracy",
    "MapAccuracy",
    "assess_classification",
    "assess_detection",
    "validation_points",
]


@dataclass
class MapAccuracy(Result):
    accuracy: float
    average_accuracy: float
    kappa: float
    adjusted_accuracy: float  # of the whole map, if the reference is a stratified random sample
    adjusted_margin: float  # half its 95% interval
    confusion: ConfusionMatrix = field(repr=False)
    estimates: AreaEstimates = field(repr=False)  # they hold only for a random sample


@dataclass
class DetectionAccuracy(Result):
    auc: float
    detection_rate: float
    false_alarm_ratio: float
    threshold: float
    roc: Roc = field(repr=False)


def assess_classification(
    classes: Source | ClassMap,
    reference: Source,
    *,
    field: str | None = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> MapAccuracy:
    """Check a class map against true classes: an array, a raster, or a vector file with `field`."""
    require_field(reference, field)
    with ApiCall(None, monitor) as job:
        cube, legends = open_map(job, classes, nodata)
        if is_vector(reference):
            areas = job.areas(reference, "reference", field, cube)
        else:
            truth = aligned(one_band(job.raster(reference, "reference")), cube, job.closing, job)
            areas = map_as_areas(truth, legend_of(truth), job.part(0, 0.3))
        found = assess_map(cube, legends, areas, job.part(0.3, 1))
    matrix = found.confusion
    adjusted = map_accuracy(matrix, found.tally.by_column(matrix, found.legend))
    plain = matrix.overall, matrix.average, matrix.kappa
    return MapAccuracy(job, *plain, *adjusted, matrix, found.estimates)


def validation_points(
    classes: Source | ClassMap,
    count: int | None = None,
    *,
    margin: float = 0.05,
    exclude: Source | None = None,
    seed: int = 0,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> np.ndarray:
    """The (row, column) of stratified random pixels to label, in order, none of them in `exclude`.

    There are `count` of them, or enough to know the map's accuracy to within `margin`.
    """
    require_range("count", count, 1, MOST_POINTS)
    require_range("margin", margin, 0.004, 0.5)
    with ApiCall(None, monitor) as job:
        cube = open_map(job, classes, nodata)[0]
        areas = None if exclude is None else job.areas(exclude, "exclude", None, cube)
        return draw_points(cube, count, margin, areas, seed, job).places


def assess_detection(
    scores: Source,
    reference: Source,
    *,
    threshold: float | None = None,
    targets: str | None = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> DetectionAccuracy:
    """Check scores or a mask against every true target: features, or pixels that are not 0.

    `targets` says whether they score "high" or "low". Bandsmith's score files record it.
    """
    sign = None if targets is None else (1, -1)[one_of(targets, ["high", "low"])]
    with ApiCall(None, monitor) as job:
        cube: Any = score_band(job.raster(scores, "scores", nodata))
        record: Any = (None, None, 0)
        if is_path(scores):
            from ..formats.raster.detection import ScoreRecord

            record = ScoreRecord.of(cube)
        if is_vector(reference):
            areas = job.areas(reference, "reference", None, cube)
            truth, name = area_truth(areas), areas.name
        else:
            stored = one_band(job.raster(reference, "reference"))
            truth, name = (
                truth_in(aligned(stored, cube, job.closing, job), stored, job),
                stored.name,
            )
        roc, used = assess_scores(cube, truth, name, record, sign, threshold, job)
    rates = used.detection_rate, used.false_alarm_ratio
    return DetectionAccuracy(job, roc.auc, *rates, used.threshold, roc)
