"""Chooses the automatic threshold from the scores alone.

A pixel is detected when it stands out from the background, and either resembles the target or
belongs to a group that is set apart from the background's tail. Often no pixel does. An anomaly
need only stand out.

The work is done on strengths (see `ScoreScale.strength`) in rising order. `totals` are their
cumulative counts.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from .scales import OutlierScale, ScoreScale

SIDE = (0.80, 0.98)  # the quantiles of the background that a normal curve is laid through
LEAST_BACKGROUND = 0.75  # the share of the scene that is always taken as background
RISK = 0.02  # the chance that a normal background gives even one false alarm
LEAST_PIXELS = 1_000_000  # real tails are heavier than normal, so small scenes get no discount
# A group is set apart if it outnumbers the pixels in a gap below it. The gap's width is a share
# of the group's level, and is narrower once some pixel has shown that the target is in the scene.
WIDE_GAP, NARROW_GAP = 0.4, 0.25
# Anomalies are a few percent of many scenes, so their background is measured lower down.
ANOMALY_SIDE = (0.5, 0.9)
# A target that is there is cut this share of the way from the background to the upper quartile of
# its scores, so that a pixel which it half fills lies at the threshold.
PART_WAY = 0.5
# The range of the thresholds that are tried, and their spacing, in the background's deviations.
LOWEST, HIGHEST, STEP = 3.5, 8.0, 0.25


def outlier_deviations(pixels: int) -> float:
    """Return how many standard deviations out a pixel must lie, to stand out among so many pixels.

    It is 5.5 up to a million pixels, and 6.3 at a hundred million.
    """
    return -NormalDist().inv_cdf(RISK / max(pixels, LEAST_PIXELS))


def automatic_threshold(
    scores: np.ndarray, counts: np.ndarray, scale: ScoreScale, lenient: bool = False
) -> float:
    """Choose the threshold that detects the pixels which stand out and seem to be the target.

    `scores` are the different finite scores, ordered toward the target, and `counts` how often each
    occurs.

    The threshold is a float32. If the target is not there, it lies beyond every score. A
    `lenient` one takes all that stand out, and so the background's own tail too.
    """
    strengths, totals = scale.strength(scores), np.cumsum(counts)
    if isinstance(scale, OutlierScale):
        return _as_score(scores, scale, _anomaly_level(strengths, totals, scale.deviations))
    centre, limit = _background(strengths, totals)
    near = scale.near(float(strengths[np.searchsorted(totals, totals[-1] / 2)]))
    width = NARROW_GAP if strengths[-1] >= near else WIDE_GAP
    apart = centre + _separating_level(strengths - centre, totals, limit - centre, width)
    level = limit if lenient else max(limit, min(near, apart))
    return _as_score(scores, scale, max(level, float(np.nextafter(limit, np.inf))))


def trial_thresholds(
    scores: np.ndarray, counts: np.ndarray, scale: ScoreScale, cautious: float
) -> list[float]:
    """Return the thresholds worth trying for a faint target, from the strictest down.

    They start a little past the background's limit, or near the `cautious` (automatic) threshold.
    Those below the limit are kept only if more pixels pass them than chance would give.
    """
    strengths, totals = scale.strength(scores), np.cumsum(counts)
    centre, limit = _background(strengths, totals)
    far, levels = outlier_deviations(int(totals[-1])), []
    deviation = (limit - centre) / far
    cautious_deviations = (
        (float(scale.strength(np.array(cautious))) - centre) / deviation if deviation else 0
    )
    top = round(max(min(cautious_deviations, HIGHEST) - far, 1) / STEP)
    for deviations in (far + STEP * np.arange(top, (LOWEST - far) / STEP - 0.5, -1)).tolist():
        level = limit + (deviations - far) * deviation
        if deviations >= far or _exceeds_chance(strengths, totals, level, limit, deviations):
            levels.append(level)
    return [_as_score(scores, scale, float(np.nextafter(level, np.inf))) for level in levels]


def part_way_threshold(
    scores: np.ndarray, counts: np.ndarray, scale: ScoreScale, cautious: float
) -> float:
    """Return a threshold between the background and the pixels that stand out from it.

    Those pixels must be known to hold the target. It drops no pixel that is HIGHEST deviations out
    and passes the `cautious` (automatic) threshold.
    """
    strengths, totals = scale.strength(scores), np.cumsum(counts)
    centre, limit = _background(strengths, totals)
    below = totals[np.searchsorted(strengths, limit, "right") - 1]
    strong = strengths[np.searchsorted(totals, below + 0.75 * (totals[-1] - below))] - centre
    highest = (limit - centre) * HIGHEST / outlier_deviations(int(totals[-1]))
    highest = max(highest, float(scale.strength(np.array(cautious))) - centre)
    return _as_score(scores, scale, centre + min(PART_WAY * strong, highest))


def _anomaly_level(strengths: np.ndarray, totals: np.ndarray, lowest: float) -> float:
    """Return the strength from which pixels are anomalies.

    It is eased to `lowest` deviations if some pixel stands out, and more than chance lie between.
    """
    inner, outer = (NormalDist().inv_cdf(share) for share in ANOMALY_SIDE)
    low, high = strengths[np.searchsorted(totals, np.multiply(ANOMALY_SIDE, totals[-1]))].tolist()
    deviation, far = (high - low) / (outer - inner), outlier_deviations(int(totals[-1]))
    lowest += far - outlier_deviations(1)
    level, limit = (low + (count - inner) * deviation for count in (lowest, far))
    eased = strengths[-1] > limit and _exceeds_chance(strengths, totals, level, limit, lowest)
    return float(np.nextafter(level if eased else limit, np.inf))


def _exceeds_chance(
    strengths: np.ndarray, totals: np.ndarray, low: float, high: float, far: float
) -> bool:
    """Return whether far more pixels lie from `low` to `high` than a normal curve has `far` out."""
    below = np.concatenate([[0], totals])[np.searchsorted(strengths, [low, high], "right")]
    return bool(below[1] - below[0] > 1 + 3 * totals[-1] * NormalDist().cdf(-far))


def _as_score(scores: np.ndarray, scale: ScoreScale, level: float) -> float:
    """Return the float32 threshold that passes the strengths from `level` up."""
    # Rounding, and scores that tie with the whole background, must not move a pixel across.
    first = int(np.searchsorted(scale.strength(scores), level))
    ordered = np.clip(scale.sign * scores, -3e38, 3e38).astype(np.float32)
    low = np.nextafter(ordered[max(first, 1) - 1], np.float32(np.inf))
    high = ordered[first] if first < len(ordered) else 3e38
    return scale.sign * float(np.float32(max(min(scale.sign * scale.score(level), high), low)))


def _background(strengths: np.ndarray, totals: np.ndarray) -> tuple[float, float]:
    """Return the centre of the background, and the limit past which a pixel stands out from it.

    The background starts as the weaker pixels and takes in all below its limit, until there are no
    more. So the targets, even many, do not widen it.
    """
    inner, outer = (NormalDist().inv_cdf(share) for share in SIDE)
    far, size = outlier_deviations(int(totals[-1])), LEAST_BACKGROUND * totals[-1]
    while True:
        low, high = strengths[np.searchsorted(totals, np.multiply(SIDE, size))].tolist()
        deviation = (high - low) / (outer - inner)
        limit = low + (far - inner) * deviation
        taken = totals[np.searchsorted(strengths, limit, "right") - 1]
        if taken <= size:
            return low - inner * deviation, limit
        size = taken


def _separating_level(heights: np.ndarray, totals: np.ndarray, limit: float, width: float) -> float:
    """Return the lowest level, from `limit` up, with more pixels beyond it than in the gap below it.

    Heights are from the background's centre. In a tail that merely thins out there is no such
    level, and the answer is where a lone pixel would have to be.
    """
    levels = np.concatenate([[limit], heights[heights > limit]])
    below = np.concatenate([[0], totals])
    under = below[np.searchsorted(heights, levels)]
    in_gap = under - below[np.searchsorted(heights, (1 - width) * levels)]
    apart = np.flatnonzero(totals[-1] - under > in_gap)
    if len(apart) == 0:
        return float(heights[-1] / (1 - width))
    # Half-way down to the next pixel, so that rounding cannot lose the group's weakest.
    return float(levels[apart[0]] + levels[max(apart[0] - 1, 0)]) / 2
