"""Implements the published pyramid rule: seeded clustering of cells, from coarse to fine.

A cell is one of the non-overlapping windows of a level. Training moves the class centres over the
scene's cells, as k-means does. The map then needs only the final centres, so it streams, and a
saved model reproduces it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.samples import Samples
from ...engine.block import Block
from ...engine.cube import Cube, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import reduce_blocks
from ...language import tr
from ...texture.pyramid import Pyramid, expand_cells
from ...texture.windows import box_sum, padded
from .windowed import Places, WindowClassifier, evaluate_in_tiles

PAPER_WINDOW = 10  # pixels on the side of a cell
PAPER_FEATURES = ("mean", "asm", "contrast", "entropy", "idm")
MAX_CELL = 160  # pixels on the side of a coarsest cell; a block holds at least seven each way
MAX_CELLS = 400_000  # of the finest level that are clustered; a 6000×6000 scene has fewer
MAX_ROUNDS = 500  # of moving the centres, at each level

Cells = list[np.ndarray]  # for each level, from fine to coarse: (features, rows, columns) or NaN


@dataclass
class PyramidClustering(WindowClassifier):
    """Gives each cell the nearest class centre, among the classes at or around its coarser parent.

    Confidence is 1 − the distance to that centre / the distance to the nearest other, and at least
    0.
    """

    KIND = "pyramid_clustering"

    pyramid: Pyramid
    window: int
    centres: np.ndarray  # (levels, classes, features)
    deviations: np.ndarray  # (levels, features): of the cells, to standardise by

    @classmethod
    def fit(
        cls, pyramid: Pyramid, window: int, cells: Cells, seeds: Samples, monitor: Monitor = SILENT
    ) -> PyramidClustering:
        """Start the centres at the class means of `seeds`, and cluster `cells` level by level.

        `cells` comes from `sample_cells`, and `seeds` from `describe_seeds`.
        """
        centres = (
            seeds.means.reshape(len(seeds.means), pyramid.levels, -1).transpose(1, 0, 2).copy()
        )
        deviations = np.ones((pyramid.levels, centres.shape[2]))
        classifier, classes = cls(pyramid, window, centres, deviations), None
        for level in reversed(range(pyramid.levels)):
            if (filled := np.isfinite(cells[level][0])).any():
                spreads = cells[level][:, filled].std(axis=1, dtype=np.float64)
                deviations[level] = np.where(spreads > 1e-6, spreads, 1)
            classes = classifier._converge(level, cells[level], classes, monitor)
            monitor.progress(4.0**-level)
        return classifier

    def _converge(
        self, level: int, cells: np.ndarray, parents: np.ndarray | None, monitor: Monitor
    ) -> np.ndarray:
        """Move this level's centres to their members' means until no cell changes its class."""
        centres = self.centres[level]
        allowed, before = _allowed_classes(parents, len(centres)), None
        for _ in range(MAX_ROUNDS):
            classes = self._nearest(level, cells, allowed, monitor)
            if before is not None and np.array_equal(classes, before):
                return classes
            before, bins = classes, classes.ravel().astype(np.intp) + 1
            counts = np.bincount(bins, minlength=len(centres) + 1)[1:]
            for column, plane in zip(centres.T, cells):
                sums = np.bincount(bins, plane.ravel(), len(centres) + 1)[1:]
                np.divide(sums, counts, out=column, where=counts > 0)  # an empty class stays put
        message = tr("The class centres still moved after {count} rounds, and were stopped there.")
        monitor.warn(message.format(count=MAX_ROUNDS))
        return self._nearest(level, cells, allowed, monitor)

    def _squared_distance(self, level: int, cells: np.ndarray, index: int) -> np.ndarray:
        total = np.zeros(cells.shape[1:], dtype=np.float32)
        for plane, centre, unit in zip(cells, self.centres[level, index], self.deviations[level]):
            total += np.square((plane - np.float32(centre)) / np.float32(unit))
        return total

    def _nearest(
        self, level: int, cells: np.ndarray, allowed: np.ndarray, monitor: Monitor
    ) -> np.ndarray:
        """Return the nearest allowed class of each cell, and -1 for a cell with no data."""
        classes = np.full(cells.shape[1:], -1, dtype=np.int16)
        least = np.full(classes.shape, np.inf, dtype=np.float32)
        for index, is_allowed in enumerate(allowed):
            monitor.check()
            distance = self._squared_distance(level, cells, index)
            nearer = (distance < least) & is_allowed
            np.copyto(classes, index, where=nearer)
            np.copyto(least, distance, where=nearer)
        return classes

    @property
    def halo(self) -> int:
        # A cell's class depends on no more than two rings of coarsest cells around its own.
        return self.window * self.pyramid.top * (3 if self.pyramid.levels > 1 else 1)

    @property
    def cost(self) -> int:
        return 56 + (100 + 2 * self.centres.shape[1]) // self.window**2

    def classify_block(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        cells, count = _cell_features(self.pyramid, self.window, block), self.centres.shape[1]
        classes = self._nearest(-1, cells[-1], _allowed_classes(None, count), block.monitor)
        for level in reversed(range(len(cells) - 1)):
            classes = self._nearest(
                level, cells[level], _allowed_classes(classes, count), block.monitor
            )
        to_chosen, to_other = np.full((2, *classes.shape), np.float32(1e30))
        for index in range(count):
            block.monitor.check()
            distance = self._squared_distance(0, cells[0], index)
            np.copyto(to_chosen, distance, where=classes == index)
            np.fmin(to_other, distance, out=to_other, where=classes != index)
        confidence = 1 - np.sqrt(
            np.minimum(to_chosen, to_other) / np.maximum(to_other, np.float32(1e-30))
        )
        unit = self.window * self.pyramid.top
        return expand_cells(classes, self.window, block, unit), expand_cells(
            confidence, self.window, block, unit
        )

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "pyramid": self.pyramid.to_data()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> PyramidClustering:
        classifier = cls(**{**data, "pyramid": Pyramid.from_data(data["pyramid"])})
        shape = classifier.pyramid.levels, len(classifier.pyramid.features)
        fits = classifier.centres.shape[::2] == classifier.deviations.shape == shape
        usable = (
            classifier.centres.size
            and np.isfinite(classifier.centres).all()
            and classifier.deviations.min() > 0
        )
        if not (
            fits
            and usable
            and classifier.window in range(1, MAX_CELL // classifier.pyramid.top + 1)
        ):
            raise ValueError("broken window or centres")
        return classifier


def _allowed_classes(parents: np.ndarray | None, count: int) -> np.ndarray:
    """Return for each class the cells that may take it: those with it at or around their parent.

    So a cell inherits its class where the parent lies in a uniform area.
    """
    if parents is None:
        return np.ones(count, dtype=bool)
    around = [box_sum(padded(parents == index, 3), 3, 3) for index in range(count)]
    return np.array(around).repeat(2, axis=2).repeat(2, axis=1)


def _cell_features(pyramid: Pyramid, window: int, block: Block) -> Cells:
    levels = []
    for layer in pyramid.layers(block, window * pyramid.top):
        planes = pyramid.measure(layer, window, window, block.monitor)
        planes[:, ~box_sum(layer[1], window, window, window)] = np.nan  # a sum of flags is their OR
        levels.append(planes)
    return levels


def describe_seeds(
    cube: Cube, samples: Samples, pyramid: Pyramid, window: int, monitor: Monitor = SILENT
) -> Samples:
    """Return the samples with, as values, the features of the cell that each lies in at every level."""
    unit = window * pyramid.top

    def work(block: Block, at: Places) -> np.ndarray:
        rows, cols = at[0] + block.outer.row % unit, at[1] + block.outer.col % unit
        features = [
            cells[:, rows // (window << level), cols // (window << level)]
            for level, cells in enumerate(_cell_features(pyramid, window, block))
        ]
        return np.concatenate(features).T

    return samples.with_values(evaluate_in_tiles(cube, samples.places, work, unit, monitor))


def sample_cells(
    cube: Cube, pyramid: Pyramid, window: int, classes: int, monitor: Monitor = SILENT
) -> Cells:
    """Measure the texture features of the scene's cells, at every level.

    If the cells are too many, only those of evenly spaced tiles are measured, and set side by side.
    """
    unit = window * pyramid.top
    side = unit * max(min(32 // pyramid.top, 320 // unit), 1)
    counts = [math.ceil(length / side) for length in cube.shape]
    most_tiles = max(min(MAX_CELLS, 50 * MAX_CELLS // classes) // (side // window) ** 2, 1)
    down = min(max(int(math.sqrt(most_tiles * counts[0] / counts[1])), 1), counts[0], most_tiles)
    across = min(most_tiles // down, counts[1])
    if counts[0] * counts[1] <= most_tiles:
        down, across = counts
    else:
        message = tr("The class centres were fitted on an even sample of {share:.1%} of the scene.")
        monitor.info(message.format(share=down * across / counts[0] / counts[1]))
    rows, cols = (
        [(2 * i + 1) * count // (2 * taken) * side for i in range(taken)]
        for count, taken in zip(counts, (down, across))
    )
    slots = {
        Window(row, col, side, side).overlap(Window(0, 0, *cube.shape)): (i, j)
        for i, row in enumerate(rows)
        for j, col in enumerate(cols)
    }
    sides = [side // window >> level for level in range(pyramid.levels)]
    shapes = [(len(pyramid.features), down * size, across * size) for size in sides]

    def work(block: Block) -> tuple[tuple[int, int], Cells]:
        return slots[block.window], _cell_features(pyramid, window, block)

    def place(mosaic: Cells, result: tuple[tuple[int, int], Cells]) -> Cells:
        (i, j), tile = result
        for target, cells, size in zip(mosaic, tile, sides):
            target[:, i * size :, j * size :][:, : cells.shape[1], : cells.shape[2]] = cells
        return mosaic

    empty = [np.full(shape, np.nan, dtype=np.float32) for shape in shapes]
    return reduce_blocks(cube, work, place, empty, monitor, windows=list(slots))
