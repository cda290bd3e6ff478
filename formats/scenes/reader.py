"""Read any few of many scenes as one cube, on one grid and each under its own mask."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...core.data.date_groups import split_by_date
from ...core.engine.bands import Band
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.prepare.clouds import is_hidden
from ..products.assembled import AssembledCube, LayerBand, block_tile
from ..products.layers import Layer, holds
from ..products.regrid import covering_window, is_coarser, on_grid
from ..raster.grid import Grid
from .source import SceneSource, Storage


class MultiSceneReader:
    """Opens `scenes` on `grid`, which was made from `whole`; see `common_grid`.

    It implements `core.data.scene_reader.SceneReader`, and holds no file open itself. Undeclared
    fill is looked for wherever pixels are averaged, and with `find_fill` in every raster.
    """

    def __init__(
        self,
        scenes: Sequence[SceneSource],
        grid: Grid,
        whole: Grid,
        monitor: Monitor = SILENT,
        find_fill: bool = True,
    ) -> None:
        self.scenes, self.grid, self.shape = scenes, grid, grid.shape
        self._whole, self._monitor, self._find_fill = whole, monitor, find_fill
        self._storage = common_storage(scenes)
        self.dtype, self.nodata = (
            self._storage.dtype,
            self._storage.dtype.type(self._storage.nodata),
        )
        leading = next((scene for scene in scenes if scene.grid == whole), scenes[0])
        self.tile = block_tile(leading.tile, leading.grid, grid)

    def footprint(self, index: int) -> Window:
        """Return the window of the grid outside which a scene has no data."""
        own = self.scenes[index].grid
        if own.transform is None or self.grid.transform is None or own == self.grid:
            return Window(0, 0, *self.shape)
        return covering_window(self.grid, own)

    def open(self, indices: Sequence[int], closing: ExitStack) -> AssembledCube:
        """Open the bands of these scenes, with nodata under their masks, until `closing` closes."""
        stored: list[LayerBand] = []
        for index in indices:
            self._monitor.check()
            stored += self._open_scene(self.scenes[index], closing)
        cube = self._assemble(stored)
        cube.tile = self.tile if len(indices) > 1 else cube.tile
        return cube

    def _assemble(self, stored: Sequence[LayerBand], merge: str = "average") -> AssembledCube:
        return AssembledCube(stored, self.grid, self._whole, self._monitor, merge, self._storage)

    def _open_scene(self, scene: SceneSource, closing: ExitStack) -> list[LayerBand]:
        find_fill = self._find_fill or is_coarser(self.grid, scene.grid)
        opened = scene.open(self._storage, closing, find_fill)
        stored = [
            LayerBand(layer, place, band, scaling, band.number in scene.flagged)
            for (layer, place), band, scaling in zip(opened.bands, scene.bands, scene.scaling)
        ]
        if opened.clouds is None and not scene.is_categorical:
            return stored
        cube = self._assemble(stored, "near" if scene.is_categorical else "average")
        # A pixel is hidden if any pixel of the mask within it is.
        clouds = opened.clouds and on_grid(opened.clouds, self.grid, self._whole, "max")
        layer = _PlacedScene(cube, clouds, scene.bands)
        return [item._replace(layer=layer, place=place) for place, item in enumerate(stored)]


class _PlacedScene(Layer):
    """Reads one scene that is on the grid already, with nodata where its `clouds` hide the ground."""

    def __init__(self, cube: AssembledCube, clouds: Layer | None, bands: Sequence[Band]) -> None:
        self._cube, self._clouds = cube, clouds
        self.grid, self.count, self.tile = cube.grid, len(bands), cube.tile
        self.dtype, self.fill, self.file_count = cube.dtype, cube.nodata, cube.file_count + 1
        self._mask_of_band = np.zeros(len(bands), int)
        if clouds is not None and clouds.count > 1:
            for mask, indices in enumerate(split_by_date(bands)):
                self._mask_of_band[indices] = mask

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        planes = self._cube.select(indices).read(window)[0].transpose(2, 0, 1)
        if self._clouds is not None:
            masks, of_plane = np.unique(self._mask_of_band[list(indices)], return_inverse=True)
            hidden = is_hidden(self._clouds.read(window, masks.tolist()))
            np.copyto(planes, self.fill, where=hidden if len(masks) == 1 else hidden[of_plane])
        return planes


def common_storage(scenes: Sequence[SceneSource]) -> Storage:
    """Choose the data type and the nodata value in which the scenes are read.

    They are the scenes' own where those agree. Otherwise nodata is a value that they hardly hold.
    """
    dtype = np.result_type(*{scene.stored_type for scene in scenes})
    declared = {value for scene in scenes for value in scene.nodata}
    if len(declared) == 1 and None not in declared and holds(dtype, min(declared)):
        return Storage(np.dtype(np.int16) if dtype == np.int8 else dtype, min(declared))
    if dtype.kind == "f" or dtype.itemsize > 4:
        return Storage(np.result_type(dtype, np.float32), np.nan)
    dtype = np.dtype(np.int16) if dtype.itemsize == 1 else dtype  # 255 is a common value
    return Storage(dtype, np.iinfo(dtype).min or np.iinfo(dtype).max)
