"""Measures how unlike pixels are to reference spectra: by distance, angle (SAM) or divergence (SID).

Each measure takes float (pixels, bands), which it leaves alone, and gives (pixels, references). All
are matrix products. In float32 those lose their digits when a pixel is very near a reference, so
each works about the mean reference, and the few pixels that are still too near are measured again
in float64.

Inside, results are (references, pixels): numpy is slow along rows as short as the references.
"""

from __future__ import annotations

import numpy as np

from ..engine.matmul import matmul

FLOOR_SHARE = 1e-4  # the least value that SID takes, as a share of the references' mean size


def _row_dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", first, second))


class _Constant(dict):
    """Holds an array in both float32 and float64, to be looked up by type."""

    def __init__(self, values: np.ndarray) -> None:
        with np.errstate(over="ignore"):  # then only float64 is asked for
            super().__init__({np.dtype(kind): values.astype(kind, order="C") for kind in "fd"})


def _products(pixels: np.ndarray, weights: _Constant) -> np.ndarray:
    """Multiply pixels by weights, giving (columns of `weights`, pixels).

    BLAS is fastest if the product follows the pixels' order in memory.
    """
    if pixels.flags.c_contiguous:
        return np.ascontiguousarray(matmul(pixels, weights[pixels.dtype]).T)
    return matmul(weights[pixels.dtype].T, pixels.T)


def _is_extreme(references: np.ndarray) -> bool:
    """Return whether squares of such values would leave the range of float32."""
    return not 1e-15 < float(np.abs(references).max()) < 1e15


class _Measure:
    """The base of the measures, which repeats in float64 the pixels that float32 cannot resolve."""

    _extreme = False

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        if self._extreme:
            pixels = pixels.astype(np.float64, copy=False)
        values, least_trusted = self._measure(pixels)
        if pixels.dtype == np.float64:
            return np.asarray(np.maximum(values, 0).T)
        (imprecise,) = (values.min(axis=0) < least_trusted).nonzero()
        if len(imprecise):
            values[:, imprecise] = self(pixels[imprecise].astype(np.float64)).T
        return values.T

    def _measure(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """Return (references, pixels), and the size below which float32 has too few right digits."""
        raise NotImplementedError


class SquaredDistance(_Measure):
    """Measures the squared Euclidean distance ‖x − y‖² from each pixel to each reference."""

    def __init__(self, references: np.ndarray) -> None:
        self._extreme = _is_extreme(references)
        self._centre = references.mean(axis=0).astype(np.float32)
        offsets = references - self._centre
        self._weights = _Constant(-2 * offsets.T)
        self._sizes = _Constant(_row_dots(offsets, offsets)[:, None])

    def _measure(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centred = pixels - self._centre
        sizes = _row_dots(centred, centred)
        values = _products(centred, self._weights)
        values += sizes
        values += self._sizes[pixels.dtype]
        return values, 1e-3 * sizes


class CosineGap(_Measure):
    """Measures 1 − cos of the spectral angle. A spectrum of zeros is at a right angle to everything."""

    def __init__(self, references: np.ndarray) -> None:
        self._extreme = _is_extreme(references)
        lengths = np.linalg.norm(references, axis=1, keepdims=True)
        units = references / np.where(lengths > 0, lengths, 1)
        mean = units.mean(axis=0)
        self._weights = _Constant(np.column_stack([(units - mean).T, mean]))

    def _measure(self, pixels: np.ndarray) -> tuple[np.ndarray, float]:
        lengths = np.sqrt(_row_dots(pixels, pixels))
        lengths[lengths == 0] = 1
        cosines = _products(pixels, self._weights)
        cosines /= lengths
        return (1 - cosines[-1]) - cosines[:-1], 2e-5


def angle_of(gap: np.ndarray) -> np.ndarray:
    """Return the angle in radians whose 1 − cos is `gap`. Unlike arccos it is exact for small angles."""
    return np.asarray(2 * np.arcsin(np.sqrt(np.minimum(np.maximum(gap / 2, 0), 1))))


class Divergence(_Measure):
    """Measures the spectral information divergence (SID) from each pixel to each reference.

    It is Σ (p − q) ln(p / q), with p = x / Σx and q = y / Σy.

    Values below a floor of FLOOR_SHARE times the references' mean size are raised to it.
    """

    def __init__(self, references: np.ndarray) -> None:
        self.floor = FLOOR_SHARE * float(np.abs(references).mean()) or 1e-30
        raised = np.maximum(references, self.floor)
        shares = raised / raised.sum(axis=1, keepdims=True)
        # With m the mean share, L = ln(y / m) up to a constant, and R = ln(p / m), the
        # divergence is (q − m)·L − (p − m)·L − q·R + p·R, whose terms are all small.
        mean = shares.mean(axis=0)
        logs = np.log(shares / mean)
        self._inverse = _Constant(1 / (mean * raised.sum(axis=1).mean()))
        self._on_values = _Constant(np.column_stack([logs.T, np.ones(len(mean))]))
        self._on_logs = _Constant(np.column_stack([(shares - mean).T, mean]))
        self._constant = _Constant(_row_dots(shares, logs)[:, None])

    def _measure(self, pixels: np.ndarray) -> tuple[np.ndarray, float]:
        kind = pixels.dtype
        if pixels.min() < self.floor:
            pixels = np.maximum(pixels, kind.type(self.floor))
        logs = pixels * self._inverse[kind]
        np.log(logs, out=logs)
        by_value, by_log = _products(pixels, self._on_values), _products(logs, self._on_logs)
        sums = by_value[-1]
        values = self._constant[kind] - by_value[:-1] / sums
        values -= by_log[:-1]
        values += _row_dots(pixels, logs) / sums - by_log[-1]
        return values, 2e-5
