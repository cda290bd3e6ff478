"""Classifies by Spectral Feature Fitting (SFF), the baseline of Byun, Lee, Kim and Kim."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..spectra.similarity import CosineGap
from ..transform.continuum import remove_continuum
from .matching import MatchingClassifier

LEAST_BANDS = 4  # the two at the ends never have a depth, and one more would fit every class
FLAT = 1e-6  # depths below this are rounding
SHALLOW = 0.1  # a class is shallow below this share of the median class's depth
NO_FIT = 1e30  # the cost of a class that shares no absorption with the pixel


def absorption_depths(spectra: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the absorption depths, 1 − spectrum / continuum, of (spectra, bands) along `axis`."""
    depths = remove_continuum(spectra, axis)
    return np.asarray(np.subtract(1, depths, out=depths))


@dataclass
class FeatureFitting(MatchingClassifier):
    """Gives each pixel to the class whose absorption features fit it best.

    A pixel's depths p are fitted to a class's depths r as p ≈ scale · r, and the class with the
    largest scale / RMS wins.

    With θ the angle between p and r, least squares gives RMS / scale = rms(r) · tan θ, which is the
    cost. The threshold is the least scale / RMS. A pixel that shares no absorption with any class
    stays unclassified.

    That cost favours classes with shallow absorptions. `equal_depths` first brings every r to an
    rms of 1, so that only the shape counts.
    """

    KIND = "feature_fitting"

    axis: np.ndarray = field(default_factory=lambda: np.zeros(0))  # (bands,): see `band_axis`
    equal_depths: bool = False

    def __post_init__(self) -> None:
        self.threshold = self.threshold or 0.0  # so that `rejects` is always asked
        if self.axis.shape != self.references.shape[1:] or not np.isfinite(self.axis).all():
            raise ValueError("broken axis")

    @cached_property
    def _depths(self) -> np.ndarray:
        return absorption_depths(self.references.astype(float), self.axis)

    @cached_property
    def strengths(self) -> np.ndarray:
        """The root mean square of each class's depths."""
        return np.asarray(np.linalg.norm(self._depths, axis=1) / math.sqrt(len(self.axis)))

    @cached_property
    def _gap(self) -> CosineGap:
        return CosineGap(self._depths)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        depths = absorption_depths(pixels, self.axis)
        gaps = np.clip(self._gap(depths), 0, 1)
        costs = np.sqrt(gaps * (2 - gaps))
        if not self.equal_depths:
            costs *= self.strengths.astype(gaps.dtype)
        fits = gaps < 1 - FLAT
        np.divide(costs, 1 - gaps, out=costs, where=fits)
        costs[~fits] = NO_FIT
        # A spectrum with no absorption has no scale. It matches only another such.
        flat_pixels, flat_classes = depths.max(axis=1) < FLAT, self.strengths < FLAT
        costs[:, flat_classes] = NO_FIT
        costs[flat_pixels] = np.where(flat_classes, 0, NO_FIT)
        return np.asarray(costs)

    def rejects(self, best: np.ndarray, threshold: float) -> np.ndarray:
        return (best.astype(np.float64) * threshold > 1) | (best > NO_FIT / 2)

    def shallow_classes(self) -> list[int]:
        """Return the classes with so little absorption that any pixel fits them at a huge scale."""
        return np.flatnonzero(self.strengths < SHALLOW * np.median(self.strengths)).tolist()
