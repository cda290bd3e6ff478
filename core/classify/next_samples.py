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
SMOOTHING = 2.0  # the deviation of the Gaussian, in its cells
SPACING = 10  # cells between suggestions
REPEAT = 0.9  # each suggestion lowers the worth of the next in the same class by this factor


class NextSamples(NamedTuple):
    """Places to label, the most useful first."""

    places: np.ndarray  # (places, 2): row and column
    classes: np.ndarray  # what the map says there: indices into the legend
    doubt: np.ndarray  # 1 − the mean confidence around each


class DoubtMap:
    """Keeps a small copy of a map's classes and confidence. Pass both to `map_cube` as sinks."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape = shape
        self.classes, self.confidence = Preview(shape, 1, SIDE), Preview(shape, 1, SIDE)

    def suggest(self, areas: Areas, count: int = COUNT) -> NextSamples:
        """Pick the middles of the most doubtful areas, apart from each other and from `areas`.

        A lone doubtful pixel is usually a mixed one at an edge, whose label teaches little. So the
        doubt is averaged first.
        """
        from scipy import ndimage

        confidence, classes = self.confidence.values[:, :, 0], self.classes.values[:, :, 0]
        valid, step = np.isfinite(confidence), self.classes.step
        doubt = ndimage.gaussian_filter(
            np.where(valid, 1 - confidence, 0), SMOOTHING, mode="constant"
        )
        cells = np.argwhere(valid & (doubt >= ndimage.maximum_filter(doubt * valid, 3)))
        cells = cells[np.argsort(-doubt[tuple(cells.T)], kind="stable")[: 100 * count]]
        mapped, worth = classes[tuple(cells.T)].astype(int), doubt[tuple(cells.T)].astype(float)
        chosen: list[int] = []
        while len(chosen) < count and len(worth) and worth.max() >= 0:
            best = int(worth.argmax())
            worth[best], (row, col) = -1, (cells[best] * step).tolist()
            around = Window(row, col, 1, 1).grown(GAP, self._shape)
            if not areas.touches(around) or (areas.burn(around) == OUTSIDE).all():
                chosen.append(best)
                worth[mapped == mapped[best]] *= REPEAT
                worth[np.abs(cells - cells[best]).max(axis=1) < SPACING] = -1
        return NextSamples(cells[chosen] * step, mapped[chosen], doubt[tuple(cells[chosen].T)])
