"""Defines the base classes of all classifiers, and how a classifier is saved and restored."""

from __future__ import annotations

import importlib
import os
import pkgutil
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from ..data.serialisation import round_trip
from ..engine.block import Block
from ..engine.cube import Cube, Sink
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks

UNCLASSIFIED, NODATA = -1, -2  # in place of a class index

_kinds: dict[str, type[Classifier]] = {}


class Classifier:
    """The base of every trained classifier: it maps a cube to classes, and can be saved.

    A subclass that is a dataclass of arrays, numbers and text needs no code to save itself. Its
    field names are then the keys in the model file.
    """

    KIND: ClassVar[str]  # its name in model files; never change it

    def __init_subclass__(cls) -> None:
        if "KIND" in vars(cls):
            _kinds[cls.KIND] = cls

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        """Write each pixel's int16 index into the legend, or UNCLASSIFIED or NODATA, to `classes`.

        `confidence` gets float32 from 0 to 1, and NaN at nodata.
        """
        raise NotImplementedError

    def to_data(self) -> dict[str, Any]:
        """Return the fields to save, as arrays, numbers and text."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Classifier:
        """Rebuild a classifier from what `to_data` gave. Raise ValueError for any other data."""
        return cls(**data)


class PixelClassifier(Classifier):
    """A classifier that looks at one pixel at a time."""

    def chunk_scale(self) -> int:
        """Return how many times larger than usual its chunks of pixels are; see `Block.chunks`."""
        return 1

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the class index and the confidence (0 to 1) of each pixel.

        `pixels` is float (pixels, bands), and may be overwritten.
        """
        raise NotImplementedError

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        """Return only each pixel's class index. Override it where the confidence takes time."""
        return self.predict(pixels)[0]

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        def work(block: Block) -> list[np.ndarray]:
            index = np.full(block.valid.size, NODATA, dtype=np.int16)
            confidences = np.full(block.valid.size, np.nan, dtype=np.float32)
            for where, pixels in block.chunks(scale=self.chunk_scale()):
                if confidence is None:
                    index[where] = self.choose(pixels)
                else:
                    index[where], confidences[where] = self.predict(pixels)
            return [index.reshape(block.valid.shape), confidences.reshape(block.valid.shape)]

        map_blocks(cube, work, [classes, confidence], monitor, cost=32)


class ScoringClassifier(PixelClassifier):
    """A classifier that gives a probability for every class, so that several can be blended."""

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        """Return (pixels, classes) probabilities that sum to 1. `pixels` is left as it is."""
        raise NotImplementedError

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return most_likely(self.probabilities(pixels))


def most_likely(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the index and the value of the largest probability along the last axis."""
    index = shares.argmax(axis=-1)
    return index, np.take_along_axis(shares, index[..., None], axis=-1)[..., 0]


def softmax(scores: np.ndarray) -> np.ndarray:
    """Turn each row of (pixels, classes) scores into probabilities that sum to 1."""
    shares = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -60))
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def classifier_to_data(classifier: Classifier) -> dict[str, Any]:
    """Return a classifier's KIND and fields as plain data, for a model file."""
    return {"kind": classifier.KIND, "data": classifier.to_data()}


def classifier_from_data(packed: dict[str, Any]) -> Classifier:
    """Rebuild a classifier of any KIND from what `classifier_to_data` gave."""
    if packed["kind"] not in _kinds:
        import_classifiers()
    return _kinds[packed["kind"]].from_data(packed["data"])


def import_classifiers() -> None:
    """Import every module of this package, which registers each KIND and training method."""
    for module in pkgutil.walk_packages([os.path.dirname(__file__)], f"{__package__}."):
        importlib.import_module(module.name)


def as_saved(classifier: Classifier) -> Classifier:
    """Return the classifier as it would be after saving and loading it.

    Rounding depends on how arrays lie in memory, so only this copy maps exactly as the model file
    will.
    """
    return classifier_from_data(round_trip(classifier_to_data(classifier)))
