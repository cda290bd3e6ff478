"""Detects a target by the sum of absolute differences from it."""

from __future__ import annotations

import numpy as np

from ..engine.matmul import matmul
from .base import Detector
from .scales import DistanceScale


class AbsoluteDistance(Detector):
    """Scores a pixel x by its L1 distance Σ |x − s| from the target s.

    Shin and Lee call this distance Euclidean.
    """

    SCALE = DistanceScale(closer=4)  # as for the angle

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        pixels -= self.target.astype(pixels.dtype)
        return matmul(np.abs(pixels, out=pixels), np.ones(pixels.shape[1], pixels.dtype))
