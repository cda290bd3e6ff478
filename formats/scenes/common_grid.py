"""Find the grid on which several scenes are read: the finest one's, over shared or all ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..products.regrid import (
    MAX_PIXELS,
    Extent,
    covering_window,
    finest,
    metres_per_unit,
    part_of,
    pixel_size,
    same_crs,
    target_grid,
)
from ..raster.grid import Grid
from .source import SceneSource

MOST_NAMED = 3  # rasters that the log names one by one
# A grid of more than LARGE pixels is refused if the scenes cover under LEAST_COVER of it.
LARGE, LEAST_COVER = 50_000_000, 0.02


class CommonGrid(NamedTuple):
    """Holds the grid that several scenes are read on, and the one that it was made from."""

    grid: Grid
    whole: Grid  # the finest scene's, which a scene with no georeferencing is taken to cover


class GridRequest(NamedTuple):
    """Holds what the analyst asks of an output's grid. Whatever is empty follows the scenes."""

    crs: str = ""  # WKT
    resolution: float | None = None  # metres
    extent_on: Callable[[Grid], Extent | None] = lambda _: None  # gives it in that grid's CRS


def requested_grid(
    sources: Sequence[SceneSource], request: GridRequest, monitor: Monitor
) -> CommonGrid:
    """Return the grid over the ground of all the scenes, changed as the analyst asks."""
    grid, whole = enclosing_grid(sources, monitor, request.crs)
    extent = request.extent_on(grid)
    grid = target_grid(grid, sources[0].name, request.resolution, extent)
    pixels = grid.shape[0] * grid.shape[1]
    if pixels > LARGE and extent is None and grid.transform is not None:
        windows = (covering_window(grid, source.grid) for source in sources)
        if sum(window.height * window.width for window in windows) < LEAST_COVER * pixels:
            raise _far_apart_error(*grid.shape)
    return CommonGrid(grid, whole)


def unknown_crs_error(value: Any) -> BandsmithError:
    """Make the error for a CRS that cannot be read."""
    message = tr("'{value}' is not a known CRS. Write it like EPSG:32633.")
    return BandsmithError(message.format(value=value))


def shared_grid(sources: Sequence[SceneSource], monitor: Monitor) -> CommonGrid:
    """Return the finest scene's grid, cut to the ground that all the scenes share."""
    whole, windows = _windows(sources, monitor)
    window = Window(0, 0, *whole.shape)
    for source, covered in zip(sources, windows):
        window = window.overlap(covered)
        if not (window.height and window.width):
            message = tr("'{name}' does not overlap the others. Choose rasters of one place.")
            raise BandsmithError(message.format(name=source.name))
    if (window.height, window.width) != whole.shape:
        monitor.info(tr("The output covers the area that all the rasters share."))
    return CommonGrid(part_of(whole, window), whole)


def enclosing_grid(sources: Sequence[SceneSource], monitor: Monitor, crs: str = "") -> CommonGrid:
    """Return the finest scene's grid, extended over the ground of all the scenes.

    With a `crs`, the grid is in that, and has pixels of the same size.
    """
    whole, windows = _windows(sources, monitor, crs)
    top, left = min(w.row for w in windows), min(w.col for w in windows)
    bottom, right = max(w.row + w.height for w in windows), max(w.col + w.width for w in windows)
    if (bottom - top) * (right - left) > MAX_PIXELS:
        raise _far_apart_error(bottom - top, right - left)
    return CommonGrid(part_of(whole, Window(top, left, bottom - top, right - left)), whole)


def _far_apart_error(rows: int, columns: int) -> BandsmithError:
    message = tr(
        "The rasters lie so far apart that they span {columns:,} × {rows:,} pixels. Choose "
        "rasters of one region, and check that each has the right CRS."
    )
    return BandsmithError(message.format(columns=columns, rows=rows))


def _windows(
    sources: Sequence[SceneSource], monitor: Monitor, crs: str = ""
) -> tuple[Grid, list[Window]]:
    """Return the finest grid, and the window that each scene covers on it or beyond its edges."""
    for source in sources if crs else ():
        if source.grid.transform is None or not source.grid.crs:
            message = tr("'{name}' has no map grid with a CRS. Leave the output's CRS empty.")
            raise BandsmithError(message.format(name=source.name))
    if any(source.grid.transform is None for source in sources):
        whole = _grid_of_one_size(sources)
        return whole, [Window(0, 0, *whole.shape)] * len(sources)
    whole, windows = _finest_in([source.grid for source in sources], crs), []
    for source in sources:
        monitor.check()
        windows.append(covering_window(whole, source.grid, clipped=False))
        spans_map = crs and 0 < whole.wrap_period() < 2 * windows[-1].width * pixel_size(whole)[0]
        if spans_map and not source.grid.wrap_period():
            message = tr("'{name}' crosses the 180° meridian. Choose a local CRS, such as UTM.")
            raise BandsmithError(message.format(name=source.name))
    reprojected = [source.name for source in sources if not same_crs(whole, source.grid)]
    if len(reprojected) > MOST_NAMED:
        message = tr("{count} rasters are in another CRS, and were reprojected.")
        monitor.info(message.format(count=len(reprojected)))
    else:
        for name in reprojected:
            monitor.info(tr("'{name}' is in another CRS, and was reprojected.").format(name=name))
    return whole, windows


def _finest_in(grids: Sequence[Grid], crs: str) -> Grid:
    """Return the finest of the grids or, if that is not in `crs`, one like it that is."""
    whole = finest(grids)
    if not crs:
        return whole
    size = min(pixel_size(whole)) * metres_per_unit(whole) / metres_per_unit(Grid((1, 1), crs=crs))
    lattice = Grid((1, 1), (0.0, size, 0.0, 0.0, 0.0, -size), crs)
    whole = finest([*(grid for grid in grids if same_crs(grid, lattice)), lattice])
    if whole is not lattice:
        return whole
    window = covering_window(lattice, finest(grids), clipped=False)
    if not (window.height and window.width):
        raise BandsmithError(tr("The scenes lie outside the area of that CRS. Choose another."))
    return part_of(lattice, window)


def _grid_of_one_size(sources: Sequence[SceneSource]) -> Grid:
    """Return the grid of scenes that must be joined pixel for pixel, since some have no map grid."""
    first = next((source for source in sources if source.grid.is_placed), sources[0])
    for source in sources:
        source.grid.require_joinable(source.name, first.grid, first.name)
        if source.grid.shape != first.grid.shape:
            raise BandsmithError(
                tr(
                    "'{name}' differs in size from the others, and they lack the georeferencing "
                    "to align them. Use rasters of one size."
                ).format(name=source.name)
            )
    return first.grid
