"""Fits iteratively reweighted multivariate alteration detection (IR-MAD; Nielsen 2007) to pixels.

Canonical correlation finds the combinations of each date's bands that agree best. Their differences,
the MAD variates, are noise on unchanged ground, whatever the dates' gains and offsets. The fit is
repeated with each pixel weighted by its chance of no change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

LEAST_NOISE = 0.05  # of a canonical variate's deviation; no difference is judged on a finer scale
TRIMMING_ROUNDS, MOST_ROUNDS = 10, 30
SETTLED = 1e-3  # the reweighting ends when no canonical correlation moves by this much
OUTLIER_RISK = 0.01  # the share of Gaussian noise that is taken for change in a fit
STRAY_RISK = 1e-4  # the share of it that lies far out
# A fit on all but the outliers replaces IR-MAD's if those are few, and clearly fewer than IR-MAD's,
# and if its noise is little more.
LITTLE_CHANGE, FEWER_OUTLIERS, MORE_NOISE = 0.03, 0.75, 1.2
CLOSE_CORRELATION = 0.9


class MadFit(NamedTuple):
    """Holds the canonical variates of two dates, scaled so that their differences have variance 1."""

    mean: np.ndarray  # (2 × bands,): the first date's, then the second's
    matrix: np.ndarray  # (2 × bands, 2 × bands): from centred values to both dates' variates
    correlations: np.ndarray  # canonical
    # Each pixel's sum of squared MAD variates: chi-square, if it is unchanged.
    distances: np.ndarray

    @property
    def outliers(self) -> np.ndarray:
        """Which pixels differ by more than noise."""
        from scipy.special import chdtri

        return np.asarray(self.distances > chdtri(len(self.correlations), OUTLIER_RISK))

    @property
    def strays(self) -> int:
        """The number of pixels that lie far beyond the noise."""
        from scipy.special import chdtri

        return int((self.distances > chdtri(len(self.correlations), STRAY_RISK)).sum())

    @property
    def noise(self) -> float:
        """The geometric mean of the noise over all directions, in the units of the values."""
        return float(np.exp(-np.linalg.slogdet(self.matrix)[1] / len(self.matrix)))


def fit_mad(
    pixels: np.ndarray, start: np.ndarray, least_covariance: np.ndarray, monitor: Monitor = SILENT
) -> MadFit:
    """Fit (pixels, 2 × bands) values, of which up to half may have changed.

    `start` flags some pixels that seem unchanged. `least_covariance` is added to every covariance,
    as noise that the fit must allow for even where it finds none.
    """
    from scipy.special import chdtrc

    def fit_with(weights: np.ndarray, exact_date: int | None = None) -> MadFit:
        monitor.check()
        return _weighted_fit(pixels, weights, least_covariance, exact_date)

    def without_outliers(fit: MadFit, exact_date: int | None = None) -> MadFit:
        for _ in range(TRIMMING_ROUNDS):
            fit = _scaled_to_median(fit_with(~fit.outliers, exact_date))
        return fit

    # A wide change would capture the reweighting, so that starts from the half that agrees best, as
    # in the minimum covariance determinant (Rousseeuw and Van Driessen 1999).
    halves = []
    for kept in (np.ones(len(pixels)), start):
        fit = fit_with(kept)
        for _ in range(TRIMMING_ROUNDS):
            fit = fit_with(fit.distances <= np.median(fit.distances))
        halves.append(fit)
    # A flat cloud has little noise too, but no correlation.
    best = max(half.correlations[0] for half in halves)
    fit = min((h for h in halves if h.correlations[0] >= best / 2), key=lambda half: half.noise)

    for _ in range(MOST_ROUNDS):
        earlier, fit = fit, fit_with(chdtrc(len(fit.correlations), fit.distances))
        if np.abs(fit.correlations - earlier.correlations).max() < SETTLED:
            break

    # The weights close in on the commonest land cover, whose fit may hold badly for the others.
    # Where little has changed, a fit on all but the outliers is safer.
    fit = _scaled_to_median(fit)
    plain = without_outliers(fit)
    most_outliers = min(LITTLE_CHANGE, FEWER_OUTLIERS * fit.outliers.mean())
    if plain.noise > MORE_NOISE * fit.noise:  # it took a wide change for noise
        return fit
    if plain.outliers.mean() <= most_outliers:
        fit = plain

    # MAD takes the dates to be equally noisy, and otherwise misjudges unusual ground. So a regression
    # on one date is better if the dates agree closely, and it leaves nothing but noise.
    for exact_date in (0, 1):
        regression = without_outliers(plain, exact_date)
        is_noise = regression.outliers.mean() <= 1.5 * OUTLIER_RISK
        is_close = regression.correlations[0] >= CLOSE_CORRELATION
        if is_noise and is_close and regression.strays < FEWER_OUTLIERS * fit.strays:
            fit = regression
    return fit


def _weighted_fit(
    pixels: np.ndarray,
    weights: np.ndarray,
    least_covariance: np.ndarray,
    exact_date: int | None = None,
) -> MadFit:
    """Run one canonical correlation analysis of weighted pixels.

    With an `exact_date`, 0 or 1, the variates are the residuals of a regression on that date.
    """
    count, weights = pixels.shape[1] // 2, weights / weights.sum()
    mean = matmul(weights, pixels)
    centred = pixels - mean
    covariance = matmul(centred.T * weights, centred) + least_covariance
    first, second = (
        np.linalg.inv(np.linalg.cholesky(covariance[part, part]))
        for part in (slice(count), slice(count, None))
    )
    left, correlations, right = np.linalg.svd(first @ covariance[:count, count:] @ second.T)
    a, b = (correlations if date == exact_date else np.ones(count) for date in (0, 1))
    noise = np.sqrt(a**2 + b**2 - 2 * a * b * correlations + LEAST_NOISE**2)
    first, second = (left * a / noise).T @ first, (right.T * b / noise).T @ second
    variates = matmul(centred, np.hstack([first, -second]).T)
    matrix = np.block([[first, 0 * first], [0 * second, second]])
    return MadFit(mean, matrix, correlations, np.einsum("ij,ij->i", variates, variates))


def _scaled_to_median(fit: MadFit) -> MadFit:
    """Give the distances the median of chi-square. The weights alone understate the noise."""
    from scipy.special import chdtri

    excess = max(np.median(fit.distances) / chdtri(len(fit.correlations), 0.5), 1)
    return fit._replace(matrix=fit.matrix / np.sqrt(excess), distances=fit.distances / excess)
