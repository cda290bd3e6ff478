"""Smooths scores within edges, working on the lattice of every second row and column.

Scores go down to the lattice, through levels of the edge-avoiding à-trous filter there, and back up
to the pixels by joint bilateral upsampling (Kopf et al., 2007). The lattice has a quarter of the
pixels, so wide smoothing is cheap, and so are the models that are run only there. A pixel that is
unlike all the lattice points around it, as on a narrow road, keeps its own score.

Each step is a weighted mean, and so also a random walk: the mean of a score over the places where
walks from a pixel end estimates the smoothed score. Cross-validation uses that.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.cube import Window

# The squared distances at which a weight falls to 1/e, in units of that between typical neighbours.
DOWN_TOLERANCE, LEVEL_TOLERANCES, UP_TOLERANCE = 2.0, (4.0, 6.0, 6.0), 4.0
REACHES = (0, 3, 7, 15)  # in pixels, of no smoothing and of each level
OWN_WEIGHT = 0.005  # of a pixel's own score, beside at most 1 for the lattice points around it
DIAGONAL_WEIGHT = 0.7


class Stencil(NamedTuple):
    """A weighted mean, for each target, of a few of `sources` places."""

    weights: np.ndarray  # float32 (targets, neighbours)
    indices: np.ndarray  # likewise, into the flattened sources
    sources: int

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Take (sources, planes) to (targets, planes)."""
        from scipy import sparse

        starts = np.arange(0, self.weights.size + 1, self.weights.shape[1], dtype=np.int32)
        arrays = self.weights.ravel(), self.indices.ravel(), starts
        return np.asarray(sparse.csr_matrix(arrays, (len(self.weights), self.sources)).dot(values))

    def step(self, places: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """Move each of (targets, walks) to a neighbour, drawn by its weight."""
        walks = places.shape[1]
        # Stratified, so that the walks of one pixel spread out evenly.
        strata = generator.random(places.shape, np.float32).argsort(axis=1)
        draws = (strata + generator.random((len(places), 1))) / walks
        limits = self.weights[places].cumsum(axis=2)
        chosen = (limits[:, :, :-1] <= (draws * limits[:, :, -1])[:, :, None]).sum(axis=2)
        return np.asarray(self.indices[places, chosen])


def lattice_window(window: Window, levels: int, shape: tuple[int, int]) -> Window:
    """Return the pixels that smoothing `window` needs. They start on a lattice point."""
    outer = window.grown(max(2 ** (levels + 1), 2), shape)
    odd_row, odd_col = outer.row % 2, outer.col % 2
    return Window(
        outer.row - odd_row, outer.col - odd_col, outer.height + odd_row, outer.width + odd_col
    )


class Lattice:
    """The steps that smooth one window. `guide` is (components, rows, columns), and shows its edges.

    `edge_step` is the squared distance between typical neighbours in the guide.
    """

    def __init__(self, guide: np.ndarray, valid: np.ndarray, edge_step: float, levels: int) -> None:
        self._guide, self._valid, self._edge_step = guide, valid, edge_step
        self.valid = np.ascontiguousarray(valid[::2, ::2])
        self.down = self._square(guide, valid, 2, 1, DOWN_TOLERANCE)
        self._lattice_guide = guide = self._follow(self.down, guide)
        self.levels: list[Stencil] = []
        for level, tolerance in enumerate(LEVEL_TOLERANCES[:levels]):
            guide = self._follow(self.levels[-1], guide) if level else guide
            self.levels.append(self._square(guide, self.valid, 1, 2**level, tolerance))

    def up(self, rows: slice, cols: slice) -> tuple[Stencil, np.ndarray]:
        """Return the step from the lattice to these pixels, and the share that each keeps."""
        down, across = (np.arange(part.start, part.stop) for part in (rows, cols))
        around = [((down + a) // 2, (across + b) // 2, 0.25) for a in (0, 1) for b in (0, 1)]
        centre, tolerance = self._guide[:, rows, cols], UP_TOLERANCE * self._edge_step
        source = self._lattice_guide, self.valid
        return _stencil(centre, *source, around, tolerance, OWN_WEIGHT)

    def _square(
        self, guide: np.ndarray, valid: np.ndarray, stride: int, step: int, tolerance: float
    ) -> Stencil:
        """Average every `stride`-th place with the 8 that lie `step` away."""
        down, across = (np.arange(0, size, stride) for size in valid.shape)
        around = [
            (down + a, across + b, DIAGONAL_WEIGHT if a and b else 1.0)
            for a, b in itertools.product((-step, 0, step), repeat=2)
        ]
        centre = np.ascontiguousarray(guide[:, ::stride, ::stride])
        return _stencil(centre, guide, valid, around, tolerance * self._edge_step, 1e-20)[0]

    def _follow(self, stencil: Stencil, guide: np.ndarray) -> np.ndarray:
        moved = stencil.apply(guide.reshape(len(guide), -1).T)
        return np.ascontiguousarray(moved.T).reshape(len(guide), *self.valid.shape)


def _stencil(
    centre: np.ndarray,
    guide: np.ndarray,
    valid: np.ndarray,
    around: Sequence[tuple[np.ndarray, np.ndarray, float]],
    tolerance: float,
    rest: float,
) -> tuple[Stencil, np.ndarray]:
    """Weigh the (rows, columns, strength) of `around` by their likeness to `centre`.

    The weights and the share of `rest`, which is returned too, add up to 1.
    """
    (height, width), shape = valid.shape, (len(around), *centre.shape[1:])
    weights, indices = np.empty(shape, np.float32), np.empty(shape, np.int32)
    by_columns: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}  # picking columns is the slow part
    for weight, index, (rows, cols, strength) in zip(weights, indices, around):
        near_rows, near_cols = rows.clip(0, height - 1), cols.clip(0, width - 1)
        if (key := cols.tobytes()) not in by_columns:
            by_columns[key] = (
                guide.take(near_cols, 2),
                valid.take(near_cols, 1) & (near_cols == cols),
            )
        gaps, usable = by_columns[key][0].take(near_rows, 1), by_columns[key][1][near_rows]
        usable[near_rows != rows] = False
        gaps -= centre
        np.einsum("cij,cij->ij", gaps, gaps, out=weight)
        np.minimum(weight, np.float32(30 * tolerance), out=weight)
        weight *= np.float32(-1 / tolerance)
        np.exp(weight, out=weight)
        weight *= usable * np.float32(strength)
        np.add((near_rows * width).astype("i4")[:, None], near_cols.astype("i4"), out=index)
    totals = weights.sum(axis=0) + np.float32(rest)
    weights /= totals
    weights, indices = (np.ascontiguousarray(a.reshape(len(a), -1).T) for a in (weights, indices))
    return Stencil(weights, indices, valid.size), (np.float32(rest) / totals).ravel()
