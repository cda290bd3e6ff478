"""Classifies by the gravity model, which combines spectral divergence (SID) with distance.

Byun, Lee, Kim and Kim, "Classification of Hyperspectral Images based on Gravity type Model".
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..spectra.similarity import Divergence, SquaredDistance
from .matching import MatchingClassifier

# A spectrum and a brighter copy of it have no divergence. Without this they would tie, even for
# a pixel that equals one of them.
LEAST_DIVERGENCE = 1e-12


class Gravity(MatchingClassifier):
    """A pixel goes to the class with the largest SIV = 1 / (SID · ‖x − y‖).

    The cost is 1 / SIV, which is finite at a class's own mean. The threshold is the least SIV.
    """

    KIND = "gravity"

    @cached_property
    def _measures(self) -> tuple[Divergence, SquaredDistance]:
        return Divergence(self.references), SquaredDistance(self.references)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        divergence, squared_distance = self._measures
        costs = np.sqrt(squared_distance(pixels))
        costs *= divergence(pixels) + LEAST_DIVERGENCE
        return np.asarray(costs)

    def rejects(self, best: np.ndarray, threshold: float) -> np.ndarray:
        return best.astype(np.float64) * threshold > 1
