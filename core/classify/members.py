"""Matches pixels to classes that have several reference spectra each."""

from __future__ import annotations

from typing import Any

import numpy as np

from .base import classifier_from_data, classifier_to_data
from .matching import MatchingClassifier

MAX_MEMBERS = 10_000  # spectra, over all classes
COSTS_AT_ONCE = 1_000_000  # pixels × members


class BestMember(MatchingClassifier):
    """Gives a pixel the class of the one spectrum that it matches best.

    A class's mean would not do: the mean of red and grey roofs is like neither. `references` holds
    the means all the same, to stand for the classes in a report.
    """

    KIND = "best_member"

    def __init__(self, members: MatchingClassifier, counts: np.ndarray) -> None:
        """`members` has the spectra sorted by class, and `counts` how many each class has."""
        self.members, self.counts = members, counts
        self._starts = np.cumsum(counts) - counts
        sums = np.add.reduceat(members.references, self._starts)
        super().__init__(sums / counts[:, None], members.threshold)

    def costs(self, pixels: np.ndarray) -> np.ndarray:
        step = max(COSTS_AT_ONCE // len(self.members.references), 1)
        parts = (self.members.costs(pixels[i : i + step]) for i in range(0, len(pixels), step))
        return np.concatenate([np.minimum.reduceat(part, self._starts, axis=1) for part in parts])

    def as_measure(self, costs: np.ndarray) -> np.ndarray:
        return self.members.as_measure(costs)

    def rejects(self, best: np.ndarray, threshold: float) -> np.ndarray:
        return self.members.rejects(best, threshold)

    def to_data(self) -> dict[str, Any]:
        return {"members": classifier_to_data(self.members), "counts": self.counts}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> BestMember:
        members, counts = classifier_from_data(data["members"]), data["counts"]
        if not isinstance(members, MatchingClassifier) or counts.ndim != 1 or counts.min() < 1:
            raise ValueError("broken members")
        if counts.sum() != len(members.references):
            raise ValueError("broken counts")
        return cls(members, counts)
