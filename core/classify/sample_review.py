"""Reviews training samples while they are drawn: their pixel counts, and the confused classes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.areas import Areas
from ..data.samples import Samples, collect_samples
from ..engine.cube import Cube
from ..engine.monitor import SILENT, Monitor
from .kernel_ridge import KernelRidge
from .validation import cross_validate

PIXELS = 800  # over all classes, so that the answer comes before the next click
LEAST_PER_CLASS = 30  # pixels
CONFUSED = 0.1  # the share of a class's held-out pixels that must go to one other class


@dataclass(frozen=True)
class SampleReview:
    """Holds each class's pixel count, and the class that it is confused with, if any."""

    pixels: dict[str, int]
    # The class that most of a class's errors go to, and the share of its pixels that do.
    confused: dict[str, tuple[str, float]]


def review_samples(cube: Cube, areas: Areas, monitor: Monitor = SILENT) -> SampleReview:
    """Count each class's pixels, and find the confused classes by a quick cross-validation."""
    per_class = max(PIXELS // len(set(areas.labels)), LEAST_PER_CLASS)
    samples = collect_samples(cube, areas, monitor, per_class=per_class)
    pixels = dict(zip(samples.legend.names, samples.counts.tolist()))
    return SampleReview(pixels, _confused(samples, monitor.muted()) if len(pixels) > 1 else {})


def _confused(samples: Samples, monitor: Monitor) -> dict[str, tuple[str, float]]:
    estimate, names = cross_validate(samples, KernelRidge.fit, monitor), samples.legend.names
    if estimate is None:
        return {}
    counts = estimate.confusion.matrix[:, : len(names)]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    return {
        name: (names[int(row.argmax())], float(row.max()))
        for name, row in zip(names, shares)
        if row.max() >= CONFUSED
    }
