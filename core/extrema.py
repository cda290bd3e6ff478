"""The extrema ratio of Han, Kim and Kim: the share of a band's pixels in regional extrema.

A regional maximum is a plateau (of one pixel or more, joined through 8 neighbours) whose neighbours
are all lower. Nodata is no neighbour, and a plateau with no neighbour at all is no extremum.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .block import Block
from .cube import Cube
from .engine import reduce_blocks
from .monitor import SILENT, Monitor
from .plateaus import Plateaus

HALO = 2  # a neighbour's own neighbours decide whether a plateau goes on in it
GROUP_VALUES = 250_000  # bands are worked on in groups that stay in the processor's cache
STEPS = ((0, 1), (1, -1), (1, 0), (1, 1))  # to half of the neighbours; the others lie opposite


def extrema_ratios(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """100 × pixels in regional maxima or minima / valid pixels, for each band."""
    extrema, valid = extrema_counts(cube, monitor)
    return np.asarray(100 * extrema / np.maximum(valid, 1))


def extrema_counts(cube: Cube, monitor: Monitor = SILENT) -> tuple[np.ndarray, np.ndarray]:
    """Each band's pixels in regional extrema, and its valid pixels.

    The cube's valid mask may be one for each band: (rows, columns, bands).
    """
    bands = len(cube.bands)
    extrema, valid = np.zeros((2, bands), dtype=np.int64)

    def work(block: Block) -> tuple[np.ndarray, np.ndarray, Plateaus]:
        counts, parts = np.zeros(bands, dtype=np.int64), []
        for group in _groups(block):
            for upside_down in (False, True):
                peaks, plateaus = group.maxima(upside_down, cube.shape)
                whole, waiting = plateaus.settled(bands)
                counts += whole
                counts[group.bands] += peaks
                parts.append(waiting)
        return counts, block.valid[block.inner].sum(axis=(0, 1)), Plateaus.together(parts)

    def merge(waiting: Plateaus, part: tuple[np.ndarray, np.ndarray, Plateaus]) -> Plateaus:
        whole, waiting = Plateaus.together([waiting, part[2]]).sewn().settled(bands)
        extrema[:] += part[0] + whole
        valid[:] += part[1]
        return waiting

    reduce_blocks(cube, work, merge, Plateaus.none(), monitor, halo=HALO, cost=200)
    return extrema, valid


def _groups(block: Block) -> Iterator[_Group]:
    count, size = block.values.shape[2], max(GROUP_VALUES // block.values[:, :, 0].size, 1)
    for start in range(0, count, size):
        block.monitor.check()
        yield _Group(block, slice(start, min(start + size, count)))


class _Group:
    """Some bands of a block, each in a frame of HALO pixels, laid end to end in flat arrays."""

    def __init__(self, block: Block, bands: slice) -> None:
        self.bands, self._window = bands, block.window
        frame = self._window._replace(
            row=self._window.row - HALO,
            col=self._window.col - HALO,
            height=self._window.height + 2 * HALO,
            width=self._window.width + 2 * HALO,
        )
        self._shape = (bands.stop - bands.start, frame.height, frame.width)
        held = (slice(None), *block.outer.within(frame))
        values, valid = np.empty(self._shape, block.values.dtype), np.zeros(self._shape, bool)
        values[held] = block.values[:, :, bands].transpose(2, 0, 1)
        shared = block.valid.ndim == 2
        valid[held] = block.valid if shared else block.valid[:, :, bands].transpose(2, 0, 1)
        self._values, self._valid = values.ravel(), valid.ravel()
        self._gaps = ~self._valid
        own = np.zeros(self._shape, dtype=bool)
        own[:, HALO:-HALO, HALO:-HALO] = True
        self._own = own.ravel() & self._valid & self._highest_neighbour(self._valid)

    def _highest_neighbour(self, values: np.ndarray) -> np.ndarray:
        """Of the 8. It means nothing at the frame's outer edge."""
        higher = np.bitwise_or if values.dtype == bool else np.maximum
        width, found = self._shape[2], np.zeros_like(values)
        higher(values[:-2], values[2:], out=found[1:-1])
        threes = higher(found, values)
        higher(found[width:], threes[:-width], out=found[width:])
        higher(found[:-width], threes[width:], out=found[:-width])
        return found

    def maxima(self, upside_down: bool, scene: tuple[int, int]) -> tuple[list[int], Plateaus]:
        """Each band's maxima of one pixel, and the plateaus that may be larger maxima."""
        values, is_float = self._values, self._values.dtype.kind == "f"
        if upside_down:
            values = -values if is_float else ~values
        np.copyto(values, -np.inf if is_float else np.iinfo(values.dtype).min, where=self._gaps)
        highest = self._highest_neighbour(values)
        level = (values == highest) & self._valid
        peaks = ((values > highest) & self._own).reshape(self._shape)
        index = np.flatnonzero(level & self._own)
        plateaus = self._plateaus(values, level, index, upside_down, scene)
        return [np.count_nonzero(plane) for plane in peaks], plateaus

    def _plateaus(
        self,
        values: np.ndarray,
        level: np.ndarray,
        index: np.ndarray,
        upside_down: bool,
        scene: tuple[int, int],
    ) -> Plateaus:
        """Of the `level` pixels at `index`, whose highest neighbour equals them.

        Two level pixels that touch are equal. An equal neighbour that is not level has a higher
        one, and so has the whole plateau.
        """
        steps = np.array([row * self._shape[2] + col for row, col in STEPS])
        around = np.concatenate([steps, -steps])[:, None] + index  # (8, pixels)
        # 0: nodata, 1: not level, 2: level and in another block, 3: level and in this one.
        kinds = self._valid.view(np.uint8) + level.view(np.uint8) + (level & self._own).view("u1")
        kind, equal = kinds.take(around), values.take(around) == values.take(index)
        other = kind == 1
        step, first = np.divmod(np.flatnonzero(kind[:4] == 3), max(len(index), 1))
        numbers = np.empty(len(values), dtype=np.int32)
        numbers[index] = np.arange(len(index), dtype=np.int32)
        second = numbers.take(index.take(first) + steps.take(step))

        step, owners = np.divmod(np.flatnonzero(kind == 2), max(len(index), 1))
        start = np.minimum(index[owners], around[step, owners])
        band, row, col = np.unravel_index(start, self._shape)
        row, col = row + self._window.row - HALO, col + self._window.col - HALO
        pixel = ((band.astype(np.int64) + self.bands.start) * scene[0] + row) * scene[1] + col
        return Plateaus(
            index // (self._shape[1] * self._shape[2]) + self.bands.start,
            np.ones(len(index), dtype=np.int64),
            (other & equal).any(axis=0),
            (other & ~equal).any(axis=0),
            8 * pixel + 4 * upside_down + step % 4,
            owners,
        ).linked(first, second)
