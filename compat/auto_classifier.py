"""Names that scripts may import, and that the automatic classifier does not use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.classify.validation import Fit
from ..core.data.samples import Samples
from ..core.learning.spatial_features import SpatialFeatures

TESTED_PIXELS, MAX_SVM_CLASSES, LEAST_ERROR = 30_000, 40, 0.02
CLEAR_LEAD = 2.0  # standard errors


@dataclass(frozen=True)
class Method:
    name: str
    features: str  # in words
    fit: Fit
    samples: Samples
    context: SpatialFeatures | None = None  # None for the bands themselves


def winner_among(answers: list[np.ndarray], truth: np.ndarray, groups: np.ndarray) -> int:
    """The last one, which is the blend, unless another has a clear lead.

    Scores over a few dozen polygons are noisy, and the best of many is often just the luckiest. A
    lead is clear if it is large beside its standard error, with a polygon as one observation.
    """
    group = np.unique(groups, return_inverse=True)[1]
    sizes, best, best_lead = np.bincount(group), len(answers) - 1, 0.0
    for index, answer in enumerate(answers[:-1]):
        gains = np.bincount(group, (answer == truth).astype(float) - (answers[-1] == truth))
        lead = gains.sum()
        spread = (
            ((gains - lead * sizes / sizes.sum()) ** 2).sum() * len(sizes) / max(len(sizes) - 1, 1)
        )
        if lead > max(best_lead, CLEAR_LEAD * np.sqrt(spread)):
            best, best_lead = index, lead
    return best
