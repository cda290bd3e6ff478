"""Measures how the ground varies in an excerpt of a scene, so that stripes can be told from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...data.statistics import Statistics, require_pixels
from ...engine.interruptible import decompose
from ...engine.matmul import matmul
from ...engine.monitor import SILENT, Monitor

AXES = 3  # principal components by which the ground is described
MOST_PIXELS = 20_000  # in a sample of the excerpt


@dataclass(frozen=True)
class GroundStatistics:
    """Holds the statistics of the ground's pixels, and of the steps between neighbours.

    All but `mean` and `deviation` are in standard values: (value - mean) / deviation.
    """

    mean: np.ndarray  # (bands,)
    deviation: np.ndarray  # (bands,)
    axes: np.ndarray  # (bands, up to 3): the first principal components
    cuts: tuple[np.ndarray, np.ndarray]  # the first component's terciles, the second's median
    step: np.ndarray  # for each component, the usual squared step between neighbours
    step_covariance: np.ndarray  # (bands, bands): of steps down the columns, which hold no stripe

    @classmethod
    def of(cls, excerpt: np.ndarray, monitor: Monitor = SILENT) -> GroundStatistics:
        """Measure an excerpt of (rows, columns, bands), which has NaN at nodata."""
        pixels = sample_valid_pixels(excerpt)
        require_pixels(len(pixels))
        statistics = Statistics.of(pixels)
        deviation = np.sqrt(np.maximum(np.diag(statistics.covariance), 0))
        deviation[deviation == 0] = deviation.max() or 1
        correlation = statistics.covariance / np.outer(deviation, deviation)
        axes = decompose(np.linalg.eigh, correlation, monitor)[1][:, ::-1][:, :AXES].astype(
            np.float32
        )
        mean, deviation = statistics.mean.astype(np.float32), deviation.astype(np.float32)
        scores = matmul(excerpt - mean, axes / deviation[:, None])
        sample = sample_valid_pixels(scores)
        steps = sample_valid_pixels(np.diff(scores, axis=0)) ** 2
        cuts = (
            np.quantile(sample[:, 0], [1 / 3, 2 / 3]),
            np.quantile(sample[:, 1:2].T, [0.5], axis=1),
        )
        step = np.median(steps, axis=0) + 0.05 * steps.mean(axis=0) if len(steps) else 1
        monitor.check()
        down = Statistics.of(sample_valid_pixels(np.diff(excerpt, axis=0)) / deviation).covariance
        step = np.asarray(step + 1e-9, np.float32)
        return cls(mean, deviation, axes, (cuts[0], cuts[1].ravel()), step, down)

    @property
    def kinds(self) -> int:
        """The number of kinds of ground that `kind_of` tells apart."""
        return (len(self.cuts[0]) + 1) * (len(self.cuts[1]) + 1)

    @property
    def level(self) -> np.ndarray:
        """Each band's root mean square, in units of its standard deviation."""
        return np.asarray(np.hypot(self.mean / self.deviation, np.float32(1)))

    def standard(self, values: np.ndarray) -> np.ndarray:
        """Standardise (..., bands) to float32 (value - mean) / deviation."""
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            result = np.subtract(values, self.mean, dtype=np.float32, order="C")
            result /= self.deviation
        return np.asarray(result)

    def kind_of(self, scores: np.ndarray) -> np.ndarray:
        """Return each pixel's kind of ground, from 0, given its principal component scores.

        Dark and bright ground are kept apart, because their contrast shows a wrong gain.
        """
        kind = np.searchsorted(self.cuts[0], scores[..., 0])
        return kind + 3 * (scores[..., 1] > self.cuts[1]) if len(self.cuts[1]) else kind


def sample_valid_pixels(values: np.ndarray) -> np.ndarray:
    """Return an evenly spaced sample of the pixels that are not NaN, as (pixels, bands)."""
    pixels = values.reshape(-1, values.shape[-1])
    valid = np.flatnonzero(np.isfinite(pixels[:, 0]))
    count = min(len(valid), MOST_PIXELS)
    return np.asarray(pixels[valid[np.linspace(0, len(valid) - 1, count).astype(int)]])


def precision(covariance: np.ndarray, samples: float, monitor: Monitor = SILENT) -> np.ndarray:
    """Invert a covariance matrix, with a ridge that guards against few samples and dependent bands."""
    bands = len(covariance)
    variances = np.diag(covariance) + 1e-3 * np.diag(covariance).mean() + 1e-8
    ridge = 1e-4 + min(bands / max(samples, 1), 1) ** 3
    return decompose(np.linalg.inv, covariance + np.diag(ridge * variances), monitor).astype(
        np.float32
    )
