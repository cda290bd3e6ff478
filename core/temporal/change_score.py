"""Scores each pixel's change, and chooses the threshold between changed and unchanged."""

from __future__ import annotations

import numpy as np

from ..engine.block import Block
from ..engine.cube import Window
from ..learning.spatial_features import atrous_filter
from .no_change import NoChangeModel

# Of each level of smoothing, as a squared step in the logarithm of the score. The first level evens
# out noise. The others reach further, but only among like scores, so that a new road stays.
TOLERANCES = (1.0, 0.1, 0.1)
HALO = 2 ** len(TOLERANCES) - 1
CHUNK_VALUES = 200_000  # pixels × bands that are scored at once, to stay in the processor's cache
LARGEST_SCORE = np.float32(1e6)
NOISE_CEILING = 1.4  # smoothed noise seldom reaches this score, so no automatic threshold is lower
SELDOM = 0.001  # if a smaller share reaches it, that may be noise, and the ceiling is doubled
CAPPED = 0.01  # the share of the highest scores that is capped before Otsu's rule
GAP = 0.05  # scores from s to 2s are a gap if they are this rare beside those above


def change_scores(block: Block, model: NoChangeModel) -> np.ndarray:
    """Return each pixel's departure from `model`, smoothed within edges, with NaN at nodata."""
    planes, outer = block.values.transpose(2, 0, 1), block.outer
    scores = np.empty(block.valid.shape, np.float32)
    step = max(CHUNK_VALUES // (len(planes) * outer.width), 1)
    for row in range(0, outer.height, step):
        block.monitor.check()
        part = Window(outer.row + row, outer.col, step, outer.width).overlap(outer)
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata and wild pixels
            departure = model.departure(planes[:, row : row + step], part)
        scores[row : row + step] = np.log1p(np.fmin(departure, LARGEST_SCORE))
    scores[~block.valid] = 0
    for level, tolerance in enumerate(TOLERANCES):
        scores = atrous_filter(scores[None], block.valid, 2**level, tolerance)[0]
    scores[~block.valid] = np.nan
    return np.asarray(np.expm1(scores[block.inner]))


def automatic_threshold(values: np.ndarray, counts: np.ndarray) -> float:
    """Choose the threshold from the `counts` of rising score `values`, by Otsu's rule.

    That rule always finds two classes. If its cut falls within the noise, change is rare or absent,
    and the scores above the cut are split again. If a gap parts the noise from all higher scores,
    the cut goes there, or a strong change such as a cloud would hide the weaker ones.
    """
    is_seldom = counts[values >= NOISE_CEILING].sum() < SELDOM * counts.sum()
    start, least = 0, NOISE_CEILING * (2 if is_seldom else 1)
    while start < len(values) - 1 and values[start] < least:
        start += _otsu_split(values[start:], counts[start:])
    threshold = max(float(values[start - 1 : start + 1].mean()), least) if start else least

    above = np.append(np.cumsum(counts[::-1])[::-1], 0)
    lows = np.geomspace(least, threshold, 50)
    from_low, from_twice = (above[np.searchsorted(values, k * lows)] for k in (1, 2))
    gaps = lows[(from_twice > 0) & (from_low - from_twice <= GAP * from_twice)]
    return min([threshold, *(gaps * np.sqrt(2)).tolist()])


def _otsu_split(values: np.ndarray, counts: np.ndarray) -> int:
    """Return the index at which the upper class starts (Otsu 1979), with the top scores capped."""
    below = np.cumsum(counts, dtype=float)
    cap = values[np.searchsorted(below, (1 - CAPPED) * below[-1])]
    sums = np.cumsum(counts * np.minimum(values, cap))
    spread = (sums[-1] * below / below[-1] - sums)[:-1] ** 2 / (below * (below[-1] - below))[:-1]
    return int(spread.argmax()) + 1
