"""The grid that the user asks for, and layers placed on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, osr

from ...core.engine.cube import Window
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls
from ..raster.grid import Grid
from .layers import Layer, read_in_halves

Extent = Sequence[float]  # west, south, east, north
METRES_PER_DEGREE = 111_320.0
MAX_PIXELS = 4 << 30
SOURCE_BYTES = 12 << 20  # the most that is resampled at once
SLACK = 1e-3  # of a pixel: coordinates are rounded
EDGE_POINTS = 21


def pixel_size(grid: Grid) -> tuple[float, float]:
    """Width and height, in the units of the CRS."""
    _, a, b, _, c, d = grid.affine
    return math.hypot(a, c), math.hypot(b, d)


def metres_per_unit(grid: Grid) -> float:
    if not grid.crs:
        return 1.0
    reference = osr.SpatialReference(grid.crs)
    return METRES_PER_DEGREE if reference.IsGeographic() else float(reference.GetLinearUnits())


def finest(grids: Sequence[Grid]) -> Grid:
    """The first of those with the smallest pixels, or nearly so."""
    sizes = [min(pixel_size(grid)) * metres_per_unit(grid) for grid in grids]
    return next(grid for grid, size in zip(grids, sizes) if size <= 1.01 * min(sizes))


def north_up(grid: Grid) -> Grid:
    """The same pixels, where they were stored from the south."""
    x, a, b, y, c, d = grid.affine
    if d < 0 or b or c:
        return grid
    return replace(grid, transform=(x, a, 0.0, y + grid.shape[0] * d, 0.0, -d))


def target_grid(grid: Grid, name: str, resolution: float | None, extent: Extent | None) -> Grid:
    """`grid` with other pixels from the same corner, cut to those that `extent` touches."""
    if (resolution or extent is not None) and grid.transform is None:
        raise BandsmithError(
            tr("'{name}' has no map grid. Leave the resolution and the extent empty.").format(
                name=name
            )
        )
    if resolution:
        grid = _with_pixels_of(grid, resolution)
    if extent is not None:
        west, south, east, north = extent
        corners = np.array([[west, south], [west, north], [east, south], [east, north]], float)
        window = _around(grid.to_pixels(corners), grid)
        if not (window.height and window.width):
            raise BandsmithError(
                tr(
                    "The extent does not overlap '{name}'. Check the extent and its CRS, or leave "
                    "it empty."
                ).format(name=name)
            )
        grid = part_of(grid, window)
    if resolution and grid.shape[0] * grid.shape[1] > MAX_PIXELS:
        raise BandsmithError(
            tr(
                "A resolution of {resolution:g} would give {columns:,} × {rows:,} pixels. Give the "
                "size of a pixel in metres."
            ).format(resolution=resolution, columns=grid.shape[1], rows=grid.shape[0])
        )
    return grid


def _with_pixels_of(grid: Grid, resolution: float) -> Grid:
    unit = metres_per_unit(grid)
    # No scene has pixels of under 5 cm and a grid in degrees, so such a number is in degrees.
    size = resolution if unit == METRES_PER_DEGREE and resolution < 0.05 else resolution / unit
    across, down = (size / side for side in pixel_size(grid))
    x, a, b, y, c, d = grid.affine
    rows, cols = (max(math.ceil(n / f - SLACK), 1) for n, f in zip(grid.shape, (down, across)))
    steps = [float(f"{step:.14g}") for step in (a * across, b * down, c * across, d * down)]
    return Grid((rows, cols), (x, *steps[:2], y, *steps[2:]), grid.crs)


def part_of(grid: Grid, window: Window) -> Grid:
    if (window.height, window.width) == grid.shape:
        return grid
    x, y = grid.to_map(np.array([[window.col, window.row]], float))[0].tolist()
    _, a, b, _, c, d = grid.affine
    return Grid((window.height, window.width), (x, a, b, y, c, d), grid.crs)


def covering_window(grid: Grid, by: Grid) -> Window:
    """The pixels of `grid` that the box around `by` touches."""
    along = np.linspace(0, 1, EDGE_POINTS)
    rim = [(u, v) for u in along for v in (0, 1)] + [(u, v) for u in (0, 1) for v in along]
    points = by.to_map(np.array(rim) * by.shape[::-1])
    if not same_crs(grid, by):
        with gdal_calls(_cannot_place()):
            change = checked(osr.CoordinateTransformation(_reference(by), _reference(grid)))
            points = np.array(change.TransformPoints(points.tolist()))[:, :2]
    return _around(grid.to_pixels(points[np.isfinite(points).all(axis=1)]), grid)


def _around(points: np.ndarray, grid: Grid) -> Window:
    if not len(points) or not np.isfinite(points).all():
        return Window(0, 0, 0, 0)
    left, top = (math.floor(value + SLACK) for value in points.min(axis=0))
    right, bottom = (math.ceil(value - SLACK) for value in points.max(axis=0))
    return Window(top, left, bottom - top, right - left).overlap(Window(0, 0, *grid.shape))


def same_crs(one: Grid, other: Grid) -> bool:
    """A missing CRS matches any."""
    if not one.crs or not other.crs or one.crs == other.crs:
        return True
    return bool(_reference(one).IsSame(_reference(other)))


def _reference(grid: Grid) -> Any:
    reference = osr.SpatialReference(grid.crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _cannot_place() -> str:
    return tr("The bands cannot be placed on one grid. Check that each has the right CRS.")


def on_grid(layer: Layer, grid: Grid, whole: Grid, merge: str = "average") -> Layer:
    """`layer` on `grid`, which was made from `whole`. `merge` is GDAL's way to join finer pixels.

    A layer with no georeferencing is taken to cover `whole`.
    """
    own = layer.grid
    if own == grid:
        return layer
    if own.transform is None or whole.transform is None:
        across, down = whole.shape[1] / own.shape[1], whole.shape[0] / own.shape[0]
        x, a, b, y, c, d = whole.affine
        own = Grid(own.shape, (x, a * across, b * down, y, c * across, d * down), whole.crs)
    if same_crs(own, grid):
        own = replace(own, crs=grid.crs)
    sizes = [np.array(pixel_size(g)) * metres_per_unit(g) for g in (grid, own)]
    coarser = bool((sizes[0] > 1.01 * sizes[1]).any())
    corner, right, below = own.to_pixels(grid.to_map(np.array([[0.0, 0], [1, 0], [0, 1]])))
    skew = max(abs(right[1] - corner[1]), abs(below[0] - corner[0])) * max(grid.shape)
    if own.crs == grid.crs and skew < SLACK and not coarser:
        return _Picked(layer, own, grid)
    return _Warped(layer, own, grid, merge if coarser else "near")


class _Placed(Layer):
    def __init__(self, source: Layer, grid: Grid) -> None:
        self._source, self.grid, self.tile = source, grid, source.tile
        self.count, self.dtype, self.fill = source.count, source.dtype, source.fill

    def _blank(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return np.full((len(indices), window.height, window.width), self.fill, self.dtype)


class _Picked(_Placed):
    """Each pixel is the one under its centre, on a grid with the same axes."""

    def __init__(self, source: Layer, own: Grid, grid: Grid) -> None:
        super().__init__(source, grid)
        self._under = []  # the source's row for each row, then its column for each column
        for side, axis in zip(grid.shape, (1, 0)):
            centres = np.full((side, 2), 0.5)
            centres[:, axis] += np.arange(side)
            found = own.to_pixels(grid.to_map(centres))[:, axis]
            self._under.append(np.floor(found + 1e-6).astype(np.intp))

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        wanted = [under[part] for under, part in zip(self._under, window.slices)]
        inside = [
            np.flatnonzero((u >= 0) & (u < n)) for u, n in zip(wanted, self._source.grid.shape)
        ]
        if not all(map(len, inside)):
            return self._blank(window, indices)
        rows, cols = (under[kept] for under, kept in zip(wanted, inside))
        top, left = int(rows.min()), int(cols.min())
        box = Window(top, left, int(rows.max()) - top + 1, int(cols.max()) - left + 1)
        planes = self._source.read(box, indices)
        for axis, picks in ((2, cols - left), (1, rows - top)):
            if not np.array_equal(picks, np.arange(planes.shape[axis])):
                planes = planes.take(picks, axis)
        if planes.shape[1:] == (window.height, window.width):
            return planes
        padded = self._blank(window, indices)
        padded[(slice(None), *(slice(kept[0], kept[-1] + 1) for kept in inside))] = planes
        return padded


class _Warped(_Placed):
    def __init__(self, source: Layer, own: Grid, grid: Grid, method: str) -> None:
        super().__init__(source, grid)
        self._own, self._method = own, method
        self.tile = (64, 256)

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        target = part_of(self.grid, window)
        box = covering_window(self._own, target)
        if not (box.height and box.width):
            return self._blank(window, indices)
        box = box.grown(2, self._own.shape)
        size = box.height * box.width * len(indices) * self.dtype.itemsize
        if size > SOURCE_BYTES and window.height * window.width > 1:
            return read_in_halves(self, window, indices)
        stored, planes = self._source.read(box, indices), self._blank(window, indices)
        with gdal_calls(_cannot_place()):
            source = _in_memory(np.ascontiguousarray(stored), part_of(self._own, box))
            done = gdal.Warp(
                _in_memory(planes, target),
                source,
                resampleAlg=self._method,
                srcNodata=self.fill,
                dstNodata=self.fill,
                errorThreshold=0,  # or the result would depend on the blocks
                warpOptions=["UNIFIED_SRC_NODATA=NO"],
            )
            checked(done or None)
        return planes


def _in_memory(planes: np.ndarray, grid: Grid) -> Any:
    dataset = checked(gdal_array.OpenArray(planes))
    replace(grid, transform=grid.affine).apply_to(dataset)
    return dataset
