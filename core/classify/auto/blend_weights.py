"""Chooses the weight of each view, and of each reach of smoothing, by cross-validation.

The best of many blends on a few noisy folds is often just the luckiest. So each blend is penalised
for its distance from a default, the more the fewer areas there are; and the result is the mean of
the winners over many reweightings of the areas (a Bayesian bootstrap; Rubin, 1981).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.matmul import matmul
from ...engine.monitor import SILENT, Monitor
from ...learning.lattice import REACHES
from ..base import softmax

CONTEXT_WEIGHTS = (0.2, 0.4, 0.6, 0.8, 0.9)  # of both context views together; 0 is tried too
TEXTURE_PARTS = (0, 1 / 3, 2 / 3, 1)  # of the context's weight
DENOISED_PARTS = (0, 1 / 3, 2 / 3)  # of the rest
DEFAULT_VIEWS = (1 / 3, 1 / 6, 0.2, 0.3)
REACH_DISTANCES = (0.5, 0.15, 0, 0.15)  # from the default, which is 7 pixels
DISTANCE_PENALTY = 0.6
# Context can learn where the samples lie and not what they are, which no fold shows. So a view with
# all the weight would have to cut the logarithm of the error by this much, however many agree.
VIEW_PENALTIES = (0, 0, 0.2, 0.25)
LEAST_ERROR = 0.02  # among errors this small, a ratio is chance
SHARPNESS = 50  # a pixel that only just wins counts as half right
RIVALS = 7  # the wrong classes that are looked at for each pixel
DRAWS, STEPS = 200, 20  # weights are in twentieths, so that a view too slight to matter is not run


class ViewScores(NamedTuple):
    """Every view's scores of some pixels, at every reach of smoothing."""

    scores: np.ndarray  # (views, pixels, reaches, classes)
    kept: np.ndarray  # (pixels,): the share of its own score that a pixel keeps in smoothing

    def take(self, index: np.ndarray) -> ViewScores:
        """Return the scores of some of the pixels."""
        return ViewScores(self.scores[:, index], self.kept[index])


class HeldOut(NamedTuple):
    """The held-out pixels of one kind of fold."""

    scores: ViewScores
    classes: np.ndarray
    groups: np.ndarray  # the area that each lies in


class BlendWeights(NamedTuple):
    """The weights of `learning.views.VIEWS`, and of `learning.lattice.REACHES`. Each add up to 1."""

    views: np.ndarray
    reaches: np.ndarray

    def own(self, scores: ViewScores) -> np.ndarray:
        """Return the (pixels, classes) scores of the pixel views alone, with no smoothing."""
        weights = self.views[:2] if self.views[:2].any() else np.array(DEFAULT_VIEWS[:2])
        first, second = (weights / weights.sum()).astype(np.float32)
        return np.asarray(first * scores.scores[0, :, 0] + second * scores.scores[1, :, 0])

    def blend(self, scores: ViewScores) -> np.ndarray:
        """Return the (pixels, classes) scores that the map would have."""
        weights, kept = np.outer(self.views, self.reaches).astype(np.float32), scores.kept[:, None]
        smooth = sum(weights[v, r] * scores.scores[v, :, r] for v, r in zip(*np.nonzero(weights)))
        return np.asarray((1 - kept) * smooth + kept * self.own(scores))


def choose_weights(
    evidence: Sequence[tuple[HeldOut, float]],
    *,
    context: bool = True,
    monitor: Monitor = SILENT,
    seed: int = 0,
) -> BlendWeights:
    """Choose the blend from held-out pixels. Each kind comes with its weight in the choice.

    Without `context`, each pixel is classified by its own spectrum.
    """
    blends = _candidates(context)
    views, reaches = (np.array(part) for part in zip(*blends))
    distance = ((views - DEFAULT_VIEWS) ** 2).sum(axis=1) + reaches @ REACH_DISTANCES
    penalty = views @ VIEW_PENALTIES
    costs, generator = penalty[:, None] + np.zeros(DRAWS), np.random.default_rng(seed)
    for held_out, weight in evidence:
        scores = _truth_and_rivals(held_out)
        group, right = np.unique(held_out.groups, return_inverse=True)[1], []
        for weights in blends:
            monitor.check()
            right.append(np.bincount(group, softmax(SHARPNESS * weights.blend(scores))[:, 0]))
        # An area's pixels are near-copies, so it counts as the root of their number.
        sizes = np.bincount(group)
        draws = generator.exponential(size=(len(sizes), DRAWS)) / np.sqrt(sizes)[:, None]
        errors = 1 - matmul(np.array(right), draws) / (sizes @ draws)
        areas = np.sqrt(sizes).sum() ** 2 / sizes.sum()
        distance_cost = DISTANCE_PENALTY * distance / np.sqrt(areas)
        costs += weight * (np.log(errors + LEAST_ERROR) + distance_cost[:, None])
    if not evidence:
        costs += DISTANCE_PENALTY * distance[:, None]
    winners = costs.argmin(axis=0)
    view_steps, reach_steps = (_in_steps(part[winners].mean(axis=0)) for part in (views, reaches))
    if not view_steps[:2].any():  # a pixel that is unlike its neighbours needs a score of its own
        view_steps[0] = 1
    return BlendWeights(view_steps / view_steps.sum(), reach_steps / reach_steps.sum())


def _candidates(context: bool) -> list[BlendWeights]:
    contexts = [(0.0, 0.0)]
    if context:
        contexts += [(w * (1 - part), w * part) for w in CONTEXT_WEIGHTS for part in TEXTURE_PARTS]
    return [
        BlendWeights(np.array([(1 - sum(pair)) * (1 - part), (1 - sum(pair)) * part, *pair]), reach)
        for pair in contexts
        for part in DENOISED_PARTS
        for reach in np.eye(len(REACHES))[: None if context else 1]
    ]


def _truth_and_rivals(held_out: HeldOut) -> ViewScores:
    """Keep each pixel's true class, first, and the few others that any view rates highest."""
    scores, kept = held_out.scores
    best = scores.max(axis=(0, 2))
    best[np.arange(len(best)), held_out.classes] = np.inf
    order = np.argsort(-best, axis=1, kind="stable")[:, : 1 + RIVALS]
    return ViewScores(np.take_along_axis(scores, order[None, :, None], axis=3), kept)


def _in_steps(weights: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(weights * STEPS < 1.01, 0, np.floor(weights * STEPS + 0.49)))
