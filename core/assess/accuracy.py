"""Computes the confusion matrix, and from it overall, producer's and user's accuracy and kappa."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..data.legend import sorted_labels


def share(part: np.ndarray, whole: np.ndarray | float) -> np.ndarray:
    """Return `part` / `whole`, and NaN where `whole` is not positive."""
    return np.asarray(part / np.where(np.asarray(whole) > 0, whole, np.nan))


@dataclass(frozen=True)
class ConfusionMatrix:
    """Counts pixels by their reference class and their mapped class (the error matrix)."""

    names: tuple[str, ...]
    # Rows are the reference and columns the map. One more column counts unclassified pixels.
    matrix: np.ndarray
    # Likewise the pixels' weights, where they do not all count alike. The accuracies then use these.
    weights: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        reference: np.ndarray,
        mapped: np.ndarray,
        weights: np.ndarray | None = None,
    ) -> ConfusionMatrix:
        """Count two arrays of indices into `names`. In `mapped`, -1 is unclassified.

        `weights` says how much of the ground each pixel stands for.
        """
        count = len(names)
        cells = reference.astype(np.int64) * (count + 1) + mapped % (count + 1)

        def add_up(amounts: np.ndarray | None) -> np.ndarray:
            return np.bincount(cells, amounts, count * (count + 1)).reshape(count, count + 1)

        return cls(tuple(names), add_up(None), None if weights is None else add_up(weights))

    @classmethod
    def of_pairs(
        cls, pairs: Mapping[tuple[str, str | None], int], mapped_names: Sequence[str] = ()
    ) -> ConfusionMatrix:
        """Build the matrix from counts by (reference label, map label or None for unclassified).

        The classes are `mapped_names` in their order, and then any other labels, sorted.
        """
        others = {label for pair in pairs for label in pair if label is not None}
        names = [*dict.fromkeys(mapped_names), *sorted_labels(others - set(mapped_names))]
        position: dict[str | None, int] = {name: i for i, name in enumerate(names)}
        matrix = np.zeros((len(names), len(names) + 1), dtype=np.int64)
        for (reference, mapped), count in pairs.items():
            matrix[position[reference], position.get(mapped, -1)] += count
        return cls(tuple(names), matrix)

    @property
    def total(self) -> int:
        """The number of reference pixels, unclassified ones included."""
        return int(self.matrix.sum())

    @property
    def _amounts(self) -> np.ndarray:
        return self.matrix if self.weights is None else self.weights

    @property
    def overall(self) -> float:
        """The overall accuracy: the share of the reference pixels that the map has right."""
        return float(share(np.trace(self._amounts), self._amounts.sum()))

    @property
    def producers(self) -> np.ndarray:
        """Each class's producer's accuracy (recall): the share of its reference pixels found."""
        return share(np.diag(self._amounts), self._amounts.sum(axis=1))

    @property
    def users(self) -> np.ndarray:
        """Each class's user's accuracy (precision): the share of its mapped pixels that are right."""
        return share(np.diag(self._amounts), self._amounts.sum(axis=0)[:-1])

    @property
    def average(self) -> float:
        """The mean producer's accuracy of the classes that the reference has."""
        return float(share(np.nansum(self.producers), np.isfinite(self.producers).sum()))

    @property
    def kappa(self) -> float:
        """Cohen's kappa; NaN where reference and map both hold one and the same class."""
        shares = share(self._amounts, self._amounts.sum())
        chance = shares.sum(axis=1) @ shares.sum(axis=0)[:-1]
        return float(share(self.overall - chance, 1 - chance))
