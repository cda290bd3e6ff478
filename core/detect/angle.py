"""Detects a target by the spectral angle to it, as the spectral angle mapper (SAM) does."""

from __future__ import annotations

import numpy as np

from ..spectra.similarity import CosineGap, angle_of
from .base import Detector, require_direction
from .scales import DistanceScale


class Angle(Detector):
    """Scores a pixel by its spectral angle to the target, in radians."""

    # Ordinary land covers already differ twofold in their angle to any target, so ask for fourfold.
    SCALE = DistanceScale(closer=4)
    LEAST_BANDS = 2
    dtype = np.float64  # the angles that matter are the small ones

    def __init__(self, target: np.ndarray) -> None:
        super().__init__(target)
        require_direction(float(self.target.any()))
        self._gap = CosineGap(self.target[None])

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return angle_of(self._gap(pixels)[:, 0])
