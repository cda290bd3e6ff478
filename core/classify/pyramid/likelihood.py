"""Implements the improved pyramid rule: maximum likelihood on the texture of all levels at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.folds import make_folds
from ...data.samples import Samples
from ...engine.block import Block
from ...engine.cube import Cube
from ...engine.monitor import SILENT, Monitor
from ...texture.pyramid import Pyramid, expand_cells
from ...texture.windows import box_sum, padded
from ..likelihood import MaximumLikelihood
from ..validation import cross_validate
from .windowed import Places, WindowClassifier, evaluate_in_tiles

WINDOWS = (3, 5, 9, 15, 21, 31, 45)  # the sides, in pixels, that cross-validation tries
USUAL_WINDOW, MAX_WINDOW = 15, 101  # pixels; the first is used where none can be tested
# Training areas hold few boundaries, so cross-validation misses the blur of a large window. This much
# accuracy is therefore subtracted for each pixel of the window's side.
PRICE_PER_PIXEL = 0.0005
# Overlapping windows are far fewer independent samples than they seem. So half of each class's
# covariance is the pooled one, and the likelihoods are softened before neighbours vote.
SHRINKAGE, TEMPERATURE = 0.5, 4.0
CHUNK = 8192  # pixels


@dataclass
class PyramidLikelihood(WindowClassifier):
    """Classifies each pixel's window by maximum likelihood, and then lets its neighbours vote.

    Confidence is the chosen class's share of the votes around the pixel.
    """

    KIND = "pyramid_likelihood"

    pyramid: Pyramid
    window: int
    likelihood: MaximumLikelihood

    @classmethod
    def fit(cls, pyramid: Pyramid, window: int, described: Samples) -> PyramidLikelihood:
        """Fit the classifier to samples that `describe_samples` made for this `window`."""
        return cls(pyramid, window, _fit(described, SILENT))

    @property
    def vote_window(self) -> int:
        """The side of the window that votes, in pixels: about 1.5 times `window`, and odd."""
        return self.window * 3 // 2 | 1

    @property
    def halo(self) -> int:
        return _reach(self.pyramid, self.window) + self.vote_window // 2

    @property
    def cost(self) -> int:
        features = self.pyramid.levels * len(self.pyramid.features)
        return max(170, 80 + 4 * (features + len(self.likelihood.means)))

    def _votes(self, block: Block) -> np.ndarray:
        """Return (classes, rows, columns) probabilities that sum to 1, and to 0 at nodata."""
        local = self.pyramid.local_features(block)
        features = np.empty((self.likelihood.means.shape[1], *block.valid.shape), dtype=np.float32)
        for target, plane in zip(features, _averages(self.pyramid, local, self.window, block)):
            target[...] = plane
        pixels = features.reshape(len(features), -1)
        votes = np.empty((len(self.likelihood.means), block.valid.size), dtype=np.float32)
        for start in range(0, block.valid.size, CHUNK):
            block.monitor.check()
            scores = self.likelihood.log_likelihoods(pixels[:, start : start + CHUNK].T).T
            shares = np.exp(np.maximum((scores - scores.max(axis=0)) / TEMPERATURE, -60))
            votes[:, start : start + CHUNK] = shares / shares.sum(axis=0)
        votes *= block.valid.ravel()
        return votes.reshape(-1, *block.valid.shape)

    def classify_block(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        index = np.zeros(block.valid.shape, dtype=np.int16)
        best, total = np.zeros((2, *index.shape), dtype=np.float32)
        for number, plane in enumerate(self._votes(block)):
            block.monitor.check()
            votes = _window_sum(plane, self.vote_window)
            index[votes > best] = number
            np.maximum(best, votes, out=best)
            total += votes
        return index, best / np.maximum(total, np.float32(1e-9))

    def to_data(self) -> dict[str, Any]:
        parts = {"pyramid": self.pyramid.to_data(), "likelihood": self.likelihood.to_data()}
        return {"window": self.window, **parts}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> PyramidLikelihood:
        pyramid = Pyramid.from_data(data["pyramid"])
        likelihood = MaximumLikelihood(**data["likelihood"])
        fits = likelihood.means.shape[1] == pyramid.levels * len(pyramid.features)
        if not fits or data["window"] not in range(1, MAX_WINDOW + 1):
            raise ValueError("broken window or features")
        return cls(pyramid, data["window"], likelihood)


def _fit(described: Samples, monitor: Monitor) -> MaximumLikelihood:
    # Its warnings speak of bands, which the user never sees here.
    return MaximumLikelihood.fit(described, monitor.muted(), shrinkage=SHRINKAGE)


def _reach(pyramid: Pyramid, window: int) -> int:
    return 2 * pyramid.top + window // 2


def _window_sum(values: np.ndarray, size: int) -> np.ndarray:
    return box_sum(padded(values, size), size, size)


def _averages(
    pyramid: Pyramid, local: list[tuple[np.ndarray, np.ndarray]], window: int, block: Block
) -> Iterator[np.ndarray]:
    """Yield each feature of each level, averaged over the same window on the ground."""
    for level, (planes, weights) in enumerate(local):
        total = _window_sum(expand_cells(weights, 1 << level, block, pyramid.top), window)
        total[total == 0] = 1
        for plane in planes:
            block.monitor.check()
            weighted = expand_cells(plane * weights, 1 << level, block, pyramid.top)
            yield _window_sum(weighted, window) / total


def describe_samples(
    cube: Cube,
    samples: Samples,
    pyramid: Pyramid,
    windows: Sequence[int],
    monitor: Monitor = SILENT,
) -> dict[int, Samples]:
    """Return, for each size of window, the samples with their texture features as values."""

    def work(block: Block, at: Places) -> np.ndarray:
        local = pyramid.local_features(block)
        features = [[plane[at] for plane in _averages(pyramid, local, w, block)] for w in windows]
        return np.array(features).transpose(2, 0, 1)

    values = evaluate_in_tiles(cube, samples.places, work, _reach(pyramid, max(windows)), monitor)
    return {window: samples.with_values(values[:, i]) for i, window in enumerate(windows)}


def score_windows(described: dict[int, Samples], monitor: Monitor = SILENT) -> dict[int, float]:
    """Return the cross-validated average accuracy, before the vote, of each testable window.

    It stops at the first window that is too large for the areas of some class.
    """
    scores: dict[int, float] = {}
    untested = None
    for number, (window, samples) in enumerate(sorted(described.items())):
        monitor.check()
        folds = make_folds(samples, gap=max(window // 2, 2))
        untested = folds.untested if untested is None else untested
        part = monitor.part(number / len(described), (number + 1) / len(described))
        estimate = (
            cross_validate(samples, _fit, part, folds) if folds.untested == untested else None
        )
        if estimate is None:
            break
        scores[window] = estimate.confusion.average
    return scores


def best_window(scores: dict[int, float]) -> int:
    """Return the window with the best score after a penalty for its size, or else USUAL_WINDOW."""
    return max(scores, key=lambda w: scores[w] - PRICE_PER_PIXEL * w, default=USUAL_WINDOW)
