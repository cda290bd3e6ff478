"""The whole job of applying a mask, which the toolbox and `bandsmith.api` both run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Callable, cast

from ...core.data.areas import Areas
from ...core.data.outputs import Outputs
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.stack_job import StackedBands
from ...core.temporal.masking_job import StateReader, apply_mask, states_of_areas
from ..products.regrid import on_grid
from ..raster.grid import Grid
from .mask_pairing import mask_states, masks_in_order
from .masked_source import MaskLayer
from .raster_source import RasterSource
from .reader import MultiSceneReader
from .source import SceneSource
from .stored_output import stored_output


def mask_scene(
    scenes: Sequence[SceneSource],
    masks: Sequence[SceneSource],
    areas_on: Callable[[Grid], Areas] | None,
    outputs: Outputs,
    monitor: Monitor,
    *,
    mask_kind: str | None,
    buffer: int,
    invert: bool,
) -> tuple[StackedBands, float]:
    """Write the one scene to OUTPUT, less what its mask or else the areas cover.

    Return the description of its bands, and the share of its pixels with data that was masked.
    """
    if len(scenes) != 1:
        raise BandsmithError(tr("Choose one scene to mask."))
    scene = scenes[0]
    read_states: StateReader
    if areas_on is not None:
        read_states = states_of_areas(areas_on(scene.grid))
    else:
        masks = masks_in_order(scenes, masks, monitor)
        states = mask_states(scenes, masks, mask_kind, monitor.part(0, 0.1))[0]
        layer = MaskLayer(cast(RasterSource, masks[0]), states, outputs.closing)
        placed = on_grid(layer, scene.grid, scene.grid, "max")
        read_states = partial(placed.read, indices=range(layer.count))
    cube = MultiSceneReader(scenes, scene.grid, scene.grid, monitor).open([0], outputs.closing)
    layout = StackedBands(cube.bands, cube.scaling, cube.flagged, cube.nodata)
    sink = stored_output(scenes, cube, layout, outputs)
    masking = monitor.part(0.1, 1)
    return layout, apply_mask(cube, read_states, sink, masking, buffer=buffer, invert=invert)
