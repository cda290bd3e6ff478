"""Defines how `core` sees several scenes on one grid, of which only a few may be open at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Protocol

import numpy as np

from ..engine.bands import Band
from ..engine.cube import Cube, Window, all_finite, finite

# macOS lets a process open 256 files, and QGIS needs many of them itself.
MAX_HANDLES = 96  # the most that a job holds open, counting one for each file and thread


class RawCube(Cube, Protocol):
    """A cube of stored values (digital numbers), with `nodata` in the gaps of each band.

    Each read returns a new array, which the caller may change. `scaling` has each band's scale and
    offset, and `flagged` the numbers of the bad bands.
    """

    nodata: Any
    scaling: list[tuple[float, float]]
    flagged: set[int]


def holds_data(stored: np.ndarray, nodata: Any) -> np.ndarray:
    """Flag the stored values of a `RawCube` that are finite, and are not its `nodata`."""
    differs = stored != nodata
    return np.asarray(differs if all_finite(stored) else differs & finite(stored))


class SceneDescription(Protocol):
    """Says what a raster or a downloaded product holds, without keeping it open."""

    name: str  # what messages call it
    path: str  # its file, or "" for an array
    bands: list[Band]  # numbered from 1, and dated where a date is known
    scaling: list[tuple[float, float]]
    flagged: set[int]

    @property
    def metadata(self) -> Mapping[str, str]:
        """Its sensor, quantity and the like."""

    @property
    def kept_names(self) -> Sequence[str]:
        """For each band, the name that the file keeps elsewhere than in its description, or ""."""

    @property
    def file_count(self) -> int:
        """How many files are open while it is read."""


class SceneReader(Protocol):
    """Opens any few of its scenes as one cube, on one grid and with one type and nodata value."""

    shape: tuple[int, int]
    tile: tuple[int, int]
    dtype: np.dtype
    nodata: Any

    @property
    def scenes(self) -> Sequence[SceneDescription]:
        """The scenes that can be opened."""

    def footprint(self, index: int) -> Window:
        """Return the window of the grid outside which a scene has no data."""

    def open(self, indices: Sequence[int], closing: ExitStack) -> RawCube:
        """Open the bands of these scenes, with nodata under their masks, until `closing` closes."""
