"""Classifiers that need a pixel's surroundings, and how they are tried on samples."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...assess.accuracy import ConfusionMatrix
from ...data.folds import make_folds
from ...data.samples import Samples
from ...engine.block import Block
from ...engine.cube import Cube, Sink, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import map_blocks, reduce_blocks
from ...texture.features import room_for
from ..base import NODATA, Classifier
from ..validation import CrossValidation

TILE = 256  # samples within a square of this side are read together
MAX_SAMPLES, MIN_PER_CLASS = 24_000, 1000

Places = tuple[np.ndarray, np.ndarray]  # rows and columns in a block


class WindowClassifier(Classifier):
    @property
    def halo(self) -> int:
        """How far away a pixel can change another's class."""
        raise NotImplementedError

    @property
    def cost(self) -> int:
        """Bytes for each pixel of a block."""
        raise NotImplementedError

    def classify_block(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """The class index and confidence of each pixel, halo included. Anything at nodata."""
        raise NotImplementedError

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        def work(block: Block) -> list[np.ndarray]:
            valid = block.valid[block.inner]
            index = np.full(valid.shape, NODATA, dtype=np.int16)
            sureness = np.full(valid.shape, np.nan, dtype=np.float32)
            if valid.any():
                found, share = self.classify_block(block)
                np.copyto(index, found[block.inner], where=valid)
                np.copyto(sureness, share[block.inner], where=valid)
            return [index, sureness]

        with room_for(self.halo, self.cost):
            map_blocks(cube, work, [classes, confidence], monitor, halo=self.halo, cost=self.cost)

    def classes_at(self, cube: Cube, places: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
        """What the map would hold at these (row, column)."""
        return evaluate_in_tiles(
            cube, places, lambda block, at: self.classify_block(block)[0][at], self.halo, monitor
        )


def evaluate_in_tiles(
    cube: Cube,
    places: np.ndarray,
    work: Callable[[Block, Places], np.ndarray],
    halo: int,
    monitor: Monitor = SILENT,
) -> np.ndarray:
    """A row of `work` for each (row, column), reading only what lies within `halo` of them."""
    tiles = places // TILE @ (cube.shape[1], 1)
    order = np.argsort(tiles, kind="stable")
    members = {}
    for group in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
        corner, size = places[group].min(axis=0), np.ptp(places[group], axis=0) + 1
        members[Window(*corner.tolist(), *size.tolist())] = group

    def pick(block: Block) -> list[np.ndarray]:
        rows, cols = places[members[block.window]].T
        return [work(block, (rows - block.outer.row, cols - block.outer.col))]

    with room_for(max(halo, TILE // 4), 200):
        parts: list[np.ndarray] = reduce_blocks(
            cube, pick, list.__iadd__, [], monitor, halo=halo, windows=list(members)
        )
    return np.asarray(np.concatenate(parts)[np.argsort(order)])


def thin_samples(samples: Samples, seed: int = 0) -> Samples:
    """Neighbours share most of a window, so few say as much as all. Large classes keep their shares."""
    floor = min(MIN_PER_CLASS, 2 * MAX_SAMPLES // len(samples.counts))
    wanted = np.maximum(samples.counts * MAX_SAMPLES / samples.counts.sum(), floor)
    generator = np.random.default_rng(seed)
    kept = [
        generator.permutation(np.flatnonzero(samples.classes == index))[: int(count)]
        for index, count in enumerate(wanted)
    ]
    return samples.take(np.sort(np.concatenate(kept)))


def cross_validate_map(
    cube: Cube,
    samples: Samples,
    fit: Callable[[Samples, Monitor], WindowClassifier],
    window: int,
    monitor: Monitor = SILENT,
) -> CrossValidation | None:
    """Each fold's own map, read at its held-out pixels. None if nothing can be held out.

    The gap is a window, or half of one where that lets more classes be tested.
    """
    folds = make_folds(samples, gap=max(window, 2))
    if folds.untested:
        narrower = make_folds(samples, gap=max(window // 2, 2))
        folds = min(folds, narrower, key=lambda option: len(option.untested))
    if not folds.splits:
        return None
    mapped = []
    for number, (train, test) in enumerate(folds.splits):
        part = monitor.part(number / len(folds.splits), (number + 1) / len(folds.splits))
        classifier = fit(samples.take(train), monitor.muted())
        mapped.append(classifier.classes_at(cube, samples.places[test], part))
    truth = np.concatenate([samples.classes[test] for _, test in folds.splits])
    return CrossValidation(
        ConfusionMatrix.of(samples.legend.names, truth, np.concatenate(mapped)), folds
    )
