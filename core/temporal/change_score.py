"""Scores each pixel's change, and chooses the threshold between changed and unchanged."""

from __future__ import annotations

import numpy as np

from ..engine.block import Block
from ..engine.cube import Window
from ..learning.spatial_features import atrous_filter
from .mad import MadTransform

TOLERANCES = (1e9, 0.1, 0.1)
HALO = 2 ** len(TOLERANCES) - 1
CHUNK_VALUES = 200_000  # pixels × bands that are transformed at once, to stay in the cache
LARGEST_SCORE = 1e6
LEAST_THRESHOLD = 1.6


def change_scores(block: Block, mad: MadTransform) -> np.ndarray:
    """Return the smoothed length of the MAD variates in a block's window, with NaN at nodata."""
    planes, outer = block.values.transpose(2, 0, 1), block.outer
    scores = np.empty(block.valid.shape, np.float32)
    step = max(CHUNK_VALUES // (len(planes) * outer.width), 1)
    for row in range(0, outer.height, step):
        block.monitor.check()
        part = Window(outer.row + row, outer.col, step, outer.width).overlap(outer)
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            variates = mad.variates(planes[:, row : row + step], part)
            scores[row : row + step] = np.einsum("ijk,ijk->jk", variates, variates)
    scores = np.where(
        block.valid, np.fmin(np.sqrt(scores), np.float32(LARGEST_SCORE)), np.float32(0)
    )[None]
    scores = np.log1p(scores)
    for level, tolerance in enumerate((1, 0.25, 0.1)):
        scores = atrous_filter(scores, block.valid, 2**level, tolerance)
    return np.where(block.valid, np.expm1(scores[0]), np.float32("nan"))[block.inner]


def automatic_threshold(values: np.ndarray, counts: np.ndarray) -> float:
    """Choose the threshold from a histogram of scores."""
    weights, sums = np.cumsum(counts), np.cumsum(counts * values)
    between = (sums[-1] * weights / weights[-1] - sums) ** 2 / np.maximum(
        weights * (weights[-1] - weights), 1
    )
    return max(float(values[between.argmax()]), LEAST_THRESHOLD)
