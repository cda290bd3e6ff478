"""Finds the gain and offset of each band that make a scene's values like the training scene's.

Matching each band's mean and deviation would do, were it not for cloud, for change, and for other
shares of the classes. Both fits here match them over comparable pixels only.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from .kmeans import kmeans

CLEAR_SHARES = (1, 0.7, 0.45)  # each fit also starts from only the darkest pixels, in case of cloud
ROUNDS = 12
LEAST_PAIRS = 60
UNCHANGED = 4  # times the median squared residual of the pixels that counted before
SAME_GROUND = 0.25  # the bands' mean rank correlation, at least; a change of season leaves 0.4
CLUSTERS, COMPONENTS = 12, 6
WIDENING = 0.05  # of each component's variance is added to every cluster, for the season's changes
SHARE_PRIOR = 0.1  # pulls the clusters' shares toward those in the training scene
ODD_SHARE = 0.02  # of the training scene's pixels are as unlikely as cloud is taken to be


class BandFit(NamedTuple):
    """value × gain + offset, with one of each for each band."""

    gain: np.ndarray
    offset: np.ndarray

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        """Convert values whose last axis is the bands."""
        return np.asarray(pixels * self.gain + self.offset)


def match_moments(
    pixels: np.ndarray,
    reference: np.ndarray,
    weights: np.ndarray | None = None,
    reference_weights: np.ndarray | None = None,
) -> BandFit:
    """Give each band of `pixels` the weighted mean and deviation that it has in `reference`."""

    def moments(values: np.ndarray, by: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        mean = np.average(values, 0, by)
        return mean, np.sqrt(np.average((values - mean) ** 2, 0, by))

    (mean, deviation), (goal, spread) = (
        moments(pixels, weights),
        moments(reference, reference_weights),
    )
    varies = deviation > 1e-9 * np.abs(mean)
    gain = np.where(varies & (spread > 0), spread / np.where(varies, deviation, 1), 1)
    return BandFit(gain, goal - gain * mean)


def fit_same_ground(pixels: np.ndarray, reference: np.ndarray) -> BandFit | None:
    """Fit pairs of (pixels, bands) on those that did not change.

    Returns None if the pairs are too few, or no more alike than unrelated ground would be.
    """
    pixels, reference = pixels.astype(float), reference.astype(float)
    if not is_same_ground(pixels, reference):
        return None
    deviation = _deviation(reference)

    def misfit(fit: BandFit) -> float:
        residuals = np.abs(fit.apply(pixels) - reference) / deviation
        return float(np.quantile(residuals.mean(axis=1), 0.35))

    ends = (unchanged_pairs(pixels, reference, start) for start in _darkest(pixels))
    return min((match_moments(pixels[kept], reference[kept]) for kept in ends), key=misfit)


def is_same_ground(pixels: np.ndarray, reference: np.ndarray) -> bool:
    """Tell whether pairs of float (pixels, bands) are enough, and more alike than unrelated ground."""
    if len(pixels) < LEAST_PAIRS:
        return False
    correlation = max(_rank_correlation(pixels[c], reference[c]) for c in _darkest(pixels)[:2])
    return bool(correlation >= max(SAME_GROUND, 4 / np.sqrt(len(pixels))))


def unchanged_pairs(pixels: np.ndarray, reference: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Flag the pairs of float (pixels, bands) that one gain and offset for each band fit well.

    The fit is repeated on those that it fits, beginning with the pairs that `start` flags.
    """
    unchanged, deviation = start, _deviation(reference)
    for _ in range(ROUNDS - 1):
        fit = match_moments(pixels[unchanged], reference[unchanged])
        residuals = np.abs(fit.apply(pixels) - reference)
        typical = np.median(residuals[unchanged], axis=0) + 1e-4 * deviation
        distances = ((residuals / typical) ** 2).mean(axis=1)
        unchanged = distances <= UNCHANGED * np.median(distances[unchanged]) + 1e-6
    return unchanged


def _rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Return the mean over the bands of Spearman's correlation. Ties are broken at random."""
    ranks, generator = [], np.random.default_rng(0)
    for values in (first, second):
        order = generator.permutation(len(values))
        ranks.append(values[order].argsort(axis=0, kind="stable").argsort(axis=0)[order.argsort()])
    return float(1 - 6 * np.mean((ranks[0] - ranks[1]) ** 2.0) / (len(first) ** 2 - 1))


def fit_other_ground(
    pixels: np.ndarray, reference: np.ndarray, monitor: Monitor = SILENT
) -> BandFit:
    """Fit two unpaired samples of (pixels, bands), whose kinds of ground may have other shares.

    The reference is described by a mixture of Gaussians. Expectation maximisation then finds the
    clusters' shares in `pixels`, and the pixels that belong to none; the moments are matched to the
    reference with those shares. Of several starts, the likeliest end is taken.
    """
    pixels, mixture = pixels.astype(float), _Mixture(reference.astype(float))
    middle, goal = np.median(pixels, axis=0), np.median(reference, axis=0)
    ratio = np.where(middle * goal > 0, goal / np.where(middle != 0, middle, 1), 1)
    haze = np.percentile(reference, 2, axis=0) - np.percentile(pixels, 2, axis=0)
    ones, zeros = np.ones(len(goal)), np.zeros(len(goal))
    starts = [BandFit(gain, zeros) for gain in (ones, np.median(ratio) * ones, ratio)]
    starts.append(BandFit(ones, haze))
    starts += [match_moments(pixels[clear], mixture.reference) for clear in _darkest(pixels)]
    ends = []
    for start in starts:
        monitor.check()
        ends += mixture.refine(pixels, start)
    if not ends:
        return starts[-1]
    # Densities compare only in the scene's own units, so a fit that squeezes the values pays for it.
    stretches = np.array([mixture.log_stretch(fit) for fit, _, _ in ends])
    factors = np.exp((stretches - np.median(stretches)).clip(-50, 50))
    likelihoods = [
        np.log(factor * inliers + outliers).mean()
        for factor, (_, inliers, outliers) in zip(factors, ends)
    ]
    return ends[int(np.argmax(likelihoods))][0]


class _Mixture:
    """A mixture of Gaussians in the reference's leading principal components."""

    def __init__(self, reference: np.ndarray) -> None:
        self.reference = reference
        self._centre, self._scale = reference.mean(axis=0), 1 / _deviation(reference)
        _, singular, axes = np.linalg.svd((reference - self._centre) * self._scale, False)
        self._axes = axes[:COMPONENTS].T
        points = self._project(reference)
        variances = points.var(axis=0) + 1e-6 * max(singular[0] ** 2 / len(points), 1)
        labels = kmeans(points / variances**0.25, min(CLUSTERS, len(points) // 8), 0)
        labels = np.unique(labels, return_inverse=True)[1]
        self._shares = np.bincount(labels) / len(labels)
        self._means = np.array([points[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
        gaps = points - self._means[labels]
        pooled, covariances = gaps.T @ gaps / len(gaps), []
        for cluster in range(len(self._means)):
            members = gaps[labels == cluster]
            covariance = (members.T @ members + 10 * pooled) / (len(members) + 10)
            covariances.append(covariance + WIDENING * np.diag(variances))
        self._whitenings = np.linalg.cholesky(np.linalg.inv(np.array(covariances)))
        self._reference_densities = self._densities(reference)
        self._odd_density = np.quantile(self._reference_densities @ self._shares, ODD_SHARE)

    def _project(self, pixels: np.ndarray) -> np.ndarray:
        return matmul((pixels - self._centre) * self._scale, self._axes)

    def _densities(self, pixels: np.ndarray) -> np.ndarray:
        white = (self._project(pixels) - self._means[:, None]) @ self._whitenings
        volumes = np.log(np.einsum("kii->ki", self._whitenings)).sum(axis=1)
        return np.asarray(
            np.exp(np.maximum(volumes - volumes.max() - (white**2).sum(2).T / 2, -300))
        )

    def log_stretch(self, fit: BandFit) -> float:
        """Return the logarithm of the factor by which `fit` stretches volumes of the components."""
        return float(np.linalg.slogdet(self._axes.T @ (fit.gain[:, None] * self._axes))[1])

    def refine(self, pixels: np.ndarray, fit: BandFit) -> list[tuple[BandFit, np.ndarray, float]]:
        """Improve `fit`. Returns it with the inliers' and the outliers' density, or nothing."""
        shares, odd_share = self._shares, 0.2
        memberships = self._reference_densities * self._shares
        memberships /= memberships.sum(axis=1, keepdims=True)
        for done in range(ROUNDS + 1):
            joint = self._densities(fit.apply(pixels)) * shares * (1 - odd_share)
            inliers, outliers = joint.sum(axis=1), odd_share * self._odd_density
            if done == ROUNDS:
                break
            weights = inliers / (inliers + outliers)
            if weights.mean() < 0.02:
                return []
            counted = (joint / (inliers + outliers)[:, None]).sum(axis=0) / weights.sum()
            shares = (1 - SHARE_PRIOR) * counted + SHARE_PRIOR * self._shares
            odd_share = float(np.clip(1 - weights.mean(), 0.02, 0.7))
            # The reference loses its odd pixels just as the scene does, or its deviation would win.
            usual = self._reference_densities @ shares * (1 - odd_share)
            reference_weights = memberships @ (counted / self._shares)
            reference_weights *= usual / (usual + odd_share * self._odd_density)
            fit = match_moments(pixels, self.reference, weights, reference_weights)
        return [(fit, inliers, outliers)]


def _deviation(pixels: np.ndarray) -> np.ndarray:
    deviation = pixels.std(axis=0)
    return np.asarray(np.where(deviation > 0, deviation, 1))


def _darkest(pixels: np.ndarray) -> list[np.ndarray]:
    """Return a mask of the darkest pixels for each of CLEAR_SHARES."""
    brightness = (pixels / _deviation(pixels)).mean(axis=1)
    return [brightness <= np.quantile(brightness, share) for share in CLEAR_SHARES]
