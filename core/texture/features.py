"""Maps texture: computes the features of the window around each pixel."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube, Sink
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import current_limits, limits, map_blocks
from ..errors import BandsmithError
from ..language import tr
from .grey import GreyScale
from .pairs import Cooccurrence, Differences
from .runs import Runs
from .windows import DIRECTIONS, Windows, box_sum, padded, ratio

MAX_WINDOW = 201  # so that a window's sums fit 32 bits

Method = Union[type[Cooccurrence], type[Differences], type[Runs]]


@dataclass(frozen=True)
class Texture:
    """Says which texture to measure: the method, some of its FEATURES, and the pairs of pixels."""

    method: Method
    features: Sequence[str]
    directions: Sequence[tuple[int, int]] = DIRECTIONS
    distance: int = 1

    @property
    def offsets(self) -> list[tuple[int, int]]:
        """The (rows, columns) between the pixels of a pair, for each direction."""
        return [self.method.offset(direction, self.distance) for direction in self.directions]

    def require_room(self, size: int) -> None:
        """Refuse a window of `size` pixels across if it is too small to hold a pair."""
        if size <= (reach := int(np.abs(self.offsets).max())):
            raise BandsmithError(
                tr(
                    "A window of {size} holds no pair of pixels {distance} apart. Choose a window "
                    "of at least {least}."
                ).format(size=size, distance=self.distance, least=reach + 1)
            )

    def measure(self, windows: Windows) -> np.ndarray:
        """Compute each window's features, as float32 (features, rows, columns).

        Each is the mean over the directions that have a pair or a run in the window, and NaN where
        none has.
        """
        shape = [(side - windows.size) // windows.step + 1 for side in windows.grey.shape]
        total = np.zeros((len(self.features), *shape), dtype=np.float32)
        direction_count = np.zeros(shape, dtype=np.float32)
        for offset in self.offsets:
            matrix = self.method(windows, offset)
            filled = matrix.count > 0
            direction_count += filled
            for plane, feature in zip(total, self.features):
                plane += getattr(matrix, feature)().astype(np.float32) * filled
        direction_count[direction_count == 0] = np.nan
        total /= direction_count
        return total


def mean_and_deviation(
    values: np.ndarray, valid: np.ndarray, size: int, step: int = 1
) -> np.ndarray:
    """Return the mean and the standard deviation of the valid pixels in each whole window.

    The result is float32 (2, rows, columns), for windows `step` pixels apart. The divisor is n.
    """
    valid_values = values[valid]
    sample = np.sort(valid_values[:: len(valid_values) // 255 + 1])
    origin = float(sample[len(sample) // 2]) if len(sample) else 0.0  # sums about it do not cancel
    counts = box_sum(valid.astype(np.uint16), size, size, step)
    with np.errstate(over="ignore", invalid="ignore"):  # nodata, and values near the type's limit
        centred = values.astype(np.float64) - origin
        centred[~valid] = 0
        mean = ratio(box_sum(centred, size, size, step), counts)
        variance = ratio(box_sum(centred * centred, size, size, step), counts) - mean * mean
        variance[variance < 1e-14 * mean * mean] = 0  # only rounding error is left
        return np.array([mean + origin, np.sqrt(variance)], dtype=np.float32)


def room_for(halo: int, cost: int) -> AbstractContextManager[None]:
    """Limit the threads, if blocks for all of them would be mostly halo or would break the budget.

    Use it in a `with` statement. `cost` is the bytes for each pixel.
    """
    blocks = current_limits().memory // max((5 * halo) ** 2 * cost, 1)
    return limits(threads=min(current_limits().threads, max(blocks - 1, 2)))


def map_texture(
    cube: Cube, texture: Texture, scale: GreyScale, size: int, sink: Sink, monitor: Monitor = SILENT
) -> None:
    """Write a band for each texture feature of the cube's first band, in windows `size` across."""
    texture.require_room(size)

    def work(block: Block) -> list[np.ndarray]:
        grey = scale.quantise(block.values[:, :, 0], block.valid)
        grey, valid = (padded(array, size, block.inner) for array in (grey, block.valid))
        windows = Windows(grey, valid, scale.levels, size, monitor=block.monitor)
        return [_masked(texture.measure(windows), block)]

    cost = 120 + 8 * len(texture.features)
    with room_for(size // 2, cost):
        map_blocks(cube, work, [sink], monitor, halo=size // 2, cost=cost)


def map_local_statistics(cube: Cube, size: int, sink: Sink, monitor: Monitor = SILENT) -> None:
    """Write the mean and the standard deviation of the cube's first band, in windows `size` across."""

    def work(block: Block) -> list[np.ndarray]:
        values, valid = (padded(a, size, block.inner) for a in (block.values[:, :, 0], block.valid))
        return [_masked(mean_and_deviation(values, valid, size), block)]

    with room_for(size // 2, 96):
        map_blocks(cube, work, [sink], monitor, halo=size // 2, cost=96)


def _masked(planes: np.ndarray, block: Block) -> np.ndarray:
    planes[:, ~block.valid[block.inner]] = np.nan
    return planes.transpose(1, 2, 0)
