"""Training either pyramid rule, with its cross-validated accuracy."""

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
    classifier: PyramidLikelihood | PyramidClustering
    estimate: CrossValidation | None
    scores: dict[int, float]  # of the windows that were tried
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
    """With no `window`, it is chosen by cross-validation."""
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
                "The samples are too few to choose a window by, so it is {size} pixels. Add samples."
            ).format(size=size)
        )

    def fit(some: Samples, _: Monitor) -> PyramidLikelihood:
        return PyramidLikelihood.fit(pyramid, size, some)

    classifier, rest = fit(described[size], monitor), monitor.part(0.6, 1)
    estimate = cross_validate_map(cube, described[size], fit, size, rest) if validate else None
    return PyramidFit(classifier, estimate, scores, _near(cube, described[size], fit, monitor))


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
    """With no `window`, it is the paper's."""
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

    def fit(some: Samples, watcher: Monitor) -> PyramidClustering:
        return PyramidClustering.fit(pyramid, size, cells, some, watcher)

    classifier, rest = fit(seeds, monitor.part(0.6, 0.7)), monitor.part(0.7, 1)
    estimate = cross_validate_map(cube, seeds, fit, size, rest) if validate else None
    return PyramidFit(classifier, estimate, {}, _near(cube, seeds, fit, monitor))


def _near(cube: Cube, samples: Samples, fit: Callable[..., Any], monitor: Monitor) -> float | None:
    quiet = monitor.muted()

    def classify(given: Samples, test: np.ndarray) -> np.ndarray:
        return np.asarray(fit(given, quiet).classes_at(cube, samples.places[test], quiet))

    return accuracy_near_samples(samples, classify, quiet)
