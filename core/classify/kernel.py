"""The Gaussian (RBF) kernel, as a matrix product."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.matmul import matmul

KERNEL_VALUES = 400_000  # computed at once; they should fit the processor's cache
PLANAR_VALUES = 200_000


def standardisation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre, and the factors that give every feature a deviation of 1."""
    deviation = values.std(axis=0, dtype=np.float64)
    return values.mean(axis=0, dtype=np.float64), 1 / np.where(deviation > 0, deviation, np.inf)


def default_gamma(values: np.ndarray) -> float:
    """Two typical pixels, with bands standardised, then have a kernel of 1/e."""
    return float(0.5 / values.shape[1])


def rbf_kernel(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """exp(−‖x − y‖²) for each row x of `first` and y of `second`."""
    return _exponential(matmul(_left(first), _right(second).T))


def _left(points: np.ndarray) -> np.ndarray:
    # With two more columns on each side, the product alone is 2 x·y − ‖x‖² − ‖y‖².
    sizes = np.einsum("ij,ij->i", points, points)
    return np.column_stack([points, sizes, np.ones_like(sizes)])


def _right(points: np.ndarray) -> np.ndarray:
    sizes = np.einsum("ij,ij->i", points, points)
    return np.column_stack([2 * points, -np.ones_like(sizes), -sizes])


def _exponential(exponents: np.ndarray) -> np.ndarray:
    # Results too small for a normal float32 would slow every product that follows.
    if exponents.min(initial=0) < -60:
        np.maximum(exponents, -60, out=exponents)
    return np.asarray(np.exp(exponents, out=exponents))


@dataclass
class KernelMachine:
    """The part that kernel classifiers share."""

    centre: np.ndarray  # (bands,)
    scale: np.ndarray  # (bands,): with the root of gamma in it
    vectors: np.ndarray  # (vectors, bands), already centred and scaled

    @cached_property
    def _vectors(self) -> np.ndarray:
        return _right(self.vectors.astype(np.float32))

    def kernels(self, pixels: np.ndarray, width: int = 0) -> Iterator[np.ndarray]:
        """(vectors, some pixels), part by part. `width` is the values that each pixel leads to."""
        points: Any = ((pixels - self.centre) * self.scale).clip(-1e6, 1e6).astype(np.float32)
        points = _left(points)
        step = max(KERNEL_VALUES // max(len(self.vectors), width, 1), 1)
        step = max(step, 192) if width < 10_000 else step
        for start in range(0, len(points), step):
            yield _exponential(matmul(self._vectors, points[start : start + step].T))

    def planar_kernels(self, planes: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Like `kernels`, but of float32 (features, pixels), and with the pixels of each part."""
        centre, scale = (part.astype(np.float32)[:, None] for part in (self.centre, self.scale))
        step = max(PLANAR_VALUES // max(len(self.vectors), 1), 192)
        reach = np.linalg.norm(self.vectors, axis=1).max()
        for start in range(0, planes.shape[1], 16 * step):
            part = planes[:, start : start + 16 * step]
            points = np.empty((len(planes) + 2, part.shape[1]), dtype=np.float32)
            own = np.subtract(part, centre, out=points[:-2])
            own *= scale
            with np.errstate(over="ignore"):
                points[-2], points[-1] = np.einsum("ij,ij->j", own, own), 1
            # Most parts lie so near the vectors that nothing needs a limit.
            tame = np.sqrt(points[-2].max()) + reach < np.sqrt(60)
            if not tame:
                np.clip(own, -1e6, 1e6, out=own)
                points[-2] = np.einsum("ij,ij->j", own, own)
            for first in range(0, part.shape[1], step):
                near = matmul(self._vectors, points[:, first : first + step])
                near = np.exp(near, out=near) if tame else _exponential(near)
                yield slice(start + first, start + first + near.shape[1]), near


def select_landmarks(points: np.ndarray, most: int, tolerance: float, seed: int = 0) -> np.ndarray:
    """The indices of a few points whose kernels stand for those of all, to within `tolerance`.

    Randomly pivoted Cholesky (Chen, Epperly, Tropp and Webber, 2022). Each pivot wins a race of
    random clocks, which the rounding of another processor hardly ever changes.
    """
    generator, left, right = np.random.default_rng(seed), _left(points), _right(points)
    factors, unexplained = np.empty((min(most, len(points)), len(points))), np.ones(len(points))
    chosen: list[int] = []
    while len(chosen) < len(factors) and unexplained.mean() > tolerance:
        pivot = int((unexplained / generator.exponential(size=len(points))).argmax())
        column, earlier = _exponential(matmul(left, right[pivot])), factors[: len(chosen)]
        if chosen:
            column -= matmul(earlier.T, earlier[:, pivot])
        factors[len(chosen)] = column / np.sqrt(unexplained[pivot])
        unexplained = np.maximum(unexplained - factors[len(chosen)] ** 2, 0)
        unexplained[pivot] = 0
        chosen.append(pivot)
    return np.array(chosen)
