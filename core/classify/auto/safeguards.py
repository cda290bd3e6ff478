"""Keeps context from doing harm, and sets how much the common classes are favoured."""

from __future__ import annotations

import numpy as np

from ...data.samples import Samples, class_sums
from ...learning.lattice import REACHES
from .blend_weights import BlendWeights, HeldOut, ViewScores

SEPARATE_SHARE = 0.85  # of the samples lie nearest to the middle of their own class's samples
AGREEMENT_DROP = 0.08
MARGIN_RISK = 0.00135  # that a pixel passes a margin by chance: 3 deviations of a normal law
MIN_MARGIN, UNREACHABLE_MARGIN = 0.25, 100
PRIOR_POWER = 0.25  # 1 would be Bayes's rule, which would starve the small classes
PRIOR_FLOOR = 0.1  # of an even share, added to each class's


def context_learns_location(samples: Samples, held_out: ViewScores, scene: ViewScores) -> bool:
    """Tell whether the context views have learnt where the samples lie, and not what they are.

    That can happen when each class was sampled in a place of its own, and then no fold shows it.
    But it shows in the unlabelled `scene`, where context agrees with the spectrum less often than
    it does at the `held_out` samples.
    """
    from scipy import spatial

    sizes, places = np.bincount(samples.classes), samples.places.astype(float)
    centres = class_sums(places, samples.classes, len(sizes)) / sizes[:, None]
    nearest = spatial.cKDTree(centres).query(places)[1]
    separate = np.mean(np.bincount(samples.classes, nearest == samples.classes) / sizes)
    if separate < SEPARATE_SHARE or not len(scene.kept):
        return False
    return _agreement(held_out) - _agreement(scene) > AGREEMENT_DROP


def _agreement(scores: ViewScores) -> float:
    reach = np.eye(len(REACHES))[1]
    spectrum = BlendWeights(np.array([2 / 3, 1 / 3, 0, 0]), reach).blend(scores)
    context = scores.scores[2:, :, 1].sum(axis=0)
    return float(np.mean(spectrum.argmax(axis=1) == context.argmax(axis=1)))


def confidence_margins(weights: BlendWeights, held_out: HeldOut | None, count: int) -> np.ndarray:
    """Return, for each pair (a, b), a lead of a over b that the spectra of b hardly ever show.

    Each is the upper end of a prediction interval, so few samples give a wide margin. See
    `ensemble.keep_confident_pixels`.
    """
    from scipy.special import stdtrit

    margins = np.full((count, count), UNREACHABLE_MARGIN, dtype=np.float32)
    if held_out is None:
        return margins
    own = weights.own(held_out.scores)
    for index in np.flatnonzero(np.bincount(held_out.classes) > 2):
        members = held_out.classes == index
        leads = own[members] - own[members][:, [index]]
        # Between the number of areas and that of their pixels, which are near-copies.
        size = max(np.sqrt(len(np.unique(held_out.groups[members])) * len(leads)), 3)
        deviations = stdtrit(size - 1, 1 - MARGIN_RISK) * np.sqrt(1 + 1 / size)
        margin = leads.mean(axis=0) + deviations * leads.std(axis=0, ddof=1)
        margins[:, index] = np.maximum(margin, MIN_MARGIN)
    return margins


def class_priors(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each class's factor, and its share of the map, from (pixels, classes) of the scene.

    Analysts draw about as many samples of a rare class as of a common one, so doubtful pixels would
    go to the rare ones too often. This is a damped form of the prior adjustment of Saerens, Latinne
    and Decaestecker (2002).
    """
    count = scores.shape[1]
    factors, shares = np.ones(count), np.full(count, 1 / count)
    for _ in range(3 if len(scores) >= 5 * count else 0):
        shares = np.bincount((scores * factors).argmax(axis=1), minlength=count) / len(scores)
        factors = (shares + PRIOR_FLOOR / count) ** PRIOR_POWER
    return (factors / factors.max()).astype(np.float32), shares
