"""Fits a Gaussian mixture model (GMM) by expectation-maximisation (EM)."""

from __future__ import annotations

import numpy as np

from ..classify.likelihood import MaximumLikelihood
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

ROUNDS = 12  # of EM; later rounds fit the tails of the data, and drift away from the land covers
ROUNDNESS = 0.1  # the share of the clusters' mean variance that is added in every direction
LEAST_VARIANCE = 1e-10  # of a cluster, as a share of the variance of all points


def fit_mixture(
    points: np.ndarray, labels: np.ndarray, monitor: Monitor = SILENT
) -> MaximumLikelihood:
    """Fit a Gaussian to each cluster of (points, dimensions), and return them as a classifier.

    EM starts from `labels`, and stops before any cluster would be left without a point.
    """
    count = int(labels.max()) + 1
    shares = np.eye(count)[labels]
    means = matmul(shares.T, points) / shares.sum(axis=0)[:, None]
    spread = max(((points - means[labels]) ** 2).mean(), LEAST_VARIANCE * points.var(axis=0).sum())
    spheres = np.tile(np.eye(points.shape[1]) / np.sqrt(spread), (count, 1, 1))
    mixture = MaximumLikelihood(means, spheres, np.zeros(count))
    for done in range(ROUNDS):
        monitor.check()
        monitor.progress(done / ROUNDS)
        better = _maximisation_step(points, shares)
        shares = better.probabilities(points).astype(np.float64)
        if not np.bincount(shares.argmax(axis=1), minlength=count).all():
            break
        mixture = better
    return mixture


def _maximisation_step(points: np.ndarray, shares: np.ndarray) -> MaximumLikelihood:
    """Fit the Gaussians to points that belong to each by these `shares`."""
    sizes, dimensions = shares.sum(axis=0), points.shape[1]
    means = matmul(shares.T, points) / sizes[:, None]
    covariances = np.empty((len(sizes), dimensions, dimensions))
    for covariance, mean, weights in zip(covariances, means, (shares / sizes).T):
        gaps = points - mean
        covariance[:] = matmul(gaps.T * weights, gaps)
    usual = np.einsum("k,kii->", sizes / sizes.sum(), covariances) / dimensions
    floor = max(ROUNDNESS * usual, LEAST_VARIANCE * points.var(axis=0).sum())
    values, vectors = np.linalg.eigh(covariances + floor * np.eye(dimensions))
    constants = np.log(sizes / sizes.sum()) - 0.5 * np.log(values).sum(axis=1)
    return MaximumLikelihood(means, vectors / np.sqrt(values)[:, None, :], constants)
