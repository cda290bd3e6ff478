"""Trains either pyramid rule, and estimates its accuracy by cross-validation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...data.samples import Samples
from ...engine.cube import Cube
from ...engine.monitor import SILENT, Monitor
from ...errors import BandsmithError
from ...language import tr
from ...texture.pyramid import Pyramid
from ..validation import CrossValidation, accuracy_near_samples
from .clustering import MAX_CELL, PAPER_WINDOW, PyramidClustering, describe_seeds, sample_cells
from .likelihood import WINDOWS, PyramidLikelihood, best_window, describe_samples, score_windows
from .windowed import cross_validate_map, thin_samples


@dataclass(frozen=True)
class PyramidFit:
    """Holds a trained pyramid classifier and the estimates of its accuracy."""

    classifier: PyramidLikelihood | PyramidClustering
    estimate: CrossValidation | None
    scores: dict[int, float]  # the average accuracy of each window that was tried
    near: float | None = None  # the accuracy near the samples


def train_improved(
    cube: Cube,
    samples: Samples,
    pyramid: Pyramid,
    window: int | None = None,
    monitor: Monitor = SILENT,
    *,
    validate: bool = True,
    seed: int = 0,
) -> PyramidFit:
    """Train the maximum likelihood pyramid rule. Without `window`, cross-validation chooses it."""
    windows = [window] if window else WINDOWS
    described = describe_samples(
        cube, thin_samples(samples, seed), pyramid, windows, monitor.part(0, 0.4)
    )
    scores = {} if window else score_windows(described, monitor.part(0.4, 0.6))
    size = window or best_window(scores)
    if scores:
        monitor.info(tr("Cross-validation chose a window of {size} pixels.").format(size=size))
    elif not window:
        monitor.warn(
            tr(
                "There are too few samples to choose the window size, so {size} pixels was used. Add "
                "samples."
            ).format(size=size)
        )

    def fit(training: Samples, _: Monitor) -> PyramidLikelihood:
        return PyramidLikelihood.fit(pyramid, size, training)

    classifier, remaining = fit(described[size], monitor), monitor.part(0.6, 1)
    estimate = cross_validate_map(cube, described[size], fit, size, remaining) if validate else None
    return PyramidFit(
        classifier, estimate, scores, _near_accuracy(cube, described[size], fit, monitor)
    )


def train_published(
    cube: Cube,
    samples: Samples,
    pyramid: Pyramid,
    window: int | None = None,
    monitor: Monitor = SILENT,
    *,
    validate: bool = True,
    seed: int = 0,
) -> PyramidFit:
    """Train the published clustering pyramid rule. Without `window`, the paper's is used."""
    size = window or PAPER_WINDOW
    if pyramid.texture.features:
        pyramid.texture.require_room(size)
    if size * pyramid.top > MAX_CELL:
        raise BandsmithError(
            tr(
                "With {levels} levels, a window of {size} covers {side} pixels at the coarsest one. "
                "The limit is {most}. Choose a smaller window, or fewer levels."
            ).format(levels=pyramid.levels, size=size, side=size * pyramid.top, most=MAX_CELL)
        )
    seeds = describe_seeds(cube, thin_samples(samples, seed), pyramid, size, monitor.part(0, 0.1))
    cells = sample_cells(cube, pyramid, size, len(samples.legend), monitor.part(0.1, 0.6))

    def fit(training: Samples, step: Monitor) -> PyramidClustering:
        return PyramidClustering.fit(pyramid, size, cells, training, step)

    classifier, remaining = fit(seeds, monitor.part(0.6, 0.7)), monitor.part(0.7, 1)
    estimate = cross_validate_map(cube, seeds, fit, size, remaining) if validate else None
    return PyramidFit(classifier, estimate, {}, _near_accuracy(cube, seeds, fit, monitor))


def _near_accuracy(
    cube: Cube, samples: Samples, fit: Callable[..., Any], monitor: Monitor
) -> float | None:
    quiet = monitor.muted()

    def classify(training: Samples, test: np.ndarray) -> np.ndarray:
        return np.asarray(fit(training, quiet).classes_at(cube, samples.places[test], quiet))

    return accuracy_near_samples(samples, classify, quiet)
