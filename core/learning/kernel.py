"""Computes the Gaussian (RBF) kernel as a matrix product, and picks its Nyström landmarks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.matmul import matmul

KERNEL_VALUES = 400_000  # computed at once; they should fit the processor's cache
PLANAR_VALUES = 200_000  # likewise, in `planar_kernels`


def standardisation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each column of (pixels, features), and 1 / its standard deviation.

    A constant feature gets a factor of 0.
    """
    deviation = values.std(axis=0, dtype=np.float64)
    return values.mean(axis=0, dtype=np.float64), 1 / np.where(deviation > 0, deviation, np.inf)


def default_gamma(values: np.ndarray) -> float:
    """Return the RBF gamma at which two typical standardised pixels have a kernel of 1/e."""
    return float(0.5 / values.shape[1])


def rbf_kernel(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the matrix of exp(−‖x − y‖²) for each row x of `first` and y of `second`."""
    return _floored_exp(matmul(_left_factor(first), _right_factor(second).T))


def _left_factor(points: np.ndarray) -> np.ndarray:
    # With two more columns on each side, the product alone is 2 x·y − ‖x‖² − ‖y‖².
    squared_norms = np.einsum("ij,ij->i", points, points)
    return np.column_stack([points, squared_norms, np.ones_like(squared_norms)])


def _right_factor(points: np.ndarray) -> np.ndarray:
    squared_norms = np.einsum("ij,ij->i", points, points)
    return np.column_stack([2 * points, -np.ones_like(squared_norms), -squared_norms])


def _floored_exp(exponents: np.ndarray) -> np.ndarray:
    # Results too small for a normal float32 would slow every product that follows.
    if exponents.min(initial=0) < -60:
        np.maximum(exponents, -60, out=exponents)
    return np.asarray(np.exp(exponents, out=exponents))


@dataclass
class KernelMachine:
    """Computes the RBF kernel between pixels and stored vectors, for the SVM and kernel ridge."""

    centre: np.ndarray  # (bands,)
    scale: np.ndarray  # (bands,): each band's factor, times the square root of gamma
    vectors: np.ndarray  # (vectors, bands), already centred and scaled

    @cached_property
    def _vectors(self) -> np.ndarray:
        return _right_factor(self.vectors.astype(np.float32))

    def kernels(self, pixels: np.ndarray, width: int = 0) -> Iterator[np.ndarray]:
        """Yield the kernel of (pixels, bands) in consecutive parts of (vectors, some pixels).

        `width` is how many values the caller derives from each pixel; a large one shrinks the
        parts.
        """
        points: Any = ((pixels - self.centre) * self.scale).clip(-1e6, 1e6).astype(np.float32)
        points = _left_factor(points)
        step = max(KERNEL_VALUES // max(len(self.vectors), width, 1), 1)
        step = max(step, 192) if width < 10_000 else step
        for start in range(0, len(points), step):
            yield _floored_exp(matmul(self._vectors, points[start : start + step].T))

    def planar_kernels(self, planes: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield the kernel of float32 (features, pixels) in parts, each after its slice of pixels."""
        centre, scale = (part.astype(np.float32)[:, None] for part in (self.centre, self.scale))
        step = max(PLANAR_VALUES // max(len(self.vectors), 1), 192)
        reach = np.linalg.norm(self.vectors, axis=1).max()
        for start in range(0, planes.shape[1], 16 * step):
            part = planes[:, start : start + 16 * step]
            points = np.empty((len(planes) + 2, part.shape[1]), dtype=np.float32)
            scaled = np.subtract(part, centre, out=points[:-2])
            scaled *= scale
            with np.errstate(over="ignore"):
                points[-2], points[-1] = np.einsum("ij,ij->j", scaled, scaled), 1
            # Most parts lie so near the vectors that no exponent can underflow, and need no clipping.
            in_range = np.sqrt(points[-2].max()) + reach < np.sqrt(60)
            if not in_range:
                np.clip(scaled, -1e6, 1e6, out=scaled)
                points[-2] = np.einsum("ij,ij->j", scaled, scaled)
            for first in range(0, part.shape[1], step):
                kernel = matmul(self._vectors, points[:, first : first + step])
                kernel = np.exp(kernel, out=kernel) if in_range else _floored_exp(kernel)
                yield slice(start + first, start + first + kernel.shape[1]), kernel


def select_landmarks(points: np.ndarray, most: int, tolerance: float, seed: int = 0) -> np.ndarray:
    """Return the indices of at most `most` points to serve as landmarks for a Nyström approximation.

    Points are added until the mean unexplained part of the kernel's diagonal is within `tolerance`,
    by randomly pivoted Cholesky (Chen, Epperly, Tropp and Webber, 2022). A pivot is drawn as the
    largest weight over an exponential random number, which another processor's rounding hardly ever
    changes.
    """
    generator, left, right = (
        np.random.default_rng(seed),
        _left_factor(points),
        _right_factor(points),
    )
    factors, unexplained = np.empty((min(most, len(points)), len(points))), np.ones(len(points))
    chosen: list[int] = []
    while len(chosen) < len(factors) and unexplained.mean() > tolerance:
        pivot = int((unexplained / generator.exponential(size=len(points))).argmax())
        column, earlier = _floored_exp(matmul(left, right[pivot])), factors[: len(chosen)]
        if chosen:
            column -= matmul(earlier.T, earlier[:, pivot])
        factors[len(chosen)] = column / np.sqrt(unexplained[pivot])
        unexplained = np.maximum(unexplained - factors[len(chosen)] ** 2, 0)
        unexplained[pivot] = 0
        chosen.append(pivot)
    return np.array(chosen)
