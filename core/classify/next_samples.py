"""Suggests where the next training samples would help most (active learning)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.folds import GAP
from ..engine.cube import Window
from ..engine.preview import Preview

COUNT = 200
SIDE = 1024  # of the decimated map that is searched
SMOOTHING = 1.5  # the deviation of the Gaussian, in its cells
BLOCK = 3  # cells a side, of which only the most doubtful is a candidate
SPACING, REACH = 4, 20  # suggestions are never nearer, and count for less up to so many cells apart
SAMPLE_REACH = 8  # likewise from a training pixel
REPEAT = 0.85  # each suggestion lowers the worth of the next in the same class by this factor


class NextSamples(NamedTuple):
    """Places to label, the most useful first."""

    places: np.ndarray  # (places, 2): row and column
    classes: np.ndarray  # what the map says there: indices into the legend
    doubt: np.ndarray  # 1 − the mean confidence around each


class DoubtMap:
    """Keeps a small copy of a map's classes and confidence. Pass both to `map_cube` as sinks."""

    def __init__(self, shape: tuple[int, int], part: Window | None = None) -> None:
        """`shape` is the scene's. Give `part` if only that window of it is mapped."""
        self._shape, part = shape, part or Window(0, 0, *shape)
        self._corner = np.array(part[:2])
        self.classes, self.confidence = (Preview(part[2:], 1, SIDE) for _ in range(2))

    def suggest(self, areas: Areas, sampled: np.ndarray, count: int = COUNT) -> NextSamples:
        """Pick the middles of the most doubtful areas, apart from each other and from `areas`.

        A lone doubtful pixel is usually a mixed one at an edge, whose label teaches little. So the
        doubt is averaged first. `sampled` are the (n, 2) rows and columns of the training pixels.
        """
        from scipy import ndimage, spatial

        confidence, classes = self.confidence.values[:, :, 0], self.classes.values[:, :, 0]
        valid, step = np.isfinite(confidence), self.classes.step
        doubt = ndimage.gaussian_filter(
            np.where(valid, 1 - confidence, 0), SMOOTHING, mode="constant"
        )
        cells = _best_of_each_block(np.where(valid, doubt, -1))
        mapped, worth = classes[tuple(cells.T)].astype(int), doubt[tuple(cells.T)].astype(float)
        gaps = spatial.cKDTree(sampled).query(self._corner + cells * step)[0] / step
        worth *= np.minimum(gaps / SAMPLE_REACH, 1)
        (rows, cols), block_rows = cells.T.astype(np.float32), cells[:, 0] // BLOCK
        chosen: list[int] = []
        while len(chosen) < count and len(worth) and worth.max() >= 0:
            best = int(worth.argmax())
            worth[best], (row, col) = -1, (self._corner + cells[best] * step).tolist()
            around = Window(row, col, 1, 1).grown(GAP, self._shape)
            if not areas.touches(around) or (areas.burn(around) == OUTSIDE).all():
                chosen.append(best)
                np.multiply(worth, REPEAT, out=worth, where=mapped == mapped[best])
                # The cells run block row by block row, so the near ones lie in one stretch.
                block_row, reach = block_rows[best], REACH // BLOCK + 1
                near = slice(*block_rows.searchsorted([block_row - reach, block_row + reach + 1]))
                distances = np.hypot(rows[near] - rows[best], cols[near] - cols[best])
                worth[near] *= np.minimum(distances / REACH, 1)
                worth[near][distances < SPACING] = -1
        places = self._corner + cells[chosen] * step
        return NextSamples(places, mapped[chosen], doubt[tuple(cells[chosen].T)])


def _best_of_each_block(doubt: np.ndarray) -> np.ndarray:
    """Return the row and column of the highest value in each block, unless that is negative."""
    padded = np.pad(doubt, [(0, -size % BLOCK) for size in doubt.shape], constant_values=-1)
    blocks = padded.reshape(len(padded) // BLOCK, BLOCK, -1, BLOCK).swapaxes(1, 2)
    blocks = blocks.reshape(*blocks.shape[:2], -1)
    usable = blocks.max(axis=2) >= 0
    within = np.column_stack(np.divmod(blocks.argmax(axis=2)[usable], BLOCK))
    return np.asarray(np.argwhere(usable) * BLOCK + within)
