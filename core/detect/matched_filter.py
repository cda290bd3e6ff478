"""Detects a target with the matched filter, or with constrained energy minimisation (CEM)."""

from __future__ import annotations

import numpy as np

from ..data.statistics import Statistics, whitening
from ..engine.matmul import matmul
from ..engine.monitor import Monitor
from .base import BackgroundDetector, require_direction
from .scales import AbundanceScale


class MatchedFilter(BackgroundDetector):
    """Scores a pixel by its abundance of the target: 0 at the scene's mean, and 1 at the target.

    sᵀ C⁻¹ x / sᵀ C⁻¹ s, with target s and pixel x less the scene's mean.
    """

    SCALE = AbundanceScale()
    dtype = np.float64  # one product with a vector costs little, and its terms cancel

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target, background, monitor)
        origin, spread = self.moments(background)
        matrix = whitening(spread, monitor)
        direction = (self.target - origin) @ matrix
        require_direction(float(np.linalg.norm(direction)))
        self._weights = matrix @ direction / (direction @ direction)
        self._offset = origin @ self._weights

    @staticmethod
    def moments(background: Statistics) -> tuple[np.ndarray, np.ndarray]:
        """Return the point that scores 0, and the second moments about it."""
        return background.mean, background.covariance

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(matmul(pixels, self._weights) - self._offset)


class Cem(MatchedFilter):
    """Scores a pixel by constrained energy minimisation: the matched filter about zero.

    sᵀ R⁻¹ x / sᵀ R⁻¹ s, where R is the mean of x xᵀ.
    """

    @staticmethod
    def moments(background: Statistics) -> tuple[np.ndarray, np.ndarray]:
        mean = background.mean
        return np.zeros_like(mean), background.scatter / background.count + np.outer(mean, mean)
