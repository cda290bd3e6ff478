"""Computes the mean and covariance of many pixels, for transforms, detectors and classifiers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube
from ..engine.interruptible import decompose
from ..engine.matmul import matmul, mirror_upper, upper_gram
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr

# Directions with less than this share of the largest variance hold only rounding error.
RANK_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Statistics:
    """Holds the count, mean and scatter matrix of some pixels, in a form that can be merged."""

    count: int
    mean: np.ndarray  # (bands,)
    scatter: np.ndarray  # (bands, bands): the sum of (x - mean)(x - mean)ᵀ

    @classmethod
    def empty(cls, bands: int) -> Statistics:
        """Return the statistics of no pixels, to merge others into."""
        return cls(0, np.zeros(bands), np.zeros((bands, bands)))

    @classmethod
    def of(cls, pixels: np.ndarray) -> Statistics:
        """Compute the statistics of an array of (pixels, bands)."""
        parts = (pixels[start : start + 4096] for start in range(0, len(pixels), 4096))
        return cls.of_chunks((part.astype(np.float64) for part in parts), pixels.shape[1])

    @classmethod
    def of_chunks(cls, chunks: Iterable[np.ndarray], bands: int) -> Statistics:
        """Compute the statistics of float arrays of (pixels, bands), which are overwritten."""
        count, origin, total, products = 0, None, np.zeros(bands), np.zeros((bands, bands))
        for chunk in chunks:
            ones = np.ones(len(chunk), chunk.dtype)
            if origin is None:
                origin = matmul(ones, chunk) / len(chunk)
                gram = np.zeros((bands, bands), chunk.dtype)
            chunk -= origin  # sums about a point near the mean do not cancel
            count += len(chunk)
            total += matmul(ones, chunk)
            products += upper_gram(chunk, gram)
        if origin is None:
            return cls.empty(bands)
        del gram  # with thousands of bands, such matrices are most of a job's memory
        mirror_upper(products)
        for rows in _row_slices(bands):
            products[rows] -= np.outer(total[rows], total) / count
        return cls(count, origin + total / count, products)

    @classmethod
    def of_block(cls, block: Block) -> Statistics:
        """Compute the statistics of a block's valid pixels."""
        chunks = (pixels for _, pixels in block.chunks(np.float64))
        return cls.of_chunks(chunks, block.values.shape[2])

    @property
    def covariance(self) -> np.ndarray:
        """The sample covariance, with n - 1 as its divisor."""
        return self.scatter / max(self.count - 1, 1)

    def merged(self, other: Statistics) -> Statistics:
        """Return the statistics of both sets of pixels together (Chan, Golub and LeVeque's update)."""
        if other.count == 0:
            return self
        count, gap = self.count + other.count, other.mean - self.mean
        scatter = self.scatter + other.scatter
        for rows in _row_slices(len(gap)):
            scatter[rows] += np.outer(gap[rows], gap) * (self.count * other.count / count)
        return Statistics(count, self.mean + gap * (other.count / count), scatter)


def _row_slices(bands: int) -> list[slice]:
    """Split the rows of a (bands, bands) matrix, to update it without a temporary of its size."""
    return [slice(top, top + 256) for top in range(0, bands, 256)]


def cube_statistics(cube: Cube, monitor: Monitor = SILENT) -> Statistics:
    """Compute the mean and covariance of all valid pixels of a cube, of which it needs two."""
    empty = Statistics.empty(len(cube.bands))
    statistics = reduce_blocks(cube, Statistics.of_block, Statistics.merged, empty, monitor)
    require_pixels(statistics.count)
    return statistics


def require_pixels(count: int) -> None:
    """Raise BandsmithError if `count` valid pixels are too few for a covariance."""
    if count < 2:
        raise BandsmithError(
            tr(
                "The scene has fewer than two pixels with data in every band. "
                "Check its nodata value, or leave out the bands that have gaps."
            )
        )


def whitening(covariance: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
    """Return the (bands, rank) whitening matrix W, with Wᵀ C W = I. Use W Wᵀ for the inverse of C.

    Directions with no variance, as from duplicated bands or too few pixels, are left out with a
    warning. Bands are standardised first, so that their units do not decide which those are.
    """
    deviation = np.sqrt(np.maximum(np.diag(covariance), 0))
    if not deviation.any():
        raise BandsmithError(tr("The pixels all have the same values. Choose a scene that varies."))
    deviation[deviation == 0] = np.inf
    values, vectors = decompose(
        np.linalg.eigh, covariance / np.outer(deviation, deviation), monitor
    )
    kept = values > values[-1] * RANK_TOLERANCE
    if not kept.all():
        monitor.warn(
            tr(
                "Only {rank} of the {bands} bands are independent: some are copies or combinations "
                "of others, or there are too few pixels. The covariance was regularised."
            ).format(bands=len(values), rank=int(kept.sum()))
        )
    return vectors[:, kept] / np.sqrt(values[kept]) / deviation[:, None]
