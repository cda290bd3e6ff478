"""Estimates a scene's signal subspace, and from it the number of materials (virtual dimensionality)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.band_weights import noise_weights
from ..detect.base import row_squares
from ..engine.interruptible import decompose
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

RIDGE = 1e-13  # of a band's mean square: what float32 leaves of it as rounding
LONE_SHARE = 0.2  # a pixel that holds this much of some direction's variance is alone in it
BINNED = 5  # neighbouring bands that are binned, to look for a faint material
PLAIN_COUNT = 12  # up to this many directions above the noise are taken as materials
CLEAR_STEP = 3.0  # more are too, if the last is this many times as strong as the next
MOST_FOUND = 30  # the most materials that `material_count` gives
# What the materials may leave unexplained: of the signal (30 dB), and of its variance.
OF_SIGNAL, OF_VARIANCE = 0.001, 0.01


def _moments(pixels: np.ndarray) -> np.ndarray:
    moments = matmul(pixels.T, pixels) / len(pixels)
    return np.asarray(moments + RIDGE * np.diag(np.diag(moments) + 1e-6 * np.diag(moments).mean()))


def inlier_mask(pixels: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
    """Return which pixels are not spikes or faults, each of which would take a direction for itself."""
    lower = decompose(np.linalg.cholesky, _moments(pixels), monitor)
    whitening = decompose(np.linalg.inv, lower, monitor).T
    leverage = row_squares(matmul(pixels, whitening)) / len(pixels)
    return np.asarray(leverage < max(LONE_SHARE, 5 * np.median(leverage)))


def _above_noise(ratios: np.ndarray, pixels: int) -> int:
    """Count the eigenvalues above the Marchenko-Pastur edge, which noise of variance 1 reaches.

    The edge has a margin, because the noise is only an estimate.
    """
    edge = (1 + np.sqrt(len(ratios) / pixels)) ** 2 * (1 + 4 / np.sqrt(pixels))
    return int((ratios > edge).sum())


def _signal_directions(moments: np.ndarray, pixels: int, monitor: Monitor) -> tuple[int, bool]:
    """Return `Subspace.above_noise` and `ends`, from the moments of bands whose noise is 1."""
    ratios, bands = decompose(np.linalg.eigvalsh, moments, monitor)[::-1], len(moments)
    count = _above_noise(ratios, pixels)
    if 2 * count >= bands:
        return count, False
    if count > PLAIN_COUNT:
        return count, bool(ratios[count - 1] > CLEAR_STEP * ratios[count])
    # Spectra are smooth and noise is not, so a faint material may show once bands are binned.
    bins = np.equal.outer(np.arange(bands) // BINNED, np.arange(bands // BINNED)) / BINNED**0.5
    if not bins.size:
        return count, True
    binned = _above_noise(np.linalg.eigvalsh(matmul(matmul(bins.T, moments), bins)), pixels)
    return binned if count < binned <= count + 2 else count, True


@dataclass(frozen=True)
class Subspace:
    """Holds the principal directions of noise-weighted pixels, and the signal and noise along each."""

    weights: np.ndarray  # (bands,)
    directions: np.ndarray  # (bands, bands): orthonormal columns in the weighted bands
    powers: np.ndarray  # the mean square along each direction, falling
    noise: np.ndarray  # the part of each that is noise
    variance: float  # of all the weighted bands together
    above_noise: int  # how many directions are stronger than noise alone would be
    ends: bool  # whether those are few, or the last of them is still strong

    @classmethod
    def of(cls, pixels: np.ndarray, monitor: Monitor = SILENT) -> Subspace:
        """Estimate the subspace of (pixels, bands).

        A band's noise is what a regression on the others leaves of it, as in HySime.
        """
        (count, bands), moments = pixels.shape, _moments(pixels)
        precision = decompose(np.linalg.inv, moments, monitor).diagonal().copy()
        noise = np.sqrt(count / max(count - bands, 1) / precision)
        weights = noise_weights(noise)
        powers, directions = decompose(
            np.linalg.eigh, moments * np.outer(weights, weights), monitor
        )
        powers, directions = np.maximum(powers[::-1], 0), directions[:, ::-1]
        along = (noise * weights) ** 2 @ directions**2
        variance = float(pixels.var(axis=0) @ weights**2)
        signal_extent = _signal_directions(moments / np.outer(noise, noise), count, monitor)
        return cls(weights, directions, powers, along, variance, *signal_extent)

    @property
    def rank(self) -> int:
        """The number of directions that hold more than rounding error."""
        return int((self.powers > 10 * RIDGE * self.powers[0]).sum())

    def material_count(self) -> int:
        """Estimate the number of materials (endmembers), from 2 to MOST_FOUND.

        It is the number of directions above the noise, if those come to a clear end. But on real
        ground each material varies, which fills dozens of weak directions. Then it is the number
        that hold nearly all of the signal.
        """
        count = self.above_noise
        if not self.ends:
            signal = np.cumsum(np.maximum(self.powers - self.noise, 0))
            spare = min(OF_SIGNAL * signal[-1], OF_VARIANCE * self.variance)
            count = int(np.searchsorted(signal, signal[-1] - spare)) + 1
        return min(max(count, 2), MOST_FOUND, len(self.powers))

    def basis(self, count: int) -> np.ndarray:
        """Return the (bands, count) matrix that takes pixels to their first `count` coordinates."""
        return np.asarray(self.weights[:, None] * self.directions[:, :count])

    def denoised(self, spectra: np.ndarray, least: int) -> np.ndarray:
        """Remove from spectra the directions that hold only noise, keeping `least` or more.

        With few bands those cannot be told, and the spectra are returned as they are.
        """
        count = max(self.above_noise, least)
        if 2 * count >= len(self.powers):
            return spectra
        return np.asarray(spectra @ self.basis(count) @ self.directions[:, :count].T / self.weights)
