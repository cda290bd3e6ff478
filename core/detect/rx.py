"""Detects global anomalies with the Reed-Xiaoli (RX) detector."""

from __future__ import annotations

import numpy as np

from ..data.statistics import Statistics
from ..engine.monitor import Monitor
from .base import BackgroundDetector
from .scales import OutlierScale
from .whitened import Whitener

NO_TARGET = np.zeros(0)


class Rx(BackgroundDetector):
    """Scores a pixel by its squared Mahalanobis distance from the scene's mean.

    xᵀ C⁻¹ x, with pixel x less the scene's mean. Fit it with `NO_TARGET`.
    """

    SCALE = OutlierScale(4)

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target, background, monitor)
        self._space = Whitener(background, background.mean, monitor)
        self.dtype = self._space.dtype

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return self._space.squared_lengths(self._space.centre(pixels))
