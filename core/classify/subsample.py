"""Keeps the training set of a slow learner to a size that it can handle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.samples import Samples

LEAST_PER_CLASS = 3  # pixels that a class may keep, however small the total


def balanced_subsample(samples: Samples, total: int, seed: int = 0) -> Samples:
    """Return a seeded subsample of about `total` pixels. Only the largest classes give any up."""
    sizes = np.bincount(samples.classes)
    low, high = LEAST_PER_CLASS, int(sizes.max())
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if np.minimum(sizes, middle).sum() <= total else (low, middle - 1)
        )
    return samples.at_most(low, seed)


def standing_for_all(samples: Samples, total: int, seed: int = 0) -> Samples:
    """Return a `balanced_subsample` that keeps the counts of all the labelled pixels.

    Folds and estimates of accuracy use those, to know how much ground each pixel stands for.
    """
    return replace(balanced_subsample(samples, total, seed), counts=samples.counts)
