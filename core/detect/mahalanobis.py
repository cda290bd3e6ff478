"""Detects a target by the Mahalanobis distance to it."""

from __future__ import annotations

import numpy as np

from ..data.statistics import Statistics
from ..engine.monitor import Monitor
from .base import BackgroundDetector
from .scales import DistanceScale
from .whitened import Whitener


class Mahalanobis(BackgroundDetector):
    """Scores a pixel x by √((x − s)ᵀ C⁻¹ (x − s)), for the target s and the scene's covariance C."""

    SCALE = DistanceScale(closer=2)

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target, background, monitor)
        self._space = Whitener(background, self.target, monitor)
        self.dtype = self._space.dtype

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(self._space.squared_lengths(self._space.centre(pixels))))
