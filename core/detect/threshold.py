"""The automatic threshold: one rule for every detector and scene.

A pixel is detected when it stands out from the background, and either resembles the target or
belongs to a group that is set apart from the background's tail. Often no pixel does.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from .scales import Scale

SIDE = (0.80, 0.98)  # the quantiles of the background that a normal curve is laid through
LEAST_BACKGROUND = 0.75  # share of the scene
RISK = 0.02  # that a normal background gives even one false alarm
LEAST_PIXELS = 1_000_000  # real tails are heavier than normal, so small scenes get no discount
# A group is set apart if it outnumbers the pixels in a moat below it. The moat's width is a share
# of the group's level, and is narrower once some pixel has shown that the target is in the scene.
WIDE_MOAT, NARROW_MOAT = 0.4, 0.25


def deviations(pixels: int) -> float:
    """How far out a pixel must stand: 5.5 up to a million pixels, 6.3 at a hundred million."""
    return -NormalDist().inv_cdf(RISK / max(pixels, LEAST_PIXELS))


def automatic_threshold(
    scores: np.ndarray, counts: np.ndarray, scale: Scale, lenient: bool = False
) -> float:
    """From the different finite `scores`, ordered toward the target, and how often each occurs.

    The threshold is a float32. If the target is not there, it lies beyond every score. A
    `lenient` one takes all that stand out, and so the background's own tail too.
    """
    strengths, totals = scale.strength(scores), np.cumsum(counts)
    centre, limit = _background(strengths, totals)
    near = scale.near(float(strengths[np.searchsorted(totals, totals[-1] / 2)]))
    width = NARROW_MOAT if strengths[-1] >= near else WIDE_MOAT
    apart = centre + _set_apart(strengths - centre, totals, limit - centre, width)
    level = limit if lenient else max(limit, min(near, apart))

    # Rounding, and scores that tie with the whole background, must not move a pixel across.
    first = max(np.searchsorted(strengths, level), np.searchsorted(strengths, limit, "right"))
    ordered = np.clip(scale.sign * scores, -3e38, 3e38).astype(np.float32)
    low = np.nextafter(ordered[first - 1], np.float32(np.inf))
    high = ordered[first] if first < len(ordered) else 3e38
    return scale.sign * float(np.float32(max(min(scale.sign * scale.score(level), high), low)))


def _background(strengths: np.ndarray, totals: np.ndarray) -> tuple[float, float]:
    """The centre of the background, and the limit past which a pixel stands out from it.

    The background starts as the weaker pixels and takes in all below its limit, until there are no
    more. So the targets, even many, do not widen it.
    """
    inner, outer = (NormalDist().inv_cdf(share) for share in SIDE)
    far, size = deviations(int(totals[-1])), LEAST_BACKGROUND * totals[-1]
    while True:
        low, high = strengths[np.searchsorted(totals, np.multiply(SIDE, size))].tolist()
        deviation = (high - low) / (outer - inner)
        limit = low + (far - inner) * deviation
        taken = totals[np.searchsorted(strengths, limit, "right") - 1]
        if taken <= size:
            return low - inner * deviation, limit
        size = taken


def _set_apart(heights: np.ndarray, totals: np.ndarray, limit: float, width: float) -> float:
    """The lowest level, from `limit` up, with more pixels beyond it than in the moat below it.

    Heights are from the background's centre. In a tail that merely thins out there is no such
    level, and the answer is where a lone pixel would have to be.
    """
    levels = np.concatenate([[limit], heights[heights > limit]])
    below = np.concatenate([[0], totals])
    under = below[np.searchsorted(heights, levels)]
    moat = under - below[np.searchsorted(heights, (1 - width) * levels)]
    apart = np.flatnonzero(totals[-1] - under > moat)
    if len(apart) == 0:
        return float(heights[-1] / (1 - width))
    # Half-way down to the next pixel, so that rounding cannot lose the group's weakest.
    return float(levels[apart[0]] + levels[max(apart[0] - 1, 0)]) / 2
