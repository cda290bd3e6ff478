"""Mahalanobis distance to the target."""

from __future__ import annotations

import numpy as np

from ..data.statistics import Statistics
from ..engine.monitor import Monitor
from .base import BackgroundDetector
from .scales import DistanceScale
from .whitened import Whitener


class Mahalanobis(BackgroundDetector):
    """√((x − s)ᵀ C⁻¹ (x − s)), under the scene's covariance."""

    SCALE = DistanceScale(closer=2)

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target, background, monitor)
        self._space = Whitener(background, self.target, monitor)
        self.dtype = self._space.dtype

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(self._space.squared_lengths(self._space.centre(pixels))))
