"""Cross-validation: the accuracy to expect where there are no validation samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..accuracy import Confusion
from ..engine import in_threads
from ..folds import Folds, make_folds
from ..monitor import SILENT, Monitor
from ..samples import Samples
from .base import PixelClassifier

Fit = Callable[[Samples, Monitor], PixelClassifier]


@dataclass(frozen=True)
class Estimate:
    """Each held-out pixel, as classified by a model that never saw its area."""

    confusion: Confusion
    folds: Folds


def cross_validate(
    samples: Samples, fit: Fit, monitor: Monitor = SILENT, folds: Folds | None = None
) -> Estimate | None:
    """None if no class has enough pixels to hold some out."""
    folds = folds or make_folds(samples)

    def trial(split: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        classifier = fit(samples.take(split[0]), monitor.muted())
        found = []
        for start in range(0, len(split[1]), 2048):
            monitor.check()
            found.append(classifier.predict(samples.values[split[1][start : start + 2048]])[0])
        return np.concatenate(found)

    if not folds.splits:
        return None
    mapped = np.concatenate(list(in_threads(trial, folds.splits, monitor)))
    tested = np.concatenate([test for _, test in folds.splits])
    return Estimate(Confusion.of(samples.legend.names, samples.classes[tested], mapped), folds)
