"""Give a scene a mask of its own, from another raster."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields

import numpy as np

from ...core.data.date_groups import split_by_date
from ...core.engine.cube import Window
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.clouds import NO_DATA
from ..products.layers import Layer
from ..products.regrid import covering_window
from .raster_source import RasterSource
from .source import OpenScene, SceneSource, Storage

_CODES = Storage(np.dtype(np.int32), -1)  # wide enough for 16 bits of flags, and a nodata value


class MaskedSource(SceneSource):
    """Reads `scene` with nodata where `mask` hides the ground, in place of any mask of its product.

    `states` is a look-up table of the state in `core.prepare.clouds` for each of the mask's values;
    higher values have the last state. The mask has one band, or one for each date of the scene. It
    may have any grid, and the scene has no data outside it or at its nodata.
    """

    def __init__(self, scene: SceneSource, mask: RasterSource, states: np.ndarray) -> None:
        super().__init__(**{item.name: getattr(scene, item.name) for item in fields(SceneSource)})
        self._scene, self._mask, self._states = scene, mask, states
        self.file_count += mask.file_count
        mask.grid.require_joinable(mask.name, scene.grid, scene.name)
        is_placed = scene.grid.transform is not None and mask.grid.transform is not None
        shared = covering_window(scene.grid, mask.grid)[2:] if is_placed else ()
        fits = all(shared) if is_placed else mask.grid.shape == scene.grid.shape
        if not fits or len(mask.bands) not in (1, len(split_by_date(scene.bands))):
            raise BandsmithError(
                tr(
                    "The mask '{mask}' does not fit '{name}'. Give one of the same ground, with one "
                    "band or a band for each date."
                ).format(mask=mask.name, name=scene.name)
            )

    def open(self, storage: Storage, closing: ExitStack, find_fill: bool) -> OpenScene:
        codes = self._mask.open_codes(_CODES, closing)
        opened = self._scene.open(storage, closing, find_fill)
        return opened._replace(clouds=_StateLayer(codes, self._states))


class _StateLayer(Layer):
    """Reads a layer of mask codes as cloud states."""

    def __init__(self, codes: Layer, states: np.ndarray) -> None:
        self._codes, self._states = codes, np.append(NO_DATA, states).astype(np.uint8)
        self.grid, self.count, self.tile = codes.grid, codes.count, codes.tile
        self.dtype, self.fill = np.dtype(np.uint8), NO_DATA

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return self._states.take(self._codes.read(window, indices) + 1, mode="clip")
