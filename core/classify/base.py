"""What every classifier can do."""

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

UNCLASSIFIED, NODATA = -1, -2

_kinds: dict[str, type[Classifier]] = {}


class Classifier:
    """A trained classifier. As a dataclass of arrays, numbers and text it saves itself."""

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
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Classifier:
        """The inverse of `to_data`. Raise ValueError for data that could not have come from it."""
        return cls(**data)


class PixelClassifier(Classifier):
    """A classifier that looks at one pixel at a time."""

    def chunk_scale(self) -> int:
        """See `Block.chunks`."""
        return 1

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The class index and the confidence of float (pixels, bands), which may be overwritten."""
        raise NotImplementedError

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        """The class index alone. Override it where the confidence takes time."""
        return self.predict(pixels)[0]

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        def work(block: Block) -> list[np.ndarray]:
            index = np.full(block.valid.size, NODATA, dtype=np.int16)
            sureness = np.full(block.valid.size, np.nan, dtype=np.float32)
            for where, pixels in block.chunks(scale=self.chunk_scale()):
                if confidence is None:
                    index[where] = self.choose(pixels)
                else:
                    index[where], sureness[where] = self.predict(pixels)
            return [index.reshape(block.valid.shape), sureness.reshape(block.valid.shape)]

        map_blocks(cube, work, [classes, confidence], monitor, cost=32)


class ScoringClassifier(PixelClassifier):
    """A classifier that gives every class a share of its belief, so that shares can be blended."""

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        """(pixels, classes) that sum to 1 for each pixel. `pixels` is left as it is."""
        raise NotImplementedError

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return most_likely(self.probabilities(pixels))


def most_likely(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    index = shares.argmax(axis=-1)
    return index, np.take_along_axis(shares, index[..., None], axis=-1)[..., 0]


def softmax(scores: np.ndarray) -> np.ndarray:
    shares = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -60))
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def classifier_to_data(classifier: Classifier) -> dict[str, Any]:
    return {"kind": classifier.KIND, "data": classifier.to_data()}


def classifier_from_data(packed: dict[str, Any]) -> Classifier:
    if packed["kind"] not in _kinds:
        import_classifiers()
    return _kinds[packed["kind"]].from_data(packed["data"])


def import_classifiers() -> None:
    """Kinds and methods enter themselves as they are imported, so no list has to name them."""
    for module in pkgutil.walk_packages([os.path.dirname(__file__)], f"{__package__}."):
        importlib.import_module(module.name)


def as_saved(classifier: Classifier) -> Classifier:
    """The classifier as its file would give it back.

    Rounding depends on how arrays lie in memory, so only this one maps exactly as the file will.
    """
    return classifier_from_data(round_trip(classifier_to_data(classifier)))
