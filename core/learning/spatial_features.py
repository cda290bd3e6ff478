"""Computes spatial features that stop at edges, so a road is not averaged with the fields by it.

Each level takes, for every pixel, a weighted mean of itself and 8 pixels of the level before, at a
step that doubles: 1, 2, 4, 8, 16. A pixel's weight falls with its spectral distance. This is an
edge-avoiding à-trous filter. Unlike a recursive filter it has a finite reach, so blocks join exactly.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.bands import Band
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

# The squared distance at which a weight falls to 1/e, in units of that between typical neighbours.
TOLERANCES = (1.0, 2.0, 3.0, 4.0, 5.0)
KEPT_LEVELS = (2, 4, 5)  # they reach 3, 15 and 31 pixels
DIRECTIONS = ((0, 1, 1.0), (1, 0, 1.0), (1, 1, 0.7), (1, -1, 0.7))  # rows, columns, weight
MAX_LEVELS = 7  # of smoothing that a model file may ask for; they reach 127 pixels
FLAT_STEP = 1e-12  # stands for the distance between neighbours in a scene of flat patches
PIECE_VALUES = 4_000_000  # pixels × bands that are read at once


def median_neighbour_distance(values: np.ndarray, valid: np.ndarray) -> float:
    """Return the median squared spectral distance between pixels that share a side and differ.

    `values` is (rows, columns, bands). The result is almost 0 if most neighbours are equal.
    """
    down = ((values[1:] - values[:-1]) ** 2).sum(axis=2)[valid[1:] & valid[:-1]]
    across = ((values[:, 1:] - values[:, :-1]) ** 2).sum(axis=2)[valid[:, 1:] & valid[:, :-1]]
    steps = np.concatenate([down, across])
    # In a scene of flat patches every difference is an edge, so there nothing is to be averaged.
    flat = np.count_nonzero(steps) < 0.2 * len(steps) or not len(steps)
    return FLAT_STEP if flat else float(np.median(steps[steps > 0]))


def atrous_filter(
    planes: np.ndarray, valid: np.ndarray, step: int, tolerance: float, guides: int | None = None
) -> np.ndarray:
    """Apply one level of the edge-avoiding à-trous filter (Dammertz et al., 2010).

    `planes` is float32 (bands, rows, columns), and 0 where not `valid`. Each pixel is averaged with
    the 8 that lie `step` away, whose weights fall to 1/e at a squared spectral distance of
    `tolerance`. With `guides`, only that many leading planes set the weights; all are smoothed.
    """
    flat = planes.reshape(len(planes), -1)
    change, total = np.zeros_like(flat), np.ones(valid.size, dtype=np.float32)
    for shift, gaps, weights in neighbour_weights(flat[:guides], valid, step, tolerance):
        followers = (plane[shift:] - plane[:-shift] for plane in flat[len(gaps) :])
        for gap, moved in zip(itertools.chain(gaps, followers), change):
            gap *= weights
            moved[:-shift] += gap
            moved[shift:] -= gap
        total[:-shift] += weights
        total[shift:] += weights
    change /= total
    change += flat
    return change.reshape(planes.shape)


def neighbour_weights(
    flat: np.ndarray, valid: np.ndarray, step: int, tolerance: float
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield the à-trous filter's weights for the pairs of pixels `step` apart, in each direction.

    `flat` is (bands, pixels). Each item holds the offset between a pair's pixels in `flat`, the
    (bands, pairs) differences, and the pairs' weights.
    """
    (rows, cols), flat_valid = valid.shape, valid.ravel()
    for down, across, strength in DIRECTIONS:
        if down * step >= rows or abs(across) * step >= cols:
            continue
        # In the flattened image a pair is a fixed shift apart; pairs that wrap around get no weight.
        shift = (down * cols + across) * step
        beside = np.arange(cols) + across * step
        paired = np.tile((beside >= 0) & (beside < cols), rows)[:-shift]
        paired &= flat_valid[:-shift] & flat_valid[shift:]
        gaps = flat[:, shift:] - flat[:, :-shift]
        distances = np.minimum(np.einsum("ij,ij->j", gaps, gaps), np.float32(30 * tolerance))
        yield (
            shift,
            gaps,
            np.exp(distances / np.float32(-tolerance)) * (paired * np.float32(strength)),
        )


@dataclass(frozen=True)
class SpatialFeatures:
    """Turns bands into features: linear components, and smoothed copies of them at several levels."""

    mean: np.ndarray  # (bands,)
    matrix: np.ndarray  # (bands, components)
    tolerances: Sequence[float] = ()  # of each level, as a squared distance between components
    levels: Sequence[int] = ()  # those that are kept, from 1
    back: np.ndarray | None = None  # (components, bands): if given, each level also comes as bands

    @property
    def halo(self) -> int:
        """The distance, in pixels, that the smoothing reaches."""
        return int(2 ** len(self.tolerances) - 1)

    @property
    def count(self) -> int:
        """The number of features for each pixel."""
        per_level = self.matrix.shape[1] + (0 if self.back is None else self.back.shape[1])
        return int(per_level * (1 + len(self.levels)))

    def project(self, pixels: np.ndarray) -> np.ndarray:
        """Transform float (pixels, bands) to (pixels, components)."""
        centred = (pixels - self.mean.astype(pixels.dtype)).astype(np.float32, copy=False)
        return np.asarray(matmul(self.matrix.T.astype(np.float32), centred.T).T.clip(-1e12, 1e12))

    def components(
        self, cube: Cube, window: Window, monitor: Monitor = SILENT
    ) -> tuple[np.ndarray, np.ndarray]:
        """Read `window` as (components, rows, columns), 0 at nodata, and return it with its mask.

        Only a few rows of the cube's bands are held at a time.
        """
        count = self.matrix.shape[1]
        planes = np.empty((count, window.height, window.width), dtype=np.float32)
        valid = np.empty(planes.shape[1:], dtype=bool)
        step = max(PIECE_VALUES // (window.width * len(cube.bands)), 1)
        for row in range(window.row, window.row + window.height, step):
            piece = window._replace(row=row, height=step).overlap(window)
            block, rows = Block(piece, piece, *cube.read(piece), monitor), piece.within(window)[0]
            planes[:, rows] = block.apply(self.project, count).transpose(2, 0, 1)
            valid[rows] = block.valid
        planes[:, ~valid] = 0
        return planes, valid

    def features(
        self, planes: np.ndarray, valid: np.ndarray, outer: Window, window: Window, monitor: Monitor
    ) -> np.ndarray:
        """Return the (features, rows, columns) of `window`: its components, and their `means`."""
        own = planes[(..., *window.within(outer))].copy()
        return self.with_bands([own, *self.means(planes, valid, outer, window, monitor)])

    def with_bands(self, levels: Sequence[np.ndarray]) -> np.ndarray:
        """Join levels of (components, rows, columns). With `back`, each follows again as bands."""
        if self.back is None:
            return np.concatenate(levels)
        back, shape = self.back.T.astype(np.float32), (-1, *levels[0].shape[1:])
        bands = [matmul(back, level.reshape(len(level), -1)).reshape(shape) for level in levels]
        return np.concatenate([*levels, *bands])

    def means(
        self,
        planes: np.ndarray,
        valid: np.ndarray,
        outer: Window,
        window: Window,
        monitor: Monitor,
        stride: int = 1,
    ) -> list[np.ndarray]:
        """Return the (components, rows, columns) of `window` at each kept level of smoothing.

        `planes` and `valid` come from `components` for `outer`, which is `window` with its halo.
        With a `stride` of 2, both must start on an even row and column, and only those are given.
        That is exact, because the levels after the first never mix even pixels with odd ones.
        """
        kept = []
        for level, tolerance in enumerate(self.tolerances, 1):
            monitor.check()
            planes = atrous_filter(planes, valid, max(2 ** (level - 1) // stride, 1), tolerance)
            if level == 1:
                planes, valid = planes[:, ::stride, ::stride], valid[::stride, ::stride]
                outer, window = (Window(*(-(-n // stride) for n in w)) for w in (outer, window))
            # Later levels need only the margin that they still reach over.
            ends = outer.row + outer.height, outer.col + outer.width
            needed = window.grown((self.halo + 1 - 2**level) // stride, ends).overlap(outer)
            planes = np.ascontiguousarray(planes[(..., *needed.within(outer))])
            valid, outer = np.ascontiguousarray(valid[needed.within(outer)]), needed
            if level in self.levels:
                kept.append(planes[(..., *window.within(outer))].copy())
        return kept


def spatial_features_from_data(data: dict[str, Any]) -> SpatialFeatures:
    """Rebuild `SpatialFeatures` from their saved fields. Raise ValueError for damaged ones."""
    context = SpatialFeatures(**data)
    if len(context.tolerances) > MAX_LEVELS or not all(t > 0 for t in context.tolerances):
        raise ValueError("not a context")
    return context


class SpatialFeatureCube:
    """A cube of `SpatialFeatures` features, computed as it is read."""

    dtype = np.dtype(np.float32)

    def __init__(self, cube: Cube, context: SpatialFeatures, monitor: Monitor = SILENT) -> None:
        self._cube, self._context, self._monitor = cube, context, monitor
        self.shape = cube.shape
        self.bands = tuple(Band(number + 1) for number in range(context.count))
        # Squares, because a strip would be mostly halo.
        self.tile = (256, 256) if context.halo else cube.tile

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        outer = window.grown(self._context.halo, self.shape)
        planes, valid = self._context.components(self._cube, outer, self._monitor)
        features = self._context.features(planes, valid, outer, window, self._monitor)
        return features.transpose(1, 2, 0), valid[window.within(outer)]

    def select(self, indices: Sequence[int]) -> Cube:
        raise NotImplementedError("the features are computed together")
