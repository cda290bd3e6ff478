"""Fits iteratively reweighted multivariate alteration detection (IR-MAD; Nielsen 2007) to a pair.

Canonical correlation finds the combinations of each date's bands that agree best. Their differences,
the MAD variates, are noise on unchanged ground, whatever the dates' gains and offsets. The fit is
repeated with each pixel weighted by its chance of no change. Four things are added to that:

- It starts from the half of the pixels that agree best, so that wide change does not capture it.
- The variates are scaled by their median. The weights alone shrink the noise far below its size.
- A smooth trend takes up haze and uneven light.
- Where one date is saturated, the other is cut off at the same brightness.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.cube import Window, working_type
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..learning.adaptation import BandFit, match_moments, unchanged_pairs
from .date_pair import PairSample
from .smooth_trend import SmoothTrend, fit_trend

MOST_COMPONENTS = 12  # more bands are reduced to this many principal components
LEAST_NOISE = 0.05  # of a canonical variate's deviation; no difference is judged on a finer scale
HALVING_ROUNDS, MOST_ROUNDS = 8, 30
SETTLED = 1e-3  # the reweighting ends when no canonical correlation moves by this much
OUTLIER_RISK = 0.01  # the share of Gaussian noise that does not count as `unchanged`
SATURATED = 0.002  # a band is saturated if this share of the pixels has its highest or lowest value
RIDGE = 1e-3


class MadTransform(NamedTuple):
    """Turns the pixels of a pair into MAD variates, whose length is about 1 on unchanged ground."""

    limits: np.ndarray  # (2, 2 × bands): the lowest and the highest value that counts
    centre: np.ndarray  # (2 × bands,)
    projection: np.ndarray  # (2 × components, 2 × bands): to the dates' means, then differences
    trend: SmoothTrend | None
    matrix: np.ndarray  # (components, 2 × components): from means and differences to variates
    bias: np.ndarray  # (components,)
    unchanged: np.ndarray  # which pixels of the sample differ by no more than noise

    def variates(self, planes: np.ndarray, window: Window) -> np.ndarray:
        """Transform the (2 × bands, rows, columns) of `window` to (components, rows, columns)."""
        count, dtype = len(self.matrix), working_type(planes.dtype)
        pixels = (planes - self.centre[:, None, None].astype(dtype)).reshape(len(planes), -1)
        for band in np.flatnonzero(np.isfinite(self.limits).any(axis=0)):
            pixels[band].clip(*(self.limits[:, band] - self.centre[band]), out=pixels[band])
        if self.trend is None:
            variates = matmul((self.matrix @ self.projection).astype(dtype), pixels)
        else:
            both = matmul(self.projection.astype(dtype), pixels)
            both[count:] -= self.trend.in_window(both[:count], window)
            variates = matmul(self.matrix.astype(dtype), both)
        variates -= self.bias[:, None].astype(dtype)
        return variates.reshape(count, *planes.shape[1:])


class _Variates(NamedTuple):
    """Holds one round's fit to (pixels, 2 × components) means and differences."""

    matrix: np.ndarray
    bias: np.ndarray
    correlations: np.ndarray
    distances: np.ndarray  # each pixel's sum of squared variates: chi-square, if it is unchanged


def fit_mad(sample: PairSample, shape: tuple[int, int], monitor: Monitor = SILENT) -> MadTransform:
    """Fit the transform on a sample of a pair of `shape`, of which up to half may have changed."""
    from scipy.special import chdtri

    alike = unchanged_pairs(sample.first, sample.second)
    fit = match_moments(sample.first[alike], sample.second[alike])
    limits = _saturation_limits(sample.first, sample.second, fit)
    values = np.hstack([sample.first, sample.second]).clip(*limits)
    centre = values[alike].mean(axis=0).astype(np.float32).astype(float)
    projection = _projection(values - centre, fit.gain)
    both, count = matmul(values - centre, projection.T), len(projection) // 2
    steps = _steps(np.hstack([sample.first, sample.second]))
    rounding = (projection * steps**2 / 12) @ projection.T + RIDGE**2 * np.eye(2 * count)

    def unchanged(fit: _Variates) -> np.ndarray:
        return np.asarray(fit.distances <= chdtri(count, OUTLIER_RISK))

    variates = _reweighted(both, alike, rounding, monitor)
    places = np.column_stack([sample.rows, sample.cols])
    trend, both[:, count:] = fit_trend(
        both[:, :count], both[:, count:], places, shape, unchanged(variates), monitor
    )
    if trend is not None:
        variates = _reweighted(both, alike, rounding, monitor)
    matrix, bias = variates.matrix / np.sqrt(count), variates.bias / np.sqrt(count)
    return MadTransform(limits, centre, projection, trend, matrix, bias, unchanged(variates))


def _reweighted(
    both: np.ndarray, alike: np.ndarray, rounding: np.ndarray, monitor: Monitor
) -> _Variates:
    """Fit IR-MAD from the better of two starts: all the pixels, and those that look `alike`."""
    from scipy.special import chdtrc, chdtri

    count, starts = both.shape[1] // 2, []
    for half in (np.ones(len(both), bool), alike):
        for _ in range(HALVING_ROUNDS):
            monitor.check()
            fit = _fit_once(both, half.astype(float), rounding)
            half = fit.distances <= np.median(fit.distances)
        starts.append(fit)
    fit = max(starts, key=lambda fit: np.linalg.slogdet(fit.matrix[:, count:])[1])
    for _ in range(MOST_ROUNDS):
        monitor.check()
        earlier, fit = fit, _fit_once(both, chdtrc(count, fit.distances), rounding)
        if np.abs(fit.correlations - earlier.correlations).max() < SETTLED:
            break
    excess = max(np.median(fit.distances) / chdtri(count, 0.5), 1)
    scale = np.sqrt(excess)
    return _Variates(fit.matrix / scale, fit.bias / scale, fit.correlations, fit.distances / excess)


def _fit_once(both: np.ndarray, weights: np.ndarray, rounding: np.ndarray) -> _Variates:
    """Find the MAD variates of weighted means and differences, by canonical correlation."""
    count, weights = both.shape[1] // 2, weights / weights.sum()
    to_dates = np.kron([[1, -0.5], [1, 0.5]], np.eye(count))
    mean = matmul(weights, both)
    centred = both - mean
    covariance = to_dates @ (matmul(centred.T * weights, centred) + rounding) @ to_dates.T
    first, second = (
        np.linalg.inv(np.linalg.cholesky(covariance[part, part]))
        for part in (slice(count), slice(count, None))
    )
    left, correlations, right = np.linalg.svd(first @ covariance[:count, count:] @ second.T)
    matrix = np.hstack([-left.T @ first, right @ second]) @ to_dates
    matrix /= np.sqrt(2 * (1 - correlations) + LEAST_NOISE**2)[:, None]
    variates = matmul(centred, matrix.T)
    return _Variates(matrix, matrix @ mean, correlations, np.einsum("ij,ij->i", variates, variates))


def _steps(values: np.ndarray) -> np.ndarray:
    """Return the smallest step between the values of each band, to which they were rounded."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    return np.asarray(np.where(gaps > 0, gaps, gaps.max(axis=0)).min(axis=0))


def _saturation_limits(first: np.ndarray, second: np.ndarray, fit: BandFit) -> np.ndarray:
    """Return the range of each band of both dates, beyond which the other date is saturated."""
    values, limits = np.hstack([second, first]), []
    gain, offset = np.append(1 / fit.gain, fit.gain), np.append(-fit.offset / fit.gain, fit.offset)
    for end, unlimited in ((values.min(axis=0), -np.inf), (values.max(axis=0), np.inf)):
        at_end = (values == end).sum(axis=0)
        is_saturated = (at_end > 1 + SATURATED * len(values)) & (at_end < len(values) / 2)
        limits.append(np.where(is_saturated, end * gain + offset, unlimited))
    return np.array(limits)


def _projection(centred: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return the matrix from both dates' bands to the means and differences of their components."""
    first, second = np.hsplit(centred, 2)
    pooled = np.vstack([first * gain, second])
    pooled = pooled.clip(*np.quantile(pooled[::7], (0.002, 0.998), axis=0))  # against wild pixels
    deviation = pooled.std(axis=0)
    axes = np.diag(1 / np.where(deviation > 0, deviation, 1))
    if len(axes) > MOST_COMPONENTS:
        standard = matmul(pooled, axes)
        leading = np.linalg.eigh(matmul(standard.T, standard))[1][:, -MOST_COMPONENTS:]
        axes = leading.T @ axes * np.sqrt(MOST_COMPONENTS / len(axes))
    return np.block([[axes * gain / 2, axes / 2], [-axes * gain, axes]])
