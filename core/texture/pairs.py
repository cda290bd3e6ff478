"""Computes features of pixel pairs: of the co-occurrence matrix (GLCM) and of differences (GLDM).

No matrix is built: a feature that is linear in it is a box sum. Grey levels count from 0.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .counts import CountSums, count_sums, information_table
from .windows import Windows, pair_ends, ratio


class _Pairs:
    """Holds the pairs of one direction in every window. Each feature is a method."""

    def __init__(self, windows: Windows, offset: tuple[int, int]) -> None:
        self._windows, self._offset, self._top = windows, offset, windows.levels - 1
        self._valid = np.logical_and(*pair_ends(windows.valid, offset))
        first, second = pair_ends(windows.grey, offset)
        # Both are 0 for a pair with nodata, which so adds nothing to a sum.
        self._low = np.minimum(first, second) * self._valid
        self._high = np.maximum(first, second) * self._valid
        self._gap = self._high - self._low
        self.count = windows.sum(self._valid, offset)

    @cached_property
    def _pairs(self) -> np.ndarray:
        return np.maximum(self.count, 1).astype(np.float64)

    def _mean(self, terms: np.ndarray, most: int = 1) -> np.ndarray:
        return np.asarray(self._windows.sum(terms, self._offset, most) / self._pairs)

    def _sums(self, codes: np.ndarray, twice: int = 0) -> CountSums:
        return count_sums(self._windows, codes, self._valid, self._offset, twice)

    def _entropy(self, sums: CountSums) -> np.ndarray:
        """Return the entropy, by the table that gave the sums, so that a flat window has exactly 0."""
        table, unit = information_table(math.prod(self._windows.box(self._offset)))
        return np.asarray(((table * unit).take(self.count) - sums.information) / self._pairs)

    @cached_property
    def _differences(self) -> CountSums:
        return self._sums(self._gap)

    def contrast(self) -> np.ndarray:
        """Return each window's mean squared difference between the grey levels of a pair."""
        return self._mean(np.square(self._gap, dtype=np.uint16), self._top**2)

    def dissimilarity(self) -> np.ndarray:
        """Return each window's mean absolute difference between the grey levels of a pair."""
        return self._mean(self._gap, self._top)

    def difference_entropy(self) -> np.ndarray:
        """Return the entropy of each window's absolute differences between grey levels."""
        return self._entropy(self._differences)


class Differences(_Pairs):
    """Computes the features of the grey-level difference method (GLDM) in every window.

    f(i) is the share of the pairs whose grey levels differ by i.

    contrast   Σ i² f
    asm        Σ f²
    entropy    −Σ f ln f   (Um, Kim, Kim and Lee's equation 10 lacks the minus sign)
    mean       Σ i f       (their equation 11 has a stray logarithm)
    """

    FEATURES = ("contrast", "asm", "entropy", "mean")
    DEFAULT = FEATURES

    @staticmethod
    def offset(direction: tuple[int, int], distance: int) -> tuple[int, int]:
        """Return the (rows, columns) between the pixels of a pair.

        As in the paper, a diagonal pair lies `distance` rows and `distance` columns apart.
        """
        return direction[0] * distance, direction[1] * distance

    def asm(self) -> np.ndarray:
        """Return the angular second moment of each window's differences."""
        return np.asarray((2.0 * self._differences.matches + self.count) / self._pairs**2)

    def entropy(self) -> np.ndarray:
        """Return the entropy of each window's differences."""
        return self.difference_entropy()

    def mean(self) -> np.ndarray:
        """Return each window's mean absolute difference."""
        return self.dissimilarity()


class Cooccurrence(_Pairs):
    """Computes Haralick's features of the grey-level co-occurrence matrix (GLCM) in every window.

    The matrix p(i, j) is symmetric and normalised. Um, Kim, Kim and Lee call the method SGLDM.

    A pair of unequal levels is shared between two cells. μ, σ² and HX are the mean, variance and
    entropy of the row sums.

    asm, energy            Σ p², and its root
    contrast               Σ (i − j)² p
    entropy                H = −Σ p ln p
    idm (homogeneity)      Σ p / (1 + (i − j)²)
    correlation            Σ (i − μ)(j − μ) p / σ²
    dissimilarity          Σ |i − j| p
    mean, variance         μ, σ²
    sum_*, difference_*    of the distributions of i + j and of |i − j|
    cluster_shade          Σ (i + j − 2μ)³ p
    cluster_prominence     Σ (i + j − 2μ)⁴ p
    imc1                   (H − 2 HX) / HX
    imc2                   √(1 − exp(−2 (2 HX − H)))
    """

    DEFAULT = ("asm", "contrast", "entropy", "idm")
    FEATURES = (
        *DEFAULT,
        *("correlation", "dissimilarity", "energy", "mean", "variance"),
        *("sum_average", "sum_variance", "sum_entropy", "difference_variance"),
        *("difference_entropy", "cluster_shade", "cluster_prominence", "imc1", "imc2"),
    )

    @staticmethod
    def offset(direction: tuple[int, int], distance: int) -> tuple[int, int]:
        """Return the (rows, columns) between the pixels of a pair.

        As in scikit-image, the second is the pixel nearest to the point `distance` away.
        """
        steps = round(distance / math.hypot(*direction))
        return direction[0] * steps, direction[1] * steps

    @cached_property
    def _cells(self) -> CountSums:
        levels = self._windows.levels
        return self._sums(self._gap * np.full(1, levels, np.uint16) + self._low, twice=levels)

    @cached_property
    def _unequal(self) -> np.ndarray:
        return self._mean(self._gap > 0)

    def asm(self) -> np.ndarray:
        """Return each window's angular second moment, which is high where few pairs of levels occur."""
        return np.asarray((self._cells.matches / self._pairs + 1 - self._unequal / 2) / self._pairs)

    def entropy(self) -> np.ndarray:
        """Return the entropy of each window's matrix, in nats."""
        return np.asarray(self._entropy(self._cells) + math.log(2) * self._unequal)

    def idm(self) -> np.ndarray:
        """Return each window's inverse difference moment (homogeneity)."""
        return self._mean(self._valid / (1 + np.square(self._gap, dtype=np.float32)))

    def energy(self) -> np.ndarray:
        """Return the square root of each window's angular second moment."""
        return np.asarray(np.sqrt(self.asm()))

    def _sum_moment(self, power: int) -> np.ndarray:
        return self._mean((self._low + self._high.astype(np.float64)) ** power)

    def sum_average(self) -> np.ndarray:
        """Return each window's mean of the sum of a pair's grey levels."""
        return self._sum_moment(1)

    def sum_variance(self) -> np.ndarray:
        """Return each window's variance of the sum of a pair's grey levels."""
        return np.asarray(np.maximum(self._sum_moment(2) - self._sum_moment(1) ** 2, 0))

    def sum_entropy(self) -> np.ndarray:
        """Return each window's entropy of the sum of a pair's grey levels."""
        return self._entropy(self._sums(self._low + self._high.astype(np.uint16)))

    def difference_variance(self) -> np.ndarray:
        """Return each window's variance of the absolute difference of a pair's grey levels."""
        return np.asarray(np.maximum(self.contrast() - self.dissimilarity() ** 2, 0))

    def mean(self) -> np.ndarray:
        """Return the mean grey level of each window's pairs."""
        return self.sum_average() / 2

    def variance(self) -> np.ndarray:
        """Return the variance of the grey levels of each window's pairs."""
        return np.asarray((self.sum_variance() + self.contrast()) / 4)

    def correlation(self) -> np.ndarray:
        """Return the correlation of a pair's grey levels: 1 in a flat window, as in scikit-image."""
        contrast = self.contrast()
        return np.asarray(1 - 2 * contrast / np.maximum(self.sum_variance() + contrast, 1e-12))

    def cluster_shade(self) -> np.ndarray:
        """Return each window's third central moment of the sum of a pair's grey levels."""
        first, second, third = map(self._sum_moment, (1, 2, 3))
        return np.asarray(third - first * (3 * second - 2 * first**2))

    def cluster_prominence(self) -> np.ndarray:
        """Return each window's fourth central moment of the sum of a pair's grey levels."""
        first, second, third, fourth = map(self._sum_moment, (1, 2, 3, 4))
        central = fourth - first * (4 * third - first * (6 * second - 3 * first**2))
        return np.asarray(np.maximum(central, 0))

    @cached_property
    def _marginal_entropy(self) -> np.ndarray:
        counts = np.arange(2 * self._windows.size**2 + 1)
        table = counts * np.log(np.maximum(counts, 1))
        total = table.take(2 * self.count.astype(np.intp))
        for level in np.unique(self._windows.grey[self._windows.valid]).tolist():
            hits = (self._low == level).view(np.uint8) + (self._high == level)
            total -= table.take(self._windows.sum(hits * self._valid, self._offset, 2))
        return ratio(total / 2, self.count)

    def _mutual_information(self) -> np.ndarray:
        return np.asarray(np.maximum(2 * self._marginal_entropy - self.entropy(), 0))

    def imc1(self) -> np.ndarray:
        """Return the first information measure of correlation, which is 0 in a flat window."""
        return np.asarray(-self._mutual_information() / np.maximum(self._marginal_entropy, 1e-12))

    def imc2(self) -> np.ndarray:
        """Return the second information measure of correlation, from 0 to 1."""
        return np.asarray(np.sqrt(-np.expm1(-2 * self._mutual_information())))
