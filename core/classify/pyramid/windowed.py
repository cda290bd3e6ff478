"""Defines the classifiers that need a window around each pixel, and cross-validates their maps."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...assess.accuracy import ConfusionMatrix
from ...data.folds import make_folds
from ...data.samples import Samples
from ...engine.block import Block
from ...engine.cube import Cube, Sink, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.squares import SIDE, evaluate_at_pixels
from ...engine.stream import map_blocks
from ...texture.features import room_for
from ..base import NODATA, Classifier
from ..validation import CrossValidation

MAX_SAMPLES, MIN_PER_CLASS = 24_000, 1000  # pixels that `thin_samples` aims to keep

Places = tuple[np.ndarray, np.ndarray]  # rows and columns in a block


class WindowClassifier(Classifier):
    """The base of the classifiers that read a window around each pixel."""

    @property
    def halo(self) -> int:
        """The distance, in pixels, from which one pixel can change another's class."""
        raise NotImplementedError

    @property
    def cost(self) -> int:
        """The bytes of memory that classifying takes for each pixel of a block."""
        raise NotImplementedError

    def classify_block(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """Return each pixel's class index and confidence, halo included; undefined at nodata."""
        raise NotImplementedError

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        def work(block: Block) -> list[np.ndarray]:
            valid = block.valid[block.inner]
            index = np.full(valid.shape, NODATA, dtype=np.int16)
            confidences = np.full(valid.shape, np.nan, dtype=np.float32)
            if valid.any():
                block_classes, block_confidences = self.classify_block(block)
                np.copyto(index, block_classes[block.inner], where=valid)
                np.copyto(confidences, block_confidences[block.inner], where=valid)
            return [index, confidences]

        with room_for(self.halo, self.cost):
            map_blocks(cube, work, [classes, confidence], monitor, halo=self.halo, cost=self.cost)

    def classes_at(self, cube: Cube, places: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
        """Return the class index that the map would hold at each (row, column) of `places`."""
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
    """Return a row of `work`'s result for each (row, column) of `places`, in their order.

    `work` gets a block that holds some of the places and `halo`, and their rows and columns in it.
    """

    def pick(window: Window, inside: np.ndarray) -> np.ndarray:
        outer = window.grown(halo, cube.shape)
        rows, cols = (inside - outer[:2]).T
        return work(Block(window, outer, *cube.read(outer), monitor), (rows, cols))

    with room_for(max(halo, SIDE // 4), 200):
        return evaluate_at_pixels(places, halo, pick, monitor)


def thin_samples(samples: Samples, seed: int = 0) -> Samples:
    """Return a random subsample of about MAX_SAMPLES pixels. Large classes keep their shares.

    Neighbours share most of a window, so a few of them say as much as all.
    """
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
    """Cross-validate a window classifier by reading each fold's map at its held-out pixels.

    The gap between training and test pixels is a window, or half of one where that lets more
    classes be tested. The result is None if nothing can be held out.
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
