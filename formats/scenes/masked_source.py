"""Give a scene a mask of its own, from another raster."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields
from pathlib import PurePath

import numpy as np

from ...core.data.date_groups import split_by_date
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.engine.stream import in_threads, plan_windows
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.clouds import NO_DATA, cloud_legend
from ...core.temporal.masks import GAP, MaskEvidence, mask_codes
from ..products.layers import Layer, decoded_if_costly
from ..products.regrid import covering_window
from ..raster.outputs import grid_of
from .raster_source import RasterSource
from .source import OpenScene, SceneSource, Storage

CHUNK_PIXELS = 100_000  # that are looked up at once, since a code takes eight bytes


class MaskedSource(SceneSource):
    """Reads `scene` with nodata where `mask` hides the ground, in place of any mask of its product.

    `states` is a `core.temporal.masks.state_table`. The mask has one band, or one for each date of
    the scene. It may have any grid, and the scene has no data outside it.
    """

    def __init__(self, scene: SceneSource, mask: RasterSource, states: np.ndarray) -> None:
        super().__init__(**{item.name: getattr(scene, item.name) for item in fields(SceneSource)})
        self._scene, self._mask, self._states = scene, mask, states
        self.file_count += mask.file_count
        require_fit(mask, scene)

    def open(self, storage: Storage, closing: ExitStack, find_fill: bool) -> OpenScene:
        clouds = MaskLayer(self._mask, self._states, closing)
        return self._scene.open(storage, closing, find_fill)._replace(clouds=clouds)


class MaskLayer(Layer):
    """Reads a mask as cloud states, through the look-up table `states`."""

    def __init__(self, mask: RasterSource, states: np.ndarray, closing: ExitStack) -> None:
        self._cube, self._states = mask.open_cube(closing), states
        self._numbers = [band.number for band in self._cube.bands]
        self.grid, self.count, self.tile = grid_of(self._cube), len(mask.bands), self._cube.tile
        self.dtype = self._cube.stored_type  # which is what a cache of the file's tiles must hold
        self._read = decoded_if_costly(self, self._cube.planes, mask.path, closing)
        self.dtype, self.fill = np.dtype(np.uint8), NO_DATA

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        numbers = [self._numbers[index] for index in indices]
        stored = self._read(window, numbers)
        states = np.empty((len(numbers), window.height, window.width), np.uint8)
        step = max(CHUNK_PIXELS // window.width, 1)
        for place, number in enumerate(numbers):
            for rows in (slice(top, top + step) for top in range(0, window.height, step)):
                codes = mask_codes(stored[rows, :, place], self._cube.band_nodata[number - 1])
                self._states.take(codes, mode="clip", out=states[place, rows])
        if not (inside := self._cube.unmasked(window, numbers)).all():
            states[:, ~inside] = self._states.take(GAP, mode="clip")
        return states


def mask_evidence(mask: RasterSource, monitor: Monitor = SILENT) -> MaskEvidence:
    """Read a whole mask for the codes that it holds, and gather its names."""
    with ExitStack() as closing:
        cube = mask.open_cube(closing)
        numbers = [band.number for band in cube.bands]

        def codes_in(window: Window) -> list[int]:
            stored = cube.planes(window, numbers).ravel("K")
            # Masks come in long runs of one value, and sorting the first of each is much quicker.
            distinct = np.unique(np.append(stored[:1], stored[1:][stored[1:] != stored[:-1]]))
            return list(np.unique(mask_codes(distinct, cube.band_nodata[0])).tolist())

        parts = in_threads(codes_in, plan_windows(cube, cost=16 * len(numbers)), monitor)
        codes = {code for part in parts for code in part}
    legend, path = cloud_legend(), PurePath(mask.path)
    is_cloud_map = [cube.class_colours.get(value) for value in legend.values] == list(
        legend.colours
    )
    names = mask.name, path.stem, mask.bands[0].name
    return MaskEvidence(names, codes, path.parent.name, is_cloud_map)


def require_fit(mask: SceneSource, scene: SceneSource) -> None:
    """Refuse a mask that lies elsewhere than its scene, or has the wrong number of bands."""
    mask.grid.require_joinable(mask.name, scene.grid, scene.name)
    dates = len(split_by_date(scene.bands))
    if not isinstance(mask, RasterSource) or len(mask.bands) not in (1, dates):
        message = tr(
            "The mask '{mask}' does not fit '{name}': it has {bands} bands. Give a raster with one "
            "band, or with one for each of the scene's dates ({dates})."
        )
    elif scene.grid.transform is None or mask.grid.transform is None:
        if mask.grid.shape == scene.grid.shape:
            return
        message = tr(
            "The mask '{mask}' does not fit '{name}': their sizes differ, and they lack the "
            "georeferencing to align them. Give a mask of the scene's size."
        )
    elif all(covering_window(scene.grid, mask.grid)[2:]):
        return
    else:
        message = tr(
            "The mask '{mask}' does not fit '{name}': they share no ground. Give the mask of this "
            "scene, and check that both have the right CRS."
        )
    raise BandsmithError(
        message.format(mask=mask.name, name=scene.name, bands=len(mask.bands), dates=dates)
    )
