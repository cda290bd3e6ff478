"""Labelled one-band scenes for the pyramid classifier, laid out from scikit-image's photographs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage import data

from bandsmith.core.classify.base import Classifier
from bandsmith.core.classify.pyramid.clustering import PAPER_FEATURES
from bandsmith.core.classify.pyramid.training import PyramidFit, train_improved, train_published
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.samples import Samples, collect_samples
from bandsmith.core.engine.cube import ArrayCube, ArraySink
from bandsmith.core.texture.grey import choose_scale
from bandsmith.core.texture.pyramid import FEATURES, Pyramid

SIDE = 512


class Mosaic(NamedTuple):
    """Holds a one-band scene with its training and test labels."""

    grey: np.ndarray  # NaN is nodata
    train: np.ndarray  # classes from 1, and 0 for none
    test: np.ndarray

    def inputs(self, levels: int, features: Sequence[str]) -> tuple[ArrayCube, Samples, Pyramid]:
        """Return the cube, training samples and pyramid that a pyramid classifier trains on."""
        cube = ArrayCube(self.grey)
        pyramid = Pyramid(choose_scale(cube, "mosaic"), levels, features)
        return cube, collect_samples(cube, ArrayAreas(self.train)), pyramid

    def improved(self, window: int | None = None, validate: bool = False) -> PyramidFit:
        """Train the pyramid classifier by the improved (default) rule."""
        return train_improved(*self.inputs(3, FEATURES), window, validate=validate)

    def published(
        self, levels: int = 3, features: Sequence[str] = PAPER_FEATURES, window: int | None = None
    ) -> PyramidFit:
        """Train the pyramid classifier by the paper's rule."""
        return train_published(*self.inputs(levels, features), window, validate=False)

    def mapped(self, classifier: Classifier) -> np.ndarray:
        """Classify the scene, and return classes from 1, with -1 at nodata."""
        sink = ArraySink((len(self.grey), self.grey.shape[1]))
        classifier.map_cube(ArrayCube(self.grey), sink)
        return np.asarray(sink.values + 1)

    def accuracy(self, classes: np.ndarray) -> float:
        """Return the share of the test pixels that a map has right."""
        return float((classes == self.test)[self.test > 0].mean())

    def turned(self, degrees: float) -> Mosaic:
        """Return the scene and its labels rotated, with nodata around them."""
        grey = ndimage.rotate(self.grey, degrees, order=1, cval=np.nan)
        train, test = (ndimage.rotate(codes, degrees, order=0) for codes in self[1:])
        return Mosaic(grey, train * np.isfinite(grey), test * np.isfinite(grey))


def layouts() -> Iterator[tuple[str, np.ndarray]]:
    """Yield named layouts of the classes 0 to 2. Each has all three in its top rows."""
    rows, cols = np.indices((SIDE, SIDE))
    yield "Three upright stripes", (cols * 3 // SIDE + 2) % 3
    yield "Diagonal stripes, 120 pixels wide", (rows + cols) // 170 % 3
    yield "Squares of 128 pixels", (rows // 128 + cols // 128) % 3
    yield "Rings, 90 pixels wide", np.hypot(rows - 200, cols - 256).astype(int) // 90 % 3
    centres = sorted(np.random.default_rng(0).uniform(0, SIDE, (12, 2)).tolist())
    nearest = np.argmin([np.hypot(rows - row, cols - col) for row, col in centres], axis=0)
    yield "Twelve random fields", nearest % 3


def laid_out(layout: np.ndarray) -> Mosaic:
    """Fill a layout with the three photographs, brought to one mean and variance.

    The top 200 rows train. Every pixel from row 230 down tests, those on boundaries too.
    """
    photos = [photo.astype(np.float32) for photo in (data.brick(), data.grass(), data.gravel())]
    alike = [(photo - photo.mean()) / photo.std() * 35 + 127 for photo in photos]
    inside = ndimage.maximum_filter(layout, 13) == ndimage.minimum_filter(layout, 13)
    rows = np.arange(SIDE)[:, None]
    grey = np.choose(layout, alike).clip(0, 255).round()
    return Mosaic(grey, (layout + 1) * (inside & (rows < 200)), (layout + 1) * (rows >= 230))


def isolated_patches(classes: np.ndarray, smaller_than: int = 1000) -> int:
    """Count the patches of one class, joined by their sides, with under `smaller_than` pixels."""
    patches = (ndimage.label(classes == code)[0] for code in np.unique(classes))
    return sum(int((np.bincount(one.ravel())[1:] < smaller_than).sum()) for one in patches)
