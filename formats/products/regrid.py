"""Work out the output grid that the user asks for, and resample or reproject layers onto it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, osr

from ...core.engine.cube import Window
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls
from ..raster.crs import xy_reference
from ..raster.grid import Grid
from .layers import Layer, read_in_halves

Extent = Sequence[float]  # west, south, east, north
METRES_PER_DEGREE = 111_320.0  # at the equator
MAX_PIXELS = 4 << 30  # a resolution that gives a larger output is taken for a mistake
SOURCE_BYTES = 12 << 20  # the most that is resampled at once
SLACK = 1e-3  # pixels: the tolerance for coordinates that were rounded
EDGE_POINTS = 21  # points along each side of a box that is reprojected


def pixel_size(grid: Grid) -> tuple[float, float]:
    """Return a pixel's width and height, in the units of the CRS."""
    _, a, b, _, c, d = grid.affine
    return math.hypot(a, c), math.hypot(b, d)


def metres_per_unit(grid: Grid) -> float:
    """Return the length in metres of one unit of the grid's CRS, or 1 if it has no CRS."""
    return _metres_per_unit(grid.crs) if grid.crs else 1.0


@lru_cache(64)  # parsing a CRS takes longer than reading a small raster
def _metres_per_unit(crs: str) -> float:
    reference = osr.SpatialReference(crs)
    return METRES_PER_DEGREE if reference.IsGeographic() else float(reference.GetLinearUnits())


def finest(grids: Sequence[Grid]) -> Grid:
    """Return the first grid whose pixels are within 1% of the smallest."""
    sizes = [min(pixel_size(grid)) * metres_per_unit(grid) for grid in grids]
    smallest = min(sizes)
    return next(grid for grid, size in zip(grids, sizes) if size <= 1.01 * smallest)


def is_coarser(grid: Grid, than: Grid) -> bool:
    """Tell whether the pixels of `grid` are over 1% wider or higher than those of `than`."""
    sizes = [np.array(pixel_size(side)) * metres_per_unit(side) for side in (grid, than)]
    return bool((sizes[0] > 1.01 * sizes[1]).any())


def north_up(grid: Grid) -> Grid:
    """Flip a grid whose rows run from the south. Return any other grid as it is."""
    x, a, b, y, c, d = grid.affine
    if d < 0 or b or c:
        return grid
    return replace(grid, transform=(x, a, 0.0, y + grid.shape[0] * d, 0.0, -d))


def target_grid(grid: Grid, name: str, resolution: float | None, extent: Extent | None) -> Grid:
    """Give `grid` pixels of `resolution` metres, and cut it to those that `extent` touches.

    The new pixels start from the same corner. Either option may be None. `name` is for errors.
    """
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
        window = _bounding_window(grid.to_pixels(corners)).overlap(Window(0, 0, *grid.shape))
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
    """Return the grid of one window of `grid`."""
    if window == Window(0, 0, *grid.shape):
        return grid
    x, y = grid.to_map(np.array([[window.col, window.row]], float))[0].tolist()
    _, a, b, _, c, d = grid.affine
    return Grid((window.height, window.width), (x, a, b, y, c, d), grid.crs)


def covering_window(grid: Grid, by: Grid, clipped: bool = True) -> Window:
    """Return the window of `grid` that the bounding box of `by` touches, in any two CRSs.

    Unless it is `clipped`, the window may reach beyond the edges of `grid`.
    """
    if by == grid:
        return Window(0, 0, *grid.shape)
    along = np.linspace(0, 1, EDGE_POINTS)
    rim = [(u, v) for u in along for v in (0, 1)] + [(u, v) for u in (0, 1) for v in along]
    points = by.to_map(np.array(rim) * by.shape[::-1])
    if not same_crs(grid, by):
        with gdal_calls(_cannot_place()):
            change = checked(
                osr.CoordinateTransformation(xy_reference(by.crs), xy_reference(grid.crs))
            )
            points = np.array(change.TransformPoints(points.tolist()))[:, :2]
    window = _bounding_window(grid.to_pixels(points[np.isfinite(points).all(axis=1)]))
    return window.overlap(Window(0, 0, *grid.shape)) if clipped else window


def _bounding_window(points: np.ndarray) -> Window:
    if not len(points) or not np.isfinite(points).all():
        return Window(0, 0, 0, 0)
    left, top = (math.floor(value + SLACK) for value in points.min(axis=0))
    right, bottom = (math.ceil(value - SLACK) for value in points.max(axis=0))
    return Window(top, left, bottom - top, right - left)


def same_crs(one: Grid, other: Grid) -> bool:
    """Tell whether two grids have the same CRS. A missing CRS matches any."""
    if not one.crs or not other.crs or one.crs == other.crs:
        return True
    return bool(xy_reference(one.crs).IsSame(xy_reference(other.crs)))


def _cannot_place() -> str:
    return tr("The bands cannot be placed on one grid. Check that each has the right CRS.")


def on_grid(layer: Layer, grid: Grid, whole: Grid, merge: str = "average") -> Layer:
    """Return `layer` resampled onto `grid`, which was made from `whole`.

    Where `grid` is coarser, `merge` is GDAL's resampling method. Otherwise the nearest neighbour is
    taken. A layer with no georeferencing is taken to cover `whole`.
    """
    source_grid = layer.grid
    if source_grid == grid:
        return layer
    if source_grid.transform is None or whole.transform is None:
        across, down = whole.shape[1] / source_grid.shape[1], whole.shape[0] / source_grid.shape[0]
        x, a, b, y, c, d = whole.affine
        source_grid = Grid(
            source_grid.shape, (x, a * across, b * down, y, c * across, d * down), whole.crs
        )
    if same_crs(source_grid, grid):
        source_grid = replace(source_grid, crs=grid.crs)
    coarser = is_coarser(grid, source_grid)
    corner, right, below = source_grid.to_pixels(grid.to_map(np.array([[0.0, 0], [1, 0], [0, 1]])))
    skew = max(abs(right[1] - corner[1]), abs(below[0] - corner[0])) * max(grid.shape)
    if source_grid.crs == grid.crs and skew < SLACK and not coarser:
        return _NearestNeighbourLayer(layer, source_grid, grid)
    return _WarpedLayer(layer, source_grid, grid, merge if coarser else "near")


def interpolated(layer: Layer, grid: Grid, method: str) -> Layer:
    """Return `layer` resampled onto `grid` by "cubic" convolution or the "nearest" neighbour.

    Both need a geotransform. Where `grid` is coarser, the mean takes the place of cubic convolution.
    """
    if method == "nearest" or layer.grid == grid or is_coarser(grid, layer.grid):
        return on_grid(layer, grid, grid, "near" if method == "nearest" else "average")
    source_grid = replace(layer.grid, crs=grid.crs) if same_crs(layer.grid, grid) else layer.grid
    return _WarpedLayer(layer, source_grid, grid, method)


class _RegriddedLayer(Layer):
    def __init__(self, source: Layer, grid: Grid) -> None:
        self._source, self.grid, self.tile = source, grid, source.tile
        self.count, self.dtype, self.fill = source.count, source.dtype, source.fill

    def _blank(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return np.full((len(indices), window.height, window.width), self.fill, self.dtype)


class _NearestNeighbourLayer(_RegriddedLayer):
    """Gives each pixel the source's value under its centre, on a grid with the same axes."""

    def __init__(self, source: Layer, source_grid: Grid, grid: Grid) -> None:
        super().__init__(source, grid)
        # The source's row for each row, then its column for each column.
        self._source_indices = []
        for side, axis in zip(grid.shape, (1, 0)):
            centres = np.full((side, 2), 0.5)
            centres[:, axis] += np.arange(side)
            positions = source_grid.to_pixels(grid.to_map(centres))[:, axis]
            self._source_indices.append(np.floor(positions + 1e-6).astype(np.intp))

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        wanted = [along_axis[part] for along_axis, part in zip(self._source_indices, window.slices)]
        inside = [
            np.flatnonzero((u >= 0) & (u < n)) for u, n in zip(wanted, self._source.grid.shape)
        ]
        if not all(map(len, inside)):
            return self._blank(window, indices)
        rows, cols = (along_axis[kept] for along_axis, kept in zip(wanted, inside))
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


class _WarpedLayer(_RegriddedLayer):
    """Resamples or reprojects its source with GDAL's warper, a window at a time."""

    def __init__(self, source: Layer, source_grid: Grid, grid: Grid, method: str) -> None:
        super().__init__(source, grid)
        self._source_grid, self._method = source_grid, method
        self.tile = (64, 256)

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        box = covering_window(self._source_grid, part_of(self.grid, window))
        if not (box.height and box.width):
            return self._blank(window, indices)
        box = box.grown(2, self._source_grid.shape)
        size = box.height * box.width * len(indices) * self.dtype.itemsize
        if size > SOURCE_BYTES and window.height * window.width > 1:
            return read_in_halves(self, window, indices)
        stored = np.ascontiguousarray(self._source.read(box, indices))
        planes = self._warp(stored, box, window, self._method)
        if self._method == "cubic" and self._is_gap(stored).any():  # GDAL would narrow the gaps
            planes[self._is_gap(self._warp(stored, box, window, "near"))] = self.fill
        return planes

    def _is_gap(self, planes: np.ndarray) -> np.ndarray:
        return np.asarray(np.isnan(planes) if np.isnan(self.fill) else planes == self.fill)

    def _warp(self, stored: np.ndarray, box: Window, window: Window, method: str) -> np.ndarray:
        """Resample the source's values in `box` to a `window` of the grid."""
        planes = self._blank(window, range(len(stored)))
        # GDAL would otherwise widen the kernel by the ratio of the two windows' sizes.
        kernel = ["XSCALE=1", "YSCALE=1"] if method == "cubic" else []
        with gdal_calls(_cannot_place()):
            source = _in_memory(stored, part_of(self._source_grid, box))
            succeeded = gdal.Warp(
                _in_memory(planes, part_of(self.grid, window)),
                source,
                resampleAlg=method,
                srcNodata=self.fill,
                dstNodata=self.fill,
                errorThreshold=0,  # or the result would depend on the blocks
                warpOptions=["UNIFIED_SRC_NODATA=NO", *kernel],
            )
            checked(succeeded or None)
        return planes


def _in_memory(planes: np.ndarray, grid: Grid) -> Any:
    dataset = checked(gdal_array.OpenArray(planes))
    replace(grid, transform=grid.affine).apply_to(dataset)
    return dataset
