"""The whole job of stacking rasters, which the toolbox and `bandsmith.api` both run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from ...core.data.areas import Areas
from ...core.data.outputs import Outputs
from ...core.engine.monitor import SILENT, Monitor
from ...core.prepare.stack_job import clip_to, write_stack
from ..raster.grid import Grid
from .assembled import AssembledCube
from .regrid import Extent, part_of
from .stack import Stack
from .wavelength_list import Wavelengths


def stack_rasters(
    cubes: Sequence[Any],
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    sensor: str | None,
    keep_order: bool,
    resolution: float | None,
    compress: bool,
    wavelengths: Wavelengths | None,
    extent_on: Callable[[Grid], Extent | None],
    mask_on: Callable[[Grid], Areas] | None,
) -> AssembledCube:
    """Write the bands of `cubes` to OUTPUT on one grid, and return the cube that was written.

    The stack's grid is known only once the rasters have been compared. So `extent_on` and
    `mask_on` are functions, which give the extent and the mask's polygons on a grid.
    """
    stack = Stack(cubes, sensor or "", wavelengths, keep_order, monitor)
    grid, clip = stack.target(resolution, extent_on(stack.grid)), None
    if mask_on is not None:
        clip = clip_to(mask_on(grid), grid.shape)
        grid = part_of(grid, clip.window)
    cube = stack.cube(grid, outputs.closing)
    write_stack(cube, stack.metadata, clip, outputs, monitor, compress)
    return cube
