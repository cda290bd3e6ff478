"""Classifies by kernel ridge regression on class indicators: close to an SVM, in plain numpy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..learning.kernel import KernelMachine, default_gamma, rbf_kernel, standardisation
from .base import ScoringClassifier, softmax
from .subsample import balanced_subsample

MAX_VECTORS = 800  # samples that serve as landmarks
RIDGE = 0.01  # the weight of the regularisation
SHARPNESS = 6.0  # turns a score of 1 against 0 into odds of about 400 to 1


@dataclass
class KernelRidge(KernelMachine, ScoringClassifier):
    """A kernel ridge classifier that fits all samples with a few as landmarks (Nyström's method)."""

    KIND = "kernel_ridge"

    weights: np.ndarray  # (classes, vectors)

    @classmethod
    def fit(
        cls,
        samples: Samples,
        monitor: Monitor = SILENT,
        *,
        seed: int = 0,
        gamma: float | None = None,
        ridge: float = RIDGE,
    ) -> KernelRidge:
        """Fit the classifier to standardised samples. `gamma` defaults to `default_gamma`."""
        centre, scale = standardisation(samples.values)
        scale = scale * np.sqrt(gamma or default_gamma(samples.values))
        vectors = (balanced_subsample(samples, MAX_VECTORS, seed).values - centre) * scale
        count = len(samples.legend)
        normal = ridge * rbf_kernel(vectors, vectors) + 1e-7 * np.eye(len(vectors))
        targets = np.zeros((len(vectors), count))
        for start in range(0, len(samples.values), 2048):
            monitor.check()
            part = slice(start, start + 2048)
            kernel = rbf_kernel((samples.values[part] - centre) * scale, vectors)
            normal += matmul(kernel.T, kernel)
            targets += matmul(kernel.T, samples.classes[part, None] == np.arange(count))
        weights = np.linalg.solve(normal, targets).T
        return cls(centre, scale, vectors.astype(np.float32), weights.astype(np.float32))

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        scores = np.concatenate(
            [matmul(self.weights, kernel) for kernel in self.kernels(pixels)], axis=1
        )
        return softmax(SHARPNESS * scores.T)

    def scores(self, planes: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
        """Return (classes, pixels) scores: near 1 for a pixel's class, and near 0 for the others.

        `planes` is float32 (features, pixels).
        """
        scores = np.empty((len(self.weights), planes.shape[1]), dtype=np.float32)
        for part, kernel in self.planar_kernels(planes):
            monitor.check()
            scores[:, part] = matmul(self.weights, kernel)
        return scores
