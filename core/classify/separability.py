"""Measures class separability: how well pairs of classes can be told apart."""

from __future__ import annotations

import itertools

import numpy as np

from ..data.samples import Samples
from ..data.statistics import Statistics
from ..engine.interruptible import decompose
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from .likelihood import MaximumLikelihood

MAX_DIMENSIONS = 10  # more bands are reduced to this many principal components


def jeffries_matusita(samples: Samples, monitor: Monitor = SILENT) -> np.ndarray:
    """Return the (classes, classes) Jeffries-Matusita distances, from 0 (alike) to 2 (separable).

    Each is 2 (1 − exp(−B)), with B the Bhattacharyya distance. With many bands every pair seems
    separable, so the samples' leading principal components are used.
    """
    if samples.values.shape[1] > MAX_DIMENSIONS:
        vectors = decompose(np.linalg.eigh, Statistics.of(samples.values).covariance, monitor)[1]
        samples = samples.with_values(matmul(samples.values, vectors[:, -MAX_DIMENSIONS:]))
    fitted = MaximumLikelihood.fit(samples, monitor.muted())
    # In the first class's whitened space, which has no dependent directions.
    first = fitted.whitenings[0]
    changes = [np.linalg.pinv(whitening) @ first for whitening in fitted.whitenings]
    covariances = [change.T @ change for change in changes]
    log_determinants = [np.linalg.slogdet(covariance)[1] for covariance in covariances]
    means = fitted.means @ first
    result = np.zeros((len(means), len(means)))
    for i, j in itertools.combinations(range(len(means)), 2):
        monitor.check()
        mean_covariance, gap = (covariances[i] + covariances[j]) / 2, means[i] - means[j]
        spread = (
            np.linalg.slogdet(mean_covariance)[1] / 2
            - (log_determinants[i] + log_determinants[j]) / 4
        )
        distance = gap @ np.linalg.solve(mean_covariance, gap) / 8 + spread
        result[i, j] = result[j, i] = 2 * (1 - np.exp(-min(distance, 50)))
    return result
