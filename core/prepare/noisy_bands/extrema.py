"""Computes Han, Kim and Kim's extrema ratio: the share of a band's pixels in regional extrema.

A regional maximum is a plateau (of one pixel or more, joined through 8 neighbours) whose neighbours
are all lower. Nodata is no neighbour, and a plateau with no neighbour at all is no extremum.
The paper defines no neighbour; if nodata were one, a border of zeros would be one huge minimum.
The counts equal those of scikit-image's `local_maxima` and `local_minima`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...engine.block import Block
from ...engine.cube import Cube, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import reduce_blocks
from .plateaus import Plateaus

HALO = 2  # a neighbour's own neighbours decide whether a plateau goes on in it
GROUP_VALUES = 1_000_000  # bands are worked on in groups that stay in the processor's cache
STEPS = ((0, 1), (1, -1), (1, 0), (1, 1))  # to half of the neighbours; the others lie opposite
LEFT = 4  # the index of the step to the left, in STEPS followed by their opposites
NOT_LEVEL, LEVEL_HERE = 1, 3  # kinds of neighbour; 0 is nodata, and 2 is level in another block


def extrema_ratios(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Return the percentage of each band's valid pixels that lie in regional maxima or minima."""
    extrema, valid = extrema_counts(cube, monitor)
    return np.asarray(100 * extrema / np.maximum(valid, 1))


def extrema_counts(cube: Cube, monitor: Monitor = SILENT) -> tuple[np.ndarray, np.ndarray]:
    """Count each band's pixels in regional extrema, and its valid pixels.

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


def _needed_links(level: np.ndarray) -> np.ndarray:
    """Keep those links to (8, pixels) level neighbours that are needed to connect a plateau.

    Both ends of a link come to the same answer, as they must where they lie in two blocks.
    """
    right, down_left, down, down_right, left, up_right, up, up_left = level
    lower = [down_left & ~down & ~left, down & ~(left & down_left), down_right & ~down & ~right]
    upper = [up_right & ~up & ~right, up & ~(left & up_left), up_left & ~up & ~left]
    return np.array([right, *lower, left, *upper])


class _Group:
    """Holds some bands of a block, each in a frame of HALO pixels, laid end to end in flat arrays."""

    def __init__(self, block: Block, bands: slice) -> None:
        self.bands, self._window = bands, block.window
        row, col, height, width = block.window
        frame = Window(row - HALO, col - HALO, height + 2 * HALO, width + 2 * HALO)
        self._shape = (bands.stop - bands.start, frame.height, frame.width)
        held = (slice(None), *block.outer.within(frame))
        values, valid = np.empty(self._shape, block.values.dtype), np.zeros(self._shape, bool)
        values[held] = block.values[:, :, bands].transpose(2, 0, 1)
        shared = block.valid.ndim == 2
        valid[held] = block.valid if shared else block.valid[:, :, bands].transpose(2, 0, 1)
        self._values, self._valid = values.ravel(), valid.ravel()
        self._nodata = ~self._valid
        # Where the bands share their mask, it is worked out for one of them.
        masks = valid[:1] if shared else valid
        counted = np.zeros_like(masks)
        counted[:, HALO:-HALO, HALO:-HALO] = masks[:, HALO:-HALO, HALO:-HALO]
        counted = counted.ravel() & self._highest_neighbour(masks.ravel())
        self._counted = np.tile(counted, len(valid) // len(masks))

    def _highest_neighbour(self, values: np.ndarray) -> np.ndarray:
        """Return the highest of each pixel's 8 neighbours. It means nothing at the frame's edge."""
        higher = np.bitwise_or if values.dtype == bool else np.maximum
        width, highest = self._shape[2], np.empty_like(values)
        highest[[0, -1]] = values[[0, -1]]
        higher(values[:-2], values[2:], out=highest[1:-1])
        threes = higher(highest, values)
        higher(highest[width:], threes[:-width], out=highest[width:])
        higher(highest[:-width], threes[width:], out=highest[:-width])
        return highest

    def maxima(self, upside_down: bool, scene: tuple[int, int]) -> tuple[list[int], Plateaus]:
        """Count each band's one-pixel maxima, and return the plateaus that may be larger maxima.

        With `upside_down`, they are the minima.
        """
        values, is_float = self._values, self._values.dtype.kind == "f"
        if upside_down:
            values = -values if is_float else ~values
        np.copyto(values, -np.inf if is_float else np.iinfo(values.dtype).min, where=self._nodata)
        highest = self._highest_neighbour(values)
        level = values == highest
        level &= self._valid
        counted_level = level & self._counted
        peaks = ((values > highest) & self._counted).reshape(self._shape)
        kinds = self._valid.view("u1") + level.view("u1")
        kinds += counted_level.view("u1")
        plateaus = self._plateaus(values, kinds, np.flatnonzero(counted_level), upside_down, scene)
        return [np.count_nonzero(plane) for plane in peaks], plateaus

    def _plateaus(
        self,
        values: np.ndarray,
        kinds: np.ndarray,
        index: np.ndarray,
        upside_down: bool,
        scene: tuple[int, int],
    ) -> Plateaus:
        """Join the level pixels at `index`, whose highest neighbour equals them, into plateaus.

        Two level pixels that touch are equal. An equal neighbour that is not level has a higher
        one, and so has the whole plateau.
        """
        width = self._shape[2]
        steps = np.array([row * width + col for row, col in STEPS])
        steps = np.concatenate([steps, -steps])
        corners, heights = index - (width + 1), values.take(index)
        kind = np.array([kinds[width + 1 + step :].take(corners) for step in steps])
        equal = np.array([values[width + 1 + step :].take(corners) == heights for step in steps])
        not_level = kind == NOT_LEVEL
        links, here = _needed_links(kind > NOT_LEVEL), kind == LEVEL_HERE

        # The pieces are runs along a row, which spares the graph most of a flat area.
        starts, runs = np.flatnonzero(~here[LEFT]), np.cumsum(~here[LEFT]) - 1
        overtopped, raised = np.zeros((2, len(starts)), dtype=bool)
        overtopped[runs[(not_level & equal).any(axis=0)]] = True
        raised[runs[(not_level & ~equal).any(axis=0)]] = True
        way, upper = np.divmod(np.flatnonzero((links & here)[1:LEFT]), max(len(index), 1))
        lower = np.searchsorted(index, index[upper] + steps[way + 1])

        way, owners = np.divmod(np.flatnonzero(links & ~here), max(len(index), 1))
        pixels = self._in_scene(index[owners] + np.minimum(steps[way], 0), scene)
        return Plateaus(
            index[starts] // (self._shape[1] * width) + self.bands.start,
            np.diff(starts, append=len(index)),
            overtopped,
            raised,
            8 * pixels + 4 * upside_down + way % 4,
            runs[owners],
        ).linked(runs[upper], runs[lower])

    def _in_scene(self, index: np.ndarray, scene: tuple[int, int]) -> np.ndarray:
        """Convert flat indices here to flat indices in the whole cube, which every block agrees on."""
        band, row, col = np.unravel_index(index, self._shape)
        row, col = row + self._window.row - HALO, col + self._window.col - HALO
        return np.asarray(
            ((band.astype(np.int64) + self.bands.start) * scene[0] + row) * scene[1] + col
        )
