"""Chooses among each pixel's clear looks, or takes their median.

Every function takes `values` of (dates, bands, pixels) in order of time, and `clear` of (dates,
pixels). Where a look is not clear its values may be anything. Of equal looks the earliest is chosen.
At a pixel with no clear look the result means nothing.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..engine.cube import working_type

# Sums of distances that differ by less than this share are equal, in float32 and in float64.
ROUGH_TIE, TIE = 2e-5, 1e-12


def median(values: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Return the median of each band's clear looks, as floats of (bands, pixels)."""
    kind = values.dtype.type
    limits = np.iinfo(kind) if values.dtype.kind in "iu" else None
    low, high = (limits.min, limits.max) if limits else (-np.inf, np.inf)
    # The looks that are not clear get the highest value, and so sort last.
    planes = list(np.fmax(values, np.where(clear, kind(low), kind(high))[:, None]))
    spare = np.empty_like(planes[0])
    for first, second in _sorting_network(len(planes)):
        np.minimum(planes[first], planes[second], out=spare)
        np.maximum(planes[first], planes[second], out=planes[second])
        planes[first], spare = spare, planes[first]
    counts = np.add.reduce(clear, axis=0, dtype=np.int32)
    lower_half = np.stack(planes[: len(planes) // 2 + 1])
    below, above = (
        take_looks(lower_half, place) for place in ((counts - 1).clip(0) // 2, counts // 2)
    )
    half = working_type(values.dtype).type(0.5)
    return np.asarray(
        np.multiply(below, half, dtype=half.dtype) + np.multiply(above, half, dtype=half.dtype)
    )


@lru_cache(64)
def _sorting_network(count: int) -> list[tuple[int, int]]:
    """List the pairs of places whose ordering, one pair after another, sorts any `count` values.

    It is Batcher's merge exchange (Knuth, The Art of Computer Programming, algorithm 5.2.2M). Each
    step orders whole planes, which is many times as fast as a sort for each pixel.
    """
    pairs = []
    top = 1 << (count - 1).bit_length() >> 1
    p = top
    while p:
        q, r, d = top, 0, p
        while d:
            pairs += [(i, i + d) for i in range(count - d) if i & p == r]
            q, r, d = q >> 1, p, q - p
        p >>= 1
    return pairs


def medoid(values: np.ndarray, clear: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return the index of the look with the least sum of distances to the others (Flood, 2013).

    The distance is Euclidean, with each band multiplied by its entry in `scales`.
    """
    points = np.zeros(values.shape, working_type(values.dtype))
    np.copyto(points, values, where=clear[:, None])
    ratios = (scales / np.abs(scales).max())[:, None]
    sums = _distance_sums(points * ratios.astype(points.dtype), clear)
    is_least = clear & (sums <= sums.min(axis=0) * (1 + ROUGH_TIE))
    chosen = np.asarray(is_least.argmax(axis=0))

    # Two looks always tie. Among more, rounding must not decide, so each rival is summed again.
    close = np.flatnonzero((is_least.sum(axis=0) > 1) & (clear.sum(axis=0) > 2))
    least = np.full(len(chosen), np.inf)
    while len(close):
        rival, exact = is_least[:, close].argmax(axis=0), points.take(close, axis=2) * ratios
        exact -= take_looks(exact, rival)
        total = np.einsum("dp,dp->p", _lengths(exact), clear[:, close])
        wins = total * (1 + TIE) < least[close]
        chosen[close[wins]], least[close[wins]] = rival[wins], total[wins]
        is_least[rival, close] = False
        close = close[is_least[:, close].any(axis=0)]
    return chosen


def _distance_sums(points: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Return each clear look's sum of distances to the other clear ones, and infinity for the rest."""
    weights = clear.astype(points.dtype)
    sums, steps = np.zeros_like(weights), np.empty_like(points)
    for index in range(len(points) - 1):
        later = slice(index + 1, None)
        distances = _lengths(np.subtract(points[later], points[index], out=steps[later]))
        sums[index] += np.einsum("dp,dp->p", distances, weights[later])
        distances *= weights[index]
        sums[later] += distances
    return np.where(clear, sums, np.inf)


def _lengths(steps: np.ndarray) -> np.ndarray:
    squares = np.einsum("dbp,dbp->dp", steps, steps)
    return np.asarray(np.sqrt(squares, out=squares))


def highest(scores: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Return the index of the clear look with the highest of `scores`, which is (dates, pixels).

    A look whose score is NaN is chosen only if there is no other.
    """
    return np.asarray(np.where(clear, np.fmax(scores, np.finfo(float).min), -np.inf).argmax(axis=0))


def latest(clear: np.ndarray) -> np.ndarray:
    """Return the index of the last clear look."""
    return np.asarray(len(clear) - 1 - clear[::-1].argmax(axis=0))


def take_looks(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the (bands, pixels) of the look that `chosen` has for each pixel."""
    _, bands, pixels = values.shape
    starts = chosen.astype(np.intp) * (bands * pixels) + np.arange(pixels)
    return np.asarray(values.take(starts + pixels * np.arange(bands)[:, None]))
