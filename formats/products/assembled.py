"""Assemble bands from several layers into one cube of stored values, on one grid."""

from __future__ import annotations

import copy
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.data.scene_reader import MAX_HANDLES
from ...core.engine.bands import Band
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.engine.stream import current_limits
from ..raster.grid import Grid
from .layers import Layer
from .regrid import on_grid

MAX_TILE = 1024  # pixels: the longest side of a tile that the engine is asked to read


class LayerBand(NamedTuple):
    """Names one band of a layer, with its description and the scaling of its stored values."""

    layer: Layer
    place: int  # the band's index in the layer, from 0
    band: Band
    scaling: tuple[float, float] = (1.0, 0.0)  # gain and offset
    bad: bool = False  # whether the output flags it as a bad band


class AssembledCube:
    """Reads bands of several layers as one cube, each layer resampled to `grid`.

    It implements `core.prepare.import_job.RawCube`. `grid` is `whole`, cut and resampled as the
    user asked. `merge` is GDAL's resampling method for layers with finer pixels. `storage` is
    the data type and the nodata value; by default the type holds all layers, and the first gives
    the nodata value.
    """

    def __init__(
        self,
        stored: Sequence[LayerBand],
        grid: Grid,
        whole: Grid,
        monitor: Monitor = SILENT,
        merge: str = "average",
        storage: tuple[np.dtype, Any] | None = None,
    ) -> None:
        layers = list(dict.fromkeys(item.layer for item in stored))
        placed = {layer: on_grid(layer, grid, whole, merge) for layer in layers}
        self._stored = [item._replace(layer=placed[item.layer]) for item in stored]
        self.grid, self.shape, self._monitor = grid, grid.shape, monitor
        self.dtype = storage[0] if storage else np.result_type(*{layer.dtype for layer in layers})
        self.nodata = self.dtype.type(storage[1] if storage else layers[0].fill)
        self.file_count = sum(layer.file_count for layer in layers)
        # Each thread that reads a file at once opens it anew, so many files are read by turns.
        by_turns = len(layers) * current_limits().threads > MAX_HANDLES
        self._locks: dict[Layer, Any] = {
            layer: threading.Lock() if by_turns else nullcontext() for layer in placed.values()
        }
        self.bands = tuple(replace(item.band, number=n) for n, item in enumerate(stored, 1))
        self.scaling = [item.scaling for item in stored]
        self.flagged = {n for n, item in enumerate(stored, 1) if item.bad}
        leading = next((layer for layer in layers if layer.grid == whole), layers[0])
        self.tile = block_tile(placed[leading].tile, leading.grid, grid)

    def select(self, indices: Sequence[int]) -> AssembledCube:
        """Return a cube of only the bands at `indices`, counted from 0."""
        other = copy.copy(self)
        other._stored = [self._stored[i] for i in indices]
        other.bands = tuple(self.bands[i] for i in indices)
        other.scaling = [self.scaling[i] for i in indices]
        return other

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return a window's stored values as a new (rows, columns, bands) array, and a mask.

        The mask is true everywhere, because each band marks its own gaps with `nodata`.
        """
        groups: dict[Layer, list[int]] = {}
        for position, item in enumerate(self._stored):
            groups.setdefault(item.layer, []).append(position)
        planes = np.empty((len(self._stored), window.height, window.width), self.dtype)
        # Threads that share a tile start on different layers, or one would wait for the other.
        order = list(groups)[:: -1 if window.row % self.tile[0] else 1]
        for layer in order:
            self._monitor.check()
            positions = groups[layer]
            with self._locks[layer]:
                values = layer.read(window, [self._stored[p].place for p in positions])
            values = self._with_common_nodata(values, layer)
            if len(groups) == 1 and values.flags.c_contiguous and values.flags.writeable:
                planes = values
            else:
                _copy(values, planes, positions)
        return planes.transpose(1, 2, 0), np.ones(planes.shape[1:], bool)

    def _with_common_nodata(self, values: np.ndarray, layer: Layer) -> np.ndarray:
        converted = values.astype(self.dtype, copy=False)
        if layer.fill != self.nodata and not np.isnan(layer.fill):
            converted[values == layer.fill] = self.nodata
        return converted


def block_tile(tile: tuple[int, int], own: Grid, grid: Grid) -> tuple[int, int]:
    """Return the tile in which to read, on `grid`, a raster of the grid `own` that has this `tile`."""
    rows, cols = tile
    in_rows = cols >= min(own.shape[1], grid.shape[1])
    return (rows, grid.shape[1]) if in_rows else (min(rows, MAX_TILE), min(cols, MAX_TILE))


def _copy(values: np.ndarray, planes: np.ndarray, positions: Sequence[int]) -> None:
    """Copy (bands, rows, columns) `values` into the bands of `planes` at `positions`."""
    if values.strides[2] == values.itemsize:
        planes[list(positions)] = values
        return
    # The values are interleaved by pixel. Copied a row at a time, they stay in the processor's cache.
    where = slice(None) if len(positions) == len(planes) else list(positions)
    for row in range(values.shape[1]):
        planes[where, row] = values[:, row]
