"""Models how two dates relate where nothing changed, and measures how far a pixel departs from that.

The heart of it is IR-MAD (see `mad`). Around that, the model allows for what is no change either:
saturation, rounding to whole numbers, and haze or light that varies smoothly over the scene.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.cube import Window, working_type
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..learning.adaptation import BandFit
from .band_fit import alike_pixels, fit_bands
from .date_pair import PairSample
from .mad import MadFit, fit_mad
from .smooth_trend import SmoothTrend, fit_trend

MOST_COMPONENTS = 12  # more bands are reduced to this many principal components
SATURATED = 0.002  # a band is saturated if this share of the pixels has its highest or lowest value
RIDGE = (
    1e-6  # of a component's variance; it keeps constant and repeated bands from breaking the fit
)
WILD = 100  # deviations; larger values are cut to this in the fit, or they would swamp its sums
# Gains are never exact, so ground that stands out on both dates may differ by this share of its
# contrast. Likewise, the trend may be wrong by this share of its size.
TOLERANCE = 0.1


class NoChangeModel(NamedTuple):
    """Holds the relation between two dates on unchanged ground."""

    limits: np.ndarray  # (2, 2 × bands): the lowest and the highest value that counts
    centre: np.ndarray  # (2 × bands,)
    projection: np.ndarray  # (2 × components, 2 × bands): to components in like units on both dates
    trend: SmoothTrend | None
    mad: MadFit  # of the sample's components, less the trend

    def departure(self, planes: np.ndarray, window: Window) -> np.ndarray:
        """Score the (2 × bands, rows, columns) of `window`, in units of unchanged ground's noise."""
        count, dtype = len(self.projection) // 2, working_type(planes.dtype)
        pixels = (planes - self.centre[:, None, None].astype(dtype)).reshape(len(planes), -1)
        for band in np.flatnonzero(np.isfinite(self.limits).any(axis=0)):
            pixels[band].clip(*(self.limits[:, band] - self.centre[band]), out=pixels[band])
        if self.trend is None:
            variates = matmul((self.mad.matrix @ self.projection).astype(dtype), pixels)
        else:
            components = matmul(self.projection.astype(dtype), pixels)
            self.trend.remove(components[:count], components[count:], window)
            variates = matmul(self.mad.matrix.astype(dtype), components)
        variates -= (self.mad.matrix @ self.mad.mean)[:, None].astype(dtype)
        first, second = variates[:count], variates[count:]
        contrast = np.minimum(_squared_lengths(first), _squared_lengths(second))
        first -= second
        scores = np.sqrt(_squared_lengths(first) / (count + TOLERANCE**2 * contrast))
        return np.asarray(scores.reshape(planes.shape[1:]))


def _squared_lengths(columns: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->j", columns, columns))


def fit_no_change(
    sample: PairSample, shape: tuple[int, int], monitor: Monitor = SILENT
) -> NoChangeModel:
    """Fit the model on a sample of a pair of `shape`, of which up to half may have changed."""
    alike = alike_pixels(sample)
    fit = fit_bands(sample.first, sample.second, alike)
    values = np.hstack([sample.first, sample.second])
    limits, steps = _saturation_limits(values, fit), _rounding_steps(values)
    values = values.clip(*limits)
    centre = values[alike].mean(axis=0).astype(np.float32).astype(float)  # as the pixels get it
    projection = _projection(values - centre, fit.gain)
    components = matmul(values - centre, projection.T).clip(-WILD, WILD)
    noise = (projection * steps**2 / 12) @ projection.T + RIDGE * np.eye(len(projection))
    mad = fit_mad(components, alike, noise, monitor)

    places = np.column_stack([sample.rows, sample.cols])
    trend, level = fit_trend(components, places, shape, ~mad.outliers, monitor)
    if trend is not None:
        error = TOLERANCE * (components - level)[~mad.outliers]
        mad = fit_mad(level, alike, noise + matmul(error.T, error) / len(error), monitor)
    return NoChangeModel(limits, centre, projection, trend, mad)


def _rounding_steps(values: np.ndarray) -> np.ndarray:
    """Return the smallest step between the values of each band, to which they were rounded."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    return np.asarray(np.where(gaps > 0, gaps, gaps.max(axis=0)).min(axis=0))


def _saturation_limits(values: np.ndarray, fit: BandFit) -> np.ndarray:
    """Return the range of each band of both dates, beyond which the other date is saturated.

    A limit is the saturated value as `fit` converts it, or else the value that as many pixels pass,
    whichever cuts off less. A poor fit would spoil the first, and a saturated cloud the second.
    """
    others, ordered = np.roll(values, len(fit.gain), axis=1), np.sort(values, axis=0)
    gain, offset = np.append(1 / fit.gain, fit.gain), np.append(-fit.offset / fit.gain, fit.offset)
    limits = []
    for sign in (-1, 1):
        end = sign * (sign * others).max(axis=0)
        at_end = (others == end).sum(axis=0)
        by_rank = ordered[::-sign][at_end - 1, np.arange(len(end))]
        limit = np.maximum(sign * (end * gain + offset), sign * by_rank)
        is_saturated = at_end > 1 + SATURATED * len(values)
        limits.append(sign * np.where(is_saturated, limit, np.inf))
    return np.sort(limits, axis=0)


def _projection(centred: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return the matrix from both dates' bands to components with a variance of about 1."""
    first, second = np.hsplit(centred, 2)
    pooled = np.vstack([first * gain, second])
    pooled = pooled.clip(*np.quantile(pooled[::7], (0.002, 0.998), axis=0))  # against wild pixels
    deviation = pooled.std(axis=0)
    axes = np.diag(1 / np.where(deviation > 0, deviation, 1))
    if len(axes) > MOST_COMPONENTS:
        standard = pooled * axes.diagonal()
        leading = np.linalg.eigh(matmul(standard.T, standard))[1][:, -MOST_COMPONENTS:]
        axes = leading.T @ axes * np.sqrt(MOST_COMPONENTS / len(axes))
    return np.block([[axes * gain, 0 * axes], [0 * axes, axes]])
