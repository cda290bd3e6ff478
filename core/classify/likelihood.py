"""Classifies by Gaussian maximum likelihood, with covariances shrunk where samples are few."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.samples import Samples
from ..data.statistics import Statistics, whitening
from ..engine.interruptible import decompose
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..language import tr
from .base import ScoringClassifier, softmax
from .options import likelihood_options
from .training import TrainingResult, TrainingTask, register_method, train_on_pixels

# With this many pixels for each band, a class's own covariance is used as it is.
ENOUGH_PER_BAND = 5
LEAST_VARIANCE = 1e-6  # of the pooled variance, in any direction


@dataclass
class MaximumLikelihood(ScoringClassifier):
    """Models each class as a Gaussian. Confidence is the chosen class's posterior probability."""

    KIND = "maximum_likelihood"

    means: np.ndarray  # (classes, bands)
    whitenings: np.ndarray  # (classes, bands, rank): Wᵀ C W = I for each class's covariance C
    constants: np.ndarray  # (classes,): ln prior − ½ ln |C|

    @classmethod
    def fit(
        cls,
        samples: Samples,
        monitor: Monitor = SILENT,
        *,
        priors: np.ndarray | None = None,
        shrinkage: float | None = None,
    ) -> MaximumLikelihood:
        """Estimate each class's mean and covariance. The priors are equal unless given.

        A class of n pixels takes the share 1 − (n − 1) / (5 · bands) of the pooled covariance, if
        that is positive. `shrinkage` sets the share for all classes instead. Either way the result
        does not change under a linear transform of the bands, as long as the pixels of all classes
        together outnumber them.
        """
        by_class = [
            Statistics.of(samples.values[samples.classes == i]) for i in range(len(samples.legend))
        ]
        pooled = _pooled_covariance(by_class, samples, monitor)
        # Only directions in which no sample varies are dropped; then the pooled one becomes I.
        basis = whitening(pooled + Statistics.of(samples.means).covariance, monitor)
        values, vectors = decompose(np.linalg.eigh, matmul(matmul(basis.T, pooled), basis), monitor)
        basis = matmul(basis, vectors) / np.sqrt(np.maximum(values, 1e-9))

        whitenings, constants, shrunk = [], [], []
        for name, statistics in zip(samples.legend.names, by_class):
            monitor.check()
            covariance = matmul(matmul(basis.T, statistics.covariance), basis)
            values, vectors = decompose(np.linalg.eigh, covariance, monitor)
            shortfall = max(1 - (statistics.count - 1) / (ENOUGH_PER_BAND * len(values)), 0)
            weight = shortfall if shrinkage is None else shrinkage
            if values[0] < LEAST_VARIANCE:
                weight = max(weight, 0.01)
            if weight and shrinkage is None:
                shrunk.append(f"{name} ({statistics.count})")
            values = (1 - weight) * values + weight
            whitenings.append(matmul(basis, vectors) / np.sqrt(values))
            constants.append(-0.5 * np.log(values).sum())
        if shrunk:
            monitor.warn(
                tr(
                    "These classes have too few or too uniform pixels for a covariance of {bands} "
                    "bands, so theirs was shrunk toward the pooled one: {classes}. More samples, or "
                    "fewer bands (PCA, MNF), would help."
                ).format(bands=samples.values.shape[1], classes=", ".join(shrunk))
            )
        log_priors = np.zeros(len(by_class)) if priors is None else np.log(priors)
        return cls(samples.means, np.array(whitenings), np.array(constants) + log_priors)

    @cached_property
    def _terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The float32 centre, whitening matrices and whitened means that each prediction uses."""
        centre = self.means.mean(axis=0).astype(np.float32)
        offsets = np.einsum("kb,kbr->kr", self.means - centre, self.whitenings)
        return centre, self.whitenings.astype(np.float32), offsets.astype(np.float32)

    def log_likelihoods(self, pixels: np.ndarray) -> np.ndarray:
        """Return (pixels, classes) log-likelihoods plus log priors, up to a shared constant."""
        centre, whitenings, offsets = self._terms
        centred = (pixels - centre).astype(np.float32, copy=False)
        squares = np.empty((len(offsets), len(pixels)), dtype=np.float32)
        for square, matrix, offset in zip(squares, whitenings, offsets):
            white = matmul(matrix.T, centred.T)
            white -= offset[:, None]
            np.einsum("ij,ij->j", white, white, out=square)
        return np.asarray(self.constants.astype(np.float32) - 0.5 * squares.T)

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        return softmax(self.log_likelihoods(pixels))


def _pooled_covariance(
    by_class: list[Statistics], samples: Samples, monitor: Monitor
) -> np.ndarray:
    """Return the within-class covariance, shrunk toward its diagonal if the pixels are too few."""
    bands, freedom = samples.values.shape[1], sum(statistics.count - 1 for statistics in by_class)
    pooled = np.sum([statistics.scatter for statistics in by_class], axis=0) / max(freedom, 1)
    if freedom >= 2 * bands:
        return np.asarray(pooled)
    monitor.warn(
        tr(
            "All classes together have only {pixels} training pixels for {bands} bands. The "
            "covariance was regularised; expect a poor map until you add samples."
        ).format(pixels=len(samples.values), bands=bands)
    )
    variances = np.diag(pooled)
    variances = np.where(variances > 0, variances, samples.values.var(axis=0, dtype=np.float64))
    weight = 1 - freedom / (2 * bands)
    return np.asarray((1 - weight) * pooled + weight * np.diag(variances))


@register_method("maxlikelihood", likelihood_options)
def train_likelihood(
    task: TrainingTask, monitor: Monitor, by_share: bool = False, shrinkage: float | None = None
) -> TrainingResult:
    """Train a maximum likelihood classifier. `by_share` takes the priors from the sample counts."""

    def fit(samples: Samples, step: Monitor) -> MaximumLikelihood:
        priors = samples.counts if by_share else None
        return MaximumLikelihood.fit(samples, step, priors=priors, shrinkage=shrinkage)

    return train_on_pixels(task, fit, monitor)
