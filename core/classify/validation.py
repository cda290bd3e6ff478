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
        """`mapped` is the class found for each of `folds.tested`."""
        return cls(
            ConfusionMatrix.of(samples.legend.names, samples.classes[folds.tested], mapped), folds
        )


def cross_validate(
    samples: Samples, fit: Fit, monitor: Monitor = SILENT, folds: Folds | None = None
) -> CrossValidation | None:
    """None if no class has enough pixels to hold some out."""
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
    """On small held-out pieces of the areas. None if nothing can be held out.

    `classify` trains on some samples, and gives the classes of others by their index.
    """
    splits, tested = [], 0
    for split in near_splits(samples, NEAR_FOLDS):
        splits.append(split)
        if (tested := tested + len(split[1])) >= NEAR_PIXELS:
            break

    def right(split: tuple[np.ndarray, np.ndarray]) -> int:
        with limits(threads=1):
            found = classify(samples.take(split[0]), split[1])
        return int((found == samples.classes[split[1]]).sum())

    return sum(in_threads(right, splits, monitor)) / tested if tested else None


def out_of_fold(
    samples: Samples,
    fit: Fit,
    folds: Folds,
    ask: Callable[[Any, np.ndarray], np.ndarray],
    monitor: Monitor = SILENT,
) -> np.ndarray:
    """What `ask` gets from a classifier for the pixels that it did not train on, fold after fold."""

    def trial(split: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        with limits(threads=1):  # the folds already fill the cores
            classifier = fit(samples.take(split[0]), monitor.muted())
        found = []
        for start in range(0, len(split[1]), 2048):
            monitor.check()
            found.append(ask(classifier, samples.values[split[1][start : start + 2048]]))
        return np.concatenate(found)

    return np.concatenate(list(in_threads(trial, folds.splits, monitor)))
