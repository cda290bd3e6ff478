"""The spectral angle to the target."""

from __future__ import annotations

import numpy as np

from ..spectra.similarity import CosineGap, angle_of
from .base import Detector, require_direction
from .scales import DistanceScale


class Angle(Detector):
    """In radians."""

    # Ordinary land covers differ twofold in their angle to anything, so twice as near is no sign.
    SCALE = DistanceScale(closer=4)
    LEAST_BANDS = 2
    dtype = np.float64  # the angles that matter are the small ones

    def __init__(self, target: np.ndarray) -> None:
        super().__init__(target)
        require_direction(float(self.target.any()))
        self._gap = CosineGap(self.target[None])

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return angle_of(self._gap(pixels)[:, 0])
