"""Find the grid on which several scenes are read: the finest one's, over shared or all ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..products.regrid import MAX_PIXELS, covering_window, finest, part_of, same_crs
from ..raster.grid import Grid
from .source import SceneSource


class CommonGrid(NamedTuple):
    """Holds the grid that several scenes are read on, and the one that it was made from."""

    grid: Grid
    whole: Grid  # the finest scene's, which a scene with no georeferencing is taken to cover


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


def enclosing_grid(sources: Sequence[SceneSource], monitor: Monitor) -> CommonGrid:
    """Return the finest scene's grid, extended over the ground of all the scenes."""
    whole, windows = _windows(sources, monitor)
    top, left = min(w.row for w in windows), min(w.col for w in windows)
    bottom, right = max(w.row + w.height for w in windows), max(w.col + w.width for w in windows)
    if (bottom - top) * (right - left) > MAX_PIXELS:
        message = tr(
            "The rasters lie so far apart that they span {columns:,} × {rows:,} pixels. Choose "
            "rasters of one region, and check that each has the right CRS."
        )
        raise BandsmithError(message.format(columns=right - left, rows=bottom - top))
    return CommonGrid(part_of(whole, Window(top, left, bottom - top, right - left)), whole)


def _windows(sources: Sequence[SceneSource], monitor: Monitor) -> tuple[Grid, list[Window]]:
    """Return the finest grid, and the window that each scene covers on it or beyond its edges."""
    if any(source.grid.transform is None for source in sources):
        whole = _grid_of_one_size(sources)
        return whole, [Window(0, 0, *whole.shape)] * len(sources)
    whole, windows = finest([source.grid for source in sources]), []
    for source in sources:
        monitor.check()
        windows.append(covering_window(whole, source.grid, clipped=False))
        if not same_crs(whole, source.grid):
            message = tr("'{name}' is in another CRS, and was reprojected.")
            monitor.info(message.format(name=source.name))
    return whole, windows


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
