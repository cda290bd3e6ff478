"""Measuring how good a map or a detection is."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.assess.accuracy import ConfusionMatrix
from ..core.assess.area_estimates import AreaEstimates
from ..core.assess.map_job import assess_map, map_as_areas
from ..core.assess.options import (
    TARGET_SIGNS,
    detection_assessment_options,
    validation_point_options,
)
from ..core.assess.roc import Roc, area_truth
from ..core.assess.scores_job import assess_scores, score_band, truth_in
from ..core.assess.stratified_sample import draw_points
from ..core.engine.monitor import Monitor
from ._call import ApiCall, Result
from ._checks import checked
from ._class_maps import ClassMap, open_map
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
    """The result of `assess_classification`. It has the members of `Result` too.

    Attributes
    ----------
    accuracy : float
        The overall accuracy: the share of the reference pixels that the map has right.
    average_accuracy : float
        The mean of the classes' producer's accuracies.
    kappa : float
        Cohen's kappa.
    adjusted_accuracy : float
        The area-adjusted accuracy of the whole map (Stehman, 2014). It holds only if the
        reference is a stratified random sample, as `validation_points` draws.
    adjusted_margin : float
        Half the width of its 95% confidence interval.
    confusion : ConfusionMatrix
        The pixel counts, with a row for each reference class and a column for each mapped class.
    estimates : AreaEstimates
        Each class's adjusted accuracies and true area, as `hectares` and as `pixels` of the map's
        mean ground area. They hold on the same condition.
    """

    accuracy: float
    average_accuracy: float
    kappa: float
    adjusted_accuracy: float
    adjusted_margin: float
    confusion: ConfusionMatrix = field(repr=False)
    estimates: AreaEstimates = field(repr=False)


@dataclass
class DetectionAccuracy(Result):
    """The result of `assess_detection`. It has the members of `Result` too.

    Attributes
    ----------
    auc : float
        The area under the ROC curve.
    detection_rate : float
        The share of the target pixels that are detected at `threshold`.
    false_alarm_ratio : float
        The share of the detected pixels that are not targets.
    threshold : float
        The score at which those two are given.
    roc : Roc
        The numbers of target and background pixels at every score.
    """

    auc: float
    detection_rate: float
    false_alarm_ratio: float
    threshold: float
    roc: Roc = field(repr=False)


@checked()
def assess_classification(
    classes: Source | ClassMap,
    reference: Source,
    *,
    field: str | None = None,
    strata: Source | ClassMap | None = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> MapAccuracy:
    """Check a class map against true classes. Classes are matched by label, never by position.

    Parameters
    ----------
    classes : ClassMap, array of (rows, columns), or path
        The map. Its unclassified pixels count as errors.
    reference : array of (rows, columns), or path
        The true classes: numbers from 1 with 0 for unknown, a raster of those, or a vector file.
    field : str, optional
        The field that holds the class, in a vector file or a table.
    strata : ClassMap, array of (rows, columns), or path, optional
        The map that the reference was drawn on, if that was not `classes`. A layer from the
        toolbox's *Validation points* needs none, since it records its strata.
    nodata, monitor : see `bandsmith.api`

    Returns
    -------
    MapAccuracy
        The accuracies, from 0 to 1, and the confusion matrix.

    Examples
    --------
    >>> mapped, truth = np.array([[1, 1, 2, 2]]), np.array([[1, 2, 2, 2]])
    >>> print(api.assess_classification(mapped, truth).accuracy)
    0.75
    """
    require_field(reference, field)
    with ApiCall(None, monitor) as call:
        cube, make_legend = open_map(call, classes, nodata)
        if is_vector(reference):
            areas = call.areas(reference, "reference", field, cube)
        else:
            truth = aligned(one_band(call.raster(reference, "reference")), cube, call.closing, call)
            areas = map_as_areas(truth, legend_of(truth), call.part(0, 0.3))
        drawn_on = None
        if strata is not None:
            drawn_on = aligned(open_map(call, strata)[0], cube, call.closing, call)
        result = assess_map(cube, make_legend, areas, call.part(0.3, 1), drawn_on)
    matrix = result.confusion
    adjusted = float(result.estimates.overall.value), float(result.estimates.overall.margin)
    unadjusted = matrix.overall, matrix.average, matrix.kappa
    return MapAccuracy(call, *unadjusted, *adjusted, matrix, result.estimates)


@checked(validation_point_options)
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
    """Draw a stratified random sample of a map's pixels, to be labelled for its assessment.

    Parameters
    ----------
    classes : ClassMap, array of (rows, columns), or path
        The map. Each of its values is a stratum.
    count : int, optional
        The number of points. By default, enough for `margin`.
    margin : float
        How closely the map's accuracy is to be known: 0.05 is ±5 percentage points at 95%
        confidence.
    exclude : array of (rows, columns), or path, optional
        Where no point may fall: pixels that are not 0, or a vector file. Give the training samples.
    seed : int
        Fixes the draw.
    nodata, monitor : see `bandsmith.api`

    Returns
    -------
    ndarray of (points, 2)
        The row and the column of each point, in the order in which to label them. To check
        another map with them, give this one to `assess_classification` as `strata`.

    Examples
    --------
    >>> classes = np.tile(1 + np.arange(40) // 20, (30, 1))
    >>> api.validation_points(classes, 50).shape
    (50, 2)
    """
    with ApiCall(None, monitor) as call:
        cube = open_map(call, classes, nodata)[0]
        areas = None if exclude is None else call.areas(exclude, "exclude", None, cube)
        return draw_points(cube, count, margin, areas, seed, call).places


@checked(detection_assessment_options)
def assess_detection(
    scores: Source,
    reference: Source,
    *,
    threshold: float | None = None,
    targets: str | None = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> DetectionAccuracy:
    """Check a detector's scores or mask against the true targets, with the ROC curve.

    Parameters
    ----------
    scores : array of (rows, columns), or path
        The scores, or a mask with 1 at the detections.
    reference : array of (rows, columns), or path
        Every true target, as pixels that are not 0 or as a vector file. All else is background.
    threshold : float, optional
        The score at which the rates are given. By default the one that a score file of Bandsmith
        records, or else one chosen from the scores.
    targets : str, optional
        Whether targets score "high" or "low". A score file of Bandsmith records this. Arrays and
        other files are taken to be high at targets.
    nodata, monitor : see `bandsmith.api`

    Returns
    -------
    DetectionAccuracy
        The AUC, the rates at the threshold, and the whole curve.

    Examples
    --------
    >>> scores, truth = np.array([[0.9, 0.6, 0.7, 0.1]]), np.array([[1, 1, 0, 0]])
    >>> result = api.assess_detection(scores, truth, threshold=0.8)
    >>> print(result.auc, result.detection_rate)
    0.75 0.5
    """
    sign = TARGET_SIGNS[targets]
    with ApiCall(None, monitor) as call:
        cube: Any = score_band(call.raster(scores, "scores", nodata))
        record: Any = (None, None, 0)
        if is_path(scores):
            from ..formats.raster.detection import ScoreRecord

            record = ScoreRecord.of(cube)
        if is_vector(reference):
            areas = call.areas(reference, "reference", None, cube)
            truth, name = area_truth(areas), areas.name
        else:
            stored = one_band(call.raster(reference, "reference"))
            on_grid = aligned(stored, cube, call.closing, call)
            truth, name = truth_in(on_grid, stored, call), stored.name
        roc, point = assess_scores(cube, truth, name, record, sign, threshold, call)
    rates = point.detection_rate, point.false_alarm_ratio
    return DetectionAccuracy(call, roc.auc, *rates, point.threshold, roc)
