"""Defines classifiers that are built from others: a blend, and a chain after spatial features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...engine.cube import Cube, Sink
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import current_limits, limits
from ...learning.spatial_features import (
    SpatialFeatureCube,
    SpatialFeatures,
    spatial_features_from_data,
)
from ..base import Classifier, ScoringClassifier, classifier_from_data, classifier_to_data

MAX_THREADS = 6  # each holds a square of features with its halo


@dataclass
class Blend(ScoringClassifier):
    """A classifier whose probabilities are the weighted mean of its members'."""

    KIND = "blend"

    members: Sequence[ScoringClassifier]
    weights: Sequence[float]

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        return weighted_mean(
            [member.probabilities(pixels) for member in self.members], self.weights
        )

    def to_data(self) -> dict[str, Any]:
        return {
            "members": [classifier_to_data(member) for member in self.members],
            "weights": list(self.weights),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Blend:
        members: list[Any] = [classifier_from_data(member) for member in data["members"]]
        return cls(members, data["weights"])


def weighted_mean(shares: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
    """Return the weighted mean of arrays of one shape. The weights need not sum to 1."""
    total = float(sum(weights))
    return np.asarray(sum(part * (float(weight) / total) for part, weight in zip(shares, weights)))


@dataclass
class OnColumns(ScoringClassifier):
    """A member of a blend that reads only some of the features."""

    KIND = "columns"

    columns: np.ndarray
    classifier: ScoringClassifier

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        return self.classifier.probabilities(pixels[:, self.columns])

    def to_data(self) -> dict[str, Any]:
        return {"columns": self.columns, "classifier": classifier_to_data(self.classifier)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> OnColumns:
        classifier: Any = classifier_from_data(data["classifier"])
        return cls(data["columns"], classifier)


@dataclass
class Chain(Classifier):
    """A classifier that computes spatial features, and passes them to another classifier."""

    KIND = "chain"

    context: SpatialFeatures
    classifier: Classifier  # on the context's features

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        with room_for_squares():
            features = SpatialFeatureCube(cube, self.context, monitor)
            self.classifier.map_cube(features, classes, confidence, monitor)

    def to_data(self) -> dict[str, Any]:
        return {"context": asdict(self.context), "classifier": classifier_to_data(self.classifier)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Chain:
        return cls(
            spatial_features_from_data(data["context"]), classifier_from_data(data["classifier"])
        )


def room_for_squares() -> Any:
    """Return engine limits under which a block is a whole square of a `SpatialFeatureCube`.

    Use it in a `with` statement. The memory grows with the threads, so the core count does not
    matter.
    """
    threads = min(current_limits().threads, MAX_THREADS)
    return limits(threads=threads, memory=current_limits().memory * (threads + 1) // 3)
