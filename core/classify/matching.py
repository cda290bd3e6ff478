"""Classifies by the best match to one reference spectrum a class: minimum distance, SAM and SID."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..spectra.similarity import CosineGap, Divergence, SquaredDistance, angle_of
from .base import UNCLASSIFIED, PixelClassifier


@dataclass
class MatchingClassifier(PixelClassifier):
    """Gives each pixel to the class whose reference spectrum has the lowest cost.

    Confidence is 1 − best / second best: 0 for a tie, 1 for a perfect match. A pixel whose best
    match fails `threshold` stays unclassified.
    """

    references: np.ndarray  # (classes, bands)
    threshold: float | None = None

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        """Return the (pixels, classes) costs: never negative, and lowest for the best match."""
        raise NotImplementedError

    def as_measure(self, costs: np.ndarray) -> np.ndarray:
        """Convert costs to the method's own measure, where they are a cheaper one in the same order."""
        return costs

    def rejects(self, best: np.ndarray, threshold: float) -> np.ndarray:
        """Tell which pixels stay unclassified, given the measure of each one's best match."""
        return best > threshold

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        if self.threshold is not None:
            return super().choose(pixels)
        return _cheapest(self.costs(pixels))

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        costs, rows = self.costs(pixels), np.arange(len(pixels))
        index = costs.argmin(axis=1)
        best = self.as_measure(costs[rows, index])
        confidence = np.ones_like(best)
        if costs.shape[1] > 1:
            costs[rows, index] = np.inf
            second = self.as_measure(costs.min(axis=1))
            confidence -= np.divide(best, second, out=np.ones_like(best), where=second > best)
        if self.threshold is not None:
            rejected = self.rejects(best, self.threshold)
            index[rejected], confidence[rejected] = UNCLASSIFIED, 0
        return index, confidence


def _cheapest(costs: np.ndarray) -> np.ndarray:
    """Return `costs.argmin(axis=1)`, without its slow copy of costs that lie class by class."""
    count = costs.shape[1]
    if costs.flags.f_contiguous and count <= 255:
        countdown = np.arange(count, 0, -1, dtype=np.uint8)[:, None]
        first = ((costs.min(axis=1) == costs.T).view(np.uint8) * countdown).max(axis=0)
        if first.all():  # else there is a NaN, which equals nothing
            return np.asarray(count - first.astype(np.intp))
    return np.asarray(costs.argmin(axis=1))


class MinimumDistance(MatchingClassifier):
    """Matches by Euclidean distance. The threshold is the greatest distance, in the scene's units."""

    KIND = "minimum_distance"

    @cached_property
    def _distance(self) -> SquaredDistance:
        return SquaredDistance(self.references)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        return self._distance(pixels)

    def as_measure(self, costs: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(costs))


class SpectralAngle(MatchingClassifier):
    """Matches by spectral angle (SAM). The threshold is the greatest angle, in radians."""

    KIND = "spectral_angle"

    @cached_property
    def _gap(self) -> CosineGap:
        return CosineGap(self.references)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        return self._gap(pixels)

    def as_measure(self, costs: np.ndarray) -> np.ndarray:
        return angle_of(costs)


class InformationDivergence(MatchingClassifier):
    """Matches by spectral information divergence (SID). The threshold is the greatest divergence."""

    KIND = "information_divergence"

    @cached_property
    def _divergence(self) -> Divergence:
        return Divergence(self.references)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        return self._divergence(pixels)
