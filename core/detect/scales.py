"""Says what a detector's scores mean: which way the target lies, and how to measure their spread."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


class ScoreScale:
    """Describes scores that rise toward a target, and about which nothing more is known.

    `strength` restates scores so that they rise toward the target, and so that the upper side of
    a background is roughly normal. The automatic threshold is found in those terms.
    """

    sign = 1  # -1 where low scores mean the target

    def strength(self, scores: np.ndarray) -> np.ndarray:
        """Restate scores so that they rise toward the target, with a roughly normal background."""
        return self.sign * scores

    def score(self, strength: float) -> float:
        """Convert a strength back to a score."""
        return self.sign * strength

    def near(self, typical: float) -> float:
        """Return the strength past which a pixel resembles the target, given the background's median."""
        return -np.inf

    def passes(self, scores: np.ndarray, threshold: float) -> np.ndarray:
        """Return which scores are at the threshold, or beyond it toward the target. NaN never passes."""
        # In the scores' own precision, so that a score read off the map passes as a threshold.
        with np.errstate(over="ignore"):
            limit = scores.dtype.type(threshold) if scores.dtype.kind == "f" else threshold
        return np.asarray(scores >= limit if self.sign > 0 else scores <= limit)


class FallingScale(ScoreScale):
    """Describes scores that fall toward a target, and about which nothing more is known."""

    sign = -1


@dataclass(frozen=True)
class OutlierScale(ScoreScale):
    """Describes squared distances from the background, as an anomaly detector gives.

    Their cube root is about normal (Wilson-Hilferty). Once some pixel has stood out, the threshold
    is lowered to `deviations` standard deviations.
    """

    deviations: float

    def strength(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray(np.cbrt(scores))

    def score(self, strength: float) -> float:
        return strength**3


class AbundanceScale(ScoreScale):
    """Describes scores that are 1 at the target, and linear in the share of a pixel that it fills."""

    def near(self, typical: float) -> float:
        return (typical + 1) / 2


class CoherenceScale(ScoreScale):
    """Describes scores that are a squared cosine with the cosine's sign, as ACE gives.

    Between random directions in many dimensions, the signed root of -ln(1 - cos²) is normal.
    """

    NEAR = 0.5  # half of what sets the pixel apart from the background points at the target

    def strength(self, scores: np.ndarray) -> np.ndarray:
        return np.sign(scores) * np.sqrt(-np.log1p(-np.minimum(np.abs(scores), 1 - 1e-7)))

    def score(self, strength: float) -> float:
        return float(-np.sign(strength) * np.expm1(-(strength**2)))

    def near(self, typical: float) -> float:
        return float(self.strength(np.array(self.NEAR)))


@dataclass(frozen=True)
class DistanceScale(FallingScale):
    """Describes distances, which are 0 at the target.

    A pixel resembles the target when it is `closer` times as near as the typical pixel.
    """

    closer: float

    def strength(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray(1 / np.maximum(scores, 1e-30))

    def score(self, strength: float) -> float:
        return 1 / max(strength, 1e-30)

    def near(self, typical: float) -> float:
        return self.closer * typical
