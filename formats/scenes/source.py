"""Define a scene source: a description that holds no file open, and the way to open the scene."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...core.data.dates import scene_date
from ...core.engine.bands import Band
from ...core.errors import BandsmithError
from ...core.language import tr
from ..products.layers import Layer
from ..raster.grid import Grid


class Storage(NamedTuple):
    """Holds the data type and the nodata value in which all the scenes of a job are read."""

    dtype: np.dtype
    nodata: Any


class OpenScene(NamedTuple):
    """Holds the layers of an open scene, each on a grid of its own."""

    bands: list[tuple[Layer, int]]  # each band's layer, and its index there
    clouds: Layer | None = None  # the states of `core.prepare.clouds`: one band, or one a date


@dataclass(eq=False)
class SceneSource:
    """Describes a raster or a downloaded product. A subclass supplies `open`.

    It implements `core.data.scene_reader.SceneDescription`. A job may change `bands` and `scaling`
    before it reads the scene.
    """

    name: str
    path: str
    grid: Grid
    tile: tuple[int, int]
    bands: list[Band]
    scaling: list[tuple[float, float]]
    flagged: set[int]
    metadata: dict[str, str]
    stored_type: np.dtype
    nodata: set[Any]  # the stored values that mark its bands' gaps; None for a band with none
    files: list[str] = field(default_factory=list)  # which no output may overwrite
    kept_names: Sequence[str] = ()
    file_count: int = 1
    is_categorical: bool = False  # its values are codes, and must never be averaged

    def __post_init__(self) -> None:
        """Number the bands from 1, and give them the scene's date unless they have their own."""
        day = None if any(b.date for b in self.bands) else scene_date(self.metadata, self.path)
        self.flagged = {n for n, band in enumerate(self.bands, 1) if band.number in self.flagged}
        self.bands = [
            replace(band, number=n, date=band.date or day) for n, band in enumerate(self.bands, 1)
        ]
        self.kept_names = self.kept_names or [""] * len(self.bands)

    def require_image(self) -> None:
        """Refuse a class map or a mask, where a scene is needed."""
        if self.is_categorical:
            message = tr("'{name}' is a class map or a mask, not a scene. Choose the image itself.")
            raise BandsmithError(message.format(name=self.name))

    def open(self, storage: Storage, closing: ExitStack, find_fill: bool) -> OpenScene:
        """Open the scene until `closing` closes. With `find_fill`, undeclared fill is nodata too."""
        raise NotImplementedError
