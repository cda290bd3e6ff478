"""Draws seeded samples of a whole scene, in bounded memory and whatever the block size."""

from __future__ import annotations

from contextlib import closing
from typing import Callable, NamedTuple

import numpy as np

from ..data.statistics import require_pixels
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads, reduce_blocks

PATCH = 32  # the side of a sampled square, in pixels
PATCH_VALUES, PATCH_PIXELS = 8_000_000, 250_000  # the most that the patches hold
# The most of the values' total size that is negative in radiance or reflectance.
NEGATIVE_SHARE = 0.1


class PixelSample(NamedTuple):
    """Holds some pixels of a scene, and where each lies."""

    values: np.ndarray  # (pixels, bands)
    places: np.ndarray  # (pixels,): row × columns + column

    def take(self, index: np.ndarray) -> PixelSample:
        """Return the pixels that an index array or a mask selects."""
        return PixelSample(self.values[index], self.places[index])

    def joined(self, other: PixelSample) -> PixelSample:
        """Return the pixels of both samples, each once and in the order of their places."""
        places, first = np.unique(np.append(self.places, other.places), return_index=True)
        return PixelSample(np.concatenate([self.values, other.values])[first], places)


def is_radiometric(pixels: np.ndarray) -> bool:
    """Return whether the values may be amounts of light, as opposed to components or indices about 0."""
    return bool(-np.minimum(pixels, 0).sum() <= NEGATIVE_SHARE * np.abs(pixels).sum())


def places_in(window: Window, shape: tuple[int, int]) -> np.ndarray:
    """Return the flat index, in a scene of `shape`, of each pixel of a window."""
    rows, cols = (np.arange(part.start, part.stop, dtype=np.int64) for part in window.slices)
    return np.asarray(rows[:, None] * shape[1] + cols)


def _random_keys(places: np.ndarray, seed: int) -> np.ndarray:
    """Return a random number for each place (SplitMix64). No two places get the same."""
    mixed = (places + (seed << 32)).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(mixed ^ mixed >> np.uint64(31))


def random_pixels(
    cube: Cube,
    most: int,
    seed: int = 0,
    monitor: Monitor = SILENT,
    require: Callable[[int], None] = require_pixels,
) -> tuple[PixelSample, int]:
    """Draw at most `most` valid pixels uniformly at random, and count all the scene's valid pixels.

    The pixels with the lowest random keys are kept, so the order of the blocks does not matter.
    `require` refuses a count of valid pixels that is too low.
    """
    parts: list[PixelSample] = []
    cutoff = np.uint64(2**64 - 1)  # a pixel with a higher key can no longer be drawn

    def draw(block: Block) -> tuple[PixelSample, int]:
        places = places_in(block.window, cube.shape)
        drawn = block.valid & (_random_keys(places, seed) <= cutoff)
        return PixelSample(block.values[drawn], places[drawn]), int(block.valid.sum())

    def thin() -> None:
        nonlocal cutoff
        held = PixelSample(*map(np.concatenate, zip(*parts)))
        keys = _random_keys(held.places, seed)
        if len(keys) > most:
            cutoff = np.partition(keys, most - 1)[most - 1]
        parts[:] = [held.take(keys <= cutoff)]

    def gather(total: int, drawn: tuple[PixelSample, int]) -> int:
        parts.append(drawn[0])
        if sum(len(part.places) for part in parts) > 1.5 * most:
            thin()
        return total + drawn[1]

    total = reduce_blocks(cube, draw, gather, 0, monitor, cost=48)
    require(total)
    thin()
    return parts[0].take(np.argsort(parts[0].places)), total


def sample_squares(
    cube: Cube, seed: int = 0, monitor: Monitor = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Return the values and the valid mask of a small scene, or of random squares of a large one.

    The squares lie one below the other, with nodata between them so that smoothing does not mix
    them.
    """
    scene = Window(0, 0, *cube.shape)
    most = min(PATCH_VALUES // len(cube.bands), PATCH_PIXELS)
    if scene.height * scene.width <= most:
        return cube.read(scene)
    across = -(-scene.width // PATCH)
    order = np.random.default_rng(seed).permutation(across * -(-scene.height // PATCH))

    def read(square: int) -> tuple[np.ndarray, np.ndarray]:
        row, col = divmod(square, across)
        return cube.read(Window(row * PATCH, col * PATCH, PATCH, PATCH).overlap(scene))

    count, pitch, taken = max(most // PATCH**2, 1), PATCH + 4, 0  # smoothing steps 4 at most
    values = np.zeros((count * pitch, PATCH, len(cube.bands)), cube.dtype)
    valid = np.zeros(values.shape[:2], dtype=bool)
    with closing(in_threads(read, order.tolist(), monitor.muted())) as squares:
        for square, has_data in squares:
            if has_data.any():
                place = Window(taken * pitch, 0, *has_data.shape).slices
                values[place], valid[place], taken = square, has_data, taken + 1
                monitor.progress(taken / count)
            if taken == count:
                break
    return values, valid
