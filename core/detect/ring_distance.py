"""Measures how far each pixel is from the most similar of the pixels on two rings around it.

A mean of the surroundings would be unlike both sides of a field's edge. A road or an edge continues
to the rings, and so has similar pixels there; an object that is smaller than the rings does not.
"""

from __future__ import annotations

import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..data.band_weights import leading_components
from ..data.statistics import Statistics
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads
from .base import row_squares

SPOKES, OUTER = 12, 1.5  # pixels on a ring, and the second ring's radius over the first's
RANK = 3  # the third nearest counts, so that two like anomalies nearby do not hide a pixel
COMPONENTS = 32  # principal components in which distances are measured
LEADING = 4  # the first components, over which a second distance is taken
LEADING_WEIGHT = 3  # the weight of that second distance
SQUARE = 96  # the side of the squares that the metric is fitted on, in pixels
FITTED = 12_000  # how many of their pixels it is fitted on
TRIMMED = 0.95  # the share of those pixels that is taken as background
STRIP_VALUES = 3_000_000  # the most values in one read
RIDGE = 1e-6  # a share of each component's variance in the scene, added for stability


class Projection(NamedTuple):
    """Holds a linear map from pixels to components: (pixel - mean) @ matrix."""

    mean: np.ndarray  # (bands,)
    matrix: np.ndarray  # (bands, components)

    def components(
        self, cube: Cube, window: Window, monitor: Monitor
    ) -> tuple[np.ndarray, np.ndarray]:
        """Read a window as float32 (components, rows, columns), and return its valid mask too.

        The components are NaN at nodata.
        """
        turned, strips = self.matrix.T.astype(np.float32), []

        def project(pixels: np.ndarray) -> np.ndarray:
            pixels -= self.mean.astype(pixels.dtype)
            return matmul(turned, pixels.astype(np.float32, copy=False).T).T.clip(-1e12, 1e12)

        planes = np.empty((len(turned), window.height, window.width), np.float32)
        height = STRIP_VALUES // (window.width * len(cube.bands)) + 1
        for top in range(0, window.height, height):
            strip = window._replace(row=window.row + top, height=height).overlap(window)
            block = Block(strip, strip, *cube.read(strip), monitor)
            planes[:, top : top + height] = block.apply(project, len(turned)).transpose(2, 0, 1)
            strips.append(block.valid)
        return planes, np.concatenate(strips)


def ring(radius: float) -> list[tuple[int, int]]:
    """Return half of the offsets to a ring, as (rows, columns). The other half are their opposites."""
    angles = (2 * math.pi * spoke / SPOKES for spoke in range(SPOKES // 2))
    return [(round(radius * math.sin(a)), round(radius * math.cos(a))) for a in angles]


def steps(size: int) -> list[tuple[int, int]]:
    """Return the (row, column) offsets to the points on two rings, of radii `size` and OUTER × `size`.

    Of each pair of opposite offsets only one is given.
    """
    return list(dict.fromkeys(ring(size) + ring(OUTER * size)))


def fit_metric(cube: Cube, scene: Statistics, size: int, monitor: Monitor = SILENT) -> Projection:
    """Fit components in which ordinary pixels differ from their surroundings alike in every direction.

    Past the first few, each counts less than the one before, or their noise would add up.
    """
    matrix, variances = leading_components(scene, COMPONENTS, monitor)
    plain = Projection(scene.mean, matrix / np.sqrt(variances))
    gaps = kept = _sampled_gaps(cube, plain, min(size, SQUARE // 6), monitor)
    count = len(variances)
    whitening = np.eye(count)
    for _ in range(3 if len(gaps) > 10 * count else 0):
        moments = matmul(kept.T, kept) / len(kept) + RIDGE * np.eye(count)
        # A triangular factor keeps the components in their order.
        whitening = np.linalg.inv(np.linalg.cholesky(moments)).T
        lengths = row_squares(matmul(gaps, whitening))
        kept = gaps[lengths <= np.quantile(lengths, TRIMMED)]
    weights = np.minimum(LEADING / np.arange(1, count + 1), 1)
    return Projection(
        scene.mean,
        plain.matrix
        @ whitening
        * np.sqrt(weights / (weights.sum() + LEADING_WEIGHT * weights[:LEADING].sum())),
    )


def _sampled_gaps(cube: Cube, projection: Projection, radius: int, monitor: Monitor) -> np.ndarray:
    """Return a sample of pixels, each less the median of its ring, as (pixels, components)."""
    scene, parts = Window(0, 0, *cube.shape), []
    across = -(-scene.width // SQUARE)
    order = np.random.default_rng(0).permutation(across * -(-scene.height // SQUARE))
    stride = 1 if scene.height * scene.width <= FITTED else 2 if len(order) <= 6 else 3

    def gaps(square: int) -> np.ndarray:
        row, col = divmod(square, across)
        window = Window(row * SQUARE, col * SQUARE, SQUARE, SQUARE).overlap(scene)
        planes, valid = projection.components(cube, window, monitor)
        values = planes.transpose(1, 2, 0)
        values = np.pad(values, [(radius, radius)] * 2 + [(0, 0)], constant_values=np.nan)
        rows, cols = (stride * index + radius for index in np.nonzero(valid[::stride, ::stride]))
        around = [values[rows + s * r, cols + s * c] for r, c in ring(radius) for s in (1, -1)]
        ordered = np.sort(np.stack(around, axis=2))  # NaN goes last
        counts, pixels = np.isfinite(ordered[:, 0]).sum(axis=1), np.arange(len(rows))
        middle = (ordered[pixels, :, (counts - 1) // 2] + ordered[pixels, :, counts // 2]) / 2
        return np.asarray(values[rows, cols] - middle)[counts > 0]

    with closing(in_threads(gaps, order.tolist(), monitor.muted())) as squares:
        for square in squares:
            parts.append(square)
            if sum(map(len, parts)) >= FITTED:
                break
    return np.concatenate(parts).astype(np.float64)


def ring_distances(
    planes: np.ndarray, valid: np.ndarray, inner: tuple[slice, slice], size: int, monitor: Monitor
) -> np.ndarray:
    """Return each `inner` pixel's squared distance to the RANK-th most similar pixel on its rings.

    `planes` is (components, rows, columns), and `size` the inner ring's radius. The distances over
    the leading components and over all of them are added. The result is NaN at nodata.
    """
    (height, width), (rows, cols) = valid.shape, inner
    whole, inner_valid = Window(0, 0, height, width), valid[inner]
    window = Window(rows.start, cols.start, *inner_valid.shape)
    nearest = np.full((RANK, 2, *inner_valid.shape), np.inf, np.float32)
    counts = np.zeros(inner_valid.shape, np.uint8)
    for down, across in steps(size):
        monitor.check()
        # One distance serves both pixels of a pair, so take all pairs that start or end inside.
        back = _moved(window, -down, -across)
        first = Window(back.row, min(back.col, window.col), window.height + down, 0)
        first = first._replace(width=window.width + abs(across)).overlap(whole)
        first = first.overlap(_moved(whole, -down, -across))
        second = _moved(first, down, across)
        if not first.height * first.width:
            continue
        distances = _squared_distances(planes[(..., *first.slices)], planes[(..., *second.slices)])
        distances[:, ~(valid[first.slices] & valid[second.slices])] = np.inf
        for side in (first, second):
            shared = side.overlap(window)
            if shared.height * shared.width:
                new, here = distances[(..., *shared.within(side))], (..., *shared.within(window))
                counts[here] += np.isfinite(new[0])
                for best in nearest:
                    new, best[here] = np.maximum(best[here], new), np.minimum(best[here], new)
    # At an edge fewer pixels are on the rings, so a nearer rank stands for the same share of them.
    rank = np.minimum(counts.astype(np.intp) * RANK // (2 * SPOKES - 4), RANK - 1)
    result = np.take_along_axis(nearest, rank[None, None], axis=0)[0].sum(axis=0)
    alone = counts == 0  # these can be compared only with the scene's mean
    result[alone] = (planes[(..., *inner)][:, alone] ** 2).sum(axis=0)
    return np.where(inner_valid, result, np.float32(np.nan))


def _moved(window: Window, down: int, across: int) -> Window:
    return window._replace(row=window.row + down, col=window.col + across)


def _squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the squared distances over the leading components (weighted), and over all.

    Each of the two finds its own nearest pixels.
    """
    totals, gap = np.zeros((2, *first.shape[1:]), np.float32), np.empty(first.shape[1:], np.float32)
    for index, (one, other) in enumerate(zip(first, second)):  # a plane stays in the cache
        np.subtract(one, other, out=gap)
        totals[int(index >= LEADING)] += np.square(gap, out=gap)
    totals[1] += totals[0]
    totals[0] *= LEADING_WEIGHT
    return totals
