"""The estimators as released, which take a confusion matrix whose columns are the strata."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.assess import area_estimates, tally
from ..core.assess.accuracy import ConfusionMatrix
from ..core.engine.monitor import Monitor


def _sample(confusion: ConfusionMatrix, pixels: np.ndarray) -> area_estimates.ReferenceSample:
    count, sizes = len(confusion.names), np.asarray(pixels, dtype=float)
    reference, strata = np.nonzero(confusion.matrix)
    mapped = np.where(strata == count, area_estimates.UNCLASSIFIED, strata)
    groups = np.column_stack([strata, reference, mapped])
    sums = confusion.matrix[reference, strata, None] * np.ones(3)
    return area_estimates.ReferenceSample(count, groups, sums, sizes, sizes, None, None, True)


def estimate_areas(confusion: ConfusionMatrix, mapped_pixels: np.ndarray) -> Any:
    """Estimate accuracies and areas. `mapped_pixels` counts the map's pixels for each column."""
    return area_estimates.stratified_estimates(_sample(confusion, mapped_pixels))


def map_accuracy(confusion: ConfusionMatrix, mapped_pixels: np.ndarray) -> tuple[float, float]:
    """Return the area-adjusted overall accuracy and its margin."""
    return area_estimates.overall_accuracy(_sample(confusion, mapped_pixels))


def in_map_terms(
    pairs: Mapping[tuple[str, int], int],
    legend: Any,
    reference: Any,
    monitor: Monitor,
    own_codes: bool = False,
) -> Mapping[tuple[str, int], int]:
    """Return `pairs` with the reference's labels changed to the map's class names."""
    return tally.renamed(pairs, tally.match_labels(pairs, legend, reference, monitor, own_codes))
