"""Classifies with a support vector machine (SVM): solved by scikit-learn, applied in numpy."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..data.samples import Samples
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads
from ..learning.kernel import KernelMachine, default_gamma, rbf_kernel, standardisation
from .base import ScoringClassifier
from .options import svm_options
from .scikit import require_scikit_learn
from .training import TrainingResult, TrainingTask, register_method, train_on_pixels

COST = 100.0  # the SVM's C: the penalty for a sample on the wrong side of the margin
SHARPNESS = 3.0  # a decision value of 1, the margin, is odds of about 20 to 1
MAX_PRECOMPUTED = 3000  # pixels of a pair of classes; past this their kernel takes too much memory


@dataclass
class SupportVectorMachine(KernelMachine, ScoringClassifier):
    """A one-against-one SVM, with a Gaussian (RBF) kernel on standardised bands.

    The class that wins most pairs is chosen, as in LIBSVM. Confidence couples the pairs' decision
    values by the rule of Price et al. (1995); it is not calibrated.
    """

    KIND = "svm"

    starts: np.ndarray  # (classes + 1,): where each class starts in `vectors`, sorted by class
    weights: np.ndarray  # (classes, vectors): each vector's weight against each other class
    biases: np.ndarray  # (classes, classes): for the row's class against the column's

    @classmethod
    def fit(
        cls,
        samples: Samples,
        monitor: Monitor = SILENT,
        *,
        cost: float = COST,
        gamma: float | None = None,
    ) -> SupportVectorMachine:
        """Fit a machine to each pair of classes.

        `cost` is the SVM's C. `gamma` applies to standardised bands, and defaults to
        `default_gamma`.
        """
        require_scikit_learn()
        from sklearn.svm import SVC

        centre, scale = standardisation(samples.values)
        scale = scale * np.sqrt(gamma or default_gamma(samples.values))
        order = np.argsort(samples.classes, kind="stable")
        points, classes = (samples.values[order] - centre) * scale, samples.classes[order]
        count = len(samples.legend)

        # Pair by pair, so that it can be cancelled, and the kernel is a product in BLAS.
        def solve(pair: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, float]:
            members = np.flatnonzero((classes == pair[0]) | (classes == pair[1]))
            pair_points, is_first = points[members], classes[members] == pair[0]
            if len(members) <= MAX_PRECOMPUTED:
                machine = SVC(C=cost, kernel="precomputed").fit(
                    rbf_kernel(pair_points, pair_points), is_first
                )
            else:
                machine = SVC(C=cost, gamma=1.0, cache_size=64).fit(pair_points, is_first)
            return members[machine.support_], machine.dual_coef_[0], machine.intercept_[0]

        pairs = list(itertools.combinations(range(count), 2))
        weights, biases = np.zeros((count, len(points)), np.float32), np.zeros((count, count))
        for (first, second), (support, dual, bias) in zip(pairs, in_threads(solve, pairs, monitor)):
            weights[np.where(classes[support] == first, second, first), support] = np.abs(dual)
            biases[first, second], biases[second, first] = bias, -bias
        kept = weights.any(axis=0)
        starts = np.searchsorted(classes[kept], np.arange(count + 1))
        return cls(centre, scale, points[kept].astype(np.float32), starts, weights[:, kept], biases)

    def _decisions(self, pixels: np.ndarray) -> Iterator[np.ndarray]:
        """Yield (classes, classes, some pixels): positive where the first class beats the second."""
        count, biases = len(self.biases), self.biases.astype(np.float32)[:, :, None]
        for kernel in self.kernels(pixels, count * count):
            class_sums = np.empty((count, count, kernel.shape[1]), dtype=np.float32)
            for class_sum, start, end in zip(class_sums, self.starts, self.starts[1:]):
                matmul(self.weights[:, start:end], kernel[start:end], out=class_sum)
            decisions = class_sums - class_sums.transpose(1, 0, 2)
            decisions += biases
            yield decisions

    def _decide(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs that each class wins, and its coupled probability, as (pixels, classes)."""
        wins, shares = [], []
        for decisions in self._decisions(pixels):
            wins.append(_wins(decisions))
            decisions *= -SHARPNESS
            np.clip(decisions, -40, 40, out=decisions)
            shares.append(1 / np.exp(decisions, out=decisions).sum(axis=1))
        coupled = np.concatenate(shares, axis=1)
        return np.concatenate(wins, axis=1).T, (coupled / coupled.sum(axis=0)).T

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        return self._decide(pixels)[1]

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        return np.concatenate([_wins(part).argmax(axis=0) for part in self._decisions(pixels)])

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wins, shares = self._decide(pixels)
        index = wins.argmax(axis=1)
        return index, shares[np.arange(len(index)), index]


def _wins(decisions: np.ndarray) -> np.ndarray:
    return np.asarray((decisions > 0).sum(axis=1, dtype=np.int16))


@register_method("svm", svm_options)
def train_svm(
    task: TrainingTask,
    monitor: Monitor,
    cost: float = COST,
    gamma: float | None = None,
    max_samples: int = 1000,
) -> TrainingResult:
    """Train a support vector machine on at most `max_samples` pixels of each class."""
    require_scikit_learn()
    fit = partial(SupportVectorMachine.fit, cost=cost, gamma=gamma)
    return train_on_pixels(task, fit, monitor, max_samples)
