"""Applies a classifier to the square roots of the bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from .base import Classifier, classifier_from_data, classifier_to_data


class SquareRootCube:
    """A cube of square roots, in which dark ground varies as much as bright. Negatives become 0."""

    dtype = np.dtype(np.float32)

    def __init__(self, cube: Cube) -> None:
        self._cube, self.shape, self.bands, self.tile = cube, cube.shape, cube.bands, cube.tile

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, valid = self._cube.read(window)
        with np.errstate(invalid="ignore", over="ignore"):  # at nodata
            if not values.min() >= 0:
                values = np.maximum(values, 0)
            return np.sqrt(values, dtype=np.float32), valid

    def select(self, indices: Sequence[int]) -> SquareRootCube:
        return SquareRootCube(self._cube.select(indices))


@dataclass
class SquareRootClassifier(Classifier):
    """Wraps a classifier that was trained on a `SquareRootCube`, so that it maps a plain cube."""

    KIND = "rooted"

    classifier: Classifier

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        self.classifier.map_cube(SquareRootCube(cube), classes, confidence, monitor)

    def to_data(self) -> dict[str, Any]:
        return {"classifier": classifier_to_data(self.classifier)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> SquareRootClassifier:
        return cls(classifier_from_data(data["classifier"]))
