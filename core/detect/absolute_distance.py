"""The sum of absolute differences from the target."""

from __future__ import annotations

import numpy as np

from ..engine.matmul import matmul
from .base import Detector
from .scales import DistanceScale


class AbsoluteDistance(Detector):
    """Σ |x − s|: the L1 distance, which Shin and Lee call Euclidean."""

    SCALE = DistanceScale(closer=4)  # as for the angle

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        pixels -= self.target.astype(pixels.dtype)
        return matmul(np.abs(pixels, out=pixels), np.ones(pixels.shape[1], pixels.dtype))
