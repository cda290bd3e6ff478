"""Defines labelled areas on a cube's grid: the polygons and points that train or check a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from ..engine.cube import Window

OUTSIDE, DISPUTED = -1, -2  # a pixel in no area, and one in areas of different classes
# The key in a map's metadata by which an assessment recognises the samples that trained it.
TRAINING_KEY = "training_fingerprints"


class Areas(Protocol):
    """Labelled areas (regions of interest) that can be rasterised window by window."""

    @property
    def name(self) -> str:
        """What messages call them: the layer's name."""

    @property
    def labels(self) -> Sequence[str]:
        """The class of each area. Each part of a multipart feature is an area of its own."""

    def touches(self, window: Window) -> bool:
        """Tell whether an area may have a pixel in `window`. False means that surely none has."""

    def burn(self, window: Window) -> np.ndarray:
        """Rasterise `window`: each pixel's index into `labels`, or OUTSIDE or DISPUTED. Thread-safe."""


class ArrayAreas:
    """Areas from an array of class codes, where 0 is unlabelled. Each connected patch is one."""

    name = "labels"

    def __init__(self, codes: np.ndarray, names: Mapping[int, str] | None = None) -> None:
        from scipy import ndimage

        self.labels: list[str] = []
        self._index = np.full(codes.shape, OUTSIDE, dtype=np.int32)
        for code in np.unique(codes[codes != 0]).tolist():
            patches, count = ndimage.label(codes == code, np.ones((3, 3)))
            self._index[patches > 0] = patches[patches > 0] - 1 + len(self.labels)
            self.labels += [(names or {}).get(code, str(code))] * count

    def touches(self, window: Window) -> bool:
        return bool((self.burn(window) != OUTSIDE).any())

    def burn(self, window: Window) -> np.ndarray:
        return self._index[window.slices]


def fingerprints(areas: Areas | None) -> list[str]:
    """Return hashes by which the same areas are recognised later; none if they have no geometry."""
    return list(getattr(areas, "fingerprints", list)())
