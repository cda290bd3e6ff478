"""How much say each view and each reach of smoothing gets.

The best of many blends on a few noisy folds is often just the luckiest. So each blend pays for its
distance from a default, the more the fewer areas there are; and the result is the mean of the
winners over many reweightings of the areas (a Bayesian bootstrap; Rubin, 1981).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.classify.base import softmax
from ..core.engine.matmul import matmul
from ..core.engine.monitor import SILENT, Monitor

SPATIAL_WEIGHTS = (0, 0.125, 0.25, 0.5, 0.75)
DENOISED_WEIGHTS = (0, 1 / 3, 2 / 3)  # of the rest
DEFAULT_WEIGHTS = (7 / 12, 7 / 24, 1 / 8)  # of the views
LEVEL_PENALTIES = (0.5, 0.15, 0)  # the default is the widest smoothing
DISTANCE_PENALTY = 0.6
# Surroundings can learn where the samples lie and not what they are, which no fold shows. So a
# share of 1 would have to cut the logarithm of the error by this much, however many samples agree.
SPATIAL_PENALTY = 0.35
LEAST_ERROR = 0.02  # among errors this small, a ratio is chance
SHARPNESS = 50  # a pixel that only just wins counts as half right
MARGIN_DEVIATIONS, MIN_MARGIN, UNREACHABLE_MARGIN = (
    3.0,
    0.25,
    100,
)  # standard deviations; and two leads
DRAWS, STEPS = 200, 20  # shares are in twentieths, so that a view too slight to matter is spared


class HeldOutScores(NamedTuple):
    """Held-out pixels of one kind of fold."""

    scores: np.ndarray  # (views, levels, pixels, classes)
    classes: np.ndarray
    groups: np.ndarray
    weight: float


class BlendWeights(NamedTuple):
    views: np.ndarray
    levels: np.ndarray

    def blend(self, scores: np.ndarray) -> np.ndarray:
        """(pixels, classes) of (views, levels, pixels, classes)."""
        weights = np.outer(self.views, self.levels).astype(np.float32)
        return np.asarray(sum(weights[at] * scores[at] for at in zip(*np.nonzero(weights))))


def choose_weights(
    evidence: Sequence[HeldOutScores], monitor: Monitor = SILENT, seed: int = 0
) -> BlendWeights:
    blends = [
        BlendWeights(np.array([(1 - wide) * (1 - clean), (1 - wide) * clean, wide]), level)
        for wide in SPATIAL_WEIGHTS
        for clean in DENOISED_WEIGHTS
        for level in np.eye(len(LEVEL_PENALTIES))
    ]
    views, levels = (np.array(part) for part in zip(*blends))
    distance = ((views - DEFAULT_WEIGHTS) ** 2).sum(axis=1) + levels @ LEVEL_PENALTIES
    costs, generator = np.zeros((len(blends), DRAWS)), np.random.default_rng(seed)
    for scores, classes, groups, weight in evidence:
        group, pixels = np.unique(groups, return_inverse=True)[1], np.arange(len(classes))
        right = []
        for shares in blends:
            monitor.check()
            belief = softmax(SHARPNESS * shares.blend(scores))
            right.append(np.bincount(group, belief[pixels, classes]))
        # An area's pixels are near-copies, so it counts as the root of their number.
        sizes = np.bincount(group)
        draws = generator.exponential(size=(len(sizes), DRAWS)) / np.sqrt(sizes)[:, None]
        errors = 1 - matmul(np.array(right), draws) / (sizes @ draws)
        areas = np.sqrt(sizes).sum() ** 2 / sizes.sum()
        prices = DISTANCE_PENALTY * distance / np.sqrt(areas) + SPATIAL_PENALTY * views[:, -1]
        costs += weight * (np.log(errors + LEAST_ERROR) + prices[:, None])
    winners = costs.argmin(axis=0) if evidence else distance.argmin()[None]
    return BlendWeights(*(_rounded(part[winners].mean(axis=0)) for part in (views, levels)))


def confidence_margins(own: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """For `panel.kept_apart`, from held-out scores of (pixels, classes) before any smoothing."""
    leads = np.full((own.shape[1],) * 2, UNREACHABLE_MARGIN, dtype=np.float32)
    for index in np.flatnonzero(np.bincount(classes) > 2):
        seen = own[classes == index]
        seen = seen - seen[:, [index]]
        leads[:, index] = np.maximum(
            seen.mean(axis=0) + MARGIN_DEVIATIONS * seen.std(axis=0, ddof=1), MIN_MARGIN
        )
    return leads


def _rounded(shares: np.ndarray) -> np.ndarray:
    steps = np.where(shares * STEPS < 1.01, 0, np.floor(shares * STEPS + 0.49))
    return np.asarray(steps / steps.sum())
