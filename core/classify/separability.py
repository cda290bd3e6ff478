"""How well pairs of classes can be told apart."""

from __future__ import annotations

import itertools

import numpy as np

from ..data.samples import Samples
from ..data.statistics import Statistics
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from .likelihood import MaximumLikelihood

MAX_DIMENSIONS = 10


def jeffries_matusita(samples: Samples, monitor: Monitor = SILENT) -> np.ndarray:
    """(classes, classes) of 2 (1 − exp(−B)), with B the Bhattacharyya distance: 0 to 2.

    With many bands every pair seems apart, so the samples' leading principal components are used.
    """
    if samples.values.shape[1] > MAX_DIMENSIONS:
        vectors = np.linalg.eigh(Statistics.of(samples.values).covariance)[1]
        samples = samples.with_values(matmul(samples.values, vectors[:, -MAX_DIMENSIONS:]))
    fitted = MaximumLikelihood.fit(samples, monitor.muted())
    # In the first class's whitened space, which has no dependent directions.
    first = fitted.whitenings[0]
    changes = [np.linalg.pinv(own) @ first for own in fitted.whitenings]
    covariances = [change.T @ change for change in changes]
    sizes = [np.linalg.slogdet(covariance)[1] for covariance in covariances]
    means = fitted.means @ first
    result = np.zeros((len(means), len(means)))
    for i, j in itertools.combinations(range(len(means)), 2):
        monitor.check()
        both, gap = (covariances[i] + covariances[j]) / 2, means[i] - means[j]
        spread = np.linalg.slogdet(both)[1] / 2 - (sizes[i] + sizes[j]) / 4
        distance = gap @ np.linalg.solve(both, gap) / 8 + spread
        result[i, j] = result[j, i] = 2 * (1 - np.exp(-min(distance, 50)))
    return result
