"""Detects a target with the adaptive coherence estimator (ACE)."""

from __future__ import annotations

import numpy as np

from ..data.statistics import Statistics
from ..engine.matmul import matmul
from ..engine.monitor import Monitor
from .base import BackgroundDetector, require_direction
from .scales import CoherenceScale
from .whitened import Whitener


class Ace(BackgroundDetector):
    """Scores a pixel by the signed, squared cosine of its angle to the target, after whitening.

    ±(sᵀ C⁻¹ x)² / (sᵀ C⁻¹ s · xᵀ C⁻¹ x), with target s and pixel x less the scene's mean.

    The sign is that of sᵀ C⁻¹ x. Without it, the target's opposite would score as high.
    """

    SCALE = CoherenceScale()
    LEAST_BANDS = 2
    SURE_MEAN = 0.8

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target, background, monitor)
        self._space = Whitener(background, background.mean, monitor)
        self.dtype = self._space.dtype
        direction = (self.target - background.mean) @ self._space.matrix
        length = float(np.linalg.norm(direction))
        require_direction(length)
        self._weights = (self._space.matrix @ direction / length).astype(self.dtype)

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        centred = self._space.centre(pixels)
        along, squares = matmul(centred, self._weights), self._space.squared_lengths(centred)
        return np.asarray(np.clip(along * np.abs(along) / np.maximum(squares, 1e-20), -1, 1))
