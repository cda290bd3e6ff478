"""The whole job of co-registering a scene, which the toolbox and `bandsmith.api` both run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...core.data.date_groups import split_by_date
from ...core.data.outputs import Outputs
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.import_job import empty_bands
from ...core.temporal.coregister_job import find_shift, write_moved
from ...core.temporal.shift import Shift
from ..products.assembled import AssembledCube, LayerBand
from ..products.layers import Layer
from ..products.regrid import (
    covering_window,
    interpolated,
    is_coarser,
    metres_per_unit,
    part_of,
    pixel_size,
    target_grid,
)
from ..raster.grid import Grid
from .common_grid import shared_grid
from .pair import own_reader, require_shared_ground
from .source import SceneSource
from .stacking import shared_metadata

SEARCHING = 0.2  # the share of the progress that goes to finding the shift


def coregister(
    scene: SceneSource,
    reference: SceneSource,
    outputs: Outputs,
    monitor: Monitor,
    *,
    resampling: str,
    max_shift: int,
    keep_coarse: bool,
) -> tuple[Shift, AssembledCube]:
    """Write `scene` to OUTPUT on the reference's grid, moved so that their ground coincides.

    Returns the shift that it had, in the reference's pixels, and the cube that was written.
    """
    _require_one_image(scene)
    require_shared_ground(scene, reference)
    grid, own_grid, output_grid = reference.grid, scene.grid, reference.grid
    if grid.transform is None or own_grid.transform is None:  # they are joined pixel for pixel
        output_grid = shared_grid([reference, scene], monitor).grid
        grid = own_grid = Grid(grid.shape, Grid(grid.shape).affine)

    layer = _WholeScene(scene, own_grid, outputs.closing, monitor)
    # Detail that only the finer scene has cannot match, so they are compared on the larger pixels.
    is_coarse = is_coarser(own_grid, grid)
    size = max(pixel_size(own_grid)) * metres_per_unit(own_grid) if is_coarse else None
    search = target_grid(_search_area(own_grid, grid, max_shift), "", size, None)
    with ExitStack() as closing:
        fixed = _WholeScene(reference, grid, closing, monitor).on(search)
        names = {"first": scene.name, "second": reference.name}
        shift = find_shift(layer.on(search), fixed, names, max_shift, monitor.part(0, SEARCHING))
    across, down = np.divide(pixel_size(search), pixel_size(grid)).tolist()
    shift = shift._replace(
        rows=round(shift.rows * down, 2) + 0, cols=round(shift.cols * across, 2) + 0
    )
    message = tr(
        "'{first}' lay {cols:+.2f} columns and {rows:+.2f} rows from '{second}', and was moved back. "
        "Positive is to the right and down."
    )
    monitor.info(message.format(cols=shift.cols, rows=shift.rows, **names))

    x, y = grid.to_map(np.array([[shift.cols, shift.rows]]))[0].tolist()
    if is_coarse and keep_coarse:
        grid = output_grid = target_grid(grid, "", size, None)
    _, a, b, _, c, d = grid.affine
    moved = layer.on(replace(grid, transform=(x, a, b, y, c, d)), resampling)
    moved.grid = output_grid
    write_moved(moved, shared_metadata([scene]), outputs, monitor.part(SEARCHING, 1))
    return shift, moved


def _require_one_image(scene: SceneSource) -> None:
    scene.require_image()
    if len(split_by_date(scene.bands)) > 1:
        message = tr(
            "'{name}' holds several dates, and each has a shift of its own. Co-register them one by "
            "one, and then stack them."
        )
        raise BandsmithError(message.format(name=scene.name))


def _search_area(scene: Grid, reference: Grid, max_shift: int) -> Grid:
    """Return the reference's grid over the ground that the two may share."""
    covered, whole = (
        covering_window(reference, scene, clipped=False),
        Window(0, 0, *reference.shape),
    )
    top, left, height, width = covered.overlap(whole)
    # Where only one of them reaches, there may still be ground that the shift took out of the other.
    up, down, back, forth = (
        min(abs(gap), max_shift)
        for gap in (
            covered.row,
            covered.row + covered.height - whole.height,
            covered.col,
            covered.col + covered.width - whole.width,
        )
    )
    window = Window(top - up, left - back, height + up + down, width + back + forth)
    return part_of(reference, window)


class _WholeScene(Layer):
    """Reads all of a scene under its mask, as if it lay on `grid`, which has the scene's shape."""

    def __init__(
        self, scene: SceneSource, grid: Grid, closing: ExitStack, monitor: Monitor
    ) -> None:
        self._cube = cube = own_reader(scene, monitor).open([0], closing)
        self._flagged, self._monitor = cube.flagged | empty_bands(cube), monitor
        self.grid, self.count, self.tile = grid, len(cube.bands), cube.tile
        self.dtype, self.fill = cube.dtype, cube.nodata.item()

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        return self._cube.select(indices).read(window)[0].transpose(2, 0, 1)

    def on(self, grid: Grid, resampling: str = "cubic") -> AssembledCube:
        """Return the scene as a cube on another grid."""
        layer = interpolated(self, grid, resampling)
        stored = [
            LayerBand(layer, place, band, scaling, band.number in self._flagged)
            for place, (band, scaling) in enumerate(zip(self._cube.bands, self._cube.scaling))
        ]
        return AssembledCube(stored, grid, grid, self._monitor)
