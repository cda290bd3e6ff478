"""Cross-validation: the accuracy to expect where there are no validation samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..assess.accuracy import ConfusionMatrix
from ..data.folds import Folds, make_folds, near_splits
from ..data.samples import Samples
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads, limits
from .base import PixelClassifier

Fit = Callable[[Samples, Monitor], PixelClassifier]
NEAR_FOLDS, NEAR_PIXELS = 15, 400  # folds are run only until so many pixels have been tested


@dataclass(frozen=True)
class CrossValidation:
    """Each held-out pixel, as classified by a model that never saw its area."""

    confusion: ConfusionMatrix
    folds: Folds

    @classmethod
    def of(cls, samples: Samples, folds: Folds, mapped: np.ndarray) -> CrossValidation:
        """Compare `mapped`, the class found for each of `folds.tested`, with the samples' classes."""
        classes = samples.classes[folds.tested]
        by_class = _subsample_weights(samples)
        weights = None if (by_class == 1).all() else by_class[classes]
        return cls(ConfusionMatrix.of(samples.legend.names, classes, mapped, weights), folds)

    @property
    def measures_new_ground(self) -> bool:
        """Whether at least half of the classes were tested on ground apart from their samples."""
        return 2 * (len(self.folds.cut) + len(self.folds.untested)) <= len(self.confusion.names)


def _subsample_weights(samples: Samples) -> np.ndarray:
    """Return, for each class, how many labelled pixels each of its samples stands for."""
    return np.asarray(samples.counts / np.bincount(samples.classes))


def cross_validate(
    samples: Samples, fit: Fit, monitor: Monitor = SILENT, folds: Folds | None = None
) -> CrossValidation | None:
    """Cross-validate `fit` on new ground. Returns None if no class has pixels to hold out."""
    folds = folds or make_folds(samples)
    if not folds.splits:
        return None
    mapped = out_of_fold(samples, fit, folds, lambda fitted, part: fitted.predict(part)[0], monitor)
    return CrossValidation.of(samples, folds, mapped)


def accuracy_near_samples(
    samples: Samples,
    classify: Callable[[Samples, np.ndarray], np.ndarray],
    monitor: Monitor = SILENT,
) -> float | None:
    """Measure the accuracy on small held-out pieces of the areas, or return None if there are none.

    `classify` trains on some samples, and gives the classes of others by their index.
    """
    splits, tested = [], 0
    for split in near_splits(samples, NEAR_FOLDS):
        splits.append(split)
        if (tested := tested + len(split[1])) >= NEAR_PIXELS:
            break

    def is_right(split: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        with limits(threads=1):
            mapped = classify(samples.take(split[0]), split[1])
        return np.asarray(mapped == samples.classes[split[1]])

    if not splits:
        return None
    right = np.concatenate(list(in_threads(is_right, splits, monitor)))
    classes = np.concatenate([samples.classes[test] for _, test in splits])
    return float(np.average(right, weights=_subsample_weights(samples)[classes]))


def out_of_fold(
    samples: Samples,
    fit: Fit,
    folds: Folds,
    ask: Callable[[Any, np.ndarray], np.ndarray],
    monitor: Monitor = SILENT,
) -> np.ndarray:
    """Fit each fold, and return what `ask` gets from it for its held-out pixels, fold after fold."""

    def trial(split: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        with limits(threads=1):  # the folds already fill the cores
            classifier = fit(samples.take(split[0]), monitor.muted())
        answers = []
        for start in range(0, len(split[1]), 2048):
            monitor.check()
            answers.append(ask(classifier, samples.values[split[1][start : start + 2048]]))
        return np.concatenate(answers)

    return np.concatenate(list(in_threads(trial, folds.splits, monitor)))
