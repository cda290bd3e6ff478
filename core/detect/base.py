"""Defines what a detector is: a function from pixels to scores, and the scale of those scores."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ..data.statistics import Statistics, cube_statistics
from ..data.wild_pixels import fit_without_wild
from ..engine.cube import Cube
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from .scales import ScoreScale


class Detector:
    """The base of detectors, which score pixels against a target spectrum.

    Subclass it with a `SCALE` and a `__call__`. One that needs the scene's statistics too is a
    `BackgroundDetector`.
    """

    SCALE: ClassVar[ScoreScale]
    LEAST_BANDS: ClassVar[int] = 1
    # If the mean spectrum of many pixels scores this, they are the target. None if no score shows that.
    SURE_MEAN: ClassVar[float | None] = None
    dtype: Any = None  # of the pixels that it wants; None for the scene's working type

    def __init__(self, target: np.ndarray) -> None:
        self.target = np.asarray(target, dtype=np.float64)

    @classmethod
    def fit(cls, cube: Cube, target: np.ndarray, monitor: Monitor = SILENT) -> Detector:
        """Make the detector of `target`, which has a value for each band of `cube`."""
        cls.require_bands(cube)
        return cls(target)

    @classmethod
    def require_bands(cls, cube: Cube) -> None:
        """Refuse a cube that has too few bands for this detector."""
        if len(cube.bands) < cls.LEAST_BANDS:
            raise BandsmithError(
                tr(
                    "This method needs at least {least} bands, but only {count} can be used. "
                    "Choose more bands, or another method."
                ).format(least=cls.LEAST_BANDS, count=len(cube.bands))
            )

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        """Score float (pixels, bands), which it may overwrite.

        Infinity, on the side away from the target, marks a pixel that was ruled out unscored.
        """
        raise NotImplementedError

    def score_anyway(self, pixels: np.ndarray) -> np.ndarray:
        """Score pixels without ruling any out."""
        return self(pixels)


class BackgroundDetector(Detector):
    """A detector that also needs the scene's mean and covariance, and so reads the scene twice."""

    def __init__(self, target: np.ndarray, background: Statistics, monitor: Monitor) -> None:
        super().__init__(target)

    @classmethod
    def fit(cls, cube: Cube, target: np.ndarray, monitor: Monitor = SILENT) -> Detector:
        cls.require_bands(cube)
        return cls(target, fit_without_wild(cube, cube_statistics, monitor), monitor)


def require_direction(length: float) -> None:
    """Refuse a target that coincides with the point that the detector measures from.

    `length` is the distance between the two.
    """
    if not length > 1e-6:
        raise BandsmithError(
            tr(
                "The target is all zeros, or equals the mean of the scene, so nothing sets it "
                "apart. Choose another spectrum, or a smaller target area."
            )
        )


def row_squares(values: np.ndarray) -> np.ndarray:
    """Return the squared length of each row."""
    return np.asarray(np.einsum("ij,ij->i", values, values))
