"""Refines the threshold by the mean spectrum of the pixels that scores alone leave in doubt."""

from __future__ import annotations

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from .base import Detector
from .scoring import ScoreSummary

# The background's own tail seldom has more than this share of the scene in doubt.
TAIL_SHARE = 0.0007
LEAST_PIXELS = 8  # in doubt, for their mean to count as evidence
# Their mean spectrum must fall short of a perfect score by at most this share of what a typical one
# of them does.
KEPT_GAP = 0.25


def scene_threshold(
    cube: Cube, detector: Detector, scores: ScoreSummary, stored: Cube, monitor: Monitor = SILENT
) -> float:
    """Choose the automatic threshold. For ACE, decide if the target is there, and then where it ends.

    Noise and mixing hold down the score of each true pixel, and average out. What makes a
    look-alike different does not. So the mean of the pixels in doubt can show that a faint target
    is there, and the best cut is the one whose mean is most like the target. `stored` has each
    pixel's score.
    """
    cautious = scores.automatic_threshold()
    if detector.SURE_MEAN is None or not len(scores.values):
        return cautious
    trials, part_way = scores.trial_thresholds(cautious), scores.part_way_threshold(cautious)
    counts = np.array([scores.passing(threshold) for threshold in trials])
    enough = counts >= max(TAIL_SHARE * scores.pixels, LEAST_PIXELS)
    present = scores.passing(cautious) > 0
    if present and (part_way >= trials[0] or counts[0] == counts[-1]):
        return max(part_way, trials[-1])
    if not present and not enough.any():
        return cautious
    spectra, typical = _means(cube, stored, scores, trials, monitor)
    likeness = np.where(counts > 0, detector(spectra.astype(detector.dtype)), -1)
    # With few bands, single pixels score high by chance.
    is_target = likeness >= np.maximum(detector.SURE_MEAN, 1 - KEPT_GAP * (1 - typical))
    if present or (enough & is_target).any():
        return max(part_way, trials[int(likeness.argmax())])
    return cautious


def _means(
    cube: Cube, stored: Cube, scores: ScoreSummary, thresholds: list[float], monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each falling threshold the mean spectrum and mean score of the pixels that pass it."""

    def total(block: Block) -> np.ndarray:
        pixel_scores = stored.read(block.window)[0][:, :, 0]
        chosen = scores.scale.passes(pixel_scores, thresholds[-1])
        rows = np.column_stack([block.values[chosen], pixel_scores[chosen], np.ones(chosen.sum())])
        return np.array(
            [rows[scores.scale.passes(pixel_scores[chosen], t)].sum(axis=0) for t in thresholds]
        )

    start: np.ndarray = np.zeros((len(thresholds), len(cube.bands) + 2))
    sums = reduce_blocks(cube, total, lambda a, b: a + b, start, monitor, cost=8)
    means = sums / np.maximum(sums[:, -1:], 1)
    return means[:, :-2], means[:, -2]
